"""What the names of the columns, or the user, say about the ends of the edges."""

import itertools
import re
from collections.abc import Sequence

from spggq.networks.readers.labels import is_number
from spggq.networks.readers.messages import shown, spelled

Pair = tuple[int, int]

_AFFIX = "(?:node|vertex)?(?:id|label|name)?"
_NUMBERED = (
    "node|nodeid|vertex|id|v|x|col|column|name|user|person|player|agent|actor|author|character"
    "|protein|gene"
)
# Names of the source and the target, the surest first.
_END_NAMES = (
    ("source", "target"),
    ("from", "to"),
    (
        f"{_AFFIX}(?:source|src|from|origin|sender|ego){_AFFIX}",
        f"{_AFFIX}(?:target|tgt|trg|to|dst|dest|destination|receiver|recipient|alter){_AFFIX}",
    ),
    (f"(?:{_NUMBERED})[1a]", f"(?:{_NUMBERED})[2b]"),
    (f"(?:{_AFFIX})u", f"(?:{_AFFIX})v"),
    (f"(?:{_AFFIX})i", f"(?:{_AFFIX})j"),
    (f"(?:tail|start|parent){_AFFIX}", f"(?:head|end|child){_AFFIX}"),
)
_SURE_NAMES = 3  # so many of those pairs are nobody's labels
_MOST_NAMES = 100  # that are searched; a wider row belongs to a matrix
_MOST_LISTED = 5  # ignored columns that a warning names
_WEIGHT = re.compile("w|weights?|edgeweight|value|strength")
_NOT_AN_END = re.compile(
    f"{_WEIGHT.pattern}|id|edgeid|edge|index|row|label|type|count|t|time|timestamp|date|year"
)


def named_ends(cells: Sequence[str], *, sure: bool = False) -> list[Pair]:
    """Return the pairs of columns whose names say that they are the source and the target."""
    if len(cells) in (3, 4) and list(cells) == ["", *map(str, range(len(cells) - 1))]:
        return [(1, 2)]  # what pandas writes for an unnamed index and unnamed columns
    keys = [_key(cell) for cell in cells[:_MOST_NAMES]]
    for patterns in _END_NAMES[:_SURE_NAMES] if sure else _END_NAMES:
        sources, targets = (
            [i for i, key in enumerate(keys) if re.fullmatch(p, key)] for p in patterns
        )
        if pairs := list(itertools.product(sources, targets)):
            return pairs
    return []


def names_an_attribute(cell: str) -> bool:
    """Tell a heading such as "weight" or "time", under which no nodes stand."""
    return _NOT_AN_END.fullmatch(_key(cell)) is not None


def chosen_ends(columns: Sequence[int | str], names: Sequence[str], width: int) -> Pair:
    """Look up the user's two columns, given by name or by number from 1."""
    found = []
    for column in columns:
        if isinstance(column, int):
            if column > width:
                raise ValueError(f"there is no column {column}; the rows have {width}")
            found.append(column - 1)
            continue
        matches = [i for i, name in enumerate(names) if name == column] or [
            i for i, name in enumerate(names) if name.casefold() == column.strip().casefold()
        ]
        if len(matches) != 1:
            raise ValueError(
                f"{len(matches) or 'no'} columns are named {column!r} in {shown(list(names))}; "
                "give their numbers instead, counted from 1"
            )
        found.append(matches[0])
    if found[0] == found[1]:
        raise ValueError(f"columns must be two different columns, got {tuple(columns)}")
    return found[0], found[1]


def other_columns(names: Sequence[str], rows: list[list[str]], ends: Pair) -> list[str]:
    """Describe the columns that are not read."""
    weights, others = [], []
    for i, values in enumerate(itertools.zip_longest(*rows, fillvalue="")):
        if i in ends or not any(values):
            continue
        name = names[i] if i < len(names) else ""
        numeric = all(is_number(value) for value in values if value)
        if _WEIGHT.fullmatch(_key(name)) or (not names and i == max(ends) + 1 and numeric):
            zeros = any(re.fullmatch(r"0([.,]0*)?", value) for value in values)
            weights = ["edge weights" + " (a row of weight 0 is an edge too)" * zeros]
        else:
            others.append(shown(name) if name else str(i + 1))
    listed = ", ".join(others[:_MOST_LISTED]) + ", ..." * (len(others) > _MOST_LISTED)
    return weights + [f"column{'s' * (len(others) > 1)} {listed}"] * bool(others)


def describe_guess(names: Sequence[str], ends: Pair) -> str:
    """Say which columns were taken for the ends, and how to read the file otherwise."""
    taken = [f"{i + 1} ({shown(names[i])})" if any(names[i : i + 1]) else f"{i + 1}" for i in ends]
    return (
        f"by taking columns {' and '.join(taken)} for the ends; choose others with columns=... "
        f"(--columns), or if each row is a group of players, use {spelled({'format': 'groups'})}"
    )


def counts_rows(column: Sequence[str]) -> bool:
    """Tell whether a column runs 0, 1, 2 and so on, or 1, 2, 3."""
    return any(list(column) == [str(i + start) for i in range(len(column))] for start in (0, 1))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
