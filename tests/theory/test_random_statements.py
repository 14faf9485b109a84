"""The verdicts on seeded statements, each held to the exact numbers for what it means.

Run this file as a module, with a first and a last seed, to try more of them.
"""

import random
import sys
from collections import Counter
from fractions import Fraction

import pytest

import theory
from tests.theory.statements import SPOILS, built, points, spelled


def outcome(seed):
    """Return what was spoiled in one statement, and its status, which must be right."""
    rng = random.Random(seed)
    statement = built(rng)
    formula, quantity, where = spelled(statement, rng)
    call = (seed, statement.queue, formula, quantity, where)
    try:
        verdict = theory.check(formula, quantity, getattr(theory, statement.queue), where)
    except theory.FormulaError:
        return statement.spoiled, "refused"
    is_busy = formula.startswith("P_b") and quantity == "utilisation"  # a fair meaning of P_b
    assert statement.spoiled != "label" or is_busy, (call, verdict)
    if verdict.status == "proved":
        for point in points(statement.queue, rng):
            true, claimed = statement.claimed(point)
            assert set(claimed) <= {true, None}, (call, point, verdict)
            assert not claimed or statement.defines_truly(point), (call, point, verdict)
            assert claimed or repr(verdict).startswith("proved only where"), (call, point, verdict)
    for example in filter(None, (verdict.counterexample, verdict.simplest)):
        true, claimed = statement.claimed({key: _exact(x) for key, x in example.point.items()})
        assert _exact(example.true) == true, (call, verdict)
        assert _exact(example.claimed) in set(claimed) - {true}, (call, verdict)
    return statement.spoiled, verdict.status


def _exact(number):
    return Fraction(number.p, number.q)


@pytest.mark.slow
def test_no_statement_gets_a_wrong_verdict():
    counts = Counter(map(outcome, range(70)))
    assert {spoiled for spoiled, _ in counts} == {None, *SPOILS}
    statuses = Counter(status for _, status in counts.elements())
    assert min(statuses["proved"], statuses["refuted"]) >= 15
    assert counts[None, "proved"] >= 0.9 * sum(counts[None, status] for status in statuses)


if __name__ == "__main__":
    for kind, count in sorted(
        Counter(map(outcome, range(*map(int, sys.argv[1:])))).items(), key=str
    ):
        print(*kind, count)
