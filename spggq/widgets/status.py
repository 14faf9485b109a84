"""The numbers beside the picture."""

import functools

import theory
from spggq.model import Model
from spggq.queues import measure_sojourn
from spggq.widgets.recording import Recording

_CUSTOMERS_MEASURED = 1_000_000  # some hundredths of a second


def status_html(run: Recording) -> str:
    """Return the round, the cooperation and the effective enhancement."""
    spans = [
        f'round <b class="spggq-round">{run.round:,}</b>',
        f'cooperators <b class="spggq-share">{share(run.sim.cooperation)}</b>',
        *(
            f'{name} <b class="spggq-effective">{value}</b>{how}'
            for name, value, how in enhancements(run)
        ),
    ]
    return "".join(f"<span>{span}</span>" for span in spans)


def enhancements(run: Recording) -> list[tuple[str, str, str]]:
    """Return r·E(T), which plays the part of r in the game without a queue, and how it is known."""
    sim, model, n = run.sim, run.sim.model, run.network.n_nodes
    if run.procedure.play is not None:  # it may bring sojourn times of its own
        known = [("r·T =", f"{model.r * sim.sojourn.mean():.3g}", " (measured, last round)")]
        known = known if sim.round else []
    elif not model.queue:
        known = [("r·E(T) =", f"{model.r:.4g}", "")]
    else:
        mean, margin = _sojourn(model.lam, model.mu, model.servers, model.service_cv, n)
        exact = ("r·E(T) =", f"{model.r * mean:.4g}", "")
        measured = f"{model.r * mean:.4g} ± {model.r * (margin or 0):.2g}"
        known = [exact if margin is None else ("r·E(T) ≈", measured, " (measured)")]
    # Only the cooperators' times pay, and a priority sets them apart from the mean.
    by_reputation = model.queue and model.discipline in ("best_first", "worst_first")
    if by_reputation and run.round > run.first_round and sim.played.any():
        theirs = model.r * sim.sojourn[sim.played].mean()
        known.append(("cooperators’ r·T =", f"{theirs:.3g}", " (measured, last round)"))
    return known


@functools.lru_cache(maxsize=256)
def _sojourn(lam: float, mu: float, servers: int, cv: float, n: int) -> tuple[float, float | None]:
    """Return a round's E(T), which no discipline changes, and its 95% margin unless it is exact."""
    if servers == 1 and cv == 1:
        return theory.round_sojourn(lam=lam, mu=mu, n=n), None
    model = Model(r=1, lam=lam, mu=mu, servers=servers, service_cv=cv)
    measured = measure_sojourn(model, n, max(10, min(2000, _CUSTOMERS_MEASURED // n)), seed=0)
    return float(measured["estimate"]), float(measured["high"] - measured["estimate"])


def share(fraction: float) -> str:
    """Return a fraction as a percentage."""
    # 0.0% and 100.0% are kept for when a strategy is really gone.
    return f"{fraction if fraction in (0, 1) else min(max(fraction, 0.001), 0.999):.1%}"
