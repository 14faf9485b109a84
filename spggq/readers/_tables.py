"""Tables of text: find where the data start, and read them as an edge list or a matrix."""

import itertools
import re

from spggq.network import Network
from spggq.readers._columns import named_ends
from spggq.readers._edge_list import read_edge_list
from spggq.readers._labels import is_number
from spggq.readers._matrices import read_matrix
from spggq.readers._messages import check_count, option
from spggq.readers._options import TableOptions
from spggq.readers._rows import Row, Rows, find_delimiter, usual_width

_SAMPLE_ROWS = 10_000  # more than the largest matrix within the size limit has
_MAX_TITLE_ROWS = 20


def read_table(text: str, description: str, format: str | None, options: TableOptions) -> Network:
    rows = _split(text, options)
    if (first := next(iter(rows), None)) is None:
        hint = f"; if they are edges, use {option('comments', 'none')}"
        raise ValueError("there are no rows" + f", only comments{hint}" * bool(rows.comment_lines))
    check_count(len(first[1]) ** 2, "entries, if the first row is that of a matrix")
    sample = list(itertools.islice(rows, _SAMPLE_ROWS))
    start = _table_start(sample) if options.skip is None else 0
    titles, sample = sample[:start], sample[start:]
    top = sample[0][1]
    said_edges = format == "edgelist" or options.columns is not None
    titled = named_ends(top, sure=True) and not is_number(top[1])
    if format == "matrix" or not (said_edges or titled):
        certain = format == "matrix"
        if matrix := read_matrix(_trimmed(sample), description, certain=certain):
            return matrix
    return read_edge_list(rows, titles, sample, description, options)


def _split(text: str, options: TableOptions) -> Rows:
    comments = "#%" if options.comments is None else options.comments
    delimiter, skip = options.delimiter, options.skip or 0
    if excel := re.match(r'(?i)"?sep=(.)"?[,;\t]*\n', text):
        delimiter, skip = delimiter or excel[1], max(skip, 1)
    if re.match(r"% bip\b", text) and not skip:
        raise ValueError(
            "line 1: the network is marked as bipartite, with each column numbering its own nodes; "
            f"give the two kinds different labels, then use {option('skip', 1)}"
        )
    return Rows(text, delimiter or find_delimiter(text, comments, skip), comments, skip)


def _table_start(sample: list[Row]) -> int:
    """Return how many rows stand above the header, or above the data if there is no header."""
    rows = [cells for _, cells in sample]
    later = rows[len(rows) // 2 :]
    width = usual_width(reversed(rows))
    top = rows[:_MAX_TITLE_ROWS]
    for i, cells in enumerate(top):
        if len(cells) <= width and named_ends(cells, sure=True) and not _is_prose(rows, i):
            return i
    numeric = all(is_number(cell) for cells in later for cell in cells[:2])
    for i, (cells, below) in enumerate(itertools.pairwise([*top, []])):
        if len(cells) == width - 1 > 1 and set(cells) >= {row[0] for row in later}:
            return i  # names above a matrix, with no cell for the corner
        fits = len(cells) >= width and not any(cells[width:]) and sum(map(bool, cells)) > 1
        if fits and not (numeric and below and not any(map(is_number, cells[:1] + below[:2]))):
            return i
    return 0


def _is_prose(rows: list[list[str]], i: int) -> bool:
    """Tell a title with "from" and "to" in it from a header: a header follows it."""
    return any(named_ends(cells, sure=True) for cells in rows[i + 1 : i + 2] if cells != rows[i])


def _trimmed(rows: list[Row]) -> list[Row]:
    """Remove the columns at either side that are empty in every row."""
    width = max(len(cells) for _, cells in rows)
    used = [i for i in range(width) if any(any(cells[i : i + 1]) for _, cells in rows)]
    if len(used) == width or width == len(rows):
        return rows
    return [(line, cells[used[0] : used[-1] + 1]) for line, cells in rows]
