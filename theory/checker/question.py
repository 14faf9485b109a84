"""From what a user wrote to the claims in it. Whatever is not understood is refused."""

import dataclasses
import re
from collections.abc import Iterable, Iterator, Mapping

import sympy as sp

from theory.algebra.domain import linear
from theory.algebra.identity import is_zero
from theory.algebra.limits import FormulaError, build
from theory.algebra.reading.conditions import condition, negated
from theory.algebra.reading.formula import expression_of, reading
from theory.algebra.reading.parsing import UnknownSymbol
from theory.algebra.reading.statement import Row, clauses_of, statement
from theory.algebra.reading.words import lone_name
from theory.algebra.symbols import N, lam, n, rho, t
from theory.checker.claims import INEQUALITY, Claim, Role
from theory.checker.left_side import has_argument, label_of, left_side, without_left_side
from theory.checker.letters import Letters
from theory.checker.names import Meaning, meanings
from theory.checker.right_side import RightSide
from theory.checker.values import Value, require_plain_sizes
from theory.queues import Queue
from theory.queues.quantities import ARGUMENT, TABLE


@dataclasses.dataclass(frozen=True)
class Question:
    """The claims of a formula, its last member first, and what was assumed in reading them."""

    quantity: str
    claims: tuple[Claim, ...]
    unread: str | None  # a part that cannot be checked, and so stands in the way of a proof
    used: frozenset[str]  # the queue's own letters that were written
    letters: dict[str, sp.Expr]  # the source's letters, as they were understood
    doubtful: dict[str, list[Meaning]]  # names with several meanings, the chosen one first
    notes: tuple[str, ...]
    counts_q: bool  # as in P(Q > k), where Q may leave out those in service


def question_of(formula: object, quantity: str | None, queue: Queue, where: str = "") -> Question:
    """Read a formula with its `where`. Raises FormulaError with the reason if that fails."""
    with reading():
        try:
            return _Reader(formula, quantity, queue, where).question()
        except UnknownSymbol as error:
            error.args = (f"{error}. Say in where= what another letter means",)
            raise


