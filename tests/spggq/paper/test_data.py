import dataclasses

import numpy as np
import pytest
import xarray as xr

import spggq
from spggq import paper
from spggq.paper import data, details
from spggq.paper.experiments import Experiment, experiments
from spggq.paper.playing import play

QUICK = experiments(quick=True)


def test_a_scan_is_the_sweep_up_to_the_first_r_at_which_every_run_survives():
    over = {"mu": [2.4, 3.0], "r": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]}
    plan = dataclasses.replace(QUICK["fit"], over=over, steps=200)
    scan, full = play(plan), plan.sweep()
    last = (full.mean_cooperation > 0).all("replicate").idxmax("r")
    assert (last < 6).all()
    xr.testing.assert_equal(scan.mean_cooperation, full.mean_cooperation.where(full.r <= last))
    xr.testing.assert_equal(paper.thresholds(scan), paper.thresholds(full))


def test_an_interrupted_scan_plays_only_the_lines_that_it_lacks(tmp_path, monkeypatch):
    plan = dataclasses.replace(QUICK["fit"], over={"mu": [2.4, 3.0], "r": [1.0, 6.0]}, steps=200)
    expected, sweep, played = play(plan), Experiment.sweep, []

    def interrupted_once(self, **options):
        played.append(self.over["mu"][0])
        if played.count(3.0) == 1:
            raise KeyboardInterrupt
        return sweep(self, **options)

    monkeypatch.setattr(Experiment, "sweep", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        play(plan, tmp_path / "checkpoint")
    before = len(played)
    xr.testing.assert_identical(play(plan, tmp_path / "checkpoint"), expected)
    assert played[before:] == [3.0, 3.0]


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


def test_the_final_stage_is_that_of_a_run():
    model, net = spggq.Model(r=2.7, mu=2.58), spggq.lattice(30)
    run = spggq.simulate(model, net, 600, seed=1, snapshots=range(100, 601))
    stage = details.final_stage(model, net, 600, 1)
    assert stage.switching == pytest.approx(np.diff(run.snapshots, axis=0).mean())
    assert stage.switching > 0
    np.testing.assert_allclose(stage.payoff, run.payoff, rtol=1e-6)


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
