"""A chain solved state by state in floating point, for sums too long to take exactly."""

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from theory.algebra.numeric import Point, to_float
from theory.algebra.symbols import n, t
from theory.queues.chain import Chain
from theory.queues.quantities import TABLE

MAX_STATES = 10**7
_NEGLIGIBLE = -750.0  # a weight whose logarithm is this far below the largest underflows


def rates(chain: Chain, point: Point, last: int) -> tuple[NDArray, NDArray]:
    """Return the birth rates of states 0 to `last` and the death rates of 1 to `last`."""
    values = [float(point[symbol]) for symbol in chain.parameters]
    states = np.arange(last + 1.0)
    with np.errstate(all="ignore"):
        birth, death = (
            np.broadcast_to(function(states, *values), states.shape) for function in chain.compiled
        )
    # A rate such as exp(-n) underflows, so a birth rate may fall to zero.
    valid = {
        "birth": np.isfinite(birth) & ((birth > 0) | ((birth == 0) & (states > 0))),
        "death": (death > 0) | (states == 0),
    }
    for (name, is_valid), rate in zip(valid.items(), (birth, death), strict=True):
        if not is_valid.all():
            state = int(np.argmin(is_valid))
            raise ValueError(
                f"the {name} rate must be positive, got {rate[state]:g} at n = {state}; "
                "if the queue ends there, give it that capacity"
            )
    return birth, death[1:]


def solve(chain: Chain, quantity: str, point: Point) -> float:
    """Return a quantity from the ratios of neighbouring states."""
    bounded = chain.capacity != sp.oo
    last = int(point.get(chain.capacity, chain.capacity)) if bounded else 1024
    state = int(point.get(n, 0))
    last = max(last, state)
    while True:
        if last > MAX_STATES:
            raise ValueError(
                f"this queue has no closed form here, and needs more than {MAX_STATES:,} states"
            )
        birth, death = rates(chain, point, last)
        with np.errstate(divide="ignore"):
            log_weights = _log_weights(np.log(birth[:-1] / death))
        if bounded or log_weights[-1] < _NEGLIGIBLE:
            break
        last *= 4
    p = np.exp(log_weights)
    p /= p.sum()
    states, joining = np.arange(last + 1), birth[:-1] * p[:-1]
    # The sums of `weighted_sums.py`, with P_n as the weight.
    sums = {
        "one": p[0],
        "weight": p[state],
        "total": 1.0,
        "at_least": p[state:].sum(),
        "customers": states @ p,
        "lost": birth[-1] * p[-1],
        "offered": birth @ p,
        "admitted": joining.sum(),
        "joining": joining.sum(),
    }
    row = TABLE[quantity]
    if row.needs_servers:
        servers = last + 1 if chain.servers == sp.oo else int(to_float(chain.servers, point))
        ahead = np.maximum(states[1:] - servers, 0)  # departures that each arrival must wait for
        sums["waiting"], sums["delayed"] = ahead @ p[1:], joining[servers:].sum()
        sums["busy_share"] = np.minimum(states, servers) @ p / servers
    if row.ratio:
        return float(sums[row.ratio[0]] / sums[row.ratio[1]])
    if quantity == "length_variance":
        return float((states - sums["customers"]) ** 2 @ p)
    services = to_float(chain.service_rate * t, point)
    return float(joining @ _TAILS[quantity](ahead, servers, services) / sums["joining"])


def _still_waiting(ahead: NDArray, servers: int, services: float) -> NDArray:
    """The chance of fewer than `ahead` departures in a time of `services` mean services."""
    from scipy.special import gammaincc  # here, to keep `import theory` quick

    return np.where(ahead > 0, gammaincc(np.maximum(ahead, 1), servers * services), 0.0)


def _still_present(ahead: NDArray, servers: int, services: float) -> NDArray:
    """The chance of still waiting, or else of being in service."""
    from scipy import special

    m, x, y = np.maximum(ahead, 1), servers * services, (servers - 1) * services
    # In service: Poisson(m; x) 1F1(1; m + 1; y). For y > m the factors would overflow.
    log_poisson = special.xlogy(m, x) - x - special.gammaln(m + 1)
    served = np.exp(log_poisson) * special.hyp1f1(1, m + 1, np.minimum(y, m))
    if (late := m < y).any():
        served[late] = np.exp(m[late] * np.log(x / y) - services) * special.gammainc(m[late], y)
    return np.where(ahead > 0, _still_waiting(m, servers, services) + served, np.exp(-services))


_TAILS = {"wait_tail": _still_waiting, "sojourn_tail": _still_present}


def _log_weights(log_ratios: NDArray) -> NDArray:
    # Summing outwards from the likeliest state keeps rounding small where the weight is.
    mode = int(np.argmax(np.concatenate([[0.0], np.cumsum(log_ratios)])))
    below = -np.cumsum(log_ratios[:mode][::-1])[::-1]
    return np.concatenate([below, [0.0], np.cumsum(log_ratios[mode:])])
