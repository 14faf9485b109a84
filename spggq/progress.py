"""Progress bars that appear only when work turns out to be long."""

import os
from typing import Any

_PATIENCE = 2.0  # seconds


def progress_bar(total: int, unit: str, description: str = "", show: bool | None = None) -> Any:
    """Return a tqdm bar. `show=None` shows it after a short wait, unless SPGGQ_PROGRESS=0."""
    from tqdm.auto import tqdm  # it loads ipywidgets inside a notebook

    if show is False or (show is None and os.environ.get("SPGGQ_PROGRESS") == "0"):
        from tqdm.std import tqdm as plain

        return plain(total=total, disable=True)
    delay = 0 if show else _PATIENCE
    return tqdm(total=total, unit=unit, desc=description, delay=delay, leave=bool(show))
