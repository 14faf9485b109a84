"""A user's formula, given as text or as a SymPy expression, in the symbols of a queue."""

import contextlib
import dataclasses
import numbers
from collections.abc import Iterator, Mapping
from decimal import Decimal

import sympy as sp

from theory.algebra import limits
from theory.algebra.limits import FormulaError, TooLarge, build, build_series
from theory.algebra.reading.notation import normalised
from theory.algebra.reading.parsing import Parser, UnknownSymbol, Vocabulary, binomial, decimal
from theory.algebra.reading.pieces import sides
from theory.algebra.reading.words import lone_name, spelling

_SECONDS = 5.0
_EXACT_DIGITS = 12  # a float with more digits is taken to be the rounding of something else


@dataclasses.dataclass(frozen=True)
class Formula:
    """An expression, and what reading it revealed."""

    expression: sp.Expr
    divisors: tuple[sp.Expr, ...] = ()  # as typed, before SymPy cancels any
    is_rounded: bool = False


@contextlib.contextmanager
def reading() -> Iterator[None]:
    """Limit the time that reading takes, and refuse a formula that divides by zero."""
    try:
        with limits.time_limit(_SECONDS):
            yield
    except ZeroDivisionError:
        raise FormulaError("the formula divides by zero") from None
    except RecursionError:
        raise TooLarge("the definitions are nested too deep") from None


def read(formula: object, symbols: Mapping[str, sp.Expr]) -> Formula:
    """Read one expression, which text may give a name. Raises FormulaError with the reason."""
    if "N" in symbols:
        symbols = {"K": symbols["N"], **symbols}
    with reading():
        if not isinstance(formula, str):
            return expression_of(formula, symbols)
        label, (member, *others) = sides(formula)
        if label and spelling(label) in symbols:
            raise FormulaError(
                f"{label!r} is one of the queue's symbols, so cannot stand before '='"
            )
        if others:
            raise FormulaError("this is a chain of formulas: give them one at a time")
        return expression_of(member, symbols)


def expression_of(
    formula: object, symbols: Mapping[str, sp.Expr], vocabulary: Vocabulary | None = None
) -> Formula:
    """Read a SymPy expression, a number, or normalised text with no '=' in it."""
    if isinstance(formula, str):
        parser = Parser(formula, symbols, vocabulary)
        return Formula(parser.parse(), tuple(parser.divisors))
    if isinstance(formula, numbers.Real) and not isinstance(formula, bool | sp.Basic):
        is_exact = isinstance(formula, numbers.Rational)
        formula = sp.Rational(formula) if is_exact else sp.Float(float(formula))
    if not isinstance(formula, sp.Expr):
        raise TypeError(
            f"a formula must be text or a SymPy expression, got {type(formula).__name__}"
        )
    rounded = []

    def evaluate(text: str) -> sp.Expr:
        return Parser(text, symbols, vocabulary).parse()

    def convert(part: sp.Basic, bound: Mapping[sp.Symbol, sp.Dummy], depth: int) -> sp.Basic:
        if depth > 2 * limits.MAX_DEPTH:
            raise TooLarge(f"a formula can be nested at most {limits.MAX_DEPTH} deep")
        if part.is_Symbol:
            if part in bound:
                return bound[part]
            name = lone_name(normalised(part.name))
            if name is not None and name.key in symbols:
                return symbols[name.key]
            if name and vocabulary and (found := vocabulary(name, evaluate)):
                return found[0]
            raise UnknownSymbol(part.name, symbols)
        if part.is_Float:
            digits = repr(float(part)) if part._prec == 53 and float(part) else str(part)
            if len("".join(map(str, Decimal(digits).as_tuple().digits)).strip("0")) > _EXACT_DIGITS:
                rounded.append(part)
            return decimal(digits)
        if part in (sp.oo, -sp.oo):
            raise FormulaError("a formula must be finite")
        if not part.args:
            limits.measure(part)
            return part
        if isinstance(part, sp.Sum | sp.Product):
            *inner, (name, low, high) = part.limits
            term = part.func(part.function, *inner) if inner else part.function
            index = sp.Dummy("k")
            low = convert(low, bound, depth + 1)
            high = high if high == sp.oo else convert(high, bound, depth + 1)
            term = convert(term, {**bound, name: index}, depth + 1)
            return build_series(part.func, term, index, low, high)
        operands = [convert(operand, bound, depth + 1) for operand in part.args]
        if isinstance(part, sp.binomial):
            return binomial(*operands)
        if isinstance(part, sp.gamma):
            return build(sp.factorial, operands[0] - 1)
        return build(part.func, *operands)

    expression = convert(formula, {}, 0)
    return Formula(expression, is_rounded=bool(rounded))
