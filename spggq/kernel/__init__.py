"""The compiled rounds. The rest of spggq enters through `engine.Engine`. Nothing checks arguments.

A seed must give the same run on every CPU, so the kernel uses only operations that IEEE 754
rounds exactly: no fast-math, no fused multiply-add and no libm.

`rounds` holds the one round, with the paper's queue and game built in. Other games and queues are
compiled apart, when a model first needs them, and the round calls them by address: see `plug_ins`.
"""

# Raise this with any change that alters the run a seed gives. Stores refuse to mix streams.
STREAM_VERSION = 1
