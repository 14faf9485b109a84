"""An interval that holds an endless sum: its first terms, and a geometric bound on the rest.

If the ratio of neighbouring terms is at most q < 1 in size from term M on, the terms after it add
up to at most |term M| q/(1 - q). The ratio is bounded over all k >= M at once, by interval
arithmetic in 1/k, and never by trying values of k.
"""

import contextlib
import functools
import itertools
from fractions import Fraction

import sympy as sp

from theory.algebra.cases import Case, cases
from theory.algebra.domain import Domain, linear
from theory.algebra.limits import FormulaError, TooLarge, open_series, substitute
from theory.algebra.numeric import Arithmetic, Number, Point

_LENGTHS = (40, 160, 400)  # how many terms are added up, until the rest is negligible
_NEGLIGIBLE = 1e-20
_x = sp.Symbol("1/k")


class Enclosing(Arithmetic):
    """Arithmetic that also evaluates the endless sums whose terms fall off geometrically."""

    def __init__(self) -> None:
        super().__init__()
        self._products: dict[tuple, list[Number]] = {}

    def _series(self, series: sp.Expr, point: Point) -> Number:
        term, k, low, high = open_series(series)
        if high != sp.oo:
            return super()._series(series, point)
        ratio = _ratio(term, k) if isinstance(series, sp.Sum) else None
        first, total, done = int(self.value(low, point)), self._interval(Fraction(0)), 0
        for length in _LENGTHS if ratio is not None else ():
            q = self._bound(ratio, k, first + length - 1, point)
            if q is None or not q < 1:
                continue
            for at in range(first + done, first + length):
                last = self._interval(self._term(term, k, at, point))
                total += last
            done, rest = length, (abs(last) * q / (1 - q)).b
            if rest <= abs(total).a * _NEGLIGIBLE or length == _LENGTHS[-1]:
                return total + self._intervals.mpf([-rest, rest])
        raise TooLarge("an infinite sum has no closed form, and no bound on its tail was found")

    def _term(self, term: sp.Expr, k: sp.Dummy, at: int, point: Point) -> Number:
        """Return a term. A product in it goes on from where it ended in the term before."""
        there, result = {**point, k: Fraction(at)}, self._interval(Fraction(1))
        for factor in sp.Mul.make_args(term):
            if not (isinstance(factor, sp.Product) and _is_running(factor, k)):
                result *= self._interval(self.value(factor, there))
                continue
            inner, j, low, high = open_series(factor)
            first, last = int(self.value(low, there)), int(self.value(high, there))
            if last < first - 1:
                raise TooLarge("a product runs backwards")
            key = (inner, first, *point.items())
            known = self._products.setdefault(key, [self._interval(Fraction(1))])
            for index in range(first + len(known) - 1, last + 1):
                step = self.value(inner, {**point, j: Fraction(index)})
                known.append(known[-1] * self._interval(step))
            result *= known[last - first + 1]
        return result

    def _bound(self, ratio: sp.Tuple, k: sp.Dummy, start: int, point: Point) -> Number | None:
        """Return a number that |ratio| does not exceed at any k >= start, if one is found."""
        far = Case(Domain((k - start,)))
        with contextlib.suppress(FormulaError, ArithmeticError):
            ratio = substitute(ratio, {x: sp.Rational(point[x]) for x in ratio.free_symbols - {k}})
            if start < 1 or list(itertools.islice(cases(ratio, far), 2)) != [far]:
                return None  # a min or a max still changes its branch further out
            factors = [x for part in ratio for x in sp.Mul.make_args(far.restrict(part))]
            others = [x for x in factors if not x.is_rational_function(k)]
            if not all(_falls(x, k) for x in others):
                return None
            rational = sp.Mul(*(x for x in factors if x not in others)).xreplace({k: 1 / _x})
            inverse = {_x: self._intervals.mpf([0, (1 / self._intervals.mpf(start)).b])}
            top, bottom = (self.value(x, inverse) for x in sp.fraction(sp.cancel(rational)))
            self.sign(bottom)  # raises if there may be a pole
            rest = self.value(sp.Mul(*others), {k: Fraction(start)})
            return abs(self._interval(top) / self._interval(bottom) * self._interval(rest)).b
        return None


def _is_running(product: sp.Product, k: sp.Dummy) -> bool:
    """Say whether a product gains one factor with each step of k, and keeps the others."""
    inner, _, low, high = open_series(product)
    return not sp.Tuple(inner, low, high - k).has(k)


@functools.lru_cache(maxsize=256)
def _ratio(term: sp.Expr, k: sp.Dummy) -> sp.Tuple | None:
    """Return the factors of the term at k + 1 over the term at k, if they have no sum in them."""
    factors = []
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if isinstance(factor, sp.Product) and _is_running(factor, k):
            inner, j, _, high = open_series(factor)
            factors.append(substitute(inner, {j: high + 1}))
        elif isinstance(base, sp.factorial) and not sp.Tuple(base.args[0] - k, exponent).has(k):
            factors.append((base.args[0] + 1) ** exponent)
        elif not base.has(k) and linear(exponent) is not None:
            factors.append(base ** exponent.coeff(k))
        else:
            factors.append(substitute(factor, {k: k + 1}) / factor)
    ratio = sp.Tuple(*factors)
    return None if ratio.has(sp.Sum, sp.Product) else ratio


def _falls(part: sp.Expr, k: sp.Dummy, sign: int = -1) -> bool:
    """Say whether a part is positive and never rises, for k >= 1. With sign 1, never falls."""
    if not part.has(k):
        return bool(part.is_positive)
    if part.is_Add or part.is_Mul:
        return all(_falls(each, k, sign) for each in part.args)
    base, exponent = part.as_base_exp()
    if part == k:
        return sign == 1
    if not exponent.has(k):
        return exponent != 1 and _falls(base, k, sign if exponent > 0 else -sign)
    slope = exponent.diff(k)
    is_geometric = not sp.Tuple(base, slope).has(k) and base.is_positive
    return bool(is_geometric and sign * slope * sp.log(base) > 0)
