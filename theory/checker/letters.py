"""The letters of a formula: the queue's own, and those that its source defines."""

from collections.abc import Iterator, Mapping

import sympy as sp

from theory.algebra.limits import FormulaError, build
from theory.algebra.reading.formula import expression_of
from theory.algebra.reading.words import spelling
from theory.algebra.symbols import N, n, rho, t
from theory.checker.statement import Definition, key_of
from theory.checker.vocabulary import Vocabulary
from theory.queues import Queue


def own_letters(queue: Queue) -> dict[str, sp.Expr]:
    """Return the letters that need no definition."""
    own = {spelling(symbol.name): symbol for symbol in queue._parameters}
    if queue._chain.load is not None:
        own["rho"] = rho
    if queue._chain.capacity == N:
        own.setdefault("K", N)
    if queue._service_sd == 0:
        own["sigma"] = sp.S.Zero
    return own


class Letters(Mapping[str, sp.Expr]):
    """Each letter's value in the queue's symbols. A definition is read when it is first needed."""

    def __init__(
        self, own: dict[str, sp.Expr], defined: dict[str, Definition], names: Vocabulary
    ) -> None:
        self.own, self.defined, self.names = own, defined, names
        self.bound: dict[str, sp.Symbol] = {}  # the letters for the state and the time
        self.used: set[str] = set()
        self._values: dict[str, sp.Expr | None] = {}

    def parse(self, text: str) -> sp.Expr:
        """Return the value of a text in these letters and the names of the quantities."""
        return expression_of(text, self, self.names).expression

    def __getitem__(self, key: str) -> sp.Expr:
        if key not in self.defined:
            found = self.bound[key] if key in self.bound else self.own[key]
            self.used.add(key)
            return found
        self.used.add(key)
        if key not in self._values:
            self._values[key] = None
            text, letters = self.defined[key].text, self._letters_to_define(key)
            meaning = expression_of(text, letters, self.names).expression
            is_squared = self.defined[key].is_squared
            self._values[key] = build(sp.Pow, meaning, sp.S.Half) if is_squared else meaning
        if self._values[key] is None:
            raise FormulaError(f"{self.defined[key].name.text} is defined in terms of itself")
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return key in self.defined or key in self.bound or key in self.own

    def __iter__(self) -> Iterator[str]:
        return iter({**self.own, **self.bound, **self.defined})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _letters_to_define(self, key: str) -> Mapping[str, sp.Expr]:
        """Return the letters in which a definition is read. A plain renaming sees only ours."""
        own = {"n": n, "t": t} | self.own
        renamed = key_of(self.defined[key].text)
        if (
            renamed in own
            and renamed != "rho"
            and (key in own or not self.defined[key].is_trailing)
        ):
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
        if is_redefined and not letters.defined[self._key].is_trailing:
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
