"""A user's own theory.py hides the `theory` package, which the widgets and the report need."""

import importlib.util
import sys
from pathlib import Path


def require_theory_package() -> None:
    """Name the file that `import theory` would load, if it is not ours. That file is not run."""
    if "theory" in sys.modules:
        origin = getattr(sys.modules["theory"], "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec("theory"), "origin", None)
    if origin is None:
        return
    found = Path(origin).resolve()
    found = found.parent if found.stem == "__init__" else found
    if found != (Path(__file__).parents[2] / "theory").resolve():
        raise ImportError(
            f"{found} hides spggq's package of the same name, `theory`, which is needed here. "
            f"Rename it, for example to my_{found.name}, and restart Python or the kernel."
        )
