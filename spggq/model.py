"""The parameters of the game."""

import dataclasses
from typing import Any

import numpy as np

from spggq._checks import not_one_of, real

UPDATE_RULES = ("sampled", "sequential", "synchronous", "asynchronous")

# Inside these limits every time and payoff is a finite double on any network that fits in memory.
_SMALLEST_RATE = 1e-50
LARGEST_VALUE = 1e50


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model:
    """A spatial public goods game with a queue and reputations. See docs/model.md.

    Parameters
    ----------
    r : enhancement factor.
    lam, mu : arrival and service rate of the queue. mu <= lam is allowed.
    p_r : probability of looking at the best-reputed neighbour, not a random one.
    kappa : noise of the Fermi rule. At 0 the richer is always copied, an equal half the time.
    cost : what a cooperator pays in each of its groups.
    update : who revises and what they see: "sampled", "sequential", "synchronous" or
        "asynchronous".
    queue : False sets every sojourn time to 1, which is the classic game (Eq. 1).
    reputation_gain : what a cooperator's reputation gains each round, up to 1.
    reputation_decay : what a defector's reputation is multiplied by each round.
    initial_cooperation : probability that a player starts as a cooperator.

    >>> Model(r=2.2).replace(mu=2.4).mu
    2.4
    """

    r: float
    lam: float = 2.0
    mu: float = 2.5
    p_r: float = 0.0
    kappa: float = 0.5
    cost: float = 1.0
    update: str = "sampled"
    queue: bool = True
    reputation_gain: float = 0.05
    reputation_decay: float = 0.5
    initial_cooperation: float = 0.5

    def __post_init__(self) -> None:
        checked: dict[str, object] = {}
        for name in ("r", "lam", "mu", "kappa", "cost"):
            is_rate = name in ("lam", "mu")
            value = real(name, getattr(self, name), strict=is_rate)
            checked[name] = real(name, value, _SMALLEST_RATE if is_rate else 0, LARGEST_VALUE)
        for name in ("p_r", "reputation_gain", "reputation_decay", "initial_cooperation"):
            checked[name] = real(name, getattr(self, name), 0, 1)
        if not isinstance(self.update, str) or self.update not in UPDATE_RULES:
            raise ValueError(not_one_of("update", self.update, UPDATE_RULES))
        # 0 and 1 are how netCDF gives a boolean back.
        if not isinstance(self.queue, int | np.integer | np.bool_) or self.queue not in (0, 1):
            raise TypeError(f"queue must be True or False, got {self.queue!r}")
        checked.update(update=str(self.update), queue=bool(self.queue))
        for name, plain in checked.items():
            object.__setattr__(self, name, plain)

    def replace(self, **changes: Any) -> "Model":
        """Return a validated copy with some fields changed."""
        for name in changes:
            if name not in FIELDS:
                raise TypeError(not_one_of("a Model field", name, FIELDS))
        return dataclasses.replace(self, **changes)

    def to_attrs(self) -> dict[str, float | int | str]:
        """Return the fields in types that netCDF attributes can hold."""
        return {name: getattr(self, name) for name in FIELDS} | {"queue": int(self.queue)}


FIELDS = tuple(field.name for field in dataclasses.fields(Model))
