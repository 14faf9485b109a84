"""Adjacency matrices: as a table of text, and in Matrix Market format."""

import io
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spggq.network import Network, from_matrix
from spggq.readers._labels import as_labels, is_number
from spggq.readers._messages import check_count, counted, option, shown
from spggq.readers._rows import Row

_EITHER = f"choose {option('format', 'matrix')} or {option('format', 'edgelist')}"


def read_matrix(rows: list[Row], description: str, *, certain: bool) -> Network | None:
    """Read a square table, with or without names along the top and down the side.

    Unless it is `certain` to be a matrix, return None for a table that does not look like one.
    """
    width = len(rows[-1][1])
    for top, side in ((0, 0), (1, 1), (1, 0), (0, 1)):
        n = width - side
        if len(rows) - top != n or len(rows[0][1]) not in (n, width):
            continue
        above = rows[0][1][-n:] if top else []
        beside = [cells[0] for _, cells in rows[top:]] if side else []
        matching = bool(above) and sorted(above) == sorted(beside) and len(set(above)) == n
        if not (top or side) and n > 1 and _has_names(rows):
            continue
        try:
            values = np.array([_numbers(row, side, width) for row in rows[top:]])
        except ValueError:
            if certain or (matching and n > 2):
                raise
            continue
        if matching:
            position = {name: i for i, name in enumerate(above)}
            values = values[:, [position[name] for name in beside]]
        named = matching and (n > 2 or len(rows[0][1]) == n or not rows[0][1][0])
        if not (certain or named or _is_plainly_matrix(values)):
            continue
        names = beside or above
        if len(set(names)) < len(names) or not all(names):
            raise ValueError(f"the matrix has a blank or repeated name in {shown(names)}")
        if above and beside and not matching and not (_numbered(above) or _numbered(beside)):
            raise ValueError(
                f"line {rows[0][0]}: the columns {shown(above)} are not the rows {shown(beside)}; "
                "an adjacency matrix has the same nodes along both"
            )
        if above and _numbered(beside) and not _numbered(above):
            names = above
        return from_matrix(values, description, as_labels(names) if names else None)
    if certain or _is_mostly_binary(rows):
        for row in rows[1:]:
            _numbers(row, 1, width)
        advice = "" if certain else f"; if it is an edge list, use {option('format', 'edgelist')}"
        raise ValueError(
            f"this looks like an adjacency matrix but is not square: it has "
            f"{counted(len(rows), 'row')} and {counted(width, 'column')}{advice}"
        )
    return None


def _has_names(rows: list[Row]) -> bool:
    """Tell whether the first row and the first column name the same nodes."""
    corner, *above = rows[0][1]
    beside = [cells[0] for _, cells in rows[1:]]
    if sorted(above) == sorted(beside) and len(set(above)) == len(above) > 2:
        return corner not in ("0", "0.0") or "0" in above
    return not is_number(corner) and all(above) and any(a not in ("0", "1") for a in above)


def _numbers(row: Row, start: int, width: int) -> NDArray[np.float64]:
    line, cells = row
    if len(cells) != width:
        raise ValueError(f"line {line}: expected {width} cells in the row, got {len(cells)}")
    values = {}
    for cell in dict.fromkeys(cells[start:]):
        if is_number(cell):
            values[cell] = float(cell.replace(",", "."))
        elif cell.lower() in ("", "-", "false", "true"):
            values[cell] = cell.lower() == "true"
        else:
            raise ValueError(f"line {line}: a matrix holds numbers, got {shown(cell)}")
    return np.array([values[cell] for cell in cells[start:]], np.float64)


def _is_plainly_matrix(values: NDArray[np.float64]) -> bool:
    """Tell a matrix from an edge list that happens to have as many rows as columns."""
    if len(values) < 3:
        return False
    hollow, symmetric = not values.diagonal().any(), np.array_equal(values, values.T)
    if (hollow and symmetric) or np.isin(values, (0, 1)).all():
        return True
    if hollow or symmetric or len(values) > 4:
        raise ValueError(f"this could be an adjacency matrix or an edge list; {_EITHER}")
    return False


