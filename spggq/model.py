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

# Given a field's name and a value, it returns the value as a plain Python object, or raises.
Check = Callable[[str, Any], Any]

_probability: Check = functools.partial(real, low=0, high=1)
_spread: Check = functools.partial(real, low=0, high=10)
_count: Check = functools.partial(whole, low=1, high=10**9)


def _amount(name: str, value: Any) -> float:
    return real(name, real(name, value), 0, LARGEST_VALUE)


def _rate(name: str, value: Any) -> float:
    return real(name, real(name, value, strict=True), 1e-50, LARGEST_VALUE)


def _switch(name: str, value: Any) -> bool:
    # 0 and 1 are how netCDF gives a boolean back.
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def _game(name: str, value: Any) -> Game | None:
    if not (value is None or isinstance(value, Game)):
        raise TypeError(
            f"{name} must be a spggq.Game, such as spggq.catalogue.peer_punishment, or None "
            f"for the paper's; got {value!r:.60}"
        )
    return value


def _field(default: Any, allowed: Check | tuple[str, ...], label: str, paper: bool = False) -> Any:
    """One row of the table of fields. Checks, flags, labels, axes and seeds all follow from it.

    A field of the `paper` is part of every seed and result. Any other leaves no trace at its
    default, so that adding it changes no run of a sweep and no store.
    """
    about = {"allowed": allowed, "label": label, "paper": paper}
    return dataclasses.field(default=default, metadata=about)


_paper = functools.partial(_field, paper=True)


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

    r: float = _paper(dataclasses.MISSING, _amount, "enhancement factor")
    lam: float = _paper(2.0, _rate, "arrival rate")
    mu: float = _paper(2.5, _rate, "service rate")
    p_r: float = _paper(0.0, _probability, "probability of looking at the best-reputed neighbour")
    kappa: float = _paper(0.5, _amount, "noise of the Fermi rule")
    cost: float = _paper(1.0, _amount, "cost of cooperating")
    update: str = _paper("sampled", UPDATE_RULES, "update rule")
    queue: bool = _paper(True, _switch, "whether sojourn times come from the queue")
    reputation_gain: float = _paper(0.05, _probability, "reputation gained by cooperating")
    reputation_decay: float = _paper(0.5, _probability, "reputation kept after defecting")
    initial_cooperation: float = _paper(0.5, _probability, "initial probability of cooperating")
    game: Game | None = _field(None, _game, "game")  # noqa: RUF009
    aggregate: str = _field("sum", AGGREGATES, "how a player's groups add up to its payoff")
    mutation: float = _field(
        0.0, _probability, "probability that a revision takes a random strategy"
    )
    servers: int = _field(1, _count, "number of servers")
    service_cv: float = _field(1.0, _spread, "standard deviation of a service over its mean")
    discipline: str = _field("fifo", DISCIPLINES, "whom a free server takes")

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

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name in _ALWAYS_PICKLED or name not in _TABLE or value != getattr(Model, name)
        }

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
            if name in PAPER_FIELDS or getattr(self, name) != getattr(Model, name)
        }


_TABLE = {field.name: field.metadata for field in dataclasses.fields(Model)}
ALL_FIELDS = tuple(_TABLE)
LABELS = {name: row["label"] for name, row in _TABLE.items()}
CHOICES = {name: row["allowed"] for name, row in _TABLE.items() if not callable(row["allowed"])}
PAPER_FIELDS = tuple(name for name, row in _TABLE.items() if row["paper"])
# Those that hold a plain value, and so can be an axis, a flag or a slider.
VALUE_FIELDS = tuple(name for name in ALL_FIELDS if getattr(Model, name, 0) is not None)
DEFAULTS = {name: getattr(Model, name) for name in VALUE_FIELDS if name not in PAPER_FIELDS}
# Stored fingerprints of functions that read a Model hold these fields, so the list never changes.
_ALWAYS_PICKLED = {*PAPER_FIELDS, "game", "aggregate", "mutation"}
_ALWAYS_PICKLED |= {"servers", "service_cv", "discipline"}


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
    if name not in CHOICES:
        return _TABLE[name]["allowed"](name, value)
    if not isinstance(value, str) or value not in CHOICES[name]:
        raise ValueError(not_one_of(name, value, CHOICES[name]))
    return str(value)


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a spggq.Model, got {model!r:.60}")
    return model
