"""Collect the edges of a table, and account for the rows that are not edges."""

import array
import collections
import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from spggq.readers._columns import Pair
from spggq.readers._labels import is_count, is_number, plain_integers
from spggq.readers._messages import counted, option, shown
from spggq.readers._rows import Row, Rows

_BATCH = 4096


class Edges:
    """The edges read so far, as positions in `nodes`."""

    def __init__(self, ends: Pair, width: int, *, loose: bool) -> None:
        self.ends, self.width, self.loose = ends, width, loose
        self._positions = itertools.count()
        self.nodes: dict[str, int] = collections.defaultdict(self._positions.__next__)
        self._flat = array.array("i")

    @property
    def pairs(self) -> NDArray[np.int32]:
        return np.array(self._flat, np.int32).reshape(-1, 2)

    def add(self, rows: Iterable[Row], header: list[str] | None = None) -> None:
        """Add the rows, except copies of the `header`, which joined files repeat."""
        (source, target), width = self.ends, self.width
        names: list[str] = []
        integers: list[NDArray[np.int64]] = []
        for row in rows:
            cells = row[1]
            if len(cells) != width or not (cells[source] and cells[target]):
                self._check(row)
            if cells != header:
                names += cells[source], cells[target]
            if len(names) > _BATCH:
                # Millions of labels are slow to look up as text, so integers wait as an array.
                if not self._flat and (batch := plain_integers(names)) is not None:
                    integers.append(batch)
                else:
                    self._look_up(integers, names)
                names.clear()
        self._look_up(integers, names)

    def _look_up(self, integers: list[NDArray[np.int64]], names: list[str]) -> None:
        """Store the ends that wait in `integers`, which is emptied, and then those in `names`."""
        if integers:
            import pandas as pd

            positions, distinct = pd.factorize(np.concatenate(integers))
            self.nodes.update(zip(map(str, distinct.tolist()), self._positions, strict=False))
            self._flat.frombytes(positions.astype(np.intc).tobytes())
            integers.clear()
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


def describe_titles(titles: list[Row], edges: Edges) -> list[str]:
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
    return [f"{lines} above the table ({shown(' '.join(titles[0][1]).strip())})"]


def describe_comments(rows: Rows, edges: Edges, start: int) -> list[str]:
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
