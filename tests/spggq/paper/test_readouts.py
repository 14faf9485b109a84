import networkx as nx
import numpy as np
import pytest
import xarray as xr

import spggq
import theory
from spggq import paper


def sweep_of(values, **coords):
    dims = (*coords, "replicate")
    attrs = {"r": 4.0, "lam": 2.0, "mu": 3.0, "nodes": 2500}
    return xr.Dataset({"mean_cooperation": (dims, np.asarray(values, float))}, coords, attrs)


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([[0, 0], [0, 0.01], [0, 0.3], [0.4, 0.5], [np.nan] * 2], (3, 1, 4)),
        ([[0, 0], [0, 0], [1, 1], [1, 1], [1, 1]], (3, 2, 3)),
        ([[1, 1]] * 5, (1, np.nan, 1)),
        ([[0, 0]] * 5, (np.nan,) * 3),
    ],
)
def test_thresholds_by_hand(runs, expected):
    found = paper.thresholds(sweep_of(runs, r=[1.0, 2, 3, 4, 5]))
    np.testing.assert_array_equal([found.estimate, found.low, found.high], expected)


def test_the_fit_finds_a_planted_p_r():
    p_r = xr.DataArray(np.arange(8) / 10, dims="p_r")
    target = paper.published_thresholds().sel(p_r=0.1, drop=True)
    fit = paper.fit_p_r(xr.Dataset({"estimate": target + 2 * (0.33 - p_r)}, {"p_r": p_r}))
    assert [fit.low, fit.estimate, fit.high] == pytest.approx([0.28, 0.33, 0.38])


def test_the_boundary_finds_a_planted_constant():
    mu, r = np.linspace(2, 3.5, 16), np.linspace(1, 5, 21)
    effective = np.outer([theory.round_sojourn(2, each, 2500) for each in mu], r)
    sweep = sweep_of((effective > 4.5)[..., None], mu=mu, r=r)
    fit = paper.fit_boundary(sweep)
    assert fit.low == pytest.approx(effective[effective <= 4.5].max())
    assert fit.high == pytest.approx(effective[effective > 4.5].min())
    assert paper.misplaced(sweep, float(fit.estimate)) == 0
    assert paper.misplaced(sweep, 5) == ((effective > 4.5) & (effective <= 5)).sum() > 0


def tiny_sweep(over, **fields):
    model = spggq.Model(r=3, lam=1, mu=2, **fields)
    return spggq.sweep(model, nx.path_graph(2), over, replicates=1, steps=1, seed=1)


def test_effective_r_by_hand_with_the_queue_and_without():
    # The second of two players finds the first still there with probability 1/3, so E(T) = 7/12.
    both = tiny_sweep({"queue": [False, True], "discipline": ["fifo", "lifo", "random"]})
    np.testing.assert_allclose(paper.effective_r(both), [3, 3 * 7 / 12])
    assert paper.effective_r(both.sel(queue=False)) == 3
    unqueued = tiny_sweep({"r": [2, 5]}, queue=False, servers=2)
    assert paper.effective_r(unqueued).values.tolist() == [2, 5]


@pytest.mark.parametrize(
    ("name", "usual", "other"),
    [("servers", 1, 2), ("service_cv", 1.0, 0.0), ("discipline", "fifo", "best_first")],
)
def test_another_queue_is_refused(name, usual, other):
    swept = tiny_sweep({name: [usual, other]})
    for sweep in (swept, swept.sel({name: other}), tiny_sweep({}, **{name: other})):
        for use in (paper.effective_r, paper.fit_boundary, lambda x: paper.misplaced(x, 4)):
            with pytest.raises(ValueError, match=f"{name}={other!r}.*measure_sojourn"):
                use(sweep)
    assert float(paper.effective_r(swept.sel({name: usual}))) == pytest.approx(3 * 7 / 12)


def test_effective_r_names_what_a_sweep_lacks():
    with pytest.raises(ValueError, match=r"needs nodes.*assign_attrs"):
        paper.effective_r(tiny_sweep({"network": {5: spggq.lattice(5)}}))


def test_diagonals_hold_each_cell_once_despite_rounding():
    mu, lam = [2.0, 2.1, 2.2], [1.1, 1.2, 1.3]
    runs = paper.along_diagonals(sweep_of(np.arange(9).reshape(3, 3, 1), mu=mu, lam=lam))
    assert runs.gap.values.tolist() == [0.7, 0.8, 0.9, 1.0, 1.1]
    assert runs.sel(gap=0.9).values.ravel().tolist() == [0, 4, 8]
    assert runs.count() == 9


def test_steady_state_takes_the_last_4000_rounds_of_runs_that_stay_mixed(committed):
    runs = committed["fig3bc"].copy(deep=True)
    runs["absorption_round"][2, 0] = 9000
    steady = paper.steady_state(runs)
    assert steady.volatility[2, 0].isnull()
    counts = 2500 * runs.cooperation.values[2, 1, 6001:]
    assert steady.volatility[2, 1] == pytest.approx(counts.std())
