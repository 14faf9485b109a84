"""What the values of the columns say about the ends of the edges, where no name does."""

import itertools
import re
from collections.abc import Iterable, Sequence

from spggq.networks.readers.column_names import Pair, counts_rows, names_an_attribute
from spggq.networks.readers.labels import is_count, is_number, overlap, whole_numbers
from spggq.networks.readers.messages import UnclearError, shown

Column = tuple[str, ...]
_LINKED = 0.2  # the overlap from which two columns seem to hold the same nodes
_TIME = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|\d\d?([./])\d\d?\1\d{4}\b|\d\d?:\d\d\b|1\d{9}(\d{3})?$")
_CLOCK = re.compile(rf"{_TIME.pattern}|\d*0$")  # sensors count seconds in round steps
_NO_NAMES = {"", "+", "-", "NA", "NaN", "nan", "TRUE", "FALSE", "True", "False"}
_SPACED = "the names may contain the delimiter (if so, save the file with tabs between them)"


def likely_ends(names: Sequence[str], rows: list[list[str]], unquoted: bool) -> Pair:
    """Return the first two columns or the two that share names, if that explains all the others."""
    columns = _columns(names, rows)
    if len(columns) < 2:
        return 0, 1  # the rows are broken, and will be named
    first, second, *_ = columns
    if all(re.search(r"^[(\[][^)\]]*$|:$", cell) for cell in columns[first]):
        raise ValueError(
            f"rows such as {shown(rows[-1])} have brackets or colons around the nodes; remove "
            "them, or if they belong to the names, save the file with tabs between the names"
        )
    worded = [i for i, column in columns.items() if _is_worded(column)]
    linked = [(i, j) for i, j in itertools.combinations(worded, 2) if _link(columns, i, j)]
    typed = linked == [(0, 2)] and len(columns) == 3 and _link(columns, 0, 2) >= _LINKED  # a pp b
    if typed or (linked and len(worded) == 2):
        ends, doubt = linked[0], None
    else:
        ends, doubt = (first, second), _doubt_about_first_two(columns)
        for name in (names[i] for i in (second, first) if i < len(names)):
            if names_an_attribute(name):
                doubt = f"a column named {name!r} rarely holds the end of an edge"
    if doubt := doubt or _unexplained(columns, ends, unquoted):
        raise unclear_columns(doubt, plausible_ends(names, rows, unquoted))
    return ends


def plausible_ends(names: Sequence[str], rows: list[list[str]], unquoted: bool) -> list[Pair]:
    """Return the pairs of columns that are worth showing to the user, the likeliest first."""
    columns = _columns(names, rows)
    if len(rows) < 3 < len(columns) or len(columns) < 2:
        return []
    possible = [i for i in columns if not any(map(names_an_attribute, names[i : i + 1]))]
    loops = {pair: _loops(columns, *pair) for pair in itertools.combinations(possible, 2)}
    # Each self-loop tells heavily against a pair: real ends seldom agree, and classes often do.
    links = {pair: _link(columns, *pair) * (1 - share) ** 8 for pair, share in loops.items()}
    pairs = [pair for pair in links if loops[pair] < 0.5]
    linked = sorted((pair for pair in pairs if links[pair] >= _LINKED), key=lambda p: -links[p])
    worded = [i for i in columns if _is_worded(columns[i])]
    if unquoted and not all(_has_names(columns[i]) for i in worded):  # a pair may be name parts
        if 1 in loops.values() or sum(links[p] > 0 for p in links if set(p) <= set(worded)) > 1:
            return []
        if [i for i in worded if not "".join(columns[i]).islower()] == [0, 1]:  # Al Bo kin
            return [(0, 1)]
        together = [(i, j) for i, j in linked if j == i + 1 or len(columns) == 3]
        return [pair for pair in together if loops[pair] < 0.1]
    # Weights share values with small labels, but only by chance, and so make self-loops.
    sure = [pair for pair in linked if not loops[pair]]
    first, timed, shifted = min(columns), _starts_with_times(columns), tuple(possible[1:3])
    settled = shifted in sure and (timed or (first not in worded and shifted[0] in worded))
    usual = [shifted] * (timed or counts_rows(columns[first])) + [tuple(possible[:2])] * (
        not settled
    )
    ranked = [*sure, *usual, *linked[:2], *pairs[: 3 * (not sure)]]
    return sorted(set(pairs).intersection(ranked), key=ranked.index)


