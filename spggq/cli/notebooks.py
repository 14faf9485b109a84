"""Copy the notebooks and their data into a folder. No file that is already there is replaced."""

import argparse
import os
from pathlib import Path

from spggq.files.saving import write_atomically

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the notebooks inside the package; a checkout keeps them beside it.
_SOURCES = (_PACKAGE / "notebooks", _PACKAGE.parent / "notebooks")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="where to put them; made if it is missing")


def main(args: argparse.Namespace) -> None:
    if not args.folder:
        raise ValueError("FOLDER is empty; give a name, or . for the current folder")
    folder, source = Path(args.folder).expanduser(), _source()
    names = _names(source)
    for parent in sorted({parent for name in names for parent in (folder / name).parents}):
        if os.path.lexists(parent) and not parent.is_dir():
            raise ValueError(f"'{parent}' is not a folder, so nothing was copied; choose another")

    copied = 0
    for name in names:
        target, content = folder / name, (source / name).read_bytes()
        if not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(target, content)
            copied += 1
        elif not target.is_file() or target.read_bytes() != content:
            print(f"Kept your '{target}', which differs from the one that comes with spggq.")
    print(f"Copied {copied} of {len(names)} files to '{folder}'. Start with {names[0]}.")


def _source() -> Path:
    """Return the folder in which this installation keeps the notebooks."""
    for folder in _SOURCES:
        if (folder / "01_tour.ipynb").is_file():
            return folder
    raise FileNotFoundError("this installation of spggq has no notebooks; install it again")


def _names(source: Path) -> list[Path]:
    """Return the files to copy, without the checkpoints and caches that Jupyter leaves behind."""
    names = (path.relative_to(source) for path in source.rglob("*") if path.is_file())
    return sorted(
        name for name in names if not any(part.startswith((".", "__")) for part in name.parts)
    )
