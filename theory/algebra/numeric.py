"""The value of an expression at a point: an exact fraction, or else an interval that holds it.

Nothing is rounded without being accounted for, so two values that differ here really differ.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from mpmath.ctx_iv import MPIntervalContext
from sympy.core.relational import Relational

from theory.algebra.limits import TooLarge, tick

Point = Mapping[sp.Symbol, Fraction]
Number = Any  # a Fraction or an mpmath interval

_MAX_EXACT_BITS = 12_000  # Python prints whole numbers of up to 4300 digits
_MAX_TERMS = 2000
_STEPS_A_TICK = 16  # reading the clock at every step took a tenth of the time of a check
_MAX_EXPONENT = 10**30


class Undefined(ArithmeticError):
    """The expression has no real value at the point."""


class Imprecise(ArithmeticError):
    """An interval is too wide to tell a sign."""


class Arithmetic:
    """Evaluates expressions, with intervals of a given precision where fractions will not do."""

    def __init__(self, bits: int = 512, *, reciprocal_gamma: bool = False) -> None:
        self._reciprocal_gamma = reciprocal_gamma  # whether 1/(-1)! is 0, or has no value
        self._bits, self._steps = bits, 0
        self._sums: dict[tuple, Number] = {}

    @functools.cached_property
    def _intervals(self) -> MPIntervalContext:
        intervals = MPIntervalContext()  # our own, so mpmath's precision is left alone
        intervals.prec = self._bits
        return intervals

    def value(self, expression: sp.Expr, point: Point) -> Number:
        """Return the value. Raises an ArithmeticError or TooLarge where there is none to give."""
        if expression.is_Rational:
            return Fraction(expression.p, expression.q)
        if expression.is_Symbol:
            return point[expression]
        self._steps += 1
        if self._steps % _STEPS_A_TICK == 0:
            tick()
        if expression.is_NumberSymbol:
            return +(self._intervals.e if expression == sp.E else self._intervals.pi)
        if isinstance(expression, sp.Piecewise):
            for branch, condition in expression.args:
                if self.holds(condition, point):
                    return self.value(branch, point)
            raise Undefined
        is_reciprocal = self._reciprocal_gamma and expression.is_Pow and expression.exp == -1
        if is_reciprocal and expression.base.func is sp.factorial:
            argument = self.value(expression.base.args[0], point)
            if _is_whole(argument) and argument < 0:
                return Fraction(0)
        if isinstance(expression, sp.Sum | sp.Product):
            # A queue's formulas repeat their sums.
            key = (expression, *(point[symbol] for symbol in _free_symbols(expression)))
            if key not in self._sums:
                self._sums[key] = self._series(expression, point)
            return self._sums[key]
        return self._apply(expression.func, [self.value(each, point) for each in expression.args])

    def sign(self, number: Number) -> int:
        """Return -1, 0 or 1. Raises Imprecise for an interval around zero."""
        if isinstance(number, Fraction):
            return (number > 0) - (number < 0)
        if number.a > 0 or number.b < 0:
            return 1 if number.a > 0 else -1
        raise Imprecise

    def compare(self, left: Number, right: Number) -> int:
        """Return the sign of left - right."""
        return self.sign(self._combine(operator.sub, left, right))

    def holds(self, condition: sp.Basic, point: Point) -> bool:
        """Say whether a condition is met at a point."""

        def is_met(relation: Relational) -> bool:
            return bool(relation.func(self.sign(self.value(relation.lhs - relation.rhs, point)), 0))

        return holds(condition, is_met)

    def _apply(self, function: Any, operands: list[Number]) -> Number:
        if function in (sp.Add, sp.Mul):
            operation = operator.add if function is sp.Add else operator.mul
            return functools.reduce(functools.partial(self._combine, operation), operands)
        if function in (sp.Min, sp.Max):
            return (min if function is sp.Min else max)(
                operands, key=functools.cmp_to_key(self.compare)
            )
        if function is sp.Pow:
            return self._power(*operands)
        if function is sp.Abs:
            return abs(operands[0])
        if function is sp.exp:
            return self._power(+self._intervals.e, operands[0])
        if function is sp.log and self.sign(operands[0]) > 0:
            return self._intervals.log(self._interval(operands[0]))
        if function is sp.factorial and self.compare(operands[0], Fraction(-1)) > 0:
            if _is_whole(operands[0]) and operands[0] <= 1000:
                return Fraction(math.factorial(int(operands[0])))
            return self._intervals.gamma(self._moderate(operands[0]) + 1)
        raise Undefined

    def _power(self, base: Number, exponent: Number) -> Number:
        if isinstance(base, Fraction) and base == 0:
            if self.sign(exponent) < 0:
                raise ZeroDivisionError
            return Fraction(self.sign(exponent) == 0)
        if not _is_whole(exponent):
            if self.sign(base) < 0:
                raise Undefined
            logarithm = self._moderate(exponent) * self._intervals.log(self._interval(base))
            return self._intervals.exp(self._moderate(logarithm))
        if isinstance(base, Fraction) and (_bits(base) - 1) * abs(exponent) <= _MAX_EXACT_BITS // 2:
            return base**exponent
        self._moderate(exponent)
        if exponent < 0:
            self.sign(base)  # an interval around zero may hide a pole
        return self._interval(base) ** int(exponent)

    def _series(self, series: sp.Expr, point: Point) -> Number:
        *inner, (index, low, high) = series.limits
        term = series.func(series.function, *inner) if inner else series.function
        if high == sp.oo:
            raise TooLarge("an infinite sum has no closed form")
        first, last = self.value(low, point), self.value(high, point)
        # Conventions differ on a sum that runs backwards.
        if not (_is_whole(first) and _is_whole(last) and last >= first - 1):
            raise Undefined
        if last - first > _MAX_TERMS:
            raise TooLarge(f"a sum has more than {_MAX_TERMS} terms")
        terms = [
            self.value(term, {**point, index: Fraction(at)})
            for at in range(int(first), int(last) + 1)
        ]
        if isinstance(series, sp.Sum):
            return self._apply(sp.Add, [Fraction(0), *terms])
        return self._apply(sp.Mul, [Fraction(1), *terms])

    def _combine(self, operation: Callable[..., Number], left: Number, right: Number) -> Number:
        if isinstance(left, Fraction) and isinstance(right, Fraction):
            result = operation(left, right)
            return result if _bits(result) <= _MAX_EXACT_BITS else self._interval(result)
        return operation(self._interval(left), self._interval(right))

    def _interval(self, number: Number) -> Number:
        if isinstance(number, Fraction):
            return self._intervals.mpf(number.numerator) / number.denominator
        return number

    def _moderate(self, number: Number) -> Number:
        """Return a number as an interval, unless raising to it would exhaust the memory."""
        interval = self._interval(number)
        if abs(interval).b > _MAX_EXPONENT:
            raise TooLarge("an exponent or factorial is too large to evaluate")
        return interval


def holds(condition: sp.Basic, is_met: Callable[[Relational], bool]) -> bool:
    """Decide a condition, given a way to decide each equation or inequality in it."""
    if isinstance(condition, sp.And | sp.Or):
        combine = all if isinstance(condition, sp.And) else any
        return combine(holds(operand, is_met) for operand in condition.args)
    if isinstance(condition, sp.Not):
        return not holds(condition.args[0], is_met)
    return bool(condition) if condition in (sp.true, sp.false) else is_met(condition)


def to_float(expression: sp.Expr, point: Point) -> float:
    """Return the value to the last digit of a float, however much cancels on the way."""
    for bits in (256, 1024, 4096, 16384):
        try:
            number = Arithmetic(bits).value(expression, point)
        except Imprecise:
            continue
        if isinstance(number, Fraction):
            return float(number)
        if number.delta.b <= abs(number).a / 2**60 or abs(number).b * 2**1100 < 1:
            return mpmath.libmp.to_float(number.mid._mpi_[0], strict=True, rnd="n") + 0.0
    raise Imprecise("the value cannot be told from zero with 16384 bits")


@functools.lru_cache(maxsize=1024)
def _free_symbols(expression: sp.Expr) -> tuple[sp.Symbol, ...]:
    return tuple(sorted(expression.free_symbols, key=str))


def _is_whole(number: Number) -> bool:
    return isinstance(number, Fraction) and number.denominator == 1


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())
