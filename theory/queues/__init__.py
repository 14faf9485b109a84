"""Queues, each derived from its rates or its services, and the round that the game simulates."""

from theory.queues.birth_death import BirthDeath, Rate
from theory.queues.catalogue import (
    MD1,
    MG1,
    MM1,
    MM1K,
    QUEUES,
    Engset,
    ErlangLoss,
    FiniteSource,
    MachineRepair,
    MMc,
    MMcK,
    MMInf,
)
from theory.queues.quantities import TABLE, known_quantity
from theory.queues.queue import Queue

__all__ = [
    "MD1",
    "MG1",
    "MM1",
    "MM1K",
    "QUEUES",
    "TABLE",
    "BirthDeath",
    "Engset",
    "ErlangLoss",
    "FiniteSource",
    "MMInf",
    "MMc",
    "MMcK",
    "MachineRepair",
    "Queue",
    "Rate",
    "known_quantity",
]
