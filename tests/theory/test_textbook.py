"""Formulas in the notations of many sources get their verdicts, as they stand."""

from pathlib import Path

import pytest

from theory import check
from theory.queues import QUEUES

LINES = (Path(__file__).parent / "textbook.txt").read_text(encoding="utf-8").splitlines()
ENTRIES = {number: line for number, line in enumerate(LINES, 1) if line and line[0] != "#"}


@pytest.mark.slow
@pytest.mark.parametrize("line", ENTRIES.values(), ids=[f"line {number}" for number in ENTRIES])
def test_a_formula_gets_its_verdict(line):
    status, name, quantity, where, formula = (part.strip() for part in line.split("|", 4))
    verdict = check(formula, quantity or None, QUEUES[name], where=where or None)
    assert verdict.status == status, verdict
