"""What each player carries besides its strategy and reputation: `sim.traits`."""

from collections.abc import Iterator, MutableMapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spggq.games.names import trait_name
from spggq.kernel.engine import Engine
from spggq.per_player import trait_values


class Traits(MutableMapping[str, NDArray[np.float64]]):
    """A Simulation's traits by name. Each is a read-only copy, with a row for each player.

    Assign one number for all, an array in node order, or a dict by node label.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self._engine.traits:
            raise KeyError(f"there is no trait {name!r}, only {list(self)}")
        values = self._engine.traits[name].copy()
        values.setflags(write=False)  # writing into a copy would silently do nothing
        return values

    def __setitem__(self, name: str, given: Any) -> None:
        engine = self._engine
        engine.allow_change()
        if (old := engine.traits.get(name)) is None:
            engine.traits[name] = trait_values(trait_name(name), given, engine.network, ())
            return
        values = trait_values(name, given, engine.network, old.shape[1:])
        if values.shape == old.shape or np.isscalar(given):
            old.T[:] = values.T  # in place, since the compiled rules know where it is
        elif self._is_declared(name):
            raise ValueError(
                f"the rules' trait {name!r} has the shape {old.shape}, got {values.shape}"
            )
        else:
            engine.traits[name] = values

    def __delitem__(self, name: str) -> None:
        self._engine.allow_change()
        if self._is_declared(name):
            raise ValueError(f"the trait {name!r} belongs to the rules, so it cannot be removed")
        del self._engine.traits[name]

    def __contains__(self, name: object) -> bool:
        return name in self._engine.traits

    def __iter__(self) -> Iterator[str]:
        return iter(self._engine.traits)

    def __len__(self) -> int:
        return len(self._engine.traits)

    def __repr__(self) -> str:
        return repr(dict(self))

    def _is_declared(self, name: str) -> bool:
        rules = self._engine.model.rules
        return rules is not None and name in rules.traits
