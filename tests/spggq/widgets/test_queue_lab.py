import numpy as np
import pytest

from spggq import widgets
from spggq.widgets.queue_lab_view import compare


def test_sliders_reach_a_load_of_one_where_the_numbers_are_known_by_hand():
    lab = widgets.queue_lab()
    picture = lab._plots.value
    lab.controls["mu"].value, lab.controls["n"].value = 2.0000000000000004, 2
    derived = lab.dataset().sel(part="derived")
    assert derived.stationary.values == pytest.approx([1 / 3] * 3)
    values = [float(derived[name]) for name in ("length", "eq_10", "sojourn", "round")]
    assert values == pytest.approx([1, 1 / 2, 3 / 4, 5 / 8])
    assert "<td>0.7500</td>" in lab._table.value and "33.3% of arrivals" in lab.message.value
    assert lab._plots.value != picture


@pytest.mark.parametrize(("lam", "mu", "n"), [(2, 2.4, 5), (2, 2, 60), (5, 0.2, 60), (3, 2, 1)])
def test_the_simulation_confirms_every_formula_but_eq_10(lam, mu, n):
    results = compare(lam, mu, n, seed=1)
    derived, estimate, high = (results.sel(part=part) for part in ("derived", "estimate", "high"))
    intervals_away = np.abs(derived - estimate) / (high - estimate)
    assert all(intervals_away[name] < 2 for name in ("length", "sojourn", "round"))
    assert n == 60 or intervals_away["eq_10"] > 4


def test_simulating_again_changes_only_the_estimates():
    lab = widgets.queue_lab(lam=2.13)
    before = lab.dataset()
    lab.controls["again"].click()
    assert (lab.dataset().length == before.length).values.tolist() == [False, False, False, True]
    assert before.lam == 2.13 and lab.controls["lam"].step == 0.01


def test_settings_beyond_the_sliders_are_refused():
    with pytest.raises(ValueError, match="n must be a whole number from 1 to 60, got 2500"):
        widgets.queue_lab(n=2500)
    lab = widgets.queue_lab()
    lab.controls["n"].box.value = "100"
    assert "from 1 to 60, got 100" in lab.message.value
    assert (lab.controls["n"].box.value, lab.controls["n"].max, lab.dataset().N) == ("5", 60, 5)
