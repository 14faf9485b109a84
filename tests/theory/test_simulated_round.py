from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import theory
from tests.theory.references import sojourns_from_empty
from theory.algebra.derivation import DerivationError
from theory.queues import simulated_round


@pytest.mark.parametrize("lam", [1e-12, 0.3, 1 - 1e-12, 1, 1 + 1e-9, 1.7, 1e12])
@pytest.mark.parametrize("customers", [1, 2, 25])
def test_each_customer_matches_the_chain_seen_by_arrivals(lam, customers):
    exact = sojourns_from_empty(Fraction(3 * lam), Fraction(3), customers)
    found = theory.customer_sojourns(3 * lam, 3, customers)
    np.testing.assert_allclose(found, np.array(exact, dtype=float), rtol=1e-13)


@pytest.mark.parametrize("customers", [1, 2, 3, 9])
def test_symbolic_forms_are_exact(customers):
    exact = sojourns_from_empty(Fraction(2), Fraction(7, 3), customers)
    point = {"lam": 2, "mu": sp.Rational(7, 3)}
    assert theory.customer_sojourn_formula(customers).subs(point) == exact[-1]
    assert theory.round_sojourn_formula(customers).subs(point) == sum(exact) / customers


def test_the_papers_round():
    found = [round(theory.round_sojourn(2, mu, 2500), 5) for mu in (1.8, 2.0, 2.2, 2.4, 3.0)]
    assert found == [74.29224, 18.80914, 4.78007, 2.47, 0.9976]
    reference = np.mean(sojourns_from_empty(2.0, 2.05, 600))
    assert theory.round_sojourn(2, 2.05, 600) == pytest.approx(reference, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("mu", [0.5, 1.8, 2.2, 30])
def test_large_forms_leave_nothing_at_a_million_customers(mu):
    form = theory.round_derivation().result.subs({"lam": 2, "mu": mu})
    form = form.subs("N", sp.Float(10**6, 30))  # an exact power of this size takes far longer
    assert theory.round_sojourn(2, mu, 10**6) == pytest.approx(float(form), rel=1e-10)


@pytest.mark.slow
def test_the_critical_load():
    derivation = theory.round_derivation()
    exact = derivation.steps[-1].equations[0].rhs
    for customers in (1, 7, 10**6):
        value = float(exact.evalf(20, subs={"mu": 2, "N": sp.Float(customers, 30)}))
        assert theory.round_sojourn(2, 2, customers) == pytest.approx(value, rel=1e-10)
    leading = float(derivation.result.subs({"lam": 2, "mu": 2, "N": 10**6}))
    assert value / leading == pytest.approx(1, abs=1e-6)


def test_extreme_rates_stay_finite():
    assert theory.round_sojourn(1e-100, 1e100, 5) == pytest.approx(1e-100, rel=1e-12, abs=0)
    assert theory.round_sojourn(1e100, 1e-100, 5) == pytest.approx(3e100, rel=1e-12)


@pytest.mark.parametrize("arguments", [(0, 1, 1), (1, -1, 1), (1, 1, 0), (1, 1, 1.5), (1, 1, 1e9)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ValueError, match=r"must be .*; got"):
        theory.round_sojourn(*arguments)


@pytest.mark.slow
def test_the_steps_shown_add_up_to_the_rounds_mean():
    steps = theory.round_derivation().steps
    serves_more, mean = steps[1].equations[1], steps[3].equations[1].rhs
    point = {"p": sp.Rational(2, 5), "q": sp.Rational(3, 5), "mu": 3, "N": 6}
    shown = mean.subs(serves_more.lhs, serves_more.rhs).subs(point)
    while shown.has(sp.Sum):
        outermost = next(x for x in sp.preorder_traversal(shown) if isinstance(x, sp.Sum))
        index, first, last = outermost.limits[0]
        terms = (outermost.function.subs(index, at) for at in range(first, last + 1))
        shown = shown.xreplace({outermost: sp.Add(*terms)})
    assert shown == sum(sojourns_from_empty(Fraction(2), Fraction(3), 6)) / 6


@pytest.mark.slow
def test_large_forms_are_not_shown_as_equalities():
    for derivation, approximate in [
        (theory.round_derivation(), 3),
        (theory.paper.large_capacity(), 2),
    ]:
        assert derivation.to_latex().count(r"E(T) \approx ") == approximate
        assert repr(derivation).count("E(T) ~ ") == approximate


@pytest.mark.slow
@pytest.mark.parametrize("name", ["_FIRST_EVENT", "_BUSY", "_INCREMENTS"])
def test_a_wrong_generating_function_stops_the_derivation(monkeypatch, name):
    monkeypatch.setattr(simulated_round, name, 2 * getattr(simulated_round, name))
    with pytest.raises(DerivationError):
        theory.round_derivation.__wrapped__()
