"""What a measure returns is recorded by its labels, and nothing is made up for what is absent."""

import collections

import numpy as np
import pandas as pd
import pytest

import spggq

pytestmark = pytest.mark.filterwarnings("error")


def measured(measure):
    """Cooperators begin as the majority and die out, so counts change places and then vanish."""
    model, network = spggq.Model(r=0.5, initial_cooperation=0.8), spggq.lattice(6)
    run = spggq.simulate(model, network, 40, seed=1, measure={"x": measure}, stop=False)
    assert run.cooperation[1] > 0.5 and run.cooperation[-1] == 0
    return run.x, run.fraction.values[1:] * 36


@pytest.mark.parametrize(
    "count",
    [
        lambda sim: collections.Counter(sim.kind),
        lambda sim: collections.defaultdict(int, collections.Counter(sim.kind)),
        lambda sim: pd.Series(sim.kind).value_counts(),
        lambda sim: pd.Series(sim.kind).value_counts(normalize=True) * 36,
        lambda sim: pd.Series(sim.kind).value_counts().to_xarray(),
        lambda sim: pd.Series(sim.strategy).value_counts(),
    ],
)
def test_counts_go_by_label_and_an_absent_one_is_zero(count):
    np.testing.assert_allclose(*measured(count))


def test_a_sweep_averages_a_counter_over_all_rounds():
    count = {"x": lambda sim: collections.Counter(sim.kind)}
    model, network = spggq.Model(r=0.5), spggq.lattice(6)
    grid = spggq.sweep(model, network, {}, 2, 40, seed=1, measure=count, stop=False)
    np.testing.assert_allclose(grid.x.sel(kind="C") / 36, grid.mean_cooperation)


@pytest.mark.parametrize(
    "count",
    [
        lambda sim: dict(collections.Counter(sim.kind)),
        lambda sim: pd.Series(np.ones(36)).groupby(sim.kind).sum(),
    ],
)
def test_an_absent_entry_of_unknown_meaning_is_nan_with_a_warning(count):
    with pytest.warns(UserWarning, match="'x' has no entry for 'C', which is taken as NaN"):
        values, counts = measured(count)
    np.testing.assert_allclose(values, np.where(counts, counts, np.nan))


def test_other_labels_must_keep_their_order():
    def moods(sim):
        return pd.Series(np.where(sim.strategy, "kind", "mean")).value_counts()

    with (
        pytest.warns(UserWarning, match="only its positions are kept"),
        pytest.raises(ValueError, match=r"labels \['kind', 'mean'\] before, and now \['mean',"),
    ):
        measured(moods)
    assert measured(lambda sim: pd.Series(sim.payoff))[0].shape == (40, 36)


@pytest.mark.parametrize(
    "packed", [lambda x: x, lambda x: [x], lambda x: {"D": x, "C": x}, np.ma.atleast_1d]
)
def test_a_masked_value_is_nan(packed):
    values, counts = measured(
        lambda sim: packed(np.ma.array(np.ones(36), mask=~sim.strategy).sum())
    )
    expected = np.where(counts[:, 1], counts[:, 1], np.nan)
    np.testing.assert_allclose(values.values.reshape(40, -1)[:, 0], expected)
