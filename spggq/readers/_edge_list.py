"""Edge lists: one row, one edge."""

import array
import collections
import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from spggq.network import Network, from_edges
from spggq.readers import _columns, _first_row
from spggq.readers._columns import Pair, named_ends
from spggq.readers._labels import as_labels, is_count, is_number
from spggq.readers._messages import counted, option, shown
from spggq.readers._options import TableOptions
from spggq.readers._rows import Row, Rows, usual_width


class _Edges:
    """The edges read so far, as positions in `nodes`."""

    def __init__(self, ends: Pair, width: int, *, loose: bool) -> None:
        self.ends, self.width, self.loose = ends, width, loose
        self.nodes: dict[str, int] = collections.defaultdict(itertools.count().__next__)
        self._flat = array.array("i")

    @property
    def pairs(self) -> NDArray[np.int32]:
        return np.array(self._flat, np.int32).reshape(-1, 2)

    def add(self, rows: Iterable[Row], header: list[str] | None = None) -> None:
        """Add the rows, except copies of the `header`, which joined files repeat."""
        (source, target), width = self.ends, self.width
        names: list[str] = []
        for row in rows:
            cells = row[1]
            if len(cells) != width or not (cells[source] and cells[target]):
                self._check(row)
            if cells != header:
                names += cells[source], cells[target]
            if len(names) > 4096:  # looking names up in batches is much faster
                self._flat.extend(map(self.nodes.__getitem__, names))
                names.clear()
        self._flat.extend(map(self.nodes.__getitem__, names))

    def _check(self, row: Row) -> None:
        line, cells = row
        last = max(self.ends)
        if len(cells) <= last or not all(cells[i] for i in self.ends):
            where = " and ".join(str(i + 1) for i in self.ends)
            raise ValueError(f"line {line}: expected nodes in columns {where}, got {shown(cells)}")
        if len(cells) > self.width and not any(cells[self.width :]):
            return
        if not all(is_number(cell) for cell in cells[max(last + 1, self.width) :] if cell):
            advice = "put quotation marks around names that contain the delimiter"
        elif self.loose:
            return
        else:
            columns = option("columns", tuple(i + 1 for i in self.ends))
            advice = f"if each row is one edge and the other cells do not matter, use {columns}"
        raise ValueError(
            f"line {line}: expected {self.width} cells, got {len(cells)} in {shown(cells)}; "
            + advice
        )


def read_edge_list(
    rows: Rows, titles: list[Row], sample: list[Row], description: str, options: TableOptions
) -> Network:
    """Read `rows`, which begin with the `titles` and go on with the `sample`."""
    first, header = sample[0], options.header
    titled = bool(named_ends(first[1], sure=True))
    width = usual_width(cells for _, cells in (sample if titled else sample[1:] or sample))
    if titled and len(first[1]) < width and len(sample) < 3:
        width = len(sample[-1][1])
    width = max(width, 2)
    body = [cells for _, cells in sample[1:] if len(cells) == width and cells != first[1]]
    names = _column_names(rows, first, body, width, header)
    complete = len(sample) + len(titles) < 1000
    ends = _ends(names, first[1], body, width, complete, options)

    edges = _Edges(ends, width, loose=options.columns is not None)
    repeated = first[1] if titled and header is not False else None
    edges.add(itertools.islice(rows, len(titles) + 1, None), repeated)
    ignored = ["edge attributes"] * rows.has_edge_data

    stated = None
    if header is not False:
        stated = _first_row.stated_nodes(first, edges.pairs, edges.nodes, header)
    if stated is not None:
        ignored.append(f"line {first[0]} (a count of nodes and edges)")
    elif header is None and len(cells := names or first[1]) > max(ends):
        cells = first[1] if len(first[1]) >= width else cells
        by_name = any(isinstance(column, str) for column in options.columns or ())
        header = by_name or _first_row.is_header((first[0], cells), ends, body, edges.nodes)
    is_edge = stated is None and not header
    if is_edge:
        edges.add([first])
        names = [] if names == first[1] else names
    if not edges.nodes:
        raise ValueError(f"line {first[0]} is a header, but no edges follow it")

    for row in titles:
        stated = _first_row.stated_nodes(row, edges.pairs, edges.nodes, True) or stated
    ignored += _titles(titles, edges)
    if options.comments is None:
        ignored += _doubtful_comments(rows, edges, first[0])
    ignored = _columns.other_columns(names, body + [first[1]] * is_edge, ends) + ignored

    listed = list(edges.nodes)
    if stated is not None:
        listed += _first_row.unlisted_nodes(edges.nodes, stated)
        if stated > len(listed):
            ignored.append(f"{counted(stated - len(listed), 'counted node')} with no edge or label")
    leading = [edges.nodes[first[1][i]] for i in ends] if is_edge else []
    return _in_order(listed, edges.pairs, leading, description, ignored)


