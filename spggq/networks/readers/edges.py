"""Collect the edges of a table, and account for the rows that are not edges."""

import array
import collections
import itertools
import re
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spggq.basics.checks import counted
from spggq.networks.readers.column_names import Pair
from spggq.networks.readers.labels import (
    as_labels,
    is_count,
    is_number,
    plain_integers,
    whole_numbers,
)
from spggq.networks.readers.messages import UnclearError, shown, spelled
from spggq.networks.readers.rows import SPLIT_NAMES, Row, Rows

_BATCH = 4096  # labels converted at once: enough to spread NumPy's cost for each call
_MOST_NODES_IN_TITLE = 4  # words such as "1" or "a" are nodes by chance
_FEWEST_TAGGED_ROWS = 10  # in fewer, every edge may well have a comment


class Edges:
    """The edges read so far, as positions in `nodes`.

    Rows have `width` cells, or any number if that is 0. `loose` lets further numbers follow.
    """

    def __init__(self, ends: Pair, width: int, *, loose: bool) -> None:
        self.ends, self.width, self.loose = ends, width, loose
        self._positions = itertools.count()
        self.nodes: dict[str, int] = collections.defaultdict(self._positions.__next__)
        self._flat = array.array("i")

    def __len__(self) -> int:
        return len(self._flat) // 2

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
                # Integers wait as an array: looking millions up as text takes 1.8 times as long.
                if not self._flat and (batch := plain_integers(names)) is not None:
                    integers.append(batch)
                else:
                    self._look_up(integers, names)
                names.clear()
        self._look_up(integers, names)

    def add_neighbours(self, node: str, others: list[str]) -> None:
        """Add `node`, and an edge from it to each filled cell of `others`."""
        position = self.nodes[node]
        for other in filter(None, others):
            self._flat.extend((position, self.nodes[other]))

    def _look_up(self, integers: list[NDArray[np.int64]], names: list[str]) -> None:
        """Store the ends that wait in `integers`, which is emptied, and then those in `names`."""
        if integers:
            positions, distinct = pd.factorize(np.concatenate(integers))
            self.nodes.update(zip(map(str, distinct.tolist()), self._positions, strict=False))
            self._flat.frombytes(positions.astype(np.intc).tobytes())
            integers.clear()
        self._flat.extend(map(self.nodes.__getitem__, names))

    def _check(self, row: Row) -> None:
        """Refuse a row of an odd width or with an empty end, unless nothing of it is lost."""
        line, cells = row
        last = max(self.ends)
        if len(cells) <= last or not all(cells[i] for i in self.ends):
            where = " and ".join(str(i + 1) for i in self.ends)
            raise ValueError(f"line {line}: expected nodes in columns {where}, got {shown(cells)}")
        if len(cells) > self.width and not any(cells[self.width :]):
            return
        why = f"line {line}: expected {self.width} cells, got {len(cells)} in {shown(cells)}"
        if not all(is_number(cell) for cell in cells[max(last + 1, self.width) :] if cell):
            raise ValueError(f"{why}; {SPLIT_NAMES}")
        if not self.loose:
            team = cells[last].isalpha() and not cells[0].isalpha()  # u1 Team 4
            split = len(cells) > self.width and (team or not all(map(is_number, cells[last + 1 :])))
            same = {"columns": tuple(i + 1 for i in self.ends)}
            raise UnclearError(f"{why}; {SPLIT_NAMES}", *[same] * (not split))


def ordered_labels(
    names: list[str], leading: list[int], ignored: list[str]
) -> tuple[Sequence[Hashable], NDArray[np.intp]]:
    """Return the labels in node order, and the position among them of each name.

    Integers are sorted. Other labels stay as they appear, after the `leading` ones.
    """
    labels = as_labels(names)
    if isinstance(labels[0], str) and (numbers := whole_numbers(names)):
        odd = next(i for i, name in enumerate(names) if name != str(numbers[i]))
        ignored.append(f"the spelling of whole numbers ({names[odd]!r} is {numbers[odd]})")
        labels = numbers
    if isinstance(labels[0], int):
        distinct, position = np.unique(np.array(labels, np.int64), return_inverse=True)
        return tuple(distinct.tolist()), position
    front = np.array(list(dict.fromkeys(leading)), np.int64)
    order = np.concatenate([front, np.delete(np.arange(len(labels)), front)])
    return tuple(map(labels.__getitem__, order.tolist())), np.argsort(order)


