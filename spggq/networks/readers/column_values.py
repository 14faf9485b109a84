"""What the values of the columns say about the ends of the edges, where no name does."""

import itertools
import re
from collections.abc import Iterable, Sequence

from spggq.networks.readers.column_names import Pair, counts_rows, names_an_attribute
from spggq.networks.readers.labels import is_count, is_number, overlap, whole_numbers
from spggq.networks.readers.messages import UnclearError, shown

Column = tuple[str, ...]

# These are rules of thumb, which is why a guess is always named in the warning.
_MOST_COLUMNS = 20  # that are looked at, since all pairs are compared
_LINKED = 0.2  # the overlap from which two columns seem to hold the same nodes
_FEW_TYPES = 3  # a column of up to so many values may hold types, such as kin, friend and foe
_FEW_ROWS = 3  # fewer rows show no pattern, and may be sources above targets
_FEWEST_TIMES = 5  # fewer labels may all end in 0 by chance
_NODES_AMONG_ATTRIBUTES = 0.25  # the share of an attribute's values that may be nodes by chance
_STAR = 0.7  # distinct sources for each row, below which some nodes are plainly hubs
_REPEATED_PAIRS = 0.3  # the share of repeated rows from which two columns look like one name
# Real ends seldom agree, and classes often do. Shares of self-loops:
_MANY_LOOPS = 0.5  # no pair with as many is offered
_SOME_LOOPS = 0.1  # nor one with as many, if its cells could be parts of names
_LOOPS_BY_EARLIER_COLUMNS = (0.99, _MANY_LOOPS, _SOME_LOOPS)  # allowed after 0, 1, 2 or more
_LOOP_PENALTY = 8  # an exponent: self-loops in a twelfth of the rows halve a pair's score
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
    if len(rows) < _FEW_ROWS < len(columns) or len(columns) < 2:
        return []
    possible = [i for i in columns if not any(map(names_an_attribute, names[i : i + 1]))]
    loops = {pair: _loops(columns, *pair) for pair in itertools.combinations(possible, 2)}
    links = {
        pair: _link(columns, *pair) * (1 - share) ** _LOOP_PENALTY for pair, share in loops.items()
    }
    pairs = [pair for pair in links if loops[pair] < _MANY_LOOPS]
    linked = sorted((pair for pair in pairs if links[pair] >= _LINKED), key=lambda p: -links[p])
    worded = [i for i in columns if _is_worded(columns[i])]
    if unquoted and not all(_has_names(columns[i]) for i in worded):  # a pair may be name parts
        if 1 in loops.values() or sum(links[p] > 0 for p in links if set(p) <= set(worded)) > 1:
            return []
        if [i for i in worded if not "".join(columns[i]).islower()] == [0, 1]:  # Al Bo kin
            return [(0, 1)]
        together = [(i, j) for i, j in linked if j == i + 1 or len(columns) == 3]
        return [pair for pair in together if loops[pair] < _SOME_LOOPS]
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
    """Return the error that offers each of the `pairs` as a reading."""
    return UnclearError(
        f"cannot tell which columns hold the two ends of an edge: {why}; if two do, "
        "choose them with columns=... (--columns)",
        *({"columns": (i + 1, j + 1)} for i, j in pairs),
    )


def _columns(names: Sequence[str], rows: list[list[str]]) -> dict[int, Column]:
    """Return the columns that hold more than blanks, an arrow, or the index of pandas or R."""
    every = enumerate(zip(*(cells[:_MOST_COLUMNS] for cells in rows), strict=True))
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
    for i, values in (words or (rest if len(source) < _FEW_ROWS and len(rest) > 1 else {})).items():
        if len(rest) == 1 and all(x in pair for x, *pair in zip(columns[i], *both, strict=True)):
            continue  # the winner of a match
        if len(values & nodes) > _NODES_AMONG_ATTRIBUTES * len(values) and (
            len(values) > 1 or i in words
        ):
            return f"column {i + 1} holds nodes too, and a row must be one edge"
    alike = len(source) == 1 or len(set(map(_kind, columns.values()))) == 1
    if alike and len(rest) > max(2, len(source)):
        return "the rows are few and long, and a row must be one edge"
    earlier = [i for i in rest if i < ends[1]]
    # Ends that follow other columns may be the classes of the real ends, which often agree.
    if len(source) > 1 and _loops(columns, *ends) > _LOOPS_BY_EARLIER_COLUMNS[min(len(earlier), 2)]:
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
    timed = any(_kind(columns[i]) == "time" for i in rest)
    return _doubt_about_strangers(source, target, list(words.values()), timed, unquoted)


