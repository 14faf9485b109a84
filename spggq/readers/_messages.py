"""The size limit, and the wording that the readers' errors share."""

import shlex

MAX_ITEMS = 50_000_000  # lines, edges, nodes or matrix entries
MAX_BYTES = 2 * 2**30  # after decompression


def check_count(count: int, what: str) -> None:
    if count > MAX_ITEMS:
        raise ValueError(f"too large: {count:,} {what}; the limit is {MAX_ITEMS:,}")


def option(name: str, value: object) -> str:
    """Spell an option for Python and for the command line.

    >>> option("columns", (2, 3))
    'columns=(2, 3) (--columns 2 3)'
    """
    flag = "network-format" if name == "format" else name
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    words = value if isinstance(value, tuple) else (value,)
    return f"{name}={value!r} (--{flag} {shlex.join(map(str, words))})"


def shown(content: str | list[str]) -> str:
    """Quote a piece of the file, short and on one line."""
    text = repr(content[:60])
    return text if len(text) <= 70 else text[:67] + "..."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
