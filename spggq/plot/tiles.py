"""A lattice as tiles, of which two share a side when their players are neighbours."""

import re

import numpy as np
from numpy.typing import NDArray

_PIXELS, _PIXELS_A_TILE = 700, 3  # the least across the picture, and across a tile


def tiles(description: str, shape: tuple[int, ...]) -> NDArray[np.intp]:
    """Return the node that each pixel shows. Squares are single pixels."""
    rows, columns = shape
    kind = re.search(rf"\b{rows}x{columns} (triangular|honeycomb) lattice$", description)
    if kind is None:
        return np.arange(rows * columns).reshape(shape)
    height = max(_PIXELS, _PIXELS_A_TILE * rows)
    y = (np.arange(height)[:, None] + 0.5) * rows / height
    tiling, stretch = (_hexagons, 2 / 3**0.5) if kind[1] == "triangular" else (_triangles, 3**-0.5)
    width = round(height * stretch)
    row, column = tiling((np.arange(width) + 0.5) * columns / width, y)
    return row.astype(np.intp) % rows * columns + column.astype(np.intp) % columns


def _hexagons(x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
    # Each row lies half a tile to the left of the one above; a pixel goes to the nearer of two.
    upper = np.floor(y - 0.5)
    distances = [
        ((x + row / 2) % 1 - 0.5) ** 2 + 0.75 * (y - 0.5 - row) ** 2 for row in (upper, upper + 1)
    ]
    row = upper + (distances[1] < distances[0])
    return row, np.floor(x + row / 2)


def _triangles(x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
    # A node whose row and column add up to an even number has its base, and a neighbour, below.
    (row, depth), (left, across) = np.divmod(y, 1), np.divmod(x, 1)
    half_width = np.where((row + left) % 2 == 0, depth, 1 - depth)
    return row, left + (across >= half_width)
