"""The round compiled for one set of rules, once in a process, and the table that it plays on."""

import functools
import threading
from collections.abc import Hashable
from typing import Any

import numba

from spggq.games.rules import PARTS
from spggq.kernel.general import contents, functions, numba_world, phases
from spggq.kernel.general.numba_world import Slot, WorldType
from spggq.kernel.general.round import play_rounds
from spggq.kernel.jit import njit
from spggq.model import Model

_COMPILING = threading.Lock()
_COMPILED: dict[Hashable, Any] = {}


class CompiledWorld:
    """Plays the round on these `values`. It compiles it, unless it has met the like before."""

    def __init__(self, values: dict[str, Any], model: Model) -> None:
        self.values: dict[str, Any] = {}
        self._slots, self._table = numba_world.new_table(values)
        self.update(values)
        game, parts = phases.formulas_of(model), contents.parts_of(model)
        key = (
            tuple(self._slots.items()),
            (model.kinds, model.rules is None, game and game.terms),
            tuple((part, functions.identity(x, compiled=True)) for part, x in parts.items()),
            frozenset(contents.seen_by("adapt", model).items()),
        )
        if key not in _COMPILED:
            with _COMPILING:
                if key not in _COMPILED:
                    _COMPILED[key] = _compile(self._slots, model)
        self.play_rounds = functools.partial(_COMPILED[key], self._table)

    def update(self, values: dict[str, Any]) -> None:
        """Replace some values by others of the same type."""
        for name, value in values.items():
            if value is not self.values.get(name):
                self.values[name] = value  # which also keeps an array alive
                numba_world.write(self._table, self._slots[name], value)


def _compile(slots: dict[str, Slot], model: Model) -> Any:
    whole, parts, game = WorldType(slots), contents.parts_of(model), phases.formulas_of(model)
    whole.constants.update(contents.switches_of(model))
    whole.constants["formulas"] = phases.compiled_formulas(game) if game else _absent
    for part in PARTS:  # pay comes first, since `w.payoff` calls it
        seen = contents.seen_by(part, model).items()
        view = WorldType({name: _as_seen(slots[x], may) for name, (x, may) in seen}, whole)
        view.constants, view.methods = contents.strategies_of(model), contents.methods_of(part)
        whole.constants.update({f"for_{part}": view, part: _absent})
        if part in parts:
            group = [slots["members"].kind] if part == "pay" else []
            arguments = numba.int64, *group, view
            whole.constants[part] = functions.compile_part(part, parts[part], *arguments)
    world_at = numba_world.world_at(whole)
    signature = numba.void(numba.int64[::1], numba.int64, numba.int64)
    return njit(signature, nogil=True, no_cfunc_wrapper=True)(
        lambda table, rounds, stop: play_rounds(world_at(table), rounds, stop)
    )


def _as_seen(slot: Slot, is_writable: bool) -> Slot:
    if isinstance(slot.kind, numba.types.Array):
        return slot._replace(kind=slot.kind.copy(readonly=not is_writable))
    return slot


@njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _absent(*arguments: Any) -> float:
    """Stands for a function that the round names, and with these rules never calls."""
    return 0.0