def describe_titles(titles: list[Row], edges: Edges) -> list[str]:
    """Make sure that no row above the table is a broken edge, and describe those rows."""
    words = [cell for _, cells in titles for cell in cells if cell]
    is_data = sum(word in edges.nodes for word in words) > max(_MOST_NODES_IN_TITLE, len(words) / 2)
    if len(titles) >= max(2, len(edges)):  # so much of a file is seldom a title
        is_data |= any(word in edges.nodes and not is_number(word) for word in words)
    for line, cells in titles:
        filled = [cell for cell in cells if cell]
        sizes = {str(len(edges.nodes)), str(len(edges))}
        counts = all(map(is_count, filled)) and not sizes.isdisjoint(filled)
        if not counts and (is_data or filled[0] in edges.nodes or all(map(is_number, filled))):
            why = f"line {line}: {shown(cells)} is a broken edge, to be mended, or a title"
            raise UnclearError(why, *[{"skip": titles[-1][0]}] * (not is_data))
    if not titles:
        return []
    first, last = titles[0][0], titles[-1][0]
    lines = f"line {first}" if first == last else f"lines {first} to {last}"
    title = shown(" ".join(titles[0][1]).strip())
    if any(sum(map(is_count, cells)) == len(cells) > 2 for _, cells in titles):
        title += f"; if each row is a group of players, use {spelled({'format': 'groups'})}"
    return [f"{lines} above the table ({title})"]


def describe_comments(rows: Rows, edges: Edges, start: int) -> list[str]:
    """Describe the comments that could be data, such as rows that begin with a hashtag."""
    like_edges = [
        (line, cells)
        for line, cells in rows.comment_lines
        if edges.width in (0, len(cells))
        and len(cells) > 1
        and cells[0].lstrip(rows.comments)[:1].isalnum()
    ]
    marks = tuple({cells[0][0] for _, cells in like_edges})
    either = {"comments": "none"}, {"comments": "#%"}
    marked_nodes = marks and any(name.startswith(marks) for name in edges.nodes)
    for line, cells in like_edges:
        bare = cells[0].lstrip(rows.comments)
        # Without its mark, a row that was commented out would start with a node.
        stranger = bare not in edges.nodes and not is_number(cells[1]) and cells[1] in edges.nodes
        if marked_nodes or stranger:
            why = f"line {line}: {shown(cells)} could be an edge or a comment"
            raise UnclearError(why, *either)
    # In `day user #tag`, every row seems to end in a comment, and the two ends share no node.
    tagged = rows.trailing_comments == len(edges) >= _FEWEST_TAGGED_ROWS
    tagged = (
        tagged and not re.search(r"[#%] ", rows.text) and not np.intersect1d(*edges.pairs.T).size
    )
    if tagged or (rows.trailing_comments and any(x[0] in rows.comments for x in edges.nodes)):
        raise UnclearError("some rows end in what could be nodes or a comment", *either)
    lines = [line for line, cells in like_edges if line > start or cells[1] in edges.nodes]
    notes = [f"{counted(len(lines), 'commented-out row')} (line {lines[0]})"] if lines else []
    lone = [line for line, cells in rows.comment_lines if cells[0] == "#" and not any(cells[1:])]
    if start and (dividers := [line for line in lone if line > start]):
        notes.append(f"the lone '#' of line {dividers[0]} (rows on both sides of it are edges)")
    if rows.trailing_comments:
        notes.append(f"a comment at the end of {counted(rows.trailing_comments, 'row')}")
    return notes
