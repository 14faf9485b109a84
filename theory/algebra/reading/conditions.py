"""Conditions as they are written after a formula: `0 ≤ n < c`, `n = 1, 2, ..., K`, `n ∈ {0, 1}`."""

import itertools
from collections.abc import Callable

import sympy as sp

from theory.algebra.domain import linear
from theory.algebra.limits import FormulaError, build
from theory.algebra.reading.pieces import links
from theory.algebra.reading.words import spelling
from theory.algebra.symbols import n, t

_RELATIONS = {"=": sp.Eq, "≠": sp.Ne, "<": sp.Lt, "≤": sp.Le, ">": sp.Gt, "≥": sp.Ge}

Read = Callable[[str], sp.Expr]


def is_listing(clause: str) -> bool:
    """Say whether a clause lists the values of a letter."""
    members, signs = links(clause)
    return signs == ["∈"] or (
        signs == ["="] and bool(links(members[1], ",…")[1]) and not _is_dotted_sum(members[1])
    )


def condition(clause: str, read: Read) -> sp.Basic:
    """Return a clause as a SymPy condition. `read` reads each of its members."""
    members, signs = links(clause)
    if is_listing(clause):
        return _listed(read(members[0]), clause.partition(signs[0])[2].strip(), read)
    if "∈" in signs:
        raise FormulaError(f"cannot read the condition {clause[:40]!r}")
    if spelling(members[-1]) == "oo" and signs[-1] in "<≤":
        members, signs = members[:-1], signs[:-1]
    values = [read(member) for member in members]
    if not signs:
        return _any_value(values[0])
    pairs = zip(signs, itertools.pairwise(values), strict=True)
    return sp.And(*(build(_RELATIONS[sign], *pair) for sign, pair in pairs))


def negated(part: sp.Basic) -> sp.Basic:
    """Return the opposite of a condition, without SymPy trying to decide any of it."""
    if isinstance(part, sp.And | sp.Or):
        return (sp.Or if isinstance(part, sp.And) else sp.And)(*map(negated, part.args))
    return part.negated


def _any_value(letter: sp.Expr) -> sp.Basic:
    """Return the range that 'for all' gives a letter."""
    return build(sp.Ge if letter in (n, t) else sp.Gt, letter, sp.S.Zero)


def _is_dotted_sum(text: str) -> bool:
    return "+…+" in text.replace(" ", "")


def _listed(letter: sp.Expr, text: str, read: Read) -> sp.Basic:
    """Return the condition that a letter is in a list, a set or an interval."""
    if spelling(text) in ("naturals", "naturals0"):
        return build(sp.Ge, letter, sp.S.Zero) if text[-1] in "0}" else _any_value(letter)
    if text[:1] in ("(", "[", "{") and len(links(text, ",…")[0]) == 1:
        if "…" not in text:
            return _interval(letter, text, read)
        text = text[1:-1]
    before, dots, after = text.partition("…")
    first, last = ([x for x in links(part, ",")[0] if x] for part in (before, after))
    values = [read(item) for item in first]
    if not dots:
        return sp.Or(*(build(sp.Eq, letter, value) for value in values))
    ends = [read(item) for item in last if spelling(item) != "oo"]
    if not values or any(b - a != 1 for row in (values, ends) for a, b in itertools.pairwise(row)):
        raise FormulaError("a list with dots must go up in steps of 1, as in n = 0, 1, ..., K")
    return sp.And(build(sp.Ge, letter, values[0]), *(build(sp.Le, letter, x) for x in ends[-1:]))


def _interval(letter: sp.Expr, text: str, read: Read) -> sp.Basic:
    ends = links(text[1:-1], ",")[0]
    # By now \{1, 2\} looks like (1, 2). Only a positive real in (0, x) is surely an interval.
    may_be_set = text[0] != "[" and (linear(letter) is not None or ends[0] != "0")
    if may_be_set or len(ends) != 2 or text[-1] not in ")]":
        raise FormulaError("write an interval or a set as inequalities, such as 0 < rho < 1")
    above = build(sp.Gt if text[0] == "(" else sp.Ge, letter, read(ends[0]))
    if spelling(ends[1]) == "oo":
        return above
    return sp.And(above, build(sp.Lt if text[-1] == ")" else sp.Le, letter, read(ends[1])))
