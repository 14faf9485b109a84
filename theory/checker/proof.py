"""Proof of a claim, case by case, and the cases in which the formula itself has no value."""

import contextlib
import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterator

import sympy as sp

from theory.algebra import zeros
from theory.algebra.cases import Case, cases
from theory.algebra.identity import is_zero
from theory.algebra.limits import FormulaError, TooLarge, build
from theory.algebra.numeric import Arithmetic, Imprecise, Point, Undefined
from theory.algebra.symbols import is_whole
from theory.checker.claims import Problem
from theory.checker.counterexamples import Search, claimed_value
from theory.checker.points import points

_SIGNS_TRIED = 100


@dataclasses.dataclass
class Gaps:
    """Where a proved formula has no value. A point was found in each of the cases listed."""

    cases: set[frozenset[tuple[sp.Expr, sp.Expr]]] = dataclasses.field(default_factory=set)
    may_be_more: bool = False

    def covers(self, point: Point) -> bool:
        """Say whether a point is in one of the cases."""
        arithmetic = Arithmetic()
        with contextlib.suppress(ArithmeticError):
            return any(
                all(arithmetic.sign(arithmetic.value(a - b, point)) == 0 for a, b in equations)
                for equations in self.cases
            )
        return False


def regions(problem: Problem) -> Iterator[Case]:
    """Yield cases that cover the part of the domain where the claim's condition holds."""
    inside = build(sp.Piecewise, (sp.S.One, problem.condition), (sp.S.Zero, sp.true))
    if not problem.case.domain.is_empty():
        yield from (case for case in cases((inside,), problem.case) if case.restrict(inside) == 1)


def prove(problem: Problem, found: Search) -> Gaps:
    """Return the gaps in a proof, or raise FormulaError with why there is none."""
    if found.disagreed:
        raise FormulaError("it is wrong at a point whose exact values are past the limits")
    if problem.is_rounded:
        raise FormulaError("it has a rounded float; use sympy.Rational for exact numbers")
    if not found.points:
        raise FormulaError("no sample point meets its conditions")
    if found.tried and not found.agreed:
        lacks = "has no value" if found.poles or found.undefined else "could not be evaluated"
        raise FormulaError(f"it {lacks} at any sample point")
    gaps, positive = Gaps(), problem.queue._solved.denominators()
    parts = (problem.claimed, problem.truth, *problem.divisors, *positive)
    for region in regions(problem):
        for case in cases(parts, region):
            try:
                _prove_in(case, problem, positive, gaps)
            except ZeroDivisionError:
                if not _has_no_value(problem, case):
                    raise FormulaError("the difference did not reduce to zero") from None
                if case.fixed == problem.case.fixed:
                    raise
                gaps.cases.add(_beyond(case, problem))
    return gaps


def _prove_in(case: Case, problem: Problem, positive: list[sp.Expr], gaps: Gaps) -> None:
    """Prove the claim in one case, and note where a divisor is zero in it."""
    claimed = case.restrict(problem.claimed)
    if not is_zero(claimed - case.restrict(problem.truth), case.domain):
        raise FormulaError("the difference did not reduce to zero")
    sums = [case.restrict(each) for each in positive]
    for divisor in {*zeros.divisors(claimed), *map(case.restrict, problem.divisors)}:
        for factor in zeros.zeros(divisor, case.domain, sums):
            try:
                root = case.where_zero(factor)
            except FormulaError:
                if _changes_sign(factor, problem, case):
                    gaps.cases.add(_beyond(case, problem) | {(factor, sp.S.Zero)})
                else:
                    gaps.may_be_more = True
                continue
            if _has_no_value(problem, root):
                gaps.cases.add(_beyond(root, problem))
            elif not root.domain.is_empty():
                gaps.may_be_more = True


def _beyond(case: Case, problem: Problem) -> frozenset[tuple[sp.Expr, sp.Expr]]:
    """Return the equations of a case that the claim's own condition does not have."""
    return frozenset(pair for pair in case.fixed.items() if pair[0] not in problem.case.fixed)


def _has_no_value(problem: Problem, case: Case) -> bool:
    """Say whether the case has sample points, and the formula a value at none of the first few."""
    witnesses = [] if case.domain.is_empty() else list(itertools.islice(points(problem, case), 3))
    for point in witnesses:
        with contextlib.suppress(ZeroDivisionError, Undefined):
            with contextlib.suppress(TooLarge):
                try:
                    claimed_value(problem, point, Arithmetic())
                except Imprecise:
                    continue
            return False
    return bool(witnesses)


def _changes_sign(factor: sp.Expr, problem: Problem, case: Case) -> bool:
    """Say whether a factor has both signs as only the rates vary, and so is zero in between."""
    arithmetic, signs = Arithmetic(), defaultdict(set)
    if not all(is_whole(x) for x in factor.free_symbols) and not zeros.divisors(factor):
        for point in itertools.islice(points(problem, case), _SIGNS_TRIED):
            sizes = tuple(value for symbol, value in point.items() if is_whole(symbol))
            with contextlib.suppress(ArithmeticError, TooLarge):
                signs[sizes].add(arithmetic.sign(arithmetic.value(factor, point)))
    return any({1, -1} <= each for each in signs.values())
