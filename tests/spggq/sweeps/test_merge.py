"""A merged store must be the store that one sweep would have filled."""

import functools
import shutil

import numpy as np
import pytest
import xarray as xr

import spggq
from spggq import load, merge_stores
from spggq.sweeps.store.file import Store
from tests.spggq.sweeps.helpers import MODEL, NETWORK, OVER, small_sweep


@pytest.fixture
def part(tmp_path):
    def fill(name, **changes):
        small_sweep(store=tmp_path / f"part-{name}.nc", **changes)
        return tmp_path / f"part-{name}.nc"

    return fill


def rewrite(path, change):
    store = Store(path)
    store.read()
    store.write(change(load(path)))


def assert_refused(parts, into, message, **options):
    with pytest.raises(ValueError, match=message):
        merge_stores(parts, into, **options)
    assert not into.exists()


@pytest.mark.slow
def test_parts_give_the_store_of_one_sweep(part, path, tmp_path, played):
    parts = [part(r, over=OVER | {"r": [r]}, trajectories=True) for r in (4.0, 2.0, 3.0)]
    contents = [file.read_bytes() for file in parts]
    whole = small_sweep(store=tmp_path / "whole.nc", trajectories=True)
    xr.testing.assert_identical(merge_stores(parts, path), whole)
    xr.testing.assert_identical(load(path), load(tmp_path / "whole.nc"))
    assert [file.read_bytes() for file in parts] == contents
    played.clear()
    xr.testing.assert_identical(small_sweep(store=path, trajectories=True), whole)
    assert not played


def test_holes_are_counted_and_filled_by_the_whole_sweep(part, path, tmp_path, played):
    part("a", over={"mu": [2.4], "r": [2, 3, 4]})
    part("b", over={"r": [3, 2], "mu": [2.6]}, replicates=2)
    with pytest.warns(UserWarning, match="5 of 18 runs .* mu=2.6, r=2.0, .*replicate=2"):
        grid = merge_stores(tmp_path / "part-*.nc", path)
    played.clear()
    filled = small_sweep(store=path)
    assert sorted(played) == sorted(grid.seed.values[grid.mean_cooperation.isnull()])
    xr.testing.assert_identical(filled, small_sweep())


@pytest.mark.parametrize("order", [1, -1])
def test_a_blank_never_replaces_a_result(part, path, order):
    def unfinished(grid):
        grid.mean_cooperation[0], grid.absorption_round[0], grid.cooperation[0] = np.nan, -2, np.nan
        return grid

    rewrite(killed := part("killed", trajectories=True), unfinished)
    grid = merge_stores([killed, part("short")][::order], path)
    whole = small_sweep(trajectories=True)
    xr.testing.assert_equal(grid.drop_dims("step"), whole.drop_dims("step"))
    xr.testing.assert_equal(grid.cooperation, whole.cooperation.where(whole.mu == 2.6))


def test_the_target_keeps_its_runs_and_may_be_among_the_parts(part, path):
    small_sweep(over=OVER | {"r": [2, 3]}, store=path)
    late = part("late", over=OVER | {"r": [3, 4]})
    xr.testing.assert_identical(merge_stores([late], path), small_sweep())
    xr.testing.assert_identical(merge_stores([path, late, late], path), small_sweep())


def test_fixed_values_become_an_axis_when_asked(part, path):
    parts = [part(mu, model=MODEL.replace(mu=mu), over={"r": OVER["r"]}) for mu in OVER["mu"]]
    assert_refused(parts, path, r"mu is 2.4 there and 2.6 here.* over=\['mu'\]")
    assert_refused(parts, path, "over must be one of .* got 'muu'", over="muu")
    grid = merge_stores(parts, path, over="mu")
    xr.testing.assert_identical(grid.transpose("mu", ...), small_sweep())


def test_networks_join_by_label(part, path):
    networks = {"ten": NETWORK, "four": spggq.lattice(4)}
    parts = [part("fixed", over={})]
    parts += [part(label, over={"network": {label: net}}) for label, net in networks.items()]
    xr.testing.assert_identical(merge_stores(parts, path), small_sweep(over={"network": networks}))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:some runs were stopped")
def test_own_games_variants_and_measures(part, path):
    def fined(sim, toll):
        sim.step(adjustment=np.where(sim.strategy, 0, -toll))

    options = {
        "model": MODEL.replace(game=spggq.catalogue.peer_punishment),
        "measure": {"ends": lambda sim: sim.payoff[:2], "shares": lambda sim: sim.fraction},
        "trajectories": True,
        "steps": 12,
        "stop": "D",
    }
    fines = {"fine": [0.0, 3.0]}
    parts = [
        part(toll, over=fines, play=functools.partial(fined, toll=toll), **options)
        for toll in (0.5, 9.0)
    ]
    whole = small_sweep(over=fines | {"toll": [0.5, 9.0]}, play=fined, **options)
    assert 0 < whole.ends.count() < whole.ends.size
    xr.testing.assert_equal(merge_stores(parts * 2, path, over=["toll"]), whole)
    assert load(path).format_version == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 2}, "seed is 1 there and 2 here. Give every job the same seed"),
        ({"steps": 41, "model": MODEL.replace(kappa=1)}, "steps is 40 there .* 1.0 here$"),
        ({"network": spggq.lattice(4)}, r"network is .*\] here$"),
        ({"stop": False}, "stop is"),
    ],
)
def test_another_experiment_is_refused(part, path, changes, message):
    assert_refused([part("a"), part("b", **changes)], path, f"part-b.nc.*part-a.nc.*{message}")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mean_cooperation", "absorption_round", "cooperation"])
def test_two_results_for_one_run_are_refused(part, path, name):
    def altered(grid):
        grid[name][1, 0, 2] += 1
        return grid

    first = part("a", trajectories=True)
    rewrite(second := shutil.copy(first, first.with_name("b.nc")), altered)
    assert_refused([first, second], path, f"the {name} of the run with mu=2.6, r=2.0.*replicate=2")


def test_another_random_stream_is_refused(part, path):
    rewrite(old := part("old", over=OVER | {"r": [9]}), lambda x: x.assign_attrs(stream_version=0))
    assert_refused([part("new"), old], path, "random stream 0")


def test_what_is_not_a_store_is_refused(part, path, tmp_path):
    spggq.save(small_sweep(), saved := tmp_path / "saved.nc")
    assert_refused([part("a"), saved], path, "saved.nc' was not written by sweep")
    assert_refused([], path, "at least one store")
    with pytest.raises(FileNotFoundError, match=r"no store .*part-7"):
        merge_stores([part("a"), tmp_path / "part-7.nc"], path)
    with pytest.raises(ValueError, match=r"saved.nc' was not written by sweep"):
        merge_stores([part("a")], saved)
    xr.testing.assert_identical(load(saved), small_sweep())
