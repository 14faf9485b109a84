"""Progress bars that appear only when work turns out to be long."""

import contextlib
import os
import sys
from typing import Any

_PATIENCE = 2.0  # seconds
_LOG_INTERVAL = 60.0  # seconds between lines, where a bar cannot be redrawn


def progress_bar(total: int, unit: str, description: str = "", show: bool | None = None) -> Any:
    """Return a tqdm bar. `show=None` shows it after a short wait, unless SPGGQ_PROGRESS=0."""
    from tqdm.std import tqdm as plain

    if show is False or (show is None and os.environ.get("SPGGQ_PROGRESS") == "0"):
        return plain(total=total, disable=True)
    options = {"total": total, "unit": unit, "desc": description, "leave": bool(show)}
    if not _watched():
        delay = 0 if show else _LOG_INTERVAL
        return plain(
            **options, delay=delay, mininterval=_LOG_INTERVAL, miniters=0, ncols=0, file=_Log()
        )
    from tqdm.auto import tqdm  # it loads ipywidgets inside a notebook

    return tqdm(**options, delay=0 if show else _PATIENCE)


def _watched() -> bool:
    """Whether standard error is a terminal or a notebook, and not a file or a pipe."""
    ipython = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class _Log:
    """Takes what tqdm draws over and over, and writes each state as a line of its own."""

    def write(self, text: str) -> None:
        if text.strip() and sys.stderr is not None:
            with contextlib.suppress(OSError):  # a full log is no reason to lose the work
                print(text.strip(), file=sys.stderr, flush=True)
