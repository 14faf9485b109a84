import numpy as np
import pytest
import xarray as xr
from scipy import stats

from spggq.paper.claims import verdicts
from spggq.paper.claims.formulas import possible_triggers


def along_x(rows):
    rows = np.asarray(rows, float)
    return xr.DataArray(rows, {"x": range(len(rows))}, ("x", "replicate"))


@pytest.mark.parametrize(
    ("ours", "verdict"), [(1.8, "agrees"), (1.6, "agrees"), (1.9, "differs"), (np.nan, "differs")]
)
def test_a_threshold_may_be_one_step_off(ours, verdict):
    assert verdicts.threshold_verdict(ours, 1.7) == verdict


@pytest.mark.parametrize(
    ("count", "verdict"), [(10, "agrees"), (6, "agrees"), (5, "partly"), (0, "differs")]
)
def test_an_outcome_needs_a_majority(count, verdict):
    assert verdicts.outcome(xr.DataArray(np.arange(10) < count))[1] == verdict


def test_an_outcome_has_the_exact_binomial_interval():
    assert (
        verdicts.outcome(xr.DataArray([True] * 10))[0]
        == f"10 of 10 runs ({0.025**0.1:.0%} to 100%)"
    )


def test_phases():
    found = verdicts.phase_of(xr.DataArray([0, 0.01, 0.02, 0.98, 0.99])).values.tolist()
    assert found == ["all D", "all D", "mixed", "mixed", "all C"]
    sets = {"all C"}, {"all C", "mixed"}, {"all D"}
    assert [verdicts.phases_verdict(x, {"all C"}) for x in sets] == ["agrees", "partly", "differs"]


@pytest.mark.parametrize(
    ("intervals", "verdict"),
    [
        ([(1, 2), (0, 10)], "agrees"),
        ([(-1, 2)], "undecided"),
        ([(1, 2), (9, 11)], "undecided"),
        ([(np.nan, np.nan)], "undecided"),
        ([(11, 12)], "differs"),
        ([(0, 0)], "differs"),
        ([(1, 2), (-2, -1)], "partly"),
    ],
)
def test_intervals_against_the_range_from_0_to_10(intervals, verdict):
    low, high = np.array(intervals, float).T
    assert (
        verdicts.range_verdict(xr.Dataset({"low": ("i", low), "high": ("i", high)}), 0, 10)
        == verdict
    )


@pytest.mark.parametrize(
    ("means", "rising", "falling"),
    [
        ([0, 5, 10], "agrees", "differs"),
        ([0, 10, 5], "partly", "partly"),
        ([0, 0.01, 0.02], "undecided", "undecided"),
    ],
)
def test_trends(means, rising, falling):
    runs = along_x(np.linspace(-1, 1, 10) * [[1], [-1], [0]] + np.array(means)[:, None])
    assert verdicts.trend(runs, "x", rising=True)[1] == rising
    assert verdicts.trend(runs, "x", rising=False)[1] == falling


def test_a_trend_counts_what_scipy_finds_significant_and_skips_missing_runs():
    rng = np.random.default_rng(1)
    rows = rng.normal(np.linspace(0, 4, 12)[:, None], rng.uniform(0.3, 2, (12, 1)), (12, 10))
    rows[3, :4] = np.nan
    tests = [
        stats.ttest_rel(rows[j], rows[i], nan_policy="omit")
        for i, j in zip(*np.triu_indices(12, 1), strict=True)
    ]
    signs = [np.sign(test.statistic) for test in tests if test.pvalue < 0.05 / 66]
    assert 5 < len(signs) < 60
    assert verdicts.clear_changes(along_x(rows), "x") == (signs.count(1), signs.count(-1))


def test_a_trend_compares_within_each_replicate():
    """What the cells of a replicate share neither hides a change nor makes one up."""
    rng = np.random.default_rng(2)
    shared, own = rng.normal(0, 10, 10), rng.normal(0, 0.01, (3, 10))
    assert verdicts.clear_changes(along_x(shared + own + [[0], [1], [2]]), "x") == (3, 0)
    # Here the two values err in opposite directions, which a test for independent runs misses.
    error = np.linspace(-1, 1, 10)
    assert stats.ttest_ind(0.8 + error, -error).pvalue < 0.05
    assert verdicts.clear_changes(along_x([-error, 0.8 + error]), "x") == (0, 0)


def test_runs_that_all_end_alike_can_show_a_trend():
    assert verdicts.clear_changes(along_x([[0, 0], [0, 0], [1, 1]]), "x") == (2, 0)


@pytest.mark.parametrize(
    ("means", "words", "verdict"),
    [
        ([0, 0, 1], "it rises with x, and nowhere clearly falls", "agrees"),
        ([1, 0, 0], "it falls with x, and nowhere clearly rises", "differs"),
        ([0, 1, 0], "it rises with x in some places and falls in others", "partly"),
        ([1, 1, 1], "it shows no clear change with x", "undecided"),
    ],
)
def test_a_trend_is_put_in_words(means, words, verdict):
    assert verdicts.trend(along_x([[x, x] for x in means]), "x", rising=True) == (words, verdict)


def test_possible_triggers_by_hand():
    assert possible_triggers("ABC", {1: "B", 3: "C"}, [1, 2]) == [("B", "C", "C")]
    assert possible_triggers("ABC", {1: "B", 3: "C"}, [1, 2, 3]) == []