def unclear_columns(why: str, pairs: list[Pair]) -> ValueError:
    return UnclearError(
        f"cannot tell which columns hold the two ends of an edge: {why}; if two do, "
        "choose them with columns=... (--columns)",
        *({"columns": (i + 1, j + 1)} for i, j in pairs),
    )


def _columns(names: Sequence[str], rows: list[list[str]]) -> dict[int, Column]:
    """Return the columns that hold more than blanks, an arrow, or the index of pandas or R."""
    every = enumerate(zip(*(cells[:20] for cells in rows), strict=True))
    columns = {i: values for i, values in every if set(values) - {"", "-", "--", "->", "<->"}}
    if names and not names[0] and len(columns) > 2:
        columns.pop(0, None)
    return columns


def _unexplained(columns: dict[int, Column], ends: Pair, unquoted: bool) -> str | None:
    """Say why the other columns may be more than attributes of the edges between the `ends`."""
    rest = {i: set(column) - {""} for i, column in columns.items() if i not in ends}
    if not rest:
        return None
    source, target = both = [columns[i] for i in ends]
    nodes = {*source, *target}
    words = {i: values for i, values in rest.items() if _is_worded(columns[i])}
    # One column of numbers may be weights. More, in two rows, may be sources over targets.
    for i, values in (words or (rest if len(source) < 3 and len(rest) > 1 else {})).items():
        if len(rest) == 1 and all(x in pair for x, *pair in zip(columns[i], *both, strict=True)):
            continue  # the winner of a match
        if len(values & nodes) > len(values) / 4 and (len(values) > 1 or i in words):
            return f"column {i + 1} holds nodes too, and a row must be one edge"
    alike = len(source) == 1 or len(set(map(_kind, columns.values()))) == 1
    if alike and len(rest) > max(2, len(source)):
        return "the rows are few and long, and a row must be one edge"
    earlier = [i for i in rest if i < ends[1]]
    # Ends that follow other columns may be the classes of the real ends, which often agree.
    if len(source) > 1 and _loops(columns, *ends) > (0.99, 0.5, 0.1)[min(len(earlier), 2)]:
        return f"columns {ends[0] + 1} and {ends[1] + 1} would give many self-loops"
    for i, j in itertools.combinations(earlier, 2):
        # A column of nodes has repeats, and each node always has the same class.
        tied = zip((columns[i], columns[j]), both, strict=True)
        classes = all(_distinct(node, end) == _distinct(node) < len(node) for node, end in tied)
        linked = _link(columns, i, j) >= _LINKED and columns[i] != columns[j]
        if (linked or classes) and len(rest[i] | rest[j]) != len(nodes):
            return f"columns {i + 1} and {j + 1} could hold them too"
    if unquoted and len(rest) > 1 and any(ends[0] < i < ends[1] for i in rest):
        return _SPACED
    if _link(columns, *ends) >= _LINKED or not (_is_worded(source) or _is_worded(target)):
        return None
    # Columns with little in common may be two kinds of node, a node and a type, or one name.
    timed = any(_kind(columns[i]) == "time" for i in rest)
    repeats = 0 if timed else 1 - _distinct(source, target) / len(source)
    types = all(word.islower() for values in words.values() for word in values)
    star = not repeats and len(set(source)) < 0.7 * len(source)  # Al Bo kin, Al Cy foe
    named = _has_names(nodes) or (words and types and star and all(map(str.istitle, nodes)))
    rivals = (values for values in words.values() if all(word[0].isalpha() for word in values))
    if named and not any(map(_has_names, rivals)):
        return None
    most, targets = max(map(len, words.values()), default=0), len(set(target))
    varied = most > max(1, targets / 2) if unquoted else targets <= 3 and most > targets
    if varied or (repeats > 0.3 * (targets > 3) and (words or (unquoted and targets <= 3))):
        return _SPACED if unquoted else "the first two have little in common"
    return None


