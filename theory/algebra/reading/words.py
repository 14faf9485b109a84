"""The tokens of normalised text, and one spelling for each name."""

import dataclasses
import re
import unicodedata
from collections.abc import Sequence

from theory.algebra.reading.notation import without_braces

ALIASES = {"lambda": "lam", "lamda": "lam", "λ": "lam", "μ": "mu", "ρ": "rho", "varrho": "rho"}
ALIASES |= {"π": "pi", "ln": "log", "binom": "binomial", "infty": "oo", "inf": "oo"}
ALIASES |= {name.title(): name for name in ("min", "max", "abs", "sum", "product", "exp", "sqrt")}
ALIASES |= {"prod": "product", "comb": "binomial", "choose": "binomial", "fact": "factorial"}

CLOSING = {"(": ")", "[": "]", "{": "}"}

_SUBSCRIPT = (
    r"\{(?:[^{}]|\{[^{}]*\})*\}|\([^()]*\)|\\[a-zA-Z]+|[0-9]+|[a-zA-Z]+[0-9]*(?:_[a-zA-Z]+)*|[α-ω]"
)
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>\\?(?:sum|product|prod)(?![a-zA-Z0-9])"
    r"|\\(?:frac|sqrt|binom|over|choose)(?![a-zA-Z])"
    r"|(?:\\[a-zA-Z]+|[a-zA-Z]+[0-9]*|π[a-zA-Z](?![a-zA-Z])|[α-ωΑ-Ω][0-9]*)'?"
    rf"(?:\s*_\s*(?:{_SUBSCRIPT}))?)"
    r"|(?P<sign>\S)"
)


@dataclasses.dataclass(frozen=True)
class Token:
    """A number, name or sign, and whether it touches the one before it."""

    kind: str
    text: str
    glued: bool = False


@dataclasses.dataclass(frozen=True)
class Name:
    """A name as it is written, and the text in the bracket that follows it, if one does."""

    text: str
    inside: str | None = None

    @property
    def base(self) -> str:
        return spelling(self.text.partition("_")[0])

    @property
    def subscript(self) -> str:
        return without_braces(self.text.partition("_")[2])

    @property
    def key(self) -> str:
        return spelling(self.text)

    @property
    def whole_key(self) -> str:
        """The key with the bracket, such as E[Lq]. A bar over a letter is E too."""
        if self.inside is None:
            return self.key
        return f"{'E' if self.key == 'mean' else self.key}[{spelling(self.inside)}]"


def tokens(text: str) -> list[Token]:
    """Return the tokens of normalised text."""
    return [
        Token(str(match.lastgroup), match[0], bool(text[match.start() - 1 : match.start()].strip()))
        for match in _TOKEN.finditer(text)
    ]


def spelling(text: str) -> str:
    r"""Return the same text however a name is written.

    >>> spelling(r"\lambda_{0}"), spelling("λ0"), spelling("lam_0")
    ('lam0', 'lam0', 'lam0')
    """
    words = re.findall(r"[a-zA-Z]+|[^\s_{}\\]", text)
    words = [_greek_name(word) if re.match("[α-ωΑ-Ω]", word) else word for word in words]
    return "".join(ALIASES.get(word, word) for word in words)


def name_at(row: Sequence[Token], at: int) -> tuple[Name, int]:
    """Return the name that starts at a token, and the position after its bracket."""
    # Braces do not show, so only after these letters can they be meant as brackets.
    openings = "([{" if row[at].text in ("E", "P", "Pr", r"\Pr", "Prob") else "(["
    is_call = at + 1 < len(row) and row[at + 1].text in tuple(openings)
    depth = 0
    for end in range(at + 1, len(row) if is_call else 0):
        depth += (row[end].text in CLOSING) - (row[end].text in CLOSING.values())
        if depth == 0 and row[end].text == CLOSING[row[at + 1].text]:
            inside = "".join(x.text if x.glued else f" {x.text}" for x in row[at + 2 : end])
            return Name(row[at].text, inside.strip()), end + 1
    return Name(row[at].text), at + 1


def lone_name(text: str) -> Name | None:
    """Return the name that is all of a text, with its bracket, if the text is one."""
    row = tokens(without_braces(text))
    if not row or row[0].kind != "name":
        return None
    name, end = name_at(row, 0)
    return name if end == len(row) else None


def words_in(text: str) -> set[str]:
    """Return the names in a text, without the LaTeX that a mere number may need."""
    return {spelling(x.text) for x in tokens(text) if x.kind == "name"} - {"frac", "over", "sqrt"}


def unsquared(text: str) -> str:
    """Return a text without the ^2 at its end, if it has one."""
    return re.sub(r" ?\^ ?(?:2|\{2\}|\(2\))$", "", text)


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter, letter).split()[-1]
    return name.lower() if letter.islower() else name.title()
