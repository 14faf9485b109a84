import numpy as np
import pytest
import xarray as xr

import spggq
from spggq.sweeps import sweeper
from tests.spggq.sweeps.helpers import MODEL, NETWORK, OVER, drawn_network, small_sweep

NETWORKS = {"lattice": NETWORK, "drawn": drawn_network}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "then", "new_runs"),
    [
        ({}, {}, 0),
        ({}, {"replicates": 5}, 12),
        ({}, {"replicates": 1, "over": {"r": [4, 2], "mu": [2.6]}}, 0),
        ({}, {"over": {"r": [2.5, 3, 1], "mu": [2.8, 2.4]}}, 15),
        ({}, {"over": {"r": [3, 5]}, "model": MODEL.replace(mu=2.6)}, 3),
        ({}, {"over": OVER | {"update": ["sequential", "sampled"]}}, 18),
        ({}, {"over": {"queue": [False, True]} | OVER}, 18),
        ({}, {"over": OVER | {"network": NETWORKS}}, 18),
        ({}, {"trajectories": True}, 18),
        ({"over": None}, {"over": None, "replicates": 4}, 1),
        ({"trajectories": True}, {"replicates": 4}, 6),
        ({"trajectories": True}, {"replicates": 4, "trajectories": True}, 6),
        ({"network": drawn_network}, {"network": lambda s: drawn_network(s), "replicates": 4}, 6),
        ({"over": {"network": NETWORKS}}, {"over": None, "network": drawn_network}, 0),
        ({"over": {"network": NETWORKS}}, {"over": {"network": {"new": spggq.lattice(4)}}}, 3),
        ({"over": {"network": {10: NETWORK}}}, {"over": {"network": {0.5: drawn_network}}}, 3),
    ],
)
def test_only_what_is_missing_is_played_and_nothing_is_lost(first, then, new_runs, path, played):
    before, expected = small_sweep(**first, store=path), small_sweep(**then)
    played.clear()
    xr.testing.assert_identical(small_sweep(**then, store=path), expected)
    xr.testing.assert_identical(small_sweep(**first, store=path), before)
    xr.testing.assert_identical(small_sweep(**then, store=path), expected)
    assert len(played) == new_runs


def test_a_grown_file_has_sorted_coordinates_and_marks_its_gaps(path):
    first = small_sweep(store=path)
    small_sweep(over={"r": [2.5], "mu": [2.4]}, store=path)
    file = xr.load_dataset(path)
    assert file.r.values.tolist() == [2, 2.5, 3, 4]
    xr.testing.assert_equal(file.sel(r=[2, 3, 4]), first)
    gap = file.sel(r=2.5, mu=2.6)
    assert np.isnan(gap.mean_cooperation).all() and (gap.absorption_round == -2).all()
    assert file.seed.dtype == np.int64


def test_without_a_seed_the_stores_is_used(path):
    first = small_sweep(seed=None, store=path)
    resumed = small_sweep(seed=None, store=path, replicates=4)
    xr.testing.assert_identical(resumed, small_sweep(seed=first.sweep_seed, replicates=4))


@pytest.mark.parametrize(
    ("first", "then", "message"),
    [
        ({}, {"steps": 41}, "steps is 40 there and 41 here"),
        ({}, {"window": 5}, "window is 10 there and 5 here"),
        ({}, {"seed": 2}, "seed is 1 there and 2 here"),
        ({}, {"model": MODEL.replace(kappa=0.1)}, "kappa is 0.5 there and 0.1 here"),
        ({}, {"model": MODEL.replace(queue=False)}, "queue is True there and False here"),
        ({}, {"over": {"r": [2]}}, "mu is 2.4, 2.6 there and 2.5 here"),
        ({}, {"over": OVER | {"lam": [1, 3]}}, "lam is 2.0 there and 1.0, 3.0 here"),
        ({}, {"network": spggq.lattice(11)}, "10x10 lattice .* there and 11x11"),
        ({"network": drawn_network(1)}, {"network": drawn_network(2)}, "network is"),
        (
            {"network": drawn_network},
            {"network": lambda seed: spggq.small_world(40, p=0.21, seed=seed)},
            "p=0.2,.* there and .*p=0.21,",
        ),
        (
            {"over": {"network": NETWORKS}},
            {"over": {"network": {"drawn": NETWORK}}},
            "network 'drawn' is drawn .* there and 10x10",
        ),
        ({"over": {"network": NETWORKS}}, {"over": {"network": {1: NETWORK}}}, "labels such as"),
    ],
)
def test_other_settings_are_refused(first, then, message, path):
    small_sweep(**first, store=path)
    content = path.read_bytes()
    with pytest.raises(ValueError, match=f"from other settings: .*{message}"):
        small_sweep(**then, store=path)
    assert path.read_bytes() == content


def test_another_random_stream_is_read_but_never_extended(path, monkeypatch):
    stored, content = small_sweep(store=path), path.read_bytes()
    monkeypatch.setattr(sweeper, "STREAM_VERSION", stored.stream_version + 1)
    with pytest.warns(UserWarning, match="random stream") as caught:
        xr.testing.assert_identical(small_sweep(store=path), stored)
    assert caught[0].filename.endswith("helpers.py")
    with pytest.raises(ValueError, match=r"random stream .* cannot be extended"):
        small_sweep(store=path, replicates=4)
    assert path.read_bytes() == content
