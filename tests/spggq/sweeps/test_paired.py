"""In a paired sweep, the cells of a replicate share their seed."""

import functools
import hashlib

import numpy as np
import pytest
import xarray as xr

import spggq
from spggq.cli import main
from tests.spggq.sweeps.helpers import MODEL, NETWORK, OVER, assert_replays, small_sweep
from tests.spggq.sweeps.test_variants import fined

paired_sweep = functools.partial(small_sweep, paired=True)


def documented_seed(network, replicate):
    texts = f"1 network {network.fingerprint}", f"1 replicate {replicate}"
    x = sum(int.from_bytes(hashlib.sha256(t.encode()).digest()[:8], "little") for t in texts)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        x %= 2**64
        x = (x ^ x >> shift) * factor
    return x >> 1


def test_the_seed_depends_on_the_network_and_the_replicate_alone():
    networks = {10: NETWORK, 4: spggq.lattice(4)}
    over = OVER | {"network": networks, "servers": [1, 2], "fine": [0, 1]}
    grid = paired_sweep(over=over, play=fined, steps=1)
    for label, network in networks.items():
        for replicate in range(3):
            seeds = grid.seed.sel(network=label, replicate=replicate)
            assert (seeds == documented_seed(network, replicate)).all()


def test_every_cell_is_the_run_of_its_seed(path):
    grid = paired_sweep(store=path, trajectories=True)
    assert_replays(grid)
    for whole in (grid, spggq.load(path)):
        cell = whole.sel(mu=2.6, r=3, replicate=2)
        assert spggq.replay(cell.drop_vars("seed")).seed == cell.seed


def test_only_a_paired_store_has_format_3_and_it_grows(path):
    paired_sweep(store=path, over={"mu": [2.4], "r": [2]})
    assert (spggq.load(path).format_version, spggq.load(path).paired) == (3, 1)
    xr.testing.assert_identical(paired_sweep(store=path), paired_sweep())
    assert "paired" not in small_sweep().attrs


@pytest.mark.parametrize("first", [True, False])
def test_a_store_never_mixes_the_two(first, path, tmp_path):
    small_sweep(store=path, paired=first)
    content, message = path.read_bytes(), f"paired is {first} there and {not first} here"
    with pytest.raises(ValueError, match=message):
        small_sweep(store=path, paired=not first)
    small_sweep(store=tmp_path / "other.nc", paired=not first)
    with pytest.raises(ValueError, match=message):
        spggq.merge_stores(tmp_path / "other.nc", path)
    assert path.read_bytes() == content


def test_paired_parts_merge(path, tmp_path):
    for r in OVER["r"]:
        paired_sweep(store=tmp_path / f"part-{r}.nc", over=OVER | {"r": [r]})
    xr.testing.assert_identical(spggq.merge_stores(tmp_path / "part-*", path), paired_sweep())
    assert spggq.load(path).format_version == 3


def test_a_parameter_may_still_be_called_paired(path, played):
    def play(sim, paired=1):
        sim.step()

    grid = small_sweep(play=play, store=path)
    assert len(np.unique(grid.seed)) == 18 and spggq.load(path).format_version == 2
    played.clear()
    xr.testing.assert_identical(small_sweep(play=play, store=path), grid)
    assert not played
    with pytest.raises(ValueError, match="rename your parameter"):
        paired_sweep(play=play)
    with pytest.raises(TypeError, match="paired must be True or False, got 'no'"):
        small_sweep(paired="no")


def test_a_paired_threshold():
    found = spggq.threshold(MODEL, NETWORK, "r", (1, 9), steps=60, seed=1, tolerance=1, paired=True)
    assert found.paired == 1 and (found.seed == found.seed.isel(r=0)).all()
    assert_replays(found[["mean_cooperation", "seed"]].isel(replicate=[0, 1]))


def test_the_flag(path):
    flags = "--r 2,3,4 --mu 2.4,2.6 --size 10 --replicates 3 --steps 40 --window 10 --seed 1"
    main(["sweep", *flags.split(), "--paired", "--store", str(path)])
    xr.testing.assert_equal(spggq.load(path).transpose("mu", ...), paired_sweep())
