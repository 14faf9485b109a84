import dataclasses
import errno
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import spggq
import theory
from spggq import paper
from spggq.paper import data, details
from spggq.paper.experiments import experiments
from spggq.paper.playing import play
from spggq.sweeps.execution.scheduler import Scheduler

QUICK = experiments(quick=True)


def test_a_scan_is_the_sweep_up_to_the_first_r_at_which_every_run_survives():
    over = {"mu": [2.4, 3.0], "r": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]}
    plan = dataclasses.replace(QUICK["fit"], over=over, steps=200)
    scan, full = play(plan), plan.sweep()
    last = (full.mean_cooperation > 0).all("replicate").idxmax("r")
    assert (last < 6).all()
    played = (full.r <= last) | (full.replicate == 0)
    xr.testing.assert_equal(scan.mean_cooperation, full.mean_cooperation.where(played))
    xr.testing.assert_equal(paper.thresholds(scan), paper.thresholds(full))


def test_a_scan_goes_on_where_only_some_runs_keep_cooperators():
    over = {"mu": [2.6, 3.0], "r": np.arange(2, 6, 0.1).round(1).tolist()}
    plan = dataclasses.replace(QUICK["fit"], over=over, steps=300, network=spggq.lattice(8))
    plan = dataclasses.replace(plan, replicates=6)
    scan, full = play(plan), plan.sweep()
    first = (full.mean_cooperation.sel(replicate=0) > 0).idxmax("r")
    assert (paper.thresholds(full).high > first + 0.15).any()
    xr.testing.assert_equal(paper.thresholds(scan), paper.thresholds(full))


def test_an_interrupted_scan_plays_only_the_runs_that_it_lacks(tmp_path, monkeypatch):
    plan = dataclasses.replace(QUICK["fit"], over={"mu": [2.4, 3.0], "r": [1.0, 6.0]}, steps=200)
    expected, whole, asked = play(plan), Scheduler.play, []

    def interrupted_once(self, runs, on_tick):
        asked.append(len(runs))
        if len(asked) != 2:
            return whole(self, runs, on_tick)
        whole(self, runs[:3], on_tick)
        raise KeyboardInterrupt

    monkeypatch.setattr(Scheduler, "play", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        play(plan, tmp_path / "checkpoint")
    xr.testing.assert_identical(play(plan, tmp_path / "checkpoint"), expected)
    assert asked == [4, 8, 5]


@pytest.mark.parametrize("name", ["fit", "fig6a"])
def test_the_unpaired_results_of_a_release_load_and_replay(name):
    """These two files are as the release's `spggq reproduce --quick` wrote them."""
    released = paper.load(Path(__file__).with_name("released"), name, quick=True)
    assert "paired" not in released[name].attrs
    assert paper.recheck(released).stored.between(0.2, 0.8).any()


def test_a_boundary_is_tested_on_other_seeds_than_it_was_fitted_on(committed):
    for fitted, tested in ("fig5b", "fig5a"), ("fig6b", "fig6a"):
        assert len(np.unique(committed[fitted].seed)) == 10
        assert not np.isin(committed[fitted].seed, committed[tested].seed).any()


def test_saving_loses_nothing(tmp_path):
    computed = data.obtain(QUICK["fig4"], tmp_path)
    xr.testing.assert_identical(paper.load(tmp_path, "fig4", quick=True)["fig4"], computed)
    assert [path.name for path in tmp_path.iterdir()] == ["fig4-quick.nc"]


def test_details_belong_to_their_own_run(committed):
    cell = committed["fig4"].sel(mu=2.6, replicate=7)
    model = spggq.Model(r=2.2, mu=2.6)
    run = spggq.simulate(model, spggq.lattice(50), 100, seed=int(cell.seed), snapshots=[0, 10, 100])
    np.testing.assert_array_equal(cell.snapshots[:3], run.snapshots)


def test_the_round_of_fig_1_obeys_eq_4(committed):
    run, graph = committed["fig1"].isel(replicate=0), details.ten_players().to_networkx()
    sojourn = dict(zip(run.player.values, run.sojourn.values, strict=True))
    expected = np.zeros(10)
    for centre in graph:
        group = [centre, *graph[centre]]
        pool = run.r * sum(sojourn[j] for j in group if run.strategy[j])
        expected[group] += pool / len(group) - run.strategy.values[group]
    np.testing.assert_allclose(run.payoff, expected)


def test_the_final_stage_is_that_of_a_run_whether_or_not_it_was_decided():
    net, over = spggq.lattice(20), {"mu": [2.5, 2.6]}
    plan = dataclasses.replace(QUICK["fig3bc"], network=net, over=over, steps=600, replicates=5)
    runs, plain = plan.sweep(), dataclasses.replace(plan, measured=False).sweep()
    assert (runs.absorption_round > 100).any()  # decided within the window
    assert (runs.absorption_round == -1).any()
    xr.testing.assert_identical(runs[list(plain)], plain)
    for mu in over["mu"]:
        stage = runs.sel(mu=mu, replicate=1)
        sim, variance, switched = (
            spggq.Simulation(plan.model.replace(mu=mu), net, int(stage.seed)),
            [],
            [],
        )
        sim.step(100)
        for _ in range(500):
            before = sim.strategy
            sim.step()
            variance.append(sim.payoff.var())
            switched.append(sim.strategy != before)
        assert stage.payoff_variance == pytest.approx(np.mean(variance))
        assert stage.switching == pytest.approx(np.mean(switched))
        np.testing.assert_allclose(stage.payoff, sim.payoff, rtol=1e-6)
    assert (runs.switching > 0).any()


def small_map(network, **fields):
    model = spggq.Model(r=4, **fields)
    plan = dataclasses.replace(QUICK["fig6b"], model=model, network=network, over={}, steps=1)
    return play(plan)


def test_a_map_keeps_the_prediction_for_its_own_network_and_rule():
    attrs = small_map(spggq.lattice(5), update="asynchronous").attrs
    assert attrs["critical_enhancement"] == 5 * (25 - 1) / (25 - 5)  # G(N - 1)/(N - G)
    assert "critical_enhancement" not in small_map(spggq.lattice(5), p_r=0.1).attrs


def test_the_prediction_passes_over_networks_in_pieces():
    pieces, ring = nx.disjoint_union(nx.cycle_graph(4), nx.cycle_graph(4)), nx.cycle_graph(8)
    pieces, ring = (spggq.networks.conversions.as_network(graph) for graph in (pieces, ring))
    last = small_map(lambda seed: pieces).seed.values[-1]
    attrs = small_map(lambda seed: ring if seed == last else pieces).attrs
    assert attrs["critical_enhancement"] == round(theory.critical_enhancement(ring), 4)
    assert "critical_enhancement" not in small_map(pieces).attrs


@pytest.mark.slow
def test_a_full_disk_leaves_the_earlier_figure_whole(tmp_path, monkeypatch):
    data.obtain(QUICK["fig1"], tmp_path)
    (tmp_path / "fig1-quick.png").write_text("earlier")

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="as it was last saved"):
        paper.reproduce(1, tmp_path, quick=True, data=tmp_path)
    assert (tmp_path / "fig1-quick.png").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fig1-quick.nc", "fig1-quick.png"]


