"""Stores on clusters and in notebooks: no locks, forked workers, interrupts and wrong names."""

import _thread
import errno
import os
import signal
import subprocess
import sys
import weakref

import h5py
import numpy as np
import pytest
import xarray as xr

from spggq.files.saving import decoded, load
from spggq.sweeps.store.file import encoded
from tests.spggq.sweeps.helpers import small_sweep
from tests.spggq.sweeps.test_store import posix_only


def refuse_locks(monkeypatch, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", flock)


@posix_only
@pytest.mark.parametrize("name", ["ENOLCK", "EOPNOTSUPP", "ENOSYS"])
def test_a_file_system_without_locks_is_used_with_a_warning(name, path, monkeypatch):
    refuse_locks(monkeypatch, getattr(errno, name))
    path.with_name(f".{path.name}.lock").write_text("4242\nanother-node\n")  # from a killed job
    with pytest.warns(UserWarning, match="has no locks.*a store of its own") as caught:
        grid = small_sweep(store=path)
    assert caught[0].filename.endswith("helpers.py")
    xr.testing.assert_equal(load(path), grid)
    assert list(path.parent.iterdir()) == [path]


@posix_only
def test_another_failure_of_the_lock_is_not_passed_over(path, monkeypatch):
    refuse_locks(monkeypatch, errno.EIO)
    with pytest.raises(OSError, match=os.strerror(errno.EIO)):
        small_sweep(store=path)


# Forks a worker that lives until its standard input closes, and is killed with the lock in hand.
LEAVES_AN_ORPHAN = """
import os, signal, sys
from spggq.sweeps.store.file import Store

with Store(sys.argv[1]).locked():
    if os.fork() == 0:
        print("forked", flush=True)
        sys.stdin.read()
        os._exit(0)
    os.kill(os.getpid(), signal.SIGKILL)
"""


@posix_only
def test_the_orphan_of_a_killed_sweep_does_not_keep_its_lock(path):
    command = [sys.executable, "-c", LEAVES_AN_ORPHAN, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as killed:
        assert killed.stdout.readline() == b"forked\n"
        assert killed.wait() == -signal.SIGKILL
        assert small_sweep(store=path).mean_cooperation.notnull().all()


@pytest.mark.parametrize("read", [load, lambda path: small_sweep(store=path)])
def test_an_interrupt_while_h5py_frees_an_object_is_not_dropped(read, path, monkeypatch):
    small_sweep(store=path)
    open_file, presses = h5py.File.__init__, [_thread.interrupt_main]

    def callback(_):
        if presses:
            presses.pop()()
            for _ in range(10):  # a loop is where Python looks for signals
                pass

    def opening(*args, **kwargs):
        freed = set()
        reference = weakref.ref(freed, callback)
        del freed
        assert reference() is None
        open_file(*args, **kwargs)

    monkeypatch.setattr(h5py.File, "__init__", opening)
    with pytest.raises(KeyboardInterrupt):
        read(path)


def test_a_new_store_may_not_pass_for_another_format(path, played):
    table = path.with_name("out.csv")
    with pytest.raises(ValueError, match=r"would hold netCDF, not \.csv; call it '.*out\.nc'"):
        small_sweep(store=table)
    assert not played and not table.exists()
    grid = small_sweep(store=path)
    path.rename(table)  # one that has such a name already still opens
    xr.testing.assert_identical(small_sweep(store=table), grid)


def test_any_numbers_and_text_are_encoded():
    variables = {
        "share": (("kind", "x"), np.array([[0.5, np.nan], [np.inf, 1]], np.float32)),
        "won": ("x", [True, False]),
        "count": ("x", np.array([3, 4], np.uint8)),
        "total": 7.5,
    }
    coordinates = {"kind": ["D", "Ç"], "note": ("x", ["", "a b"])}
    dataset = xr.Dataset(variables, coordinates, {"game": '{"C": "1"}', "stop": False})
    xr.testing.assert_identical(decoded(encoded(dataset)), dataset)
