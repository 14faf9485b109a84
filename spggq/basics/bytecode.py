"""What a function's compiled code does, without the accidents of where it was compiled."""

import bisect
import dis
import types
from collections.abc import Iterator
from typing import Any

# These depend on the layout of the lines, and on whether a module was imported in the same cell.
_ACCIDENTS = {"NOP", "PUSH_NULL", "EXTENDED_ARG", "NOT_TAKEN"}
_SAME_AS = {"LOAD_METHOD": "LOAD_ATTR"}


def instructions(code: types.CodeType) -> list[Any]:
    """Return the code's steps as pairs of operation and value, and then its handlers."""
    bytecode = dis.Bytecode(code)
    steps = [step for step in bytecode if step.opname not in _ACCIDENTS]
    offsets = [step.offset for step in steps]

    def value(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasjrel:
            return bisect.bisect_left(offsets, step.argval)
        return code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval

    handlers = [
        ("handler", [bisect.bisect_left(offsets, offset) for offset in entry[:3]])
        for entry in bytecode.exception_entries  # type: ignore[attr-defined]
    ]
    return [(_SAME_AS.get(step.opname, step.opname), value(step)) for step in steps] + handlers


def globals_read(code: types.CodeType) -> Iterator[list[str]]:
    """Yield each global name that the code reads, with the attributes that follow: [np, where].

    In `sim.model`, `model` is no global name, although a notebook may well have one.
    """
    path: list[str] = []
    for operation, value in [*instructions(code), ("end", "")]:
        if path and operation == "LOAD_ATTR":
            path.append(value)
            continue
        if path:
            yield path
        path = [value] if operation in ("LOAD_GLOBAL", "LOAD_NAME") else []
        if isinstance(value, types.CodeType):
            yield from globals_read(value)
