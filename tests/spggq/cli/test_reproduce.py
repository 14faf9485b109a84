import re

import pandas as pd
import pytest
import xarray as xr

from spggq import paper, save
from spggq.cli import main
from spggq.sweeps.execution.scheduler import Scheduler


def reproduce(out, flags):
    return main(["reproduce", "--quick", "--out", str(out), *flags.split()])


def names(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_file())


@pytest.mark.slow
def test_quick_writes_everything_and_says_that_it_is_quick(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", "--quick"]) == 0
    out = tmp_path / "results"
    figures = [f"fig{n}-quick.{kind}" for n in range(1, 7) for kind in ("pdf", "png")]
    assert names(out) == ["claims-quick.csv", *figures, "report-quick.html"]
    assert len(names(out / "data")) == 10
    assert "Not the paper's scale" in capsys.readouterr().out
    page = (out / "report-quick.html").read_text("utf-8")
    assert page.index("Quick run") < page.index("<li>") < page.rindex("<img") < page.index("<table")
    links = re.findall(r'(?:src|href)="([^",]*)', page)
    assert links.count("data:image/png;base64") == 6
    assert all(link.startswith(("#", "data:")) for link in links)
    verdicts = re.findall(r'<span class="(\w+)">', page)
    assert verdicts == pd.read_csv(out / "claims-quick.csv").verdict.tolist()


def test_one_figure_alone(tmp_path, capsys):
    assert reproduce(tmp_path / "out", f"4 --data {tmp_path / 'kept'} --workers 1") == 0
    assert names(tmp_path / "out") == ["fig4-quick.pdf", "fig4-quick.png"]
    assert names(tmp_path / "kept") == ["fig4-quick.nc"]
    assert "The state at t = 1000 for mu = 2.6" in capsys.readouterr().out


def test_it_goes_on_after_an_interrupt(tmp_path, monkeypatch):
    play, asked = Scheduler.play, []

    def interrupted_once(self, runs, on_tick):
        asked.append(len(runs))
        if len(asked) > 1:
            return play(self, runs, on_tick)
        play(self, runs[:5], on_tick)
        raise KeyboardInterrupt

    monkeypatch.setattr(Scheduler, "play", interrupted_once)
    assert reproduce(tmp_path, "4") == 130
    assert reproduce(tmp_path, "4") == 0
    assert asked[:2] == [9, 4]
    resumed = paper.load(tmp_path / "data", "fig4", quick=True)["fig4"]
    xr.testing.assert_identical(resumed, paper.compute("fig4", quick=True)["fig4"])
    assert names(tmp_path / "data") == ["fig4-quick.nc"]


def test_stale_data_is_refused_until_fresh_is_given(tmp_path, capsys):
    good = paper.compute("fig4", quick=True)["fig4"]
    (tmp_path / "data").mkdir()
    save(good.assign(snapshots=~good.snapshots), tmp_path / "data" / "fig4-quick.nc")
    (tmp_path / "data" / "fig4.nc").write_text("a result at full scale")
    assert reproduce(tmp_path, "4") == 2
    assert re.search("snapshots changed.*--fresh", capsys.readouterr().err)
    assert names(tmp_path) == []
    assert reproduce(tmp_path, "4 --fresh") == 0
    xr.testing.assert_identical(paper.load(tmp_path / "data", "fig4", quick=True)["fig4"], good)
    assert (tmp_path / "data" / "fig4.nc").read_text() == "a result at full scale"


def test_fresh_leaves_the_users_own_file_alone(tmp_path, capsys):
    own = xr.Dataset({"mine": 1})
    own.to_netcdf(tmp_path / "fig4-quick.nc", engine="h5netcdf")
    assert reproduce(tmp_path, f"4 --fresh --data {tmp_path}") == 1
    assert "not written by spggq reproduce" in capsys.readouterr().err
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "fig4-quick.nc"), own)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("7", "from 1 to 6, got 7"),
        ("0", "from 1 to 6, got 0"),
        ("--workers 0", "workers must be"),
        ("--out taken", "must be a folder"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    assert main(["reproduce", *flags.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
