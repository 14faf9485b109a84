"""The picture that stands for a widget in a saved notebook."""

import base64
import io
import time
from collections.abc import Callable
from typing import Any

import ipywidgets as ipw
from IPython.display import DisplayHandle
from matplotlib.figure import Figure

_REST = 0.5  # seconds without a change, before the picture is drawn again
_WIDGET = "application/vnd.jupyter.widget-view+json"


class Still(ipw.Play):
    """Keeps an output of its own up to date with `figure`.

    That output also holds an empty widget, which a live page shows in place of the picture. The
    hidden Play widget is a timer in the browser: without a page, nothing is drawn again.
    """

    def __init__(self, figure: Callable[[], Figure], lock: Any) -> None:
        super().__init__(interval=int(500 * _REST), repeat=True, layout={"display": "none"})
        self._figure, self._lock = figure, lock
        self._output, self._changed = DisplayHandle(), 0.0
        self._blank = ipw.Box(layout={"display": "none"})
        self.observe(self._on_tick, "value")

    def png(self) -> str:
        """Return the figure as a PNG in base 64."""
        picture = io.BytesIO()
        with self._lock:
            self._figure().savefig(picture, format="png", dpi=90)
        return base64.b64encode(picture.getvalue()).decode()

    def display(self) -> None:
        """Add the picture's output to the cell that is running."""
        self.playing = False
        self._output.display(self._bundle(), raw=True)

    def outdate(self) -> None:
        """Draw the picture again once nothing has changed for a moment."""
        self._changed, self.playing = time.monotonic(), True

    def _on_tick(self, _: object) -> None:
        if self.playing and time.monotonic() - self._changed > _REST:
            self.playing = False
            self._output.update(self._bundle(), raw=True)

    def _bundle(self) -> dict[str, Any]:
        return {_WIDGET: self._blank._repr_mimebundle_()[_WIDGET], "image/png": self.png()}
