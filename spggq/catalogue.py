"""Games from the literature, each no more than its formulas. See docs/games.md.

The sources have no queue. Weighting each contribution by its sojourn time, as the paper does for
its cooperators, is our own extension, and `queue=False` takes it away.
"""

from spggq.games.game import Game

_OURS = "Our own formulas, after the game described in the abstract of"

public_goods = Game(
    {"D": "r*cost*T_C/G", "C": "r*cost*T_C/G - cost"},
    source="Zhang, Xiong, Pi, Feng and Perc (2025), arXiv:2505.09154, Eq. 4",
)

peer_punishment = Game(
    {
        "D": "r*cost*(T_C + T_P)/G - fine*n_P",
        "C": "r*cost*(T_C + T_P)/G - cost",
        "P": "r*cost*(T_C + T_P)/G - cost - fee*n_D",
    },
    cooperators=["C", "P"],
    parameters={"fine": 0.6, "fee": 0.6},
    source="Flores, Fernandes, Amaral and Vainstein (2021), arXiv:2012.09948, where fee = fine",
)

pool_punishment = Game(
    {
        "D": "r*cost*(T_C + T_O)/G - (fine if n_O > 0 else 0)",
        "C": "r*cost*(T_C + T_O)/G - cost",
        "O": "r*cost*(T_C + T_O)/G - cost - fee",
    },
    cooperators=["C", "O"],
    parameters={"fine": 0.6, "fee": 0.1},
    source=f"{_OURS} Szolnoki, Szabó and Perc (2011), arXiv:1102.0624",
)

reward = Game(
    {
        "D": "r*cost*(T_C + T_R)/G",
        "C": "r*cost*(T_C + T_R)/G - cost + bonus*n_R/max(G - 1, 1)",
        "R": "r*cost*(T_C + T_R)/G - cost + (bonus*(n_R - 1) - fee*(n_C + n_R - 1))/max(G - 1, 1)",
    },
    cooperators=["C", "R"],
    parameters={"bonus": 0.6, "fee": 0.1},
    source=f"{_OURS} Szolnoki and Perc (2010), arXiv:1010.5771",
)

loners = Game(
    {
        "D": "r*cost*T_C/(n_C + n_D) if n_C + n_D > 1 else sigma",
        "C": "r*cost*T_C/(n_C + n_D) - cost if n_C + n_D > 1 else sigma",
        "L": "sigma",
    },
    parameters={"sigma": 1},
    source=f"{_OURS} Szabó and Hauert (2002), arXiv:cond-mat/0207569",
)

threshold_good = Game(
    {
        "D": "r*cost*T_C/G if n_C >= quorum else 0",
        "C": "(r*cost*T_C/G if n_C >= quorum else 0) - cost",
    },
    parameters={"quorum": 2},
    source=f"{_OURS} Szolnoki and Perc (2010), arXiv:1004.2064",
)

GAMES = {name: game for name, game in dict(globals()).items() if isinstance(game, Game)}
