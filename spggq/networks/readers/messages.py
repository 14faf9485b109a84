"""The size limits, and the wording that the readers' errors share."""

import shlex
from typing import Any

MAX_ITEMS = 50_000_000  # lines, edges, nodes or matrix entries
MAX_BYTES = 2 * 2**30  # after decompression
# How many characters are searched for a sign at the top of a file, and for its delimiter.
HEAD, LONG_HEAD = 2**16, 2**20


class UnclearError(ValueError):
    """A file that can be read in more ways than one. Each of the `readings` is a set of options.

    Readers only propose them: `read_network` tries each, and shows those that give a network.
    """

    def __init__(self, why: str, *readings: dict[str, Any]) -> None:
        super().__init__(why)
        self.readings = readings


def check_count(count: int, what: str) -> None:
    """Refuse more than the limit of `what`, such as "edges"."""
    if count > MAX_ITEMS:
        raise ValueError(f"too large: {count:,} {what}; the limit is {MAX_ITEMS:,}")


def spelled(options: dict[str, Any]) -> str:
    """Spell options for Python and for the command line.

    >>> spelled({"columns": (2, 3), "header": False})
    'columns=(2, 3), header=False (--columns 2 3 --no-header)'
    """
    words: list[str] = []
    for name, value in options.items():
        words.append(f"--{'no-' * (value is False)}{'network-' * (name == 'format')}{name}")
        if not isinstance(value, bool):
            words += map(str, value if isinstance(value, tuple) else [value])
    keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"{keywords} ({shlex.join(words)})"


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def open_quote(number: int, line: str) -> ValueError:
    return ValueError(f"line {number}: a quotation mark is not closed in {shown(line)}")


def shown(content: str | list[str]) -> str:
    """Quote a piece of the file, short and on one line."""
    text = repr(content[:60])
    return text if len(text) <= 70 else text[:67] + "..."
