"""Is this formula right? Refuted by an exact counterexample, proved by an identity, or neither."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from theory import excluded
from theory.cases import Case, cases
from theory.domain import Domain
from theory.formula import Formula, read
from theory.identity import is_zero
from theory.limits import FormulaError, TooLarge, time_limit
from theory.numeric import Arithmetic, Imprecise, Point, Undefined
from theory.queues import MM1K, BirthDeath
from theory.sums import close_sums
from theory.symbols import N, c, is_whole, known_quantity, lam, mu, n, plain, rho
from theory.verdict import Counterexample, Status, Verdict, where

SECONDS = 5.0  # for the search, and again for the proof

# The first is the paper's lam = 2, mu = 2.4. The rest are light, heavy and critical loads.
_RATES = [
    ("2", "12/5"),
    ("1", "2"),
    ("3", "7"),
    ("5", "3"),
    ("3", "3"),
    ("13/11", "37/5"),
    ("17", "2/3"),
]
_SIZES = {N: (5, 1, 2, 3, 8, 29), c: (2, 1, 3, 7), n: (2, 0, 1, 3, 5, 8, 29)}
_ROUNDING = Fraction(1, 10**9)

_USUAL_LABELS = {
    "stationary": r"(p|pi|π)(n|ₙ)",
    "mean_length": r"l|ls|e[nlx]",
    "blocking": r"b|(p|pi|π)(n|k|b|block|loss)",
    "throughput": r"x|(lam|lambda|λ)(e|eff|a)",
    "mean_sojourn": r"e?[tws]|ws",
}


def check(formula: str | sp.Expr, quantity: str, queue: BirthDeath = MM1K) -> Verdict:
    """Compare a formula with a quantity derived for a queue, over all of the queue's domain.

    `formula` is text, LaTeX or a SymPy expression, whose symbols are matched by name. `quantity` is
    "stationary", "mean_length", "blocking", "throughput" or "mean_sojourn". A formula that is
    ambiguous, too large or has an unknown symbol raises FormulaError, a ValueError.

    >>> check("(1-ρ)ρ^n / (1-ρ^(K+1))", "stationary").excluded
    ('rho = 1',)
    >>> check("L = rho/(1-rho)", "mean_length").status
    'refuted'
    """
    if not isinstance(queue, BirthDeath):
        raise TypeError(f"queue must be a BirthDeath, such as theory.MM1K; got {queue!r}")
    symbols = {symbol.name: symbol for symbol in queue._symbols_of(known_quantity(quantity))}
    if queue._chain.load is not None:
        symbols["rho"] = rho
    return _Comparison(read(formula, symbols), quantity, queue).verdict()


@dataclasses.dataclass
class _Search:
    """What the sample points showed."""

    tried: int = 0
    agreed: int = 0
    counterexample: Counterexample | None = None
    undefined_at: dict[str, sp.Rational] | None = None
    disagreed: bool = False  # also where no exact counterexample could be written down


class _Comparison:
    def __init__(self, formula: Formula, quantity: str, queue: BirthDeath) -> None:
        self.formula, self.quantity, self.queue = formula, quantity, queue
        self.chain = queue._chain
        self.truth = queue._solved.formula(quantity)
        self.arithmetic = Arithmetic()

    def verdict(self) -> Verdict:
        search = _Search()
        try:
            with time_limit(SECONDS):
                claim = self.chain.in_load(self.formula.expression)
                claim = close_sums(claim, self.chain.domain, infinite_only=True)
                self._search(claim, search)
            if search.counterexample:
                reason = f"{search.counterexample}."
                return self._answer("refuted", reason, counterexample=search.counterexample)
            if self.formula.is_rounded:
                raise FormulaError("it has a rounded float: use sympy.Rational for exact numbers")
            if search.disagreed:
                raise FormulaError("it differs at a point whose exact values are past the limits")
            if search.tried and not search.agreed:
                raise FormulaError("it could not be evaluated at any sample point")
            with time_limit(SECONDS):
                exceptions = self._prove(claim)
        except ZeroDivisionError:
            raise FormulaError("the formula divides by zero on all or part of the domain") from None
        except FormulaError as obstacle:
            reason = (
                f"no proof and no counterexample; {obstacle}. "
                f"It agrees at {search.agreed} sample points, which is not a proof."
            )
            return self._answer("undecided", reason)
        if search.undefined_at:
            exceptions.append(f"a function is undefined, as at {where(search.undefined_at)}")
        reason = f"the difference reduces to zero for {self._scope()}"
        if exceptions:
            reason += f", except where {' or '.join(exceptions)}: there the formula has no value"
        return self._answer("proved", reason + ".", excluded=tuple(exceptions))

    def _search(self, claim: sp.Expr, search: _Search) -> None:
        divisors = [self.chain.in_load(divisor) for divisor in self.formula.divisors]
        value = self.arithmetic.value
        for point in self._points():
            named = {s.name: sp.Rational(x) for s, x in point.items() if s != rho}
            try:
                true = value(self.truth, point)
            except (ArithmeticError, TooLarge):
                continue
            search.tried += 1
            try:
                claimed = value(claim, point)
                if not all(self.arithmetic.sign(value(divisor, point)) for divisor in divisors):
                    continue
            except Undefined:
                search.undefined_at = search.undefined_at or named
                continue
            except (ArithmeticError, TooLarge):
                continue  # 0/0 at rho = 1 is no counterexample
            if self._agree(claimed, true):
                search.agreed += 1
                continue
            search.disagreed = True
            try:
                values = (_exactly(claim, claimed, point), _exactly(self.truth, true, point))
            except (FormulaError, ZeroDivisionError):
                continue
            search.counterexample = Counterexample(named, *values)
            return

    def _agree(self, claimed: object, true: object) -> bool:
        try:
            if self.formula.is_rounded:
                x, y = sp.Dummy(), sp.Dummy()
                excess = sp.Abs(x - y, evaluate=False) - _ROUNDING * (1 + y)
                return (
                    self.arithmetic.sign(self.arithmetic.value(excess, {x: claimed, y: true})) < 0
                )
            return self.arithmetic.compare(claimed, true) == 0
        except Imprecise:
            return True

    def _points(self) -> Iterator[Point]:
        """Yield exact points at which the queue has a steady state, simple ones first."""
        symbols = self.queue._symbols_of(self.quantity)
        whole = [symbol for symbol in symbols if is_whole(symbol)]
        for turn, (arrival, service) in enumerate(_RATES):
            rates = {
                s: Fraction(turn + 2 + at, 2 * turn + 3 * at + 5) for at, s in enumerate(symbols)
            }
            rates |= {lam: Fraction(arrival), mu: Fraction(service)}
            for sizes in itertools.product(*(_SIZES[symbol] for symbol in whole)):
                point = {symbol: rates[symbol] for symbol in symbols}
                point |= dict(zip(whole, map(Fraction, sizes), strict=True))
                try:
                    self.queue._require_steady_state(point)
                except ValueError:
                    continue
                if self.chain.load is not None:
                    point[rho] = self.arithmetic.value(self.chain.load, point)
                yield point

    def _prove(self, claim: sp.Expr) -> list[str]:
        """Return the excluded cases, or raise FormulaError with why there is no proof."""
        exceptions = []
        typed = [self.chain.in_load(divisor) for divisor in self.formula.divisors]
        positive = [self.queue._solved.formula(name) for name in ("total", "admitted", "offered")]
        for case in cases((claim, self.truth, *typed, *positive), Case(self.chain.domain)):
            true = case.restrict(self.truth)
            try:
                claimed = case.restrict(claim)
                if not is_zero(claimed - true, case.domain):
                    raise FormulaError("the difference did not reduce to zero")
                divisors = {*excluded.divisors(claimed), *map(case.restrict, typed)}
                sums = [case.restrict(each) for each in positive]
                zeros = [x for each in divisors for x in excluded.zeros(each, case.domain, sums)]
            except ZeroDivisionError:
                if not case.fixed:
                    raise
                exceptions.append(excluded.equations(case.fixed))
            else:
                exceptions += [
                    " and ".join(filter(None, (excluded.equations(case.fixed), zero)))
                    for zero in zeros
                ]
        # "rho = 1" covers "rho = 1 and n = c".
        parts = {frozenset(each.split(" and ")) for each in exceptions}
        return sorted(" and ".join(sorted(x)) for x in parts if not any(y < x for y in parts))

    def _scope(self) -> str:
        chain = self.chain
        scope = f"all {', '.join(map(str, self.queue._symbols_of(self.quantity)))}"
        conditions = [f"{plain(chain.in_rates(1 - x))} < 1" for x in chain.domain.positives]
        if chain.servers is not None and chain.capacity != sp.oo:
            conditions.append(f"{chain.servers} <= {chain.capacity}")
        return f"{scope} with {' and '.join(conditions)}" if conditions else scope

    def _answer(self, status: Status, reason: str, **evidence: object) -> Verdict:
        formula, notes = self.formula, list(self.formula.notes)
        if formula.expression.has(rho):
            notes.append(f"Here rho = {plain(self.chain.load)}.")
        label = re.sub(r"[\\_{}()\[\] ]", "", formula.label or "").lower()
        if label and not re.fullmatch(_USUAL_LABELS[self.quantity], label):
            notes.append(
                "The name before '=' is not a usual one for this quantity, and was ignored."
            )
        return Verdict(
            status,
            formula.expression,
            self.quantity,
            self.queue.name,
            reason,
            notes=tuple(notes),
            **evidence,
        )


def _exactly(expression: sp.Expr, value: object, point: Point) -> sp.Expr:
    """Return a value as an exact SymPy number: a fraction, or else in terms of exp, log or roots."""
    if isinstance(value, Fraction):
        return sp.Rational(value)
    fixed = Case(Domain(), {symbol: sp.Rational(x) for symbol, x in point.items()})
    (case,) = cases((expression,), fixed)
    return case.restrict(expression)
