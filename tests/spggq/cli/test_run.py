import os
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import spggq
from spggq.cli import main
from tests.spggq.cli.helpers import refusal


def test_run_saves_what_simulate_gives(tmp_path, capsys):
    flags = "--r 4.2 --no-queue --p-r 0.1 --update sequential --size 12 --steps 30 --seed 5"
    assert main(["run", *flags.split(), "--out", str(tmp_path / "run.nc")]) == 0
    model = spggq.Model(r=4.2, queue=False, p_r=0.1, update="sequential")
    expected = spggq.simulate(model, spggq.lattice(12), steps=30, seed=5)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), expected)
    assert f"mean cooperation  {float(expected.mean_cooperation):.4f}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--r nan", "got nan"),
        ("--r 2,2", "such as 2.5, got '2,2'"),
        ("--r 2 --mu -1", "mu must be"),
        ("--r 2 --update sampeld", "did you mean 'sampled'"),
        ("--r 2 --size 2", "got 2"),
        ("--r 2 --size 900000", "memory"),
        ("--r 2 --out no/such/folder.nc", "folder.nc"),
        ("--r 2 --network absent.csv", "absent.csv"),
    ],
)
def test_bad_input_is_one_line_and_a_failure(capsys, flags, message):
    status, line = refusal(capsys, "run", *flags.split())
    assert status != 0
    assert message in line


# In a process of its own, because HDF5 crashes when it meets a full disk.
ON_A_FULL_DISK = """
import resource, sys
from spggq.cli import main
from tests.spggq.cli.helpers import refusal

assert main(sys.argv[1:]) == 0
resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
sys.exit(main([*sys.argv[1:], "--seed", "2"]))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits")
def test_a_full_disk_leaves_the_earlier_run(tmp_path):
    flags = ["run", "--r", "2.2", "--size", "8", "--seed", "1", "--out", tmp_path / "run.nc"]
    job = subprocess.run([sys.executable, "-c", ON_A_FULL_DISK, *flags], capture_output=True)
    assert job.returncode == 1
    assert job.stderr.strip().endswith(b"it is as it was last saved.")
    assert xr.load_dataset(tmp_path / "run.nc").seed == 1
    assert os.listdir(tmp_path) == ["run.nc"]


def test_a_name_in_csv_gets_csv(tmp_path):
    flags = "run --r 2.5 --size 8 --steps 9 --seed 1 --out"
    assert main([*flags.split(), str(tmp_path / "run.csv")]) == 0
    expected = spggq.simulate(spggq.Model(r=2.5), spggq.lattice(8), steps=9, seed=1).cooperation
    assert pd.read_csv(tmp_path / "run.csv").cooperation.tolist() == expected.values.tolist()


def test_a_theory_file_of_the_user_is_named(tmp_path, monkeypatch, capsys):
    (tmp_path / "theory.py").write_text("raise SystemExit('this must not run')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "theory", raising=False)
    assert main(["reproduce", "--quick", "--out", str(tmp_path)]) == 1
    assert "theory.py hides" in capsys.readouterr().err
