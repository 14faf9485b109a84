"""Which strategies survive in each cell of a phase map."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch
from numpy.typing import NDArray

from spggq.basics.checks import real
from spggq.plot.kinds import Kinds
from spggq.plot.select import variable
from spggq.plot.style import MISSING

_PIXELS, _STRIPE = 900, 26
_COARSE = 10  # pixels a step, in the search for a label's place


def survivors(dataset: xr.Dataset, cutoff: float) -> xr.DataArray:
    """Return each run's survivors as a number, whose bit k stands for the k-th strategy."""
    cutoff, names = real("cutoff", cutoff, 0, 1), Kinds.of(dataset).names
    if names == ("D", "C") and "mean_fraction" not in getattr(dataset, "data_vars", ()):
        cooperation = variable(dataset, "mean_cooperation", "a sweep")
        fractions = [1 - cooperation, cooperation]
    else:
        fraction = variable(dataset, "mean_fraction", "a sweep")
        if fraction.sizes.get("kind") != len(names):
            raise ValueError(f"survivors need all of {', '.join(names)}; select no kind")
        fractions = [fraction.sel(kind=name, drop=True) for name in names]
    bits: Any = sum((each > cutoff) * 2**k for k, each in enumerate(fractions))
    return bits.where(fractions[0].notnull())


def commonest(bits: NDArray) -> tuple[NDArray, NDArray[np.bool_]]:
    """Return the commonest value along the last axis, and whether there was another too."""
    bits = np.sort(bits)
    votes = np.stack([(bits == bits[..., [k]]).sum(-1) for k in range(bits.shape[-1])], -1)
    winner = np.take_along_axis(bits, votes.argmax(-1)[..., None], -1)[..., 0]
    computed = ~np.isnan(bits[..., -1])
    return np.where(computed, winner, np.nan), computed & (bits[..., 0] != bits[..., -1])


def members(bits: float, kinds: Kinds) -> list[str]:
    """Return the strategies that a number from `survivors` stands for."""
    return [name for k, name in enumerate(kinds.names) if int(bits) >> k & 1]


def draw_survivors(ax: Axes, xs: NDArray, ys: NDArray, runs: NDArray, kinds: Kinds) -> list:
    """Stripe each cell in its survivors' colours, and return the legend's keys and texts.

    Stripes need no colours beyond the strategies' own, which blends or a colour a phase would.
    """
    phases, disputed = commonest(runs)
    grey = ListedColormap([MISSING]).with_extremes(bad=MISSING)
    ax.pcolormesh(xs, ys, phases, cmap=grey, rasterized=True, zorder=0)
    pixels = np.arange(_PIXELS)
    row, column = (
        np.searchsorted(edges, edges[0] + np.ptp(edges) * (pixels + 0.5) / _PIXELS) - 1
        for edges in (ys, xs)
    )
    phase_at, diagonal = phases[np.ix_(row, column)], np.add.outer(pixels, pixels)
    image = np.zeros((_PIXELS, _PIXELS, 4), np.uint8)
    entries: list[tuple[Any, str]] = []
    for phase in sorted(np.unique(phases[~np.isnan(phases)]), key=lambda p: int(p).bit_count()):
        names = members(phase, kinds)
        colours = [kinds.colours[name] for name in names] or ["white"]
        inside = phase_at == phase
        stripe = diagonal[inside] // min(_STRIPE, 3 * _STRIPE // len(colours))
        image[inside] = np.rint(255 * to_rgba_array(colours))[stripe % len(colours)]
        free = inside[::_COARSE, ::_COARSE] & ~disputed[np.ix_(row[::_COARSE], column[::_COARSE])]
        _name_region(ax, xs, ys, free, " + ".join(names))
        entries.append((tuple(Patch(color=c, lw=0) for c in colours), " + ".join(names) or "none"))
    extent = xs[0], xs[-1], ys[0], ys[-1]
    ax.imshow(image, extent=extent, origin="lower", aspect="auto", zorder=0.5)
    _draw_borders(ax, xs, ys, np.nan_to_num(phases, nan=-1))
    if disputed.any():
        j, i = np.nonzero(disputed)
        size = np.clip(100 / max(phases.shape), 1.5, 5)
        look = {"ms": size, "mfc": "white", "mec": "black", "mew": size / 7}
        (dots,) = ax.plot((xs[i] + xs[i + 1]) / 2, (ys[j] + ys[j + 1]) / 2, "o", **look)
        entries.append((dots, "runs differ"))
    if np.isnan(phases).any():
        entries.append((Patch(color=MISSING), "not computed"))
    return entries


def add_key(ax: Axes, entries: list) -> None:
    """Put the legend that `draw_survivors` returned beside the map."""
    ax.legend(
        *zip(*entries, strict=True),
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        title="survivors",
        fontsize="small",
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        borderaxespad=0.2,
        ncols=1 + len(entries) // 15,
    )


def _name_region(ax: Axes, xs: NDArray, ys: NDArray, inside: NDArray, text: str) -> None:
    """Write the survivors at the deepest point of their region, if the words fit there."""
    from scipy.ndimage import distance_transform_edt

    depth = distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1] / len(inside)
    if depth.max() > 0.03 + 0.014 * len(text):
        deepest = np.argwhere(depth == depth.max())
        y, x = (deepest[len(deepest) // 2] + 0.5) / len(inside)
        box = {"facecolor": "white", "linewidth": 0, "pad": 2}
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "size": "small",
            "color": "0.1",
            "zorder": 1.5,
        }
        ax.text(xs[0] + x * np.ptp(xs), ys[0] + y * np.ptp(ys), text, bbox=box, **look)


def _draw_borders(ax: Axes, xs: NDArray, ys: NDArray, phases: NDArray) -> None:
    j, i = np.nonzero(np.diff(phases, axis=1))
    ax.vlines(xs[i + 1], ys[j], ys[j + 1], color="white", linewidth=1)
    j, i = np.nonzero(np.diff(phases, axis=0))
    ax.hlines(ys[j + 1], xs[i], xs[i + 1], color="white", linewidth=1)
