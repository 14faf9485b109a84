"""The population as a PNG, quickly enough for every frame."""

import base64
import io

import numpy as np
from matplotlib.colors import Colormap, to_hex
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from spggq.network import Network
from spggq.plot._layout import dot_diameter, layout
from spggq.plot._style import COOPERATOR, DEFECTOR, colour_scale

_PIXELS = 600
_MOST_EDGES_DRAWN = 2000  # more would only grey the background
_SHADES = 254  # the palette's last two entries are the background and the edges


class Picture:
    """Works out once which player each pixel shows; a frame is then one look-up."""

    def __init__(self, network: Network) -> None:
        self.network = network
        if network.shape is None:
            self._owner = _graph_pixels(network)
        else:
            stride = -(-max(network.shape) // _PIXELS)
            self._owner = np.arange(network.n_nodes).reshape(network.shape)[::stride, ::stride]
        self._range = (0.0, 0.0)

    def draw(self, show: str, values: NDArray) -> tuple[bytes, str]:
        """Return the PNG as a data URL, and the HTML of its key."""
        colours, low, high = colour_scale(show, values)
        if show not in ("strategy", "reputation"):
            low, high = self._steady_range(low, high)
        shades = np.empty(len(values) + 2, np.uint8)
        shades[:-2] = np.rint((values - low) / (high - low) * (_SHADES - 1))
        shades[-2:] = _SHADES, _SHADES + 1
        image = Image.fromarray(shades[self._owner])
        palette = colours(np.linspace(0, 1, _SHADES), bytes=True).tobytes()
        image.putpalette(palette + bytes([0, 0, 0, 0, 140, 140, 140, 200]), "RGBA")
        png = io.BytesIO()
        image.save(png, "png", compress_level=1)
        url = b"data:image/png;base64," + base64.b64encode(png.getvalue())
        return url, _key(show, colours, low, high)

    def _steady_range(self, low: float, high: float) -> tuple[float, float]:
        """Keep the last range while it fits, since one that follows each frame would flicker."""
        bottom, top = self._range
        if low == high:
            low, high = min(low, 0), max(high, 1)
        if low < bottom or high > top or high - low < (top - bottom) / 4:
            ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
            self._range = min(low, ticks[0]), max(high, ticks[-1])
        return self._range


def _graph_pixels(network: Network) -> NDArray[np.intp]:
    """Return the node at each pixel: n for the background, n + 1 for an edge."""
    from scipy.spatial import KDTree

    points = layout(network)
    diameter = dot_diameter(points)
    scale = _PIXELS / (np.ptp(points, axis=0).max() + 1.5 * diameter)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    centres = (points - middle) * (scale, -scale) + _PIXELS / 2
    edges = Image.new("1", (_PIXELS, _PIXELS))
    if network.n_edges <= _MOST_EDGES_DRAWN:
        pen = ImageDraw.Draw(edges)
        for ends in centres[network.edges()]:
            pen.line(ends.ravel().tolist(), fill=1)
    pixels = np.indices((_PIXELS, _PIXELS)).T + 0.5
    _, owner = KDTree(centres).query(pixels, distance_upper_bound=max(1, scale * diameter / 2))
    return owner + ((owner == network.n_nodes) & np.asarray(edges))


def _key(show: str, colours: Colormap, low: float, high: float) -> str:
    if show == "strategy":
        swatch = '<span class="spggq-swatch" style="background:{}"></span>{}'.format
        return swatch(COOPERATOR, "cooperator") + swatch(DEFECTOR, "defector")
    stops = ",".join(to_hex(colour) for colour in colours(np.linspace(0, 1, 9)))
    bar = f'<span class="spggq-bar" style="background:linear-gradient(90deg,{stops})"></span>'
    return f"{low:.4g}{bar}{high:.4g}"
