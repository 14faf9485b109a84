"""The world as a plain Python object, for `compiled=False`."""

import functools
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from spggq.kernel.general import contents, functions, phases
from spggq.kernel.general import round as general_round
from spggq.kernel.general.numba_world import unknown_name
from spggq.model import Model


class PlainWorld:
    """Plays the round on these `values`, by calling the user's functions as they are."""

    def __init__(self, values: dict[str, Any], model: Model) -> None:
        whole = types.SimpleNamespace(**values, **contents.phases_of(model))
        whole.has_formulas = phases.formulas_of(model) is not None
        for part, function in contents.parts_of(model).items():
            functions.identity(function, compiled=False)  # for what it refuses
            setattr(whole, part, functools.partial(_call, part, function))
            setattr(whole, f"for_{part}", _Part(whole, part, model))
        if game := phases.formulas_of(model):
            whole.formulas = phases.compiled_formulas(game)
        self.values = vars(whole)
        self.update = self.values.update
        self.play_rounds = functools.partial(general_round.play_rounds, whole)


def _call(part: str, function: Any, *arguments: Any) -> Any:
    result = getattr(function, "py_func", function)(*arguments)
    is_number = isinstance(result, int | float | np.number | np.bool_)
    if not (is_number if part == "pay" else result is None):
        raise TypeError(functions.wrong_result(part, function, f"{result!r:.60}"))
    return result


class _Part:
    """What one of the user's functions gets as `w`."""

    def __init__(self, whole: Any, part: str, model: Model) -> None:
        methods = {
            name: functools.partial(getattr(general_round, name), whole)
            for name in contents.methods_of(part)
        }
        vars(self).update(contents.strategies_of(model), **methods)
        vars(self).update(_whole=whole, _seen=contents.seen_by(part, model))

    def __getattr__(self, name: str) -> Any:
        seen: Mapping[str, tuple[str, bool]] = vars(self)["_seen"]
        if name not in seen:
            raise AttributeError(unknown_name(name, [x for x in dir(self) if x[0] != "_"]))
        inside, is_writable = seen[name]
        value = getattr(self._whole, inside)
        if isinstance(value, np.ndarray):
            value = value.view(_Strategies if name == "kind" and is_writable else np.ndarray)
            value.setflags(write=is_writable)
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"w.{name} cannot be replaced; only entries of arrays can be changed")

    def __dir__(self) -> list[str]:
        return [*vars(self), *self._seen]


class _Strategies(np.ndarray):
    def __setitem__(self, index: Any, value: Any) -> None:
        if np.any(value != np.trunc(value + 0.0)):  # NumPy would drop the fraction
            raise ValueError(f"a strategy is a whole number, got {value}")
        super().__setitem__(index, value)
