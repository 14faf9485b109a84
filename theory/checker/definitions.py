"""What definitions assert. A name such as P_0 or E[S^2] cannot be defined to be anything."""

import re
from collections.abc import Iterator

import sympy as sp

from theory.algebra.domain import linear
from theory.algebra.limits import FormulaError
from theory.algebra.symbols import lam, mu, n, sigma
from theory.checker.claims import Claim, Role
from theory.checker.letters import Letters
from theory.checker.names import can_give, meanings
from theory.checker.statement import Definition, key_of, names_a_quantity
from theory.checker.values import Value
from theory.queues import Queue


def asserted(letters: Letters, idle: set[str], queue: Queue) -> Iterator[Claim]:
    """Yield a claim for each definition of a name that has a usual meaning.

    `idle` are the keys that nothing uses. Such a definition is refused if it may be more than one.
    """
    for key, definition in letters.defined.items():
        meant = letters[key]
        found = meanings(definition.name, queue, lambda text, _: letters.parse(text))[0]
        usual = [] if key in letters.own else [each.value for each in found if each.is_usual]
        is_size = _is_size(meant)
        if key in idle:
            if key not in letters.own and _is_a_fact(definition, meant, queue):
                continue
            _require_harmless(definition, meant, usual, key in letters.own, queue)
        if not usual or names_a_quantity(definition.text):
            continue
        is_renamed = key_of(definition.text) is not None and len(key) == 1
        if is_renamed or not (_is_reserved(key, is_size) or (key in idle and not is_size)):
            continue
        service = sp.true
        if usual[0].has(sigma) and not meant.has(sigma, Value):
            service = _kind_of_service(definition, usual[0] - meant, key in idle, queue)
        first, *others = [x for x in usual if can_give(queue, x)] or usual
        role: Role = "unused definition" if key in idle else "definition"
        yield Claim(first, meant, service, role=role, others=(*others,), text=_shown(definition))


def _is_a_fact(definition: Definition, meant: sp.Expr, queue: Queue) -> bool:
    """Say whether a definition only tells what the queue is, as c = 1 does for M/M/1."""
    chain = queue._chain
    known = (
        ("c C m s S", chain.servers),
        ("K M N", chain.capacity),
        ("M N", chain.sources),
        ("lam", chain.birth),
        ("mu", chain.service_rate),
        ("sigma", queue._service_sd),
        ("ca Ca", None if chain.birth.has(n) else sp.S.One),
    )
    facts = (x for keys, x in known if x is not None and definition.name.whole_key in keys.split())
    return any(x**2 == meant**2 if definition.is_squared else x == meant for x in facts)


def _kind_of_service(definition: Definition, gap: sp.Expr, is_idle: bool, queue: Queue) -> sp.Basic:
    """Return sigma = 1/mu for E[S^2] = 2/mu^2. With the right unit and no sigma it is no slip.

    But E[S^2] = 1/mu^2 is also the definition with its sigma^2 lost, if the formula uses it.
    """
    spread = sp.Dummy(nonnegative=True)
    scaled = sp.factor_terms(gap.xreplace({sigma: spread / mu}))
    unitless = scaled.as_independent(spread, as_Add=False)[1]
    if unitless.free_symbols == {spread}:
        for root in (x for x in sp.solve(unitless, spread) if x or is_idle):
            return sp.Eq(sigma, root / mu)
    raise FormulaError(
        f"{_shown(definition)} is not true of every service of {queue.name}. If it is meant as a "
        "condition, state that condition for sigma itself, as sigma = ..."
    )


def _require_harmless(
    definition: Definition, meant: sp.Expr, usual: list[sp.Expr], is_own: bool, queue: Queue
) -> None:
    """Refuse an unused definition that may be a condition, a slip or a second formula."""
    chain, name, shown = queue._chain, definition.name, _shown(definition)
    loads = {lam / mu, chain.load, (chain.sources or 1) * (chain.load or 1)}
    is_load = chain.in_rates(meant) in loads
    if usual:  # it is checked in passing
        is_aside = not (definition.is_trailing and usual[0].has(Value))
    elif name.inside or name.subscript or not re.fullmatch("[A-Z]|(?!sigma)[a-z]+", name.key):
        # A longer name, such as Var(T) or SCV, has a meaning that we do not know.
        is_aside = is_load and not (definition.is_trailing or name.inside)
    else:
        is_aside = is_load or meant in (lam, mu, 1 / mu) or not definition.is_trailing
    if is_own and name.key != "rho":
        if not (_is_size(meant) and chain.domain.is_count(chain.capacity - meant)):
            raise FormulaError(
                f"{shown} gives {name.text} a new meaning that nothing uses. Leave it out, or put "
                "the formula's own letter before '='"
            )
    elif (is_own and not is_load) or (meant.is_number and not usual):
        raise FormulaError(
            f"nothing uses {shown}. Leave it out, or state a condition in the queue's own "
            f"letters: {', '.join(queue.parameters)}"
        )
    elif not (is_own or _is_size(meant) or is_aside):
        raise FormulaError("these are several equations: check them one at a time")


def _is_size(meant: sp.Expr) -> bool:
    return not meant.is_number and linear(meant) is not None


def _is_reserved(key: str, is_size: bool) -> bool:
    """Say whether a name always has a usual meaning. T, E[t] or N_s = c are anyone's to define."""
    if re.match("[PpLW]|lam", key):
        return len(key) > 1 or not is_size
    return not (len(key) == 1 or is_size or re.fullmatch(r"E\[?[TtX]\]?", key))


def _shown(definition: Definition) -> str:
    name = definition.name
    written = name.text if name.inside is None else name.whole_key
    return f"{written}{'^2' * definition.is_squared} = {definition.text}"[:60]
