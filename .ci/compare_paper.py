"""Compare every run of the paper's figures: python compare_paper.py COMMITTED RECOMPUTED."""

import sys

from spggq import paper
from spggq.paper.data import differences
from spggq.paper.experiments import FIGURES

names = [name for figure in FIGURES.values() for name in figure]
committed, recomputed = (paper.load(folder, names) for folder in sys.argv[1:])
stale = False
for name in names:
    old, new = committed[name], recomputed[name]
    changed = differences(old, new)
    for key in ("critical_enhancement", "critical_network"):
        changed += [key] * bool(old.attrs.get(key) != new.attrs.get(key))
    print(f"{name}: {', '.join(changed) + ' changed' if changed else 'the same'}")
    stale = stale or bool(changed)
if stale:
    sys.exit("renew the data with `spggq reproduce --extras --fresh --data notebooks/data`")
