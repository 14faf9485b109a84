"""What can be checked without a simulation: the example of Fig. 1(b), and Eqs. 7 to 12."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import xarray as xr

import theory
from spggq.paper import published
from spggq.paper.claims import verdicts
from spggq.paper.claims.verdicts import Claim, Verdict
from spggq.paper.data import Data

_VERDICTS: dict[str, Verdict] = {"proved": "agrees", "refuted": "differs", "undecided": "undecided"}
_PLAYERS, _LAM = 2500, 2
_CLOSE = 5  # per cent


def fig1(data: Data) -> Iterator[Claim]:
    """Whether the example's order of games can occur. It needs no data."""
    told = published.TRIGGERS
    ways = possible_triggers(published.ORDER, told, published.SELF_CENTRED)
    amended = possible_triggers(published.ORDER, told | {6: "H", 7: "H"}, published.SELF_CENTRED)
    yield Claim(
        "example",
        "Fig. 1(b)",
        "The example's order of games can occur (ways to give each game a trigger)",
        "I triggers g6 and g7, J g9 and g10, and g8 is self-centred",
        f"{len(ways)} ways; {len(amended)} if H triggers g6 and g7, so perhaps a misprint",
        "agrees" if ways else "differs",
        "proof",
    )


def possible_triggers(
    order: str, named: Mapping[int, str], self_centred: Sequence[int]
) -> list[tuple[str, ...]]:
    """Return each way to choose the games' triggers in order, nobody centring two games."""
    choices = [named.get(game, order) for game in range(1, len(order) + 1)]
    return [
        way
        for way in itertools.product(*choices)
        if list(way) == sorted(way, key=order.index)
        and len({way[game - 1] for game in self_centred}) == len(self_centred)
    ]


def equations() -> Iterator[Claim]:
    """The theory's verdicts on Eqs. 7 to 12, and how well Eq. 12 fits the simulated round."""
    lost = theory.MM1K.evaluate("blocking", lam=_LAM, mu=2.2, N=_PLAYERS)
    harmless = f" At the paper's N = {_PLAYERS}, lam = {_LAM} and mu = 2.2 that is {lost:.0e}."
    for check in theory.paper_checks():
        yield Claim(
            check.key,
            f"Eq. {check.equation}",
            check.claim,
            "as printed",
            check.detail + harmless * (check.key == "eq10"),
            _VERDICTS[check.status],
            "proof",
        )
    yield _simulated_round()


def _simulated_round() -> Claim:
    mus = [2.2, *published.THRESHOLD_MUS]
    exact = {mu: theory.round_sojourn(_LAM, mu, _PLAYERS) for mu in (_LAM, *mus)}
    excess = xr.DataArray([100 / (mu - _LAM) / exact[mu] - 100 for mu in mus])
    return Claim(
        "eq12_simulated",
        "Eq. 12",
        "1/(mu - lam) is the E(T) of Algorithm 1's round, which starts empty, for mu = 2.2 to 3",
        f"implied; we allow {_CLOSE}%",
        f"It exceeds the exact mean by {float(excess[0]):.1f}% at mu = 2.2 and by "
        f"{float(excess[-1]):.1f}% at mu = 3. At mu = 2 it has no value, and the exact mean is "
        f"{exact[_LAM]:.1f}.",
        verdicts.range_verdict(xr.Dataset({"low": excess, "high": excess}), -_CLOSE, _CLOSE),
        "range",
    )
