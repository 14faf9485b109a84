"""The letters of a formula: the queue's own, and those that its source defines."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import sympy as sp

from theory.algebra.limits import FormulaError, build
from theory.algebra.reading.conditions import is_listing
from theory.algebra.reading.statement import links
from theory.algebra.reading.words import Name, lone_name, spelling, tokens, unsquared
from theory.algebra.symbols import N, n, rho, t
from theory.queues import Queue

Parse = Callable[[str, Mapping[str, sp.Expr]], sp.Expr]


class Letters(Mapping[str, sp.Expr]):
    """Each letter's value in the queue's symbols. A definition is read when it is first needed.

    An equation for one of the queue's letters, such as `c = 2` or `K = c`, is a condition. It gives
    the letter a new meaning only if the old one is still within reach, as in `N = c, M = N`.
    """

    def __init__(
        self, queue: Queue, where: Sequence[str], trailing: Sequence[str], main: str, parse: Parse
    ) -> None:
        self.own = {spelling(symbol.name): symbol for symbol in queue._parameters}
        if queue._chain.load is not None:
            self.own["rho"] = rho
        if queue._chain.capacity == N:
            self.own.setdefault("K", N)
        if queue._service_sd == 0:
            self.own["sigma"] = sp.S.Zero
        self.bound: dict[str, sp.Symbol] = {}  # the letters for the state and the time
        self.defined: dict[str, tuple[Name, str]] = {}
        self.conditions: list[str] = []
        self.identities: list[str] = []  # clauses that say more about a letter that they define
        self.used: set[str] = set()
        self.trailing: set[str] = set()
        self._clauses, self._main, self._parse = [*where, *trailing], main, parse
        self._values: dict[str, sp.Expr | None] = {}
        self._squared: set[str] = set()
        self._where_count = len(where)

    def bind(self, symbol: sp.Symbol) -> None:
        """Let the state or the time go by its usual letter."""
        self.bound[symbol.name] = symbol

    def sort_clauses(self) -> None:
        """Tell the definitions from the conditions."""
        for number, clause in enumerate(self._clauses):
            members, signs = links(clause)
            if signs == ["="] and "oo" in map(spelling, members):
                raise FormulaError(f"{clause[:40]} needs another queue, such as MM1 or MMInf")
            pairs = [members[at : at + 2] for at, sign in enumerate(signs) if sign == "="]
            pairs = [] if is_listing(clause) else pairs
            # `c = s` defines s.
            pairs += [[b, a] for a, b in pairs if _key(b) == "rho" or _key(b) not in self.own]
            is_repeated = any(_key(left) in self.defined for left, _ in pairs[:1])
            keys = [] if is_repeated else self._define_first(pairs, number >= self._where_count)
            if number >= self._where_count:
                self.trailing.update(keys)
            if len(members) > 2 or not keys:
                (self.identities if keys or is_repeated else self.conditions).append(clause)

    def __getitem__(self, key: str) -> sp.Expr:
        if key not in self.defined:
            found = self.bound[key] if key in self.bound else self.own[key]
            self.used.add(key)
            return found
        self.used.add(key)
        if key not in self._values:
            self._values[key] = None
            meaning = self._parse(self.defined[key][1], self._letters_to_define(key))
            self._values[key] = (
                build(sp.Pow, meaning, sp.S.Half) if key in self._squared else meaning
            )
        if self._values[key] is None:
            raise FormulaError(f"{self.defined[key][0].text} is defined in terms of itself")
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return key in self.defined or key in self.bound or key in self.own

    def __iter__(self) -> Iterator[str]:
        return iter({**self.own, **self.bound, **self.defined})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _define_first(self, pairs: list[list[str]], is_trailing: bool) -> list[str]:
        for left, right in pairs:
            name = lone_name(unsquared(left))
            if name is None or not self._can_define(name, right, is_trailing):
                continue
            self.defined[name.whole_key] = (name, right)
            if unsquared(left) != left:
                self._squared.add(name.whole_key)
            return [name.whole_key]
        return []

    def _can_define(self, name: Name, text: str, is_trailing: bool) -> bool:
        key, other = name.whole_key, _key(text)
        if key in self.defined or (name.inside and name.key in self.own):
            return False
        if key in self.bound:
            return key in self._renamed(key)
        if key not in self.own:
            return True
        words = {spelling(token.text) for token in tokens(text) if token.kind == "name"}
        if not words or not (other is None or self._is_known(other)):
            return False
        if key == "rho" or self._is_within_reach(key, words):
            return True
        if not is_trailing and other in self.own and key in self._main and other not in self._main:
            raise FormulaError(
                f"{name.text} = {text} may give {name.text} a new meaning or be a condition. For a "
                f"condition, end the formula with ', for {name.text} = {text}'. For a new meaning, "
                f"name the queue's own {name.text} too, as in 'M = {name.text}'"
            )
        return False

    def _is_within_reach(self, key: str, words: set[str]) -> bool:
        """Say whether a formula can still speak of the queue's symbol, once its letter is taken."""
        same = {letter for letter, symbol in self.own.items() if symbol == self.own[key]}
        others = (x for clause in self._clauses for x in links(clause)[0][1:])
        written = " ".join([self._main, *others])
        return bool(same & (words | self._renamed(key))) or any(x in written for x in same - {key})

    def _renamed(self, key: str) -> set[str | None]:
        """Return the letters that get another name, in the clauses that do not define `key`."""
        equations = (links(clause)[0] for clause in self._clauses)
        return {_key(x[1]) for x in equations if len(x) == 2 and _key(x[0]) not in (None, key)}

    def _is_known(self, key: str) -> bool:
        return key in self.own or any(_key(links(x)[0][0]) == key for x in self._clauses)

    def _letters_to_define(self, key: str) -> Mapping[str, sp.Expr]:
        own = {"n": n, "t": t} | self.own
        renamed = _key(self.defined[key][1])
        if renamed in own and renamed != "rho" and (key not in self.trailing or key in own):
            return own
        return _InDefinition(self, key, own)


class _InDefinition(Mapping[str, sp.Expr]):
    """The letters as one definition sees them. The letter that it defines has its old meaning."""

    def __init__(self, letters: Letters, key: str, own: dict[str, sp.Expr]) -> None:
        self._letters, self._key, self._own = letters, key, own

    def __getitem__(self, key: str) -> sp.Expr:
        letters = self._letters
        is_old = key == self._key or (key == "N" and self._key == "K")
        if key in self._own and (is_old or key not in letters):
            return self._own[key]
        is_redefined = key in letters.defined and key in letters.own and key != "rho"
        if is_redefined and self._key not in letters.trailing:
            raise FormulaError(
                f"where= gives {key} a new meaning and also uses it to define {self._key}, so it "
                f"may mean either there. Define {self._key} without it"
            )
        return letters[key]

    def __contains__(self, key: object) -> bool:
        return key in self._own or key in self._letters

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._letters, *self._own]))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _key(text: str) -> str | None:
    name = lone_name(text)
    return name.whole_key if name else None
