import pytest
import xarray as xr

import spggq
from spggq.cli import main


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
    try:
        status = main(["run", *flags.split()])
    except SystemExit as stop:
        status = stop.code
    (line,) = capsys.readouterr().err.splitlines()
    assert status != 0
    assert message in line