@pytest.mark.parametrize("variable", ["mean_cooperation", "cooperation", "seed"])
def test_recheck_notices_the_smallest_change(committed, variable):
    runs = committed["fig3a"].sel(r=[2.7])
    stale = runs.assign({variable: runs[variable] + (1 if variable == "seed" else 1e-7)})
    with pytest.raises(ValueError, match=rf": {variable} changed at r=2\.7"):
        paper.recheck({"fig3a": stale})


def test_recheck_samples_every_phase(committed):
    table = paper.recheck({"fig6b": committed["fig6b"]})
    assert table.recomputed.round(1).tolist() == [0, 0.5, 1]


def test_files_that_cannot_be_trusted_are_refused_and_kept(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"fig4\.nc"):
        paper.load(tmp_path, ["fig4"])
    with pytest.raises(ValueError, match="did you mean 'fig5b'"):
        paper.load(tmp_path, ["fig5bb"])
    data.obtain(QUICK["fig4"], tmp_path)
    path = (tmp_path / "fig4-quick.nc").rename(tmp_path / "fig4.nc")
    with pytest.raises(ValueError, match="other settings"):
        data.obtain(experiments()["fig4"], tmp_path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match=r"damaged.*--fresh"):
        data.obtain(experiments()["fig4"], tmp_path)
    assert path.stat().st_size == 2000


def test_the_committed_data_is_at_the_papers_scale(committed):
    for name in ("fig2", "fig3a", "fig3bc", "fig4", "fig5a", "fig5b", "fig6a", "fig6b"):
        runs = committed[name]
        assert (runs.nodes, runs.sizes["replicate"], runs.steps) == (2500, 10, 10_000)
        assert runs.mean_cooperation.notnull().all()
        if name[3] in "56":
            assert min(runs.mean_cooperation.shape[:2]) >= 21
    np.testing.assert_allclose(np.diff(committed["fig2"].r), 0.1)