def _is_mostly_binary(rows: list[Row]) -> bool:
    """Tell whether a table is too full of zeros and ones to be an edge list."""
    body = [cells[1:] for _, cells in rows[1:50]]
    cells = [cell for row in body for cell in row]
    if len(body) < 2 or len(body[-1]) < 2 or not all(is_number(c) or not c for c in cells):
        return False
    values = np.array([float(cell.replace(",", ".") or 0) for cell in cells])
    sources = {cells[0] for _, cells in rows[1:50]}
    if len(body[-1]) > 4:
        return bool(
            np.mean(values == 0) > 0.3
            and any(is_number(row[0]) for row in body if row)
            and len({row[0] for row in body if row}) <= max(2, len(body) // 2)
        )
    narrow_list = len(body[-1]) == 2 and not sources <= {"0", "1"}  # a star around node 0
    return bool(np.isin(values, (0, 1)).all() and len(set(values)) == 2 and not narrow_list)


def _numbered(names: Sequence[str]) -> bool:
    """Tell whether names are placeholders, such as 0, 1, 2 or V1, V2, V3."""
    digits = [name.lstrip("VX") for name in names]
    return any(digits == [str(start + i) for i in range(len(names))] for start in (0, 1))


def read_matrix_market(text: str, description: str) -> Network:
    """Read with SciPy, after the checks that it lacks. Nodes are numbered from 1, as typed."""
    from scipy.io import mmread

    banner = re.search(r"(?im)^[^\S\n]*%+ ?MatrixMarket\s+(\w+)\s+(\w+)\s+(\w+)\s+([\w-]+).*", text)
    if banner is None:
        raise ValueError(
            "expected a first line such as '%%MatrixMarket matrix coordinate pattern symmetric'"
        )
    kinds = [word.lower() for word in banner.groups()]
    if kinds[2] == "complex":
        raise ValueError("an adjacency matrix must hold real numbers, not complex ones")
    # Emptying lines, not removing them, keeps the line numbers.
    body = "\n" * text.count("\n", 0, banner.start()) + text[banner.end() :] + "\n"
    body = re.sub(r"[%#].*", "", body).replace("\xa0", " ")
    size = re.match(r"\s*(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*\n", body)
    dense = kinds[1] == "array"
    if size is None or dense != (size[3] is None):
        start = len(body) - len(body.lstrip())
        raise _broken(body, start, "the numbers of rows and columns" + " and entries" * (not dense))
    n = int(size[1])
    if n != int(size[2]):
        raise ValueError(f"an adjacency matrix must be square, got {n} rows and {size[2]} columns")
    check_count(n, "nodes in the header")
    check_count(n * n if dense else int(size[3]), "entries in the header")

    # SciPy stops reading a number at the first odd character: 0,5 would be 0, and so no edge.
    value = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    fields = [r"\d+", r"\d+"] * (not dense) + [value] * (kinds[2] != "pattern")
    entry = r"[ \t]+".join(fields)
    if odd := re.compile(rf"\n(?![ \t]*(?:{entry}[ \t]*)?\n|\Z)").search(body, size.end() - 1):
        raise _broken(body, odd.end(), counted(len(fields), "number"))
    if kinds[2] != "pattern":
        kinds[2] = "real"  # or 0.5 in a file that says "integer" would be 0 too
    source = f"%%MatrixMarket {' '.join(kinds)}{body}".encode()
    try:
        matrix = mmread(io.BytesIO(source))
    except (ValueError, OverflowError) as error:
        raise ValueError(str(error).replace("Line", "line", 1)) from None
    return from_matrix(matrix, description, range(1, n + 1))


def _broken(body: str, start: int, expected: str) -> ValueError:
    line, content = body.count("\n", 0, start) + 1, body[start : start + 100].partition("\n")[0]
    return ValueError(f"line {line}: expected {expected}, got {shown(content)}")
