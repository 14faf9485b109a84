"""Lists of groups: one row, one group."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spggq.basics.checks import warn
from spggq.networks.groups import from_groups, pack
from spggq.networks.network import Network
from spggq.networks.readers.column_names import chosen_ends
from spggq.networks.readers.edges import Edges, describe_comments, ordered_labels
from spggq.networks.readers.labels import is_number, label_shape, whole_numbers
from spggq.networks.readers.messages import UnclearError, check_count, open_quote, shown, spelled
from spggq.networks.readers.options import TableOptions
from spggq.networks.readers.rows import SAMPLE_ROWS, Row, Rows

# What heads a column that names the groups. pandas and R leave it blank.
_GROUP_HEADING = re.compile(
    r"(?i)(group|team|committee|club|event|project|paper|(hyper)?edge|)[\W_]*(id|name|no|number|)"
)
_FEWEST_NAMED_GROUPS = 4  # among fewer, first members often stand in no other group by chance


def read_group_list(rows: Rows, description: str, options: TableOptions) -> Network:
    """Read each row's filled cells as a group. `options.columns` are the first and last to read."""
    table = list(rows)
    for line, cells in rows.long_rows:  # two stray quotes would make one member of many rows
        raise open_quote(line, next((cell for cell in cells if "\n" in cell), cells[0]))
    _refuse_other_marks(table, options)
    notes: list[str] = []
    header: list[str] = []
    by_name = any(isinstance(column, str) for column in options.columns or ())
    if options.header or by_name:
        (_, header), *table = table
    elif options.header is None:
        while len(notes) < 2 and _starts_with_header(table):  # a title, and the header under it
            (line, header), *table = table
            notes.append(f"line {line} was taken for a header ({shown(header)})")
        notes = notes or _doubt_first_row(table)
    if not all(map(is_number, header)):  # joined files repeat it, but 0,1,2 may be a group too
        table = [row for row in table if row[1] != header]
    if not table:
        raise ValueError("there are no rows under the header")

    width = max(len(cells) for _, cells in table)
    if options.columns is None:
        _check_columns(header, table, width, notes)
        first, last = 0, width - 1
    elif by_name and len(header) < width:
        raise ValueError(
            f"the header has {len(header)} cells and the rows have up to {width}; give the columns "
            "by number, counted from 1"
        )
    else:
        first, last = sorted(chosen_ends(options.columns, header, max(width, len(header))))
    memberships, sizes = Edges((0, 1), 0, loose=False), []
    for line, cells in table:
        if not (members := list(filter(None, cells[first : last + 1]))):
            raise ValueError(f"line {line}: the group has no member in the chosen columns")
        memberships.add_neighbours(members[0], members)
        sizes.append(len(members))
        check_count(len(memberships), "memberships")
    ignored = describe_comments(rows, memberships, 0) if options.comments is None else []
    labels, position = ordered_labels(list(memberships.nodes), [], ignored)
    groups = pack(sizes, position[memberships.pairs[:, 1]])
    _refuse_repeats(groups.members, sizes, table, labels)
    network = from_groups(groups, labels, f"hypergraph from {description}")
    if notes := notes + [f"ignored {item}" for item in ignored]:
        warn(f"{description} is read as one group a row: {'; '.join(notes)}")
    return network


def ragged_rows(rows: Rows) -> list[list[str]]:
    """Return the first rows if they could be groups of several sizes, and otherwise none."""
    sample = [list(filter(None, cells)) for _, cells in itertools.islice(rows, SAMPLE_ROWS)]
    if len({len(cells) for cells in sample} - {1}) < 2:
        return []
    names = [name for cells in sample[1:] for name in cells]
    # Players are all numbered or all named. Other numbers are weights or times.
    if any(map(is_number, names)) and not whole_numbers(names):
        return []
    return sample if all(len(set(cells)) == len(cells) for cells in sample) else []


def _refuse_other_marks(table: list[Row], options: TableOptions) -> None:
    """Refuse rows whose punctuation would end up in the labels."""
    for line, cells in table:
        if re.search(r"^[(\[{][^)\]}]*$|^[^ ]*:$|: ", cells[0]) and options.delimiter is None:
            raise ValueError(
                f"line {line}: {shown(cells)} has brackets or a colon beside its members; remove "
                "them and any name of the group, or if they belong to the labels, name the "
                "delimiter with delimiter=... (--delimiter)"
            )
    unsplit = [row for row in table if not any(row[1][1:]) and re.search(r"[\s;,|]", row[1][0])]
    if len(unsplit) > len(table) / 2 and options.delimiter is None:
        line, cells = unsplit[-1]
        raise ValueError(
            f"line {line}: most rows, such as {shown(cells[0])}, would be groups of one; name the "
            "delimiter with delimiter=... (--delimiter)"
        )


