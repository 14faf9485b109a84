"""Cutting a sum in two where its term changes from one formula to another."""

import sympy as sp
from sympy.core.relational import Relational

from theory.algebra.domain import Domain, linear
from theory.algebra.limits import build, build_series, open_series, rebuild, substitute
from theory.algebra.symbols import INDICES


def cut_sums(expression: sp.Expr, domain: Domain) -> sp.Expr:
    """Return the expression with no min, max or inequality that compares the index of a sum."""
    if not (expression.has(sp.Sum) and expression.has(Relational, sp.Min, sp.Max)):
        return expression
    if isinstance(expression, sp.Sum):
        return _cut(*open_series(expression), domain)
    return rebuild(expression, lambda part: cut_sums(part, domain))


def _cut(term: sp.Expr, k: sp.Dummy, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """Return one sum, cut at each index where its term changes."""
    parts = sorted(term.atoms(Relational, sp.Min, sp.Max), key=sp.default_sort_key)
    part, change = next(((x, change) for x in parts if (change := _change(x, k))), (None, None))
    if change is None or linear(low) is None or (high != sp.oo and linear(high) is None):
        return build_series(sp.Sum, cut_sums(term, domain.with_index(k, low, high)), k, low, high)
    at, before, after = change

    def summed(value: sp.Basic, first: sp.Expr, last: sp.Expr, where: Domain) -> sp.Expr:
        return _cut(substitute(term, {part: value}), k, first, last, where)

    # The change may come before the first term, or after the last.
    outside = [(low - at, after)] + ([] if high == sp.oo else [(at - high - 1, before)])
    branches = []
    for gap, value in outside:
        if domain.is_count(gap):
            branches.append((summed(value, low, high, domain), sp.true))
            break
        if not domain.is_count(-gap):
            whole = summed(value, low, high, domain.where_positive(gap))
            branches.append((whole, build(sp.Gt, gap, sp.S.Zero)))
            domain = domain.where_positive(1 - gap)
    else:
        both = summed(before, low, at - 1, domain) + summed(after, at, high, domain)
        branches.append((both, sp.true))
    return build(sp.Piecewise, *branches)


def _change(part: sp.Basic, k: sp.Dummy) -> tuple[sp.Expr, sp.Basic, sp.Basic] | None:
    """Return the index at which a comparison changes, and its value before and from there on."""
    if len(part.args) != 2 or isinstance(part, sp.Eq | sp.Ne) or part.has(*INDICES):
        return None
    difference = part.args[0] - part.args[1]
    step = (linear(difference) or {}).get(k)
    if step not in (1, -1):
        return None
    level = k - step * difference
    if isinstance(part, Relational):
        before, there, after = (part.func(step * side, 0) for side in (-1, 0, 1))
        return level + int(there == before), before, after
    slower, faster = part.args[::-step]
    return (level, faster, slower) if isinstance(part, sp.Min) else (level, slower, faster)
