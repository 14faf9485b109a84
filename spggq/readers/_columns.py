"""Which two columns of a table hold the ends of the edges."""

import itertools
import re
from collections.abc import Sequence

from spggq.readers._labels import is_count, is_number, overlap
from spggq.readers._messages import option, shown

Pair = tuple[int, int]

_AFFIX = "(?:node|vertex)?(?:id|label|name)?"
_NUMBERED = (
    "node|nodeid|vertex|id|v|x|col|column|name|user|person|player|agent|actor|author|character"
    "|protein|gene"
)
# Names of the source and the target, the surest first. The first three are nobody's labels.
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
_WEIGHT = re.compile("w|weights?|edgeweight|value|strength")
_NOT_AN_END = re.compile(
    f"{_WEIGHT.pattern}|id|edgeid|edge|index|row|label|type|count|t|time|timestamp|date|year"
)


def named_ends(cells: Sequence[str], *, sure: bool = False) -> list[Pair]:
    """Return the pairs of columns whose names say that they are the source and the target."""
    if len(cells) in (3, 4) and list(cells) == ["", *map(str, range(len(cells) - 1))]:
        return [(1, 2)]  # what pandas writes for an unnamed index and unnamed columns
    keys = [_key(cell) for cell in cells[:100]]
    for patterns in _END_NAMES[:3] if sure else _END_NAMES:
        sources, targets = (
            [i for i, key in enumerate(keys) if re.fullmatch(p, key)] for p in patterns
        )
        if pairs := list(itertools.product(sources, targets)):
            return pairs
    return []


def names_an_attribute(cell: str) -> bool:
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
                f"give numbers instead, as in {option('columns', (1, 2))}"
            )
        found.append(matches[0])
    if found[0] == found[1]:
        raise ValueError(f"columns must be two different columns, got {tuple(columns)}")
    return found[0], found[1]


def likely_ends(names: Sequence[str], rows: list[list[str]]) -> Pair:
    """Take the first two columns, unless the names or the values speak against it."""
    columns = list(zip(*(cells[:20] for cells in rows), strict=True))
    used = _used(columns)
    if names and not names[0] and len(used) > 2 and used[0] == 0:
        used = used[1:]  # the unnamed index that pandas and R write
    if len(used) < 2:
        return 0, 1  # the rows are broken, and will be named
    first, second = used[:2]
    if all(re.search(r"^[(\[][^)\]]*$|:$", cell) for cell in columns[first]):
        raise ValueError(
            f"rows such as {shown(rows[-1])} have brackets or colons around the nodes; remove "
            f"them, or keep them in the labels with {option('columns', (first + 1, second + 1))}"
        )
    worded = [i for i in used if not all(is_number(cell) or not cell for cell in columns[i])]
    if len(worded) == 2 and overlap(*(columns[i] for i in worded)):
        return worded[0], worded[1]
    doubt = _doubt([columns[i] for i in used])
    for name in (names[i] for i in (second, first) if i < len(names)):
        if names_an_attribute(name):
            doubt = f"a column named {name!r} rarely holds the end of an edge"
    if doubt:
        raise unclear_columns(doubt, (first, second))
    return first, second


def unclear_columns(why: str, example: Pair) -> ValueError:
    return ValueError(
        f"cannot tell which columns hold the two ends of an edge: {why}; if this is an edge list, "
        f"choose them, as in {option('columns', (example[0] + 1, example[1] + 1))}"
    )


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
    listed = ", ".join(others[:5]) + ", ..." * (len(others) > 5)
    return weights + [f"column{'s' * (len(others) > 1)} {listed}"] * bool(others)


def counts_rows(column: Sequence[str]) -> bool:
    return any(list(column) == [str(i + start) for i in range(len(column))] for start in (0, 1))


def _used(columns: list[tuple[str, ...]]) -> list[int]:
    """Return the columns that hold more than blanks or an arrow."""
    return [i for i, values in enumerate(columns) if set(values) - {"", "-", "--", "->", "<->"}]


def _doubt(columns: list[tuple[str, ...]]) -> str | None:
    first, second, *rest = columns
    if {_kind(first), _kind(second)} == {"whole", "decimal"}:
        return f"one has whole numbers and one decimals ({first[-1]!r} and {second[-1]!r})"
    if not rest or len(first) < 3:
        return None
    third, linked = rest[0], overlap(first, second)
    if _is_adjacency_list(columns):
        return "each row seems to list all the neighbours of a node"
    alike = _kind(second) == _kind(third) and len(set(third)) > 1
    if alike and counts_rows(first) and first[1:] != second[:-1]:  # a path counts rows too
        return "the first column seems to number the rows"
    if alike and _kind(first) != _kind(second):
        return "the second and third columns are more alike than the first two"
    varied = [column for column in columns if len(set(column)) > 2]
    rival = max(itertools.starmap(overlap, itertools.combinations(varied, 2)), default=0)
    shifted = overlap(second, third) > min(0.4 + 1.5 * linked, 0.1 + 10 * linked)
    parted = overlap(first, third) > 0.4 + 1.5 * linked and len(set(third)) > 3 * len(set(second))
    if shifted or parted or (not linked and rival >= 0.2):
        return "other columns have more values in common than the first two"
    return None


def _is_adjacency_list(columns: list[tuple[str, ...]]) -> bool:
    nodes = set(columns[0])
    if len(nodes) < len(columns[0]) or len(nodes.intersection(columns[2])) < 2:
        return False
    arcs = {
        (node, other)
        for node, *others in zip(*columns, strict=True)
        for other in others
        if other in nodes
    }
    return all(node != other and (other, node) in arcs for node, other in arcs)


def _kind(column: Sequence[str]) -> str:
    whole = [is_count(cell.removeprefix("-")) for cell in column]
    if all(whole):
        return "whole"
    return "decimal" if not any(whole) and all(map(is_number, column)) else "text"


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
