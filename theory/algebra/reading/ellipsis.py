"""Sums written with dots, as in 1 + x + x^2/2! + ... + x^c/c!."""

import sympy as sp

from theory.algebra.limits import FormulaError, build, build_series, rebuild, substitute
from theory.algebra.symbols import is_whole


def continued_sum(written: list[sp.Expr], last: sp.Expr) -> list[sp.Expr]:
    """Return the terms before the dots, with a Sum up to `last` for those that follow its pattern.

    The pattern comes from the last term. At least two of the written terms must confirm it.
    """
    index = sp.Dummy("k")
    for size in sorted(filter(is_whole, last.free_symbols), key=str):
        for term in (_in_exponents(last, size, index), substitute(last, {size: index})):
            for latest in range(len(written) + 2):
                count = 0
                while count < len(written) and _is(
                    term, index, latest - count, written[-1 - count]
                ):
                    count += 1
                if count >= 2 and term.has(index):
                    series = build_series(sp.Sum, term, index, latest - count + 1, size)
                    return [*written[:-count], series]
    raise FormulaError("the terms around the dots show no pattern: write a sum with its limits")


def _in_exponents(expression: sp.Expr, size: sp.Symbol, index: sp.Dummy) -> sp.Expr:
    """Put the index for the size in exponents and factorials, but not in the x of x^k."""
    if isinstance(expression, sp.factorial):
        return substitute(expression, {size: index})
    if expression.is_Pow and expression.exp.has(size):
        return build(sp.Pow, expression.base, substitute(expression.exp, {size: index}))
    return rebuild(expression, lambda part: _in_exponents(part, size, index))


def _is(term: sp.Expr, index: sp.Dummy, at: int, written: sp.Expr) -> bool:
    """Say whether a written term is the general term at one value of its index."""
    try:
        return substitute(term, {index: sp.Integer(at)}) == written
    except ZeroDivisionError:
        return False
