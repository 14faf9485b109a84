"""Queues can be pickled at any time, and the pickles that release 0863438 made still open."""

import pickle
from pathlib import Path

import pytest
import sympy as sp

import theory
from theory.queues import QUEUES

OWN = theory.BirthDeath("lam", "min(n, s)*mu + n*theta", parameters=["s", "theta"])


def released(name):
    return pickle.loads((Path(__file__).parent / f"released_pickles/{name}.pickle").read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize("queue", [QUEUES["MM1K"], QUEUES["MD1"], OWN], ids=lambda x: x.name)
def test_a_queue_that_was_used_can_be_pickled(queue):
    values = {"lam": 1, "mu": 2, "N": 4, "s": 2, "theta": 3}
    values = {name: values[name] for name in queue.parameters}
    length = queue.evaluate("mean_length", **values)
    assert theory.check("L = 17", queue=queue).status == "refuted"
    copy = pickle.loads(pickle.dumps(queue))
    assert (repr(copy), copy.evaluate("mean_length", **values)) == (repr(queue), length)


def test_a_copy_of_the_queue_with_fixed_services_knows_its_sigma():
    assert theory.check("U = rho + sigma", queue=pickle.loads(pickle.dumps(theory.MD1)))


def test_a_released_refutation_opens():
    verdict = released("refuted")  # of W = L/lam
    assert not verdict and verdict.counterexample.true == sp.Rational(61405, 55812)
    assert "read as: mean_length/lam" in repr(verdict)
    assert r"$$E(T) \overset{?}{=} \frac{L}{\lambda}$$" in verdict._repr_markdown_()


def test_a_released_proof_opens():
    verdict = released("proved")  # of P_n, for K > 2
    assert verdict and verdict.excluded == ("rho = 1",)
    assert repr(verdict).startswith("proved: the difference reduces to zero")
    assert "N > 2" in verdict._repr_markdown_()


def test_a_released_derivation_opens():
    derivation = released("derivation")
    assert derivation.result.subs({"lam": 1, "mu": 2, "N": 2}) == sp.Rational(4, 7)
    assert r"\[ \mu {P}_{1} = \lambda {P}_{0} \]" in derivation.to_latex()


def test_a_released_queue_opens():
    assert released("queue").evaluate("empty", lam=1, mu=1, s=2) == pytest.approx(1 / 3)
