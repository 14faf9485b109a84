"""The curves of a run as SVG. matplotlib would take longer than a whole frame may."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

SYMBOLS = {"lam": "λ", "mu": "μ", "kappa": "κ"}

_WIDTH, _HEIGHT = 460, 176
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 440, 20, 142
_BLUE = "#3b86dc"  # for light and dark themes
_LETTER_WIDTH, _LONGEST_LABEL = 7.5, 26


def describe(fields: dict[str, Any]) -> str:
    """Return settings as people write them.

    >>> describe({"mu": 2.4, "update": "sequential"})
    'μ = 2.4, update = sequential'
    """
    texts = {name: f"{v:.10g}" if isinstance(v, float) else v for name, v in fields.items()}
    return ", ".join(f"{SYMBOLS.get(name, name)} = {text}" for name, text in texts.items())


def marks(changes: dict[int, dict[str, Any]], gap: float) -> dict[int, dict[str, Any]]:
    """Gather changes closer than `gap` rounds under the first."""
    gathered: dict[int, dict[str, Any]] = {}
    start = None
    for after, fields in changes.items():
        if start is None or after - start >= gap:
            start = after
        gathered.setdefault(start, {}).update(fields)
    return gathered


def curve_svg(
    fractions: NDArray[np.float64],
    changes: dict[int, dict[str, Any]],
    first: int = 0,
    colours: Sequence[str] = (),
) -> str:
    """Return the curves from round `first` on, with the changes marked.

    `fractions` is the cooperators' alone, or has a column for each of `colours`. The text's length
    does not grow with the run.
    """
    # The axis grows in jumps, so that the curve stands still in between.
    last = first + max(100, len(fractions) - 1)
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(first, last)
    per_round = (_RIGHT - _LEFT) / (ticks[-1] - ticks[0])
    changes = {after - int(ticks[0]): fields for after, fields in changes.items()}
    # The strategies' colours are chosen to stand out from white, not from a dark theme.
    paper = f'<path fill="white" d="M{_LEFT} {_TOP - 3}H{_RIGHT}V{_BOTTOM + 3}H{_LEFT}"/>'
    parts = [paper * bool(colours), _axes(ticks, per_round, "share" if colours else "cooperators")]
    places = sorted({round(_LEFT + after * per_round) for after in changes})
    lines = "".join(f"M{x} {_TOP}V{_BOTTOM}" for x in places)
    parts.append(f'<path class="spggq-mark" d="{lines}"/>')
    parts += [_text(x, _TOP - 6, label) for x, label in _labels(changes, per_round)]
    for series, colour in zip(np.atleast_2d(fractions.T), colours or [_BLUE], strict=True):
        rounds, values = _envelope(series, _RIGHT - _LEFT)
        xs = (_LEFT + (rounds + first - ticks[0]) * per_round).tolist()
        ys = _height(values).tolist()
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        parts.append(f'<polyline class="spggq-line" stroke="{colour}" points="{points}"/>')
        parts.append(f'<circle fill="{colour}" cx="{xs[-1]:.1f}" cy="{ys[-1]:.1f}" r="3"/>')
    what = "each strategy" if colours else "cooperators"
    title = f'role="img" aria-label="fraction of {what} by round"'
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" {title}>{"".join(parts)}</svg>'


def _labels(changes: dict[int, dict[str, Any]], per_round: float) -> list[tuple[float, str]]:
    """Return each label's middle and text. Changes whose labels would touch share one."""
    placed: list[tuple[float, float, str, int, dict[str, Any]]] = []
    for after, fields in changes.items():
        first, label = after, describe(fields)
        while True:
            if first < after or len(label) > _LONGEST_LABEL:
                label = " ".join(SYMBOLS.get(name, name) for name in fields)
                label = label if len(label) <= _LONGEST_LABEL else f"{len(fields)} settings"
            half = _LETTER_WIDTH * (len(label) + 1) / 2
            x = min(max(_LEFT + (first + after) / 2 * per_round, half), _WIDTH - half)
            if not placed or placed[-1][1] <= x - half:
                break
            *_, first, earlier = placed.pop()
            fields = earlier | fields
        placed.append((x, x + half, label, first, fields))
    return [(x, label) for x, _, label, *_ in placed]


def _envelope(values: NDArray[np.float64], columns: int) -> tuple[NDArray, NDArray]:
    """Thin a long series to each column's lowest and highest value, so that no dip is lost."""
    if len(values) <= 2 * columns:
        return np.arange(len(values)), values
    starts = np.arange(0, len(values), -(-len(values) // columns))
    extremes = np.column_stack([f.reduceat(values, starts) for f in (np.minimum, np.maximum)])
    return np.append(starts.repeat(2), len(values) - 1), np.append(extremes, values[-1])


def _axes(ticks: Any, per_round: float, label: str) -> str:
    levels = (0, 0.25, 0.5, 0.75, 1)
    grid = "".join(f"M{_LEFT} {_height(level)}H{_RIGHT}" for level in levels)
    parts = [f'<path class="spggq-grid" d="{grid}"/>']
    parts += [_text(_LEFT - 14, _height(level) + 4, f"{level:g}") for level in levels[::2]]
    parts += [
        _text(_LEFT + (tick - ticks[0]) * per_round, _BOTTOM + 15, f"{tick:,.0f}") for tick in ticks
    ]
    parts.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 4, "round"))
    parts.append(f'<g transform="rotate(-90)">{_text(-_height(0.5), 11, label)}</g>')
    return "".join(parts)


def _height(fraction: Any) -> Any:
    """Return the y at which a fraction is drawn."""
    return _BOTTOM - fraction * (_BOTTOM - _TOP)


def _text(x: float, y: float, words: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="middle">{html.escape(words)}</text>'
