"""The steady state of a chain, told as steps."""

import sympy as sp

from theory.algebra.derivation import Step, equation
from theory.algebra.symbols import latex, n, t
from theory.queues.quantities import TABLE
from theory.queues.steady_state import P, SteadyState
from theory.queues.tails import is_geometric

Z, L, ADMITTED, WAITING, DELAYED = sp.symbols("Z L lambda_eff L_q P_wait")


def explain(solved: SteadyState, quantity: str) -> tuple[Step, ...]:
    """Return the steps from the rates to one quantity."""
    names = () if quantity == "stationary" else (*TABLE[quantity].after, quantity)
    return (*_to_stationary(solved), *(_step(solved, name) for name in names))


def _step(solved: SteadyState, name: str) -> Step:
    if name in _WORDED:
        return _WORDED[name](solved)
    label = TABLE[name].label.replace(r"\geq", ">=")  # a step is printed as plain text too
    return Step(TABLE[name].how, (equation(label, solved.formula(name, Z)),))


def _mean(term: sp.Expr, solved: SteadyState, first: sp.Expr = 0) -> sp.Expr:
    return sp.Sum(term * P[n], (n, first, solved.chain.capacity))


def _short(solved: SteadyState, quantity: str, in_letters: sp.Expr) -> sp.Expr:
    """Return a quantity in the letters of earlier steps, if it is too wide to read written out."""
    return in_letters if solved.formula(quantity).has(sp.Sum) else solved.formula(quantity)


def _mean_length(solved: SteadyState) -> Step:
    weighted = sp.Sum(n * P[n] / P[0], (n, 0, solved.chain.capacity))
    return Step(
        f"The mean number in the system is $L = {latex(_mean(n, solved))}$. That is a second sum "
        "over the states, closed and proved like $Z$, and then divided by $Z$.",
        (
            equation(weighted, solved.formula("customers")),
            equation(L, solved.formula("mean_length", Z)),
        ),
    )


def _blocking(solved: SteadyState) -> Step:
    return Step(
        "The blocking probability is the rate of arrivals that find the system full, over the "
        "rate of all arrivals.",
        (equation("B", solved.formula("blocking", None if solved.chain.birth.has(n) else Z)),),
    )


def _throughput(solved: SteadyState) -> Step:
    admitted = sp.Sum(solved.chain.birth * P[n], (n, 0, solved.chain.capacity - 1))
    return Step(
        f"Customers are admitted while there is room, at the rate ${latex(admitted)}$.",
        (equation(ADMITTED, solved.formula("throughput", Z)),),
    )


def _mean_sojourn(solved: SteadyState) -> Step:
    return Step(
        "Little's law divides $L$ by the rate of those who are admitted.",
        (equation("E(T)", _short(solved, "mean_sojourn", L / ADMITTED)),),
    )


def _mean_queue_length(solved: SteadyState) -> Step:
    servers = solved.chain.servers
    text = "There is a server for everyone who is admitted, so nobody waits."
    if servers != solved.chain.capacity:
        text = (
            f"Up to ${latex(servers)}$ can be in service, and the rest wait: "
            f"$L_q = {latex(_mean(n - servers, solved, servers))}$."
        )
    return Step(text, (equation(WAITING, solved.formula("mean_queue_length", Z)),))


def _mean_wait(solved: SteadyState) -> Step:
    return Step(
        "Little's law holds for the waiting room alone, too. It divides $L_q$ by the rate of those "
        "who are admitted.",
        (equation("W_q", _short(solved, "mean_wait", WAITING / ADMITTED)),),
    )


def _wait_probability(solved: SteadyState) -> Step:
    found = equation(sp.IndexedBase("q")[n], solved.chain.birth * P[n] / ADMITTED)
    return Step(
        "Of those who are admitted, the share $q_n$ find $n$ others. It weighs each state by the "
        "rate of arrival there. Adding $q_n$ over the states in which no server is free gives the "
        "probability of waiting.",
        (found, equation(DELAYED, solved.formula("wait_probability"))),
    )


def _utilisation(solved: SteadyState) -> Step:
    busy = (L - WAITING) / solved.chain.servers
    return Step(
        "Those who are present and do not wait are in service. Their mean number is divided by the "
        "number of servers.",
        (equation("U", _short(solved, "utilisation", busy)),),
    )


