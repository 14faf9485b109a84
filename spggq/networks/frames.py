"""What a pandas table says about a network: its edges, or its adjacency matrix."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_WIDEST_EDGE_TABLE = 4  # two ends, a weight and a time; a wider square table is seldom one
_INDEX_SAMPLE = 100  # labels that are compared with the columns: a matrix shows in the first


def adjacency(table: pd.DataFrame) -> tuple[NDArray[np.float64], tuple[Hashable, ...]] | None:
    """Return the matrix and its labels, or None unless rows and columns are the same nodes."""
    n = len(table)
    if table.shape != (n, n) or _named_ends(table):
        return None
    # As text, because read_csv gives an index of integers under columns of text.
    rows, columns = ([str(label) for label in axis] for axis in table.axes)
    numbers = [str(i) for i in range(n)]
    matching = sorted(rows) == sorted(columns)
    if not matching and (rows != numbers or n < 3):
        return None
    if len(set(columns)) < n:
        raise ValueError(f"an adjacency table must name each node once, got {columns[:10]}")
    if matching:
        position = {name: i for i, name in enumerate(columns)}
        table = table.iloc[:, [position[name] for name in rows]]
    try:
        matrix = table.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        if rows == numbers:
            return None
        raise TypeError("an adjacency table must hold numbers, and this one holds text") from None
    if np.isnan(matrix).any():
        raise ValueError("the table has missing values; if they mean no edge, pass table.fillna(0)")
    if rows == numbers and (n <= _WIDEST_EDGE_TABLE or not matching):
        hollow, binary = not matrix.diagonal().any(), np.isin(matrix, (0, 1)).all()
        if not (binary or (hollow and np.array_equal(matrix, matrix.T))):
            raise ValueError(
                f"this {n}x{n} table could hold edges or an adjacency matrix; name two of its "
                "columns source and target, or pass table.to_numpy() as a matrix"
            )
    return matrix, tuple((table.index if matching else table.columns).tolist())


def edge_list(table: pd.DataFrame) -> tuple[NDArray[np.intp], tuple[Hashable, ...], list[str]]:
    """Return pairs of positions, the labels in the order that a file gets, and what is not read."""
    names = table.columns.tolist()
    ends = _named_ends(table) or ([0, 1] if len(names) == 2 else [])
    if not ends:
        raise ValueError(
            f"cannot tell which of the columns {names[:10]} hold the two ends of an edge; pass "
            "just those, as table[[first, second]]. An adjacency table needs the same labels in "
            "its index and its columns"
        )
    pairs = table.iloc[:, ends]
    if len(broken := table.index[pairs.isna().any(axis=1)]):
        raise ValueError(f"row {broken[0]!r} of the table lacks an end; mend or drop such rows")
    positions, distinct = pd.factorize(pairs.to_numpy(object).ravel())
    labels = distinct.tolist()
    # A column that once had a missing value holds its integers as floats.
    if all(isinstance(x, int) or (isinstance(x, float) and x.is_integer()) for x in labels):
        positions = np.argsort(np.argsort(distinct))[positions]
        labels = sorted(map(int, labels))
    elif len(set(map(str, labels))) < len(labels):
        raise ValueError("the table has a node both as a number and as text; use table.astype(str)")
    others = [repr(name) for i, name in enumerate(names) if i not in ends]
    ignored = [f"column{'s' * (len(others) > 1)} {', '.join(others)}"] if others else []
    return positions.reshape(-1, 2), tuple(labels), ignored


def _named_ends(table: pd.DataFrame) -> list[int]:
    """Return the positions of the columns named as source and target, if there are such."""
    names = [str(name).strip().casefold() for name in table.columns]
    if set(table.index[:_INDEX_SAMPLE]).isdisjoint(table.columns):  # or they are nodes of a matrix
        for pair in ("source", "target"), ("from", "to"):
            if all(names.count(name) == 1 for name in pair):
                return [names.index(name) for name in pair]
    return []
