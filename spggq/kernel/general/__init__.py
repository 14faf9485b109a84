"""The general round, which plays `Rules` and given groups. Start reading at `round`.

round           the round itself, as plain functions of the world `w`
contents        the arrays and numbers in the world, and which of them each user's function sees
phases          the queues and the payoff formulas, which it shares with the tuned round
driver          plays the round for the Engine, on a `compiled_world` or a `plain_world`
functions       finds what a user's function reads, and compiles it with its helpers
guards          the checks that Numba leaves out
refusals        the message for a function that cannot be compiled
errors          the message for a round that failed
numba_world     the world as a type of Numba's
hints           what the round tells the compiler
generator       `w.rng`
"""
