"""A user's parameter may have a name that tables, figures or netCDF use too."""

import functools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import spggq
from spggq.cli import main
from spggq.cli import sweep as command
from tests.spggq.sweeps.helpers import small_sweep

FLAGS = "sweep --formula D=error --formula C=r --error 0,9 --r 2 --size 4 --replicates 2 --seed 1"


def play(sim, error=0, part=0, coordinates="polar"):
    sim.step()


@pytest.mark.parametrize("name", ["error", "part"])
def test_means_and_figures(name):
    grid = small_sweep(over={name: [0, 1], "r": [2, 3]}, play=play, steps=3, trajectories=True)
    means = grid.mean_cooperation.mean("replicate")
    ax = spggq.plot.curves(grid, name, by="r", ax=Figure().subplots())
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], means.T)
    ax = spggq.plot.curves(grid.sel({name: 1}), ax=Figure().subplots())
    np.testing.assert_allclose(ax.lines[0].get_ydata(), means[1])
    assert len(spggq.plot.time_series(grid.sel(r=2), by=name, ax=Figure().subplots()).lines) == 2


def test_an_interval_keeps_an_axis_called_error():
    samples = xr.DataArray([[1, 3], [0, 4]], {"error": [5, 6]}, ("error", "replicate"))
    interval = spggq.mean_interval(samples, "replicate")
    assert interval.error.values.tolist() == [5, 6]
    np.testing.assert_allclose(interval.standard_error, [1, 2])


@pytest.mark.parametrize("value", ["polar", "r", "", 0.5])
def test_a_store_keeps_a_parameter_called_coordinates(value, path):
    call = {"play": functools.partial(play, coordinates=value), "steps": 2, "store": path}
    xr.testing.assert_identical(small_sweep(**call), small_sweep(**call))
    assert spggq.load(path).attrs["coordinates"] == value


def test_the_command_prints_an_axis_called_error(capsys):
    main(FLAGS.split())
    assert [line.split() for line in capsys.readouterr().out.splitlines()[1:]] == [
        ["error", "mean_cooperation", "standard_error", "fraction_D", "fraction_C"],
        ["0.0", "1.0000", "0.0000", "0.0000", "1.0000"],
        ["9.0", "0.0000", "0.0000", "1.0000", "0.0000"],
    ]


def test_the_command_saves_before_it_prints(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "_table", lambda grid: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main([*FLAGS.split(), "--out", str(tmp_path / "runs.csv")])
    assert pd.read_csv(tmp_path / "runs.csv").error.tolist() == [0, 0, 9, 9]


def test_words_of_the_queue_mean_nothing_on_a_users_axis_or_measure():
    def play(sim, n=0, batch=0):
        sim.step()

    measure = dict.fromkeys(["length", "wait", "trigger"], lambda sim: 1.0)
    options = {"play": play, "measure": measure, "steps": 2, "stop": False}
    grid = small_sweep(over={"n": [1, 2], "batch": [0], "r": [2]}, **options)
    run = spggq.simulate(spggq.Model(r=2), spggq.lattice(3), seed=1, **options)
    for values in (grid["n"], grid["batch"], *(x[name] for x in (grid, run) for name in measure)):
        assert "long_name" not in values.attrs
    assert grid["r"].long_name == "enhancement factor"
    assert spggq.finite_queue(1, 2, 3, arrivals=100, seed=1)["n"].long_name == "customers present"
    schedule = spggq.game_schedule(spggq.lattice(3), range(9))
    assert schedule["kind"].long_name == "self-centred or neighbour-centred"
