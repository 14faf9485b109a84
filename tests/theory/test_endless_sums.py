"""Endless sums are enclosed, so that formulas can be refuted on a chain with no limit."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from tests.theory.references import from_generator
from theory import BirthDeath, check, lam
from theory.algebra.endless_sums import Enclosing
from theory.algebra.limits import TooLarge

k, j = sp.symbols("k j")
IMPATIENT = BirthDeath("lam", "mu + (n-1)*theta", None, parameters="theta", servers=1)


def enclosed(term, at):
    return Enclosing().value(sp.Sum(term, (k, 0, sp.oo)), {lam: Fraction(at)})


@pytest.mark.parametrize(
    ("term", "at", "total"),
    [
        (k * lam**k, "1/2", 2),
        ((-lam) ** k, "1/3", "3/4"),
        (lam**k, "99/100", 100),  # the tail is much of the sum
        (lam**k * (k + 1), "19/20", 400),
        (sp.Product(lam * (j + 3) / (j + 1), (j, 0, k - 1)), "1/2", 8),
        (lam**k / sp.factorial(k) / sp.exp(lam), 30, 1),
    ],
    ids=str,
)
def test_the_interval_holds_the_sum(term, at, total):
    found, total = enclosed(term, at), Fraction(total)
    assert total.numerator in found * total.denominator and found.delta < 0.05 * float(total)


@pytest.mark.parametrize(
    "term",
    [
        lam / (k + 1),
        lam**k * 2**k,
        # These fall for longer than the terms are added up, and then rise.
        sp.Product(lam * (j + 1) / 1000, (j, 0, k - 1)),
        sp.Product(lam * sp.Max(1, j - 900), (j, 0, k - 1)),
        sp.Product(lam * sp.sqrt(j + 1) / 100, (j, 0, k - 1)),
    ],
    ids=str,
)
def test_a_sum_that_diverges_gets_no_interval(term):
    with pytest.raises(TooLarge):
        enclosed(term, "1/2")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("queue", "death"),
    [
        (IMPATIENT, lambda n, mu, theta: mu + (n - 1) * theta),
        (
            BirthDeath("lam", "min(n,c)*mu + max(n-c,0)*theta", None, parameters="theta"),
            lambda n, mu, theta, c: min(n, c) * mu + max(n - c, 0) * theta,
        ),
        (BirthDeath("lam", "mu*sqrt(n)", None), lambda n, mu: mu * mpmath.sqrt(n)),
    ],
    ids=["impatient", "several servers", "root"],
)
def test_a_false_formula_is_refuted_with_the_true_value(queue, death):
    example = check("L = 17", queue=queue).counterexample
    at = {name: float(x) for name, x in example.point.items()}
    birth = at.pop("lam")
    _, truth = from_generator(lambda n: (birth, death(n, **at) if n else 0), 150)
    assert float(example.true) == pytest.approx(truth["mean_length"], rel=1e-11)


def test_a_true_formula_is_not_refuted_and_a_small_error_is():
    leaving = "L_q = (lam - mu (1 - P_0))/theta"  # all who come are served or give up
    assert check(leaving, queue=IMPATIENT).status != "refuted"
    assert check(f"{leaving} + 1e-6", queue=IMPATIENT).status == "refuted"
