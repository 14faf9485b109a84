import errno
import io
import sys

import pytest
import tqdm.std

from spggq.basics.progress import progress_bar


@pytest.fixture
def work(monkeypatch):
    """Counts to a total, at ten steps a second of a pretended clock."""
    monkeypatch.delenv("SPGGQ_PROGRESS", raising=False)
    monkeypatch.setattr(tqdm.std, "time", lambda: now[0])
    now = [0.0]

    def count(total, show=None):
        with progress_bar(total, "run", show=show) as bar:
            for _ in range(total):
                now[0] += 0.1
                bar.update()

    return count


def test_a_log_gets_a_line_a_minute(work, capsys):
    work(500)
    assert capsys.readouterr().err == ""
    work(6300)
    log = capsys.readouterr().err
    assert log.count("\n") == log.count("/6300") == 10 and "\r" not in log


def test_a_bar_that_is_asked_for_ends_at_the_total(work, capsys):
    work(100, show=True)
    first, last = capsys.readouterr().err.splitlines()
    assert " 0/100" in first and " 100/100" in last


def test_a_terminal_is_redrawn(work, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    work(100)
    assert capsys.readouterr().err.count("\r") > 20


def test_a_full_log_does_not_stop_the_work(work, monkeypatch):
    class Full(io.StringIO):
        attempts = 0

        def write(self, _):
            self.attempts += 1
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(sys, "stderr", log := Full())
    work(1300)
    assert log.attempts == 2