def _doubt_about_strangers(
    source: Column, target: Column, words: list[set[str]], timed: bool, unquoted: bool
) -> str | None:
    """Judge ends with little in common: two kinds of node, a node and a type, or one name.

    `words` holds the values of each other column of text, and `timed` says that one has times.
    """
    nodes = {*source, *target}
    repeats = 0 if timed else 1 - _distinct(source, target) / len(source)
    types = all(word.islower() for values in words for word in values)
    star = not repeats and len(set(source)) < _STAR * len(source)  # Al Bo kin, Al Cy foe
    named = _has_names(nodes) or (words and types and star and all(map(str.istitle, nodes)))
    rivals = (values for values in words if all(word[0].isalpha() for word in values))
    if named and not any(map(_has_names, rivals)):
        return None
    most, targets = max(map(len, words), default=0), len(set(target))
    few = targets <= _FEW_TYPES
    varied = most > max(1, targets / 2) if unquoted else few and most > targets
    if varied or (repeats > _REPEATED_PAIRS * (not few) and (words or (unquoted and few))):
        return _SPACED if unquoted else "the first two have little in common"
    return None


def _doubt_about_first_two(columns: dict[int, Column]) -> str | None:
    """Say why the first two columns may not be the ends, as in `time i j` or `i type j`."""
    first, second, *rest = columns.values()
    if {_kind(first), _kind(second)} == {"whole", "decimal"} and not _same_numbers(first, second):
        return f"one has whole numbers and one decimals ({first[-1]!r} and {second[-1]!r})"
    if not rest or len(first) < _FEW_ROWS:
        return None
    third, linked = rest[0], overlap(first, second)
    if len(first) >= _FEWEST_TIMES and _starts_with_times(columns) and _kind(third) != "decimal":
        return "the first column seems to hold times"
    alike = _kind(second) == _kind(third) and len(set(third)) > 1
    if alike and counts_rows(first) and first[1:] != second[:-1]:  # a path counts rows too
        return "the first column seems to number the rows"
    if alike and _kind(first) != _kind(second):
        return "the second and third columns are more alike than the first two"
    is_type = not _has_names(second) and _kind(first[1:]) == _kind(third[1:]) != "text"
    varies = len(set(third)) > _FEW_TYPES or _distinct(first, second) < _distinct(first, third)
    if (is_type or set(second) == {"1", "-1"}) and len(set(second[1:])) <= _FEW_TYPES and varies:
        return "the second column seems to hold the type of an edge"
    varied = [column for column in columns.values() if len(set(column)) > 2]
    rival = max(itertools.starmap(overlap, itertools.combinations(varied, 2)), default=0)
    # Whole weights overlap with small labels, so a rival pair must lead by a margin. The margin
    # shrinks where the first two share next to nothing, as ids and nodes do.
    clear_lead, lead_over_nothing = 0.4 + 1.5 * linked, 0.1 + 10 * linked
    shifted = overlap(second, third) > min(clear_lead, lead_over_nothing)
    parted = overlap(first, third) > clear_lead and len(set(third)) > _FEW_TYPES * len(set(second))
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
    """Return the share of the rows in which two columns agree."""
    return sum(map(str.__eq__, columns[i], columns[j])) / len(columns[i])


def _distinct(*columns: Column) -> int:
    """Count the different rows that these columns make."""
    return len(set(zip(*columns, strict=True)))


def _has_names(cells: Iterable[str]) -> bool:
    """Tell whether all are like u7 or Ada Ash, which are seldom types or halves of names."""
    return all(re.search(r"\d|[A-Z][a-z]+,?[ _][A-Z]", cell) for cell in cells)


def _is_worded(column: Column) -> bool:
    return not all(is_number(cell) or cell in _NO_NAMES or _TIME.match(cell) for cell in column)


def _kind(column: Sequence[str]) -> str:
    """Return "time", "whole", "decimal" or "text"."""
    whole = [is_count(cell.removeprefix("-")) for cell in column]
    if all(map(_TIME.match, column)) and len(set(column)) > 1:
        return "time"
    if all(whole):
        return "whole"
    return "decimal" if not any(whole) and all(map(is_number, column)) else "text"
