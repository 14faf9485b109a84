"""The parameters of the game."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from spggq.basics.checks import not_one_of, real, whole
from spggq.games.game import LARGEST_VALUE, Game

UPDATE_RULES = ("sampled", "sequential", "synchronous", "asynchronous")
AGGREGATES = ("sum", "mean", "focal")
DISCIPLINES = ("fifo", "lifo", "random", "best_first", "worst_first")
CHOICES = {"update": UPDATE_RULES, "aggregate": AGGREGATES, "discipline": DISCIPLINES}

_SMALLEST_RATE = 1e-50
_MOST_SERVERS = 10**9
_LARGEST_SERVICE_CV = 10


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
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
    game : a `Game` with payoffs of your own, or None for the paper's. Its parameters are given,
        read and replaced like fields.
    aggregate : a player's payoff is the "sum" over its groups, their "mean", or that of the
        "focal" group, the one centred on it.
    mutation : probability that a revision takes a strategy at random, in place of imitating.
    servers : number of servers, each of rate mu, with one waiting line.
    service_cv : standard deviation of a service over its mean. 0 is fixed, 1 exponential.
    discipline : whom a free server takes: "fifo", "lifo", "random", or by reputation
        "best_first" or "worst_first".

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
    game: Game | None = None
    aggregate: str = "sum"
    mutation: float = 0.0
    servers: int = 1
    service_cv: float = 1.0
    discipline: str = "fifo"

    def __post_init__(self) -> None:
        vars(self).update({name: _checked(name, getattr(self, name)) for name in ALL_FIELDS})

    @property
    def kinds(self) -> tuple[str, ...]:
        """The names of the strategies."""
        return ("D", "C") if self.game is None else self.game.kinds

    @property
    def cooperators(self) -> tuple[str, ...]:
        """The strategies that gain reputation and count as cooperation."""
        return ("C",) if self.game is None else self.game.cooperators

    @property
    def parameters(self) -> dict[str, float]:
        """The game's own parameters."""
        return {} if self.game is None else self.game.parameters

    def __getattr__(self, name: str) -> float:
        if name not in self.parameters:
            raise AttributeError(f"'Model' object has no attribute {name!r}", name=name, obj=self)
        return self.parameters[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.parameters]

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{name}={value!r}' for name, value in self._shown().items())})"

    def replace(self, /, **changes: Any) -> "Model":
        """Return a validated copy with some fields, or parameters of the game, changed."""
        model = object.__new__(type(self))
        fields = {name: _checked(name, changes.pop(name)) for name in ALL_FIELDS if name in changes}
        vars(model).update(vars(self), **fields)
        for name in changes:
            if name not in model.parameters:
                raise TypeError(not_one_of("a Model field", name, (*ALL_FIELDS, *model.parameters)))
        if changes and model.game is not None:
            vars(model)["game"] = model.game.replace(**changes)
        return model

    def to_attrs(self) -> dict[str, float | int | str]:
        """Return the fields in types that netCDF attributes can hold.

        Fields beyond the paper's are left out at their default. A game becomes JSON text, and each
        of its parameters stands under its own name.
        """
        attrs = self._shown() | {"queue": int(self.queue)}
        if self.game is not None:
            attrs.update(game=self.game.to_json(), **self.parameters)
        return attrs

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "Model":
        """Undo `to_attrs`. Other keys are ignored, so a run's `attrs` give its model."""
        fields = {name: attrs[name] for name in ALL_FIELDS if name in attrs}
        if isinstance(fields.get("game"), str):
            fields["game"] = Game.from_json(fields["game"], attrs)
        return cls(**fields)

    def _shown(self) -> dict[str, Any]:
        return {
            name: getattr(self, name)
            for name in ALL_FIELDS
            if name in FIELDS or getattr(self, name) != getattr(Model, name)
        }


ALL_FIELDS = tuple(field.name for field in dataclasses.fields(Model))
FIELDS = ALL_FIELDS[: ALL_FIELDS.index("game")]  # those of the paper's model


def _taking_parameters(init: Callable[..., None]) -> Callable[..., None]:
    """Let the dataclass's constructor take a game's parameters too, and keep its signature."""

    @functools.wraps(init)
    def wrapper(self: Model, /, *args: Any, **values: Any) -> None:
        init(self, *args, **{name: values.pop(name) for name in ALL_FIELDS if name in values})
        if values:
            vars(self)["game"] = self.replace(**values).game

    return wrapper


Model.__init__ = _taking_parameters(Model.__init__)  # type: ignore[method-assign]


def _checked(name: str, value: Any) -> Any:
    """Return the value of a field as a plain Python object."""
    if name in CHOICES:
        if not isinstance(value, str) or value not in CHOICES[name]:
            raise ValueError(not_one_of(name, value, CHOICES[name]))
        return str(value)
    match name:
        case "lam" | "mu":
            return real(name, real(name, value, strict=True), _SMALLEST_RATE, LARGEST_VALUE)
        case "r" | "kappa" | "cost":
            return real(name, real(name, value), 0, LARGEST_VALUE)
        case "servers":
            return whole(name, value, 1, _MOST_SERVERS)
        case "service_cv":
            return real(name, value, 0, _LARGEST_SERVICE_CV)
        case "queue":  # 0 and 1 are how netCDF gives a boolean back
            if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
                raise TypeError(f"queue must be True or False, got {value!r}")
            return bool(value)
        case "game":
            if not (value is None or isinstance(value, Game)):
                raise TypeError(
                    "game must be a spggq.Game, such as spggq.catalogue.peer_punishment, or None "
                    f"for the paper's; got {value!r:.60}"
                )
            return value
    return real(name, value, 0, 1)