def _length_variance(solved: SteadyState) -> Step:
    square = sp.Symbol("M_2")
    return Step(
        f"The mean square is $M_2 = {latex(_mean(n**2, solved))}$, and the variance is "
        "$M_2 - L^2$.",
        (
            equation(square, solved.formula("mean_square", Z)),
            equation(r"Var(N_s)", _short(solved, "length_variance", square - L**2)),
        ),
    )


def _wait_tail(solved: SteadyState) -> Step:
    chain = solved.chain
    text, tail = "Nobody waits.", solved.formula("wait_tail")
    if tail != 0:
        text = (
            "Service is in order of arrival, so a customer who finds $n$ others and no free server "
            f"waits for ${latex(n - chain.servers + 1)}$ departures. Meanwhile departures are a "
            f"Poisson stream of rate ${latex(chain.servers * chain.service_rate)}$. The wait is "
            "longer than $t$ if there are fewer departures than that by then, and $q_n$ weighs "
            "the cases."
        )
    if is_geometric(chain):
        text += " Summed over $n$ first, what is left is the exponential series."
        tail = _short(solved, "wait_tail", DELAYED * tail.as_independent(t)[1])
    return Step(text, (equation("P(T_q > t)", tail),))


def _sojourn_tail(solved: SteadyState) -> Step:
    rate = latex(solved.chain.service_rate)
    text = f"A sojourn is the wait and then an exponential service of rate ${rate}$."
    if is_geometric(solved.chain):
        text += (
            " Whoever is in service leaves at that rate, so the tail $G(t)$ solves "
            f"$G' = {rate}\\,(P(T_q > t) - G)$ with $G(0) = 1$. This solution leaves zero in both."
        )
    elif solved.formula("wait_tail") != 0:
        text += (
            " A customer is still present at $t$ if there were too few departures to end the wait, "
            "or if each of the later ones was at another server."
        )
    return Step(text, (equation("P(T > t)", solved.formula("sojourn_tail")),))


# The steps that depend on the queue, or show more than the result.
_WORDED = {
    "mean_length": _mean_length,
    "blocking": _blocking,
    "throughput": _throughput,
    "mean_sojourn": _mean_sojourn,
    "mean_queue_length": _mean_queue_length,
    "mean_wait": _mean_wait,
    "wait_probability": _wait_probability,
    "utilisation": _utilisation,
    "length_variance": _length_variance,
    "wait_tail": _wait_tail,
    "sojourn_tail": _sojourn_tail,
}


def _to_stationary(solved: SteadyState) -> tuple[Step, ...]:
    """Return the steps that every derivation begins with."""
    chain = solved.chain
    load = "" if chain.load is None else rf"Write $\rho = {latex(chain.load)}$. "
    method = "A finite sum in closed form is proved by induction on its upper limit."
    if chain.capacity == sp.oo:
        states = "the empty state and for every other"
        method += " An infinite one is the limit of such sums, or the exponential series."
        method += f" The ratio tends to ${latex(chain.tail_ratio)}$, which must be below 1."
    else:
        states = "the empty state, for any states between and for the full state"
    has_sum = solved.formula("total").has(sp.Sum)
    stationary = solved.weight / Z if has_sum else solved.formula("stationary")
    return (
        Step(
            f"In the steady state, flow in equals flow out. For {states}:",
            tuple(equation(flow.inflow, flow.outflow) for flow in solved.balance),
        ),
        Step(
            f"{load}Adding the equations up to state $n$ leaves the ratio of neighbours, and "
            "multiplying the ratios gives a solution. Substituted into each equation above, "
            "it leaves zero.",
            (equation(P[n + 1] / P[n], chain.ratio), equation(P[n] / P[0], solved.weight)),
        ),
        Step(
            "The probabilities add up to 1, so $P_0 = 1/Z$ with "
            f"$Z = {latex(sp.Sum(P[n] / P[0], (n, 0, chain.capacity)))}$. {method}",
            (equation(Z, solved.formula("total")),),
        ),
        Step(
            "The stationary distribution follows.",
            (equation(P[n], stationary),),
        ),
    )
