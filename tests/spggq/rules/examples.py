"""Rules that several tests play, so that they are compiled once."""

from spggq import Rules


def pay(i, group, w):
    pool = 0.0
    for j in group:
        pool += w.stake[j] * w.sojourn[j] * (w.kind[j] == w.C)
    return w.r * w.cost * pool / len(group) - w.cost * w.stake[i] * (w.kind[i] == w.C)


def adapt(i, w):
    w.wealth[i] = w.memory * w.wealth[i] + w.payoff(i)


def revise(i, w):
    j = w.role_model(i)
    if w.fermi(w.payoff(j) - w.payoff(i)):
        w.kind[i], w.stake[i] = w.kind[j], w.stake[j]


STAKES = Rules(
    pay=pay,
    adapt=adapt,
    revise=revise,
    traits={"stake": lambda network, rng: rng.uniform(0, 2, network.n_nodes), "wealth": 0.0},
    parameters={"memory": 0.9},
    absorbing=True,
)
# With every stake at 1, it is the paper's model.
PAPER = STAKES.replace(traits={"stake": 1, "wealth": 0})


def state(sim):
    arrays = sim.kind, sim.played_kind, sim.reputation, sim.payoff, sim.sojourn
    traits = {name: values.tolist() for name, values in sim.traits.items()}
    return sim.round, [values.tolist() for values in arrays], traits