class _Reader:
    def __init__(self, formula: object, quantity: str | None, queue: Queue, where: str) -> None:
        self.queue, self.names = queue, RightSide(queue)
        self.expression = None if isinstance(formula, str) else formula
        rows, trailing = statement(formula) if isinstance(formula, str) else ([Row(())], [])
        self.rows = [self._name_first(row) for row in rows]
        self.text = " ".join(x for row in rows for x in (*row.members, *row.clauses))
        written = self.text if isinstance(formula, str) else _symbol_names(formula)
        self.letters = Letters(queue, clauses_of(where), trailing, written, self._parsed)
        self.notes: list[str] = []
        self.unread: str | None = None

        first = self.rows[0].members[0] if len(self.rows[0].members) > 1 else None
        if quantity in ARGUMENT and not (first and has_argument(first, queue)):
            self.letters.bind(ARGUMENT[quantity])
        self.letters.sort_clauses()
        if first is None:
            self.left = without_left_side(quantity)
        else:
            self.left = left_side(first, quantity, queue, self.letters, self._parsed)
        self.names.left = self.left
        queue._require(self.left.quantity)
        if self.left.value.has(n, t) and not self.letters.bound:
            self.letters.bind(ARGUMENT[self.left.quantity])

    def question(self) -> Question:
        letters, left = self.letters, self.left
        if not left.is_usual:
            self.notes.append("The name before '=' is not a usual one for this quantity.")
        general = self._conditions(letters.conditions)
        claims = sorted(self._chain_claims(general), key=lambda claim: claim.role != "formula")
        if left.stand_in is not None:
            claims.append(Claim(left.value, left.stand_in, general, role="left side"))
        used = frozenset(letters.used)
        if letters.own.get("K") == N and {"K", "N"} <= used - set(letters.defined):
            raise FormulaError(
                f"the formula has both K and N, and {self.queue.name} has one symbol for the two. "
                'Say in where= what each means: where="K = N" if they are the same'
            )
        asserted, narrower = self._what_definitions_assert(used, general)
        stated = self._parts([*letters.conditions, *letters.identities])
        claims = [
            dataclasses.replace(
                claim, condition=sp.And(claim.condition, *narrower), stated=(*stated, *claim.stated)
            )
            for claim in (*claims, *asserted)
        ]
        for claim in claims:
            require_plain_sizes(claim.right)
            for stray in (n, t):
                if (
                    claim.parts.has(stray)
                    and not left.value.has(stray)
                    and stray not in self.queue._parameters
                ):
                    raise UnknownSymbol(stray.name, letters.own)
        theirs = {key: letters[key] for key in letters if key in used and key not in letters.own}
        theirs |= {key: letters[key] for key in letters.defined if key in used}
        doubtful = dict(self.names.doubtful)
        if "W" in doubtful and re.search(r"(?<![a-zA-Z(\[])L", self.text):
            # Beside L and L_q, a plain W is the sojourn.
            chosen, *others = doubtful["W"]
            doubtful["W"] = [chosen, *(dataclasses.replace(x, is_usual=False) for x in others)]
        own = used - set(letters.defined)
        counts_q = bool(re.search(r"[(\[{] ?Q ?[=<>≤≥]", self.text))
        return Question(
            left.quantity, (*claims,), self.unread, own, theirs, doubtful, (*self.notes,), counts_q
        )

    def _parsed(self, text: str, letters: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        return expression_of(
            text, self.letters if letters is None else letters, self.names
        ).expression

    def _name_first(self, row: Row) -> Row:
        """Turn `rho/(1 - rho) = L` round."""
        if len(row.members) < 2 or label_of(row.members[0]):
            return row
        name = lone_name(row.members[-1])
        if name is None or name.key in ("rho", "K", *self.queue.parameters):
            return row
        found, _ = meanings(name, self.queue, lambda _, symbol: symbol or rho)
        return dataclasses.replace(row, members=row.members[::-1]) if found else row

    def _chain_claims(self, general: sp.Basic) -> Iterator[Claim]:
        ranges = {row: self._conditions(row.clauses) for row in self.rows if not row.otherwise}
        for row in self.rows:
            within = sp.And(*map(negated, ranges.values())) if row.otherwise else ranges[row]
            stated = sp.And.make_args(within) if row.otherwise else self._parts(row.clauses)
            within = sp.And(general, within)
            last = row.members[-1] if row.members else self.expression
            if isinstance(last, str) and re.search(r"\^ ?-?[NKnc][+-][0-9NKnc]", last):
                self.notes.append(
                    "x^N+1 is read as (x^N) + 1. Write x^(N+1) for the other meaning."
                )
            ends = self._written_ends([*self.letters.conditions, *row.clauses])
            yield self._claim(last, within, stated, ends, "formula")
            for member in row.members[1:-1]:
                try:
                    if not self._is_another_name(member):
                        yield self._claim(member, within, stated, ends, "link")
                except FormulaError as error:
                    self.unread = self.unread or f"a link of the chain cannot be read: {error}"

    def _is_another_name(self, text: str) -> bool:
        name = label_of(text)
        if name is None or name.key in self.letters or name.whole_key in self.letters:
            return False
        try:
            other = left_side(text, self.left.quantity, self.queue, self.letters, self._parsed)
        except FormulaError:
            return False
        return other.is_usual and other.stand_in is None and other.value == self.left.value

    def _written_ends(self, clauses: Iterable[str]) -> set[sp.Expr]:
        """Return 1 if the clauses bound the state from below, and -1 if from above."""
        parts = self._parts(clauses)
        if any(isinstance(x, sp.Or) and x.has(n) for x in parts):
            return {sp.S.One, -sp.S.One}
        bounds = (x for x in parts if isinstance(x, INEQUALITY))
        return {sp.sign((x.gts - x.lts).coeff(n)) for x in bounds} - {0}

    def _claim(
        self,
        member: object,
        within: sp.Basic,
        stated: Iterable[sp.Basic],
        ends: set[sp.Expr],
        role: Role,
    ) -> Claim:
        formula = expression_of(member, self.letters, self.names)
        # P_5, and a recursion such as P_n = rho P_(n-1), speak only of states that exist. But an
        # end of the range that was written stands, since it may be the very mistake.
        chain, known = self.queue._chain, {n, *self.queue._parameters}
        values = {x for x in formula.expression.atoms(Value) if x.has(n)} | self.left.value.atoms(
            Value
        )
        states = [
            x.args[1]
            for x in values
            if x.quantity == "stationary" and x.args[1].free_symbols <= known
        ]
        for state in states:
            for low, high in ((sp.S.Zero, state), (state, chain.capacity)):
                if high == sp.oo or sp.sign((high - low).coeff(n)) in ends:
                    continue
                if not chain.domain.is_count(high - low):
                    within = sp.And(within, build(sp.Ge, high, low))
        return Claim(
            self.left.value,
            formula.expression,
            within,
            formula.divisors,
            formula.is_rounded,
            role,
            stated=(*stated,),
        )

    def _parts(self, clauses: Iterable[str]) -> list[sp.Basic]:
        parts = (x for each in clauses for x in sp.And.make_args(condition(each, self._parsed)))
        return [x for x in parts if not (isinstance(x, sp.Eq) and self._always_holds(x))]

    def _conditions(self, clauses: Iterable[str]) -> sp.Basic:
        """Return what some clauses say, without what the queue's domain says anyway."""
        parts = self._parts(clauses)
        if sp.Tuple(*parts).has(Value):
            raise FormulaError(
                "a condition can speak of the queue's parameters, but of no quantity"
            )
        if any(map(self._has_the_moment_of_arrival, parts)):
            self.unread = (
                "its range has t = 0, where a wait of at least t is certain and a wait of more "
                "than t is not. Write t > 0"
            )
        parts = [part for part in parts if not self._always_holds(part)]
        if any(isinstance(part, sp.Eq) and part.has(rho) and part.has(lam) for part in parts):
            raise FormulaError("to give rho a meaning of its own, write it as rho = ...")
        return sp.And(*parts)

    def _has_the_moment_of_arrival(self, part: sp.Basic) -> bool:
        event = (self.left.label and self.left.label.inside) or ""
        splits_at_zero = self.left.quantity == "wait_tail" and re.search("[≥<]", event)
        is_closed = isinstance(part, sp.Ge | sp.Le) and part.lts == 0 and part.gts.has(t)
        return bool(splits_at_zero) and is_closed

    def _always_holds(self, part: sp.Basic) -> bool:
        chain = self.queue._chain
        if isinstance(part, sp.Eq):
            return is_zero(chain.in_load(part.lhs - part.rhs), chain.domain)
        if not isinstance(part, INEQUALITY):
            return False
        gap = chain.in_load(part.gts - part.lts)
        return chain.domain.sign(gap, or_zero=isinstance(part, sp.Ge | sp.Le)) == 1

    def _can_give(self, meaning: sp.Expr) -> bool:
        named = {each.quantity for each in meaning.atoms(Value)}
        return named & set(TABLE) <= set(self.queue.quantities)

    def _what_definitions_assert(
        self, used: frozenset[str], general: sp.Basic
    ) -> tuple[list[Claim], list[sp.Basic]]:
        """Return the claims and the conditions in them: P_0 cannot be defined to be anything."""
        letters, claims, narrower = self.letters, [], []
        for key, (name, _) in letters.defined.items():
            meant = letters[key]
            if key in letters.own:
                continue
            found = meanings(name, self.queue, lambda text, _: self._parsed(text))[0]
            found = [each for each in found if each.is_usual or len(key) > 1]
            is_size = not meant.is_number and linear(meant) is not None
            if key in letters.trailing - used:
                is_quantity = any(each.quantity in TABLE for each in found)
                is_unknown = not found and bool(name.inside or name.subscript)
                if (is_quantity or is_unknown) and not is_size:
                    raise FormulaError("these are several equations: check them one at a time")
                if not found:
                    self.notes.append(f"The formula does not use {key}, so that was not checked.")
            usual = [each.value for each in found if each.is_usual]
            if not usual or isinstance(meant, Value):
                continue
            if len(key) > 1 and len(found) == 1 and not usual[0].has(Value):
                same = build(sp.Eq, usual[0], meant)  # the variance of a service may be fixed
                narrower += [] if self._always_holds(same) else [same]
            elif _is_reserved(key, usual, is_size):
                first, *others = [x for x in usual if self._can_give(x)] or usual
                claims.append(Claim(first, meant, general, role="definition", others=(*others,)))
        for clause in letters.identities:
            for part in sp.And.make_args(self._conditions([clause])):
                if isinstance(part, sp.Eq) and not (part.lhs.is_number or part.rhs.is_number):
                    raise FormulaError(f"{clause[:60]!r} gives a letter two different meanings")
                narrower.append(part)
        return claims, narrower


def _is_reserved(key: str, usual: list[sp.Expr], is_size: bool) -> bool:
    """Say whether a name always means a quantity. T, E[t] or N_s = c are anyone's to define."""
    if re.match("[PpLW]|lam", key):
        return len(key) > 1 or not is_size
    is_free = len(key) == 1 or is_size or re.fullmatch(r"E\[?[Tt]\]?", key)
    return not is_free and all(each.has(Value) for each in usual)


def _symbol_names(expression: object) -> str:
    return " ".join(symbol.name for symbol in getattr(expression, "free_symbols", ()))