def _in_order(
    names: list[str],
    pairs: NDArray[np.int32],
    leading: list[int],
    description: str,
    ignored: list[str],
) -> Network:
    """Sort integers. Other labels stay as they appear, and the first row was read last."""
    labels = as_labels(names)
    if isinstance(labels[0], int):
        order = np.argsort(np.array(labels, np.int64))
    else:
        front = np.array(list(dict.fromkeys(leading)), np.int64)
        order = np.concatenate([front, np.delete(np.arange(len(labels)), front)])
    position = np.argsort(order)
    labels = tuple(map(labels.__getitem__, order.tolist()))
    return from_edges(position[pairs[:, 0]], position[pairs[:, 1]], labels, description, ignored)


def _column_names(
    rows: Rows, first: Row, body: list[list[str]], width: int, header: bool | None
) -> list[str]:
    """Return what may be the names of the columns; only the whole file can confirm it."""
    line, cells = first
    values = {value for row in body for value in row}
    worded = [cell for cell in cells if cell and not is_number(cell)]
    if header is not False and worded and (header or values.isdisjoint(worded)):
        if len(cells) >= width:
            return cells
        if len(cells) == width - 1 and _columns.counts_rows([row[0] for row in body]):
            return ["", *cells]  # R leaves out the name of the row numbers
        if named_ends(cells):
            return cells
    # NumPy and SNAP put the header in a comment.
    for _, (marked, *others) in [row for row in rows.comment_lines if row[0] < line][-1:]:
        cells = list(filter(None, [marked.lstrip(rows.comments).strip(), *others]))
        if len(cells) == width and named_ends(cells):
            return cells
    return []


def _ends(
    names: list[str],
    first: list[str],
    body: list[list[str]],
    width: int,
    complete: bool,
    options: TableOptions,
) -> Pair:
    if options.columns is not None:
        return _columns.chosen_ends(options.columns, names or first, width)
    if names and len(names) < width:
        why = f"the header has {len(names)} cells and the rows have {width}"
        raise _columns.unclear_columns(why, (0, 1))
    if pairs := [pair for pair in named_ends(names) if max(pair) < width]:
        if len(pairs) > 1:
            raise _columns.unclear_columns(f"several fit in {shown(names)}", pairs[0])
        return pairs[0]
    data = [first, *body] if len(first) == width and not (names and body) else body
    return _columns.likely_ends(names, data, complete)


def _titles(titles: list[Row], edges: _Edges) -> list[str]:
    """Make sure that no row above the table is a broken edge, and describe those rows."""
    pairs = edges.pairs if titles else ()
    for row in titles:
        line, cells = row
        filled = [cell for cell in cells if cell]
        counts = all(map(is_count, filled)) and {len(edges.nodes), len(pairs)} & set(
            map(int, filled)
        )
        known = filled[0] in edges.nodes or all(map(is_number, filled))
        if known and not counts:
            raise ValueError(
                f"line {line}: {shown(cells)} is a broken edge or a title; mend it, or pass over "
                f"it with {option('skip', titles[-1][0])}"
            )
    if not titles:
        return []
    first, last = titles[0][0], titles[-1][0]
    lines = f"line {first}" if first == last else f"lines {first} to {last}"
    return [f"{lines} above the table ({shown(titles[0][1])})"]


def _doubtful_comments(rows: Rows, edges: _Edges, start: int) -> list[str]:
    """Describe the comments that could be data, such as rows that begin with a hashtag."""
    like_edges = [
        (line, cells)
        for line, cells in rows.comment_lines
        if len(cells) == edges.width and cells[0].lstrip(rows.comments)[:1].isalnum()
    ]
    marks = tuple({cells[0][0] for _, cells in like_edges})
    if marks and (label := next((name for name in edges.nodes if name.startswith(marks)), None)):
        line, cells = like_edges[0]
        raise ValueError(
            f"line {line}: {shown(cells)} could be a comment or an edge (there is a node "
            f"{shown(label)}); choose {option('comments', 'none')} or {option('comments', '#%')}"
        )
    lines = [line for line, cells in like_edges if line > start or cells[1] in edges.nodes]
    notes = [f"{counted(len(lines), 'commented-out row')} (line {lines[0]})"] if lines else []
    if rows.trailing_comments:
        notes.append(f"a comment at the end of {counted(rows.trailing_comments, 'row')}")
    return notes
