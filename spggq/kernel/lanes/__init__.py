"""Runs of the paper's game that share a seed, played side by side in the lanes of a vector.

The runs of a `team.Team` meet the same random numbers, which are drawn once a round. Eight runs
form a pack: a player has a vector of eight payoffs, and a byte with a bit for each strategy.

Each lane gives the very bits of `kernel.rounds`, so every sum here adds in the same order as there.
"""