def _starts_with_header(table: list[Row]) -> bool:
    """Tell a first row such as `member1, member2`, or one of words over numbers."""
    cells = table[0][1]
    names = list(filter(None, cells))
    if len(table) > 1 and cells == ["", *map(str, range(len(names)))]:
        return True  # what pandas writes above its index and unnamed columns
    if not (below := _mentions_under_strangers(table)):
        return False
    words_over_numbers = all(map(is_number, below)) and not any(map(is_number, names))
    return words_over_numbers or bool(_numbered_columns(cells))


def _numbered_columns(cells: list[str]) -> list[int]:
    """Return the columns, from 1, of a series of headings such as `member 1`, `member 2`."""
    shapes = list(map(label_shape, cells))
    series = [i for i, shape in enumerate(shapes, 1) if "0" in shape and shapes.count(shape) > 1]
    return series if len({shapes[i - 1] for i in series}) == 1 else []


def _doubt_first_row(table: list[Row]) -> list[str]:
    """Refuse a first row that shares no name while others do. Return lesser doubts as notes."""
    line, cells = table[0]
    if cells == list(map(str, range(len(cells)))) and not all(row[1][-1] for row in table):
        why = f"line {line} could be the header that pandas writes above padded rows"
        return [f"{why}; if it is no group, use {spelled({'header': True})}"]
    if not (below := _mentions_under_strangers(table)):
        return []
    why = f"no name in line {line}, {shown(cells)}, appears again"
    if len(set(below)) == len(below):
        return [f"{why}; if it is no group, use {spelled({'header': True})}"]
    is_title = not any(cells[1:]) or _numbered_columns(table[1][1])
    left_out = {"skip": line} if is_title else {"header": True}
    raise UnclearError(f"{why}, so it may be a header or a title", left_out, {"header": False})


def _mentions_under_strangers(table: list[Row]) -> list[str]:
    """Return the names under the first row, unless its own are among them or like them.

    A name such as p7 is plainly a player's if others are called p12.
    """
    (_, cells), *rest = table
    names = set(cells) - {""}
    below = [name for _, others in rest if others != cells for name in others if name]
    if not names.isdisjoint(below):
        return []
    return [] if set(map(label_shape, names)) <= set(map(label_shape, set(below))) else below


def _check_columns(header: list[str], table: list[Row], width: int, notes: list[str]) -> None:
    """Refuse columns whose headings say that they hold no members, or note a doubt."""
    rest, every = {"columns": (2, width)}, {"columns": (1, width)}
    series = _numbered_columns(header)
    if series and any(header[: series[0] - 1] + header[series[-1] :]):
        why = f"under {shown(header)}, some columns may hold no members"
        raise UnclearError(why, {"columns": (series[0], series[-1])}, every)
    if header and (_GROUP_HEADING.fullmatch(header[0]) or len(header) == width - 1 > 1):
        if width == 2:
            raise ValueError(
                f"under {shown(header)}, a row seems not to have a cell for each member; for one "
                "membership a row, pass spggq.hypergraph(table.groupby(group)[member].agg(list))"
            )
        why = f"under {shown(header)}, the first column may name the groups"
        raise UnclearError(why, rest, every)
    heads = {cells[0] for _, cells in table}
    others = [name for _, cells in table for name in cells[1:] if name]
    apart = len(heads) == len(table) >= _FEWEST_NAMED_GROUPS and heads.isdisjoint(others)
    if apart and width > 2 and len(set(others)) < len(others):
        notes.append(
            "nobody in the first column is in a second group; if it names the groups, use "
            + spelled(rest)
        )


def _refuse_repeats(members: NDArray, sizes: list[int], table: list[Row], labels: Sequence) -> None:
    """Look among the positions, since 2 and 2.0 may be one player."""
    n = len(labels)
    memberships = np.sort(np.repeat(np.arange(len(sizes)) * n, sizes) + members)
    for twice in memberships[1:][np.diff(memberships) == 0][:1].tolist():
        label = labels[twice % n]
        raise ValueError(
            f"line {table[twice // n][0]}: the group names {label!r:.60} more than once; "
            "a player can be in it only once, and a cell with no member must be empty"
        )