def _doubt_about_first_two(columns: dict[int, Column]) -> str | None:
    first, second, *rest = columns.values()
    if {_kind(first), _kind(second)} == {"whole", "decimal"} and not _same_numbers(first, second):
        return f"one has whole numbers and one decimals ({first[-1]!r} and {second[-1]!r})"
    if not rest or len(first) < 3:
        return None
    third, linked = rest[0], overlap(first, second)
    if len(first) > 4 and _starts_with_times(columns) and _kind(third) != "decimal":
        return "the first column seems to hold times"
    alike = _kind(second) == _kind(third) and len(set(third)) > 1
    if alike and counts_rows(first) and first[1:] != second[:-1]:  # a path counts rows too
        return "the first column seems to number the rows"
    if alike and _kind(first) != _kind(second):
        return "the second and third columns are more alike than the first two"
    is_type = not _has_names(second) and _kind(first[1:]) == _kind(third[1:]) != "text"
    varies = len(set(third)) > 3 or _distinct(first, second) < _distinct(first, third)
    if (is_type or set(second) == {"1", "-1"}) and len(set(second[1:])) <= 3 and varies:
        return "the second column seems to hold the type of an edge"
    varied = [column for column in columns.values() if len(set(column)) > 2]
    rival = max(itertools.starmap(overlap, itertools.combinations(varied, 2)), default=0)
    shifted = overlap(second, third) > min(0.4 + 1.5 * linked, 0.1 + 10 * linked)
    parted = overlap(first, third) > 0.4 + 1.5 * linked and len(set(third)) > 3 * len(set(second))
    if shifted or parted or (not linked and rival >= _LINKED):
        return "other columns have more values in common than the first two"
    return None


def _starts_with_times(columns: dict[int, Column]) -> bool:
    first, second, *_ = columns.values()
    apart = len(set(first)) > 2 and overlap(first, second) < _LINKED
    return apart and all(map(_CLOCK.match, first)) and not all(map(_CLOCK.match, second))


def _same_numbers(first: Column, second: Column) -> bool:
    """Tell integers that pandas turned into 2.0, 3.0 from weights that happen to be whole."""
    numbers = whole_numbers(first + second) or []
    return len(set(numbers[: len(first)]) & set(numbers[len(first) :])) > len(set(numbers)) / 2


def _link(columns: dict[int, Column], i: int, j: int) -> float:
    return overlap(columns[i], columns[j])


def _loops(columns: dict[int, Column], i: int, j: int) -> float:
    return sum(map(str.__eq__, columns[i], columns[j])) / len(columns[i])


def _distinct(*columns: Column) -> int:
    return len(set(zip(*columns, strict=True)))


def _has_names(cells: Iterable[str]) -> bool:
    """Tell whether all are like u7 or Ada Ash, which are seldom types or halves of names."""
    return all(re.search(r"\d|[A-Z][a-z]+,?[ _][A-Z]", cell) for cell in cells)


def _is_worded(column: Column) -> bool:
    return not all(is_number(cell) or cell in _NO_NAMES or _TIME.match(cell) for cell in column)


def _kind(column: Sequence[str]) -> str:
    whole = [is_count(cell.removeprefix("-")) for cell in column]
    if all(map(_TIME.match, column)) and len(set(column)) > 1:
        return "time"
    if all(whole):
        return "whole"
    return "decimal" if not any(whole) and all(map(is_number, column)) else "text"
