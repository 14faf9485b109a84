"""Random variates, drawn in blocks by loops that vectorise.

The generator is SplitMix64 used as a counter: word k of a stream is a hash of
key + k * GOLDEN. Each round and each purpose has its own key, so no state is carried along and a
run does not depend on how it is cut into calls.

Continuous variates take 32 bits each and are computed in single precision. Tails are therefore
resolved down to a probability of 2**-32, and values to about 1e-7.
"""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from spggq.kernel.jit import compiled, inlined

BLOCK = 512  # draws at a time: few enough for every buffer to stay in the first-level cache

# Purposes. Round 0 holds the initial state.
STRATEGY, REPUTATION, TIMES, ORDER, PAIRS, NOISE, CHOICE = range(7)

_GOLDEN = uint64(0x9E3779B97F4A7C15)
_LOW_HALF = uint64(0xFFFFFFFF)
_SQRT_HALF_BITS = int32(0x3F3504F3)
_BELOW_ONE = float32(1 - 2.0**-24)


@inlined
def mix(z: uint64) -> uint64:
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@inlined
def word(key: uint64, index: int) -> uint64:
    return mix(key + uint64(index) * _GOLDEN)


@inlined
def stream_key(seed: int, round_number: int, purpose: int) -> uint64:
    return word(word(mix(uint64(seed) + _GOLDEN), round_number), purpose)


@inlined
def uniform(bits: uint64) -> float:
    """Uniform on [0, 1), from 53 bits."""
    return np.int64(bits >> uint64(11)) * 2.0**-53


@inlined
def below(bits: uint64, bound: int) -> tuple[uint32, uint32]:
    """Return a whole number uniform below `bound`, and 32 uniform bits that are left over.

    These are the whole and the fractional part of bound * bits / 2**64, so each number's
    probability is right to 2**-64.
    """
    factor = uint64(uint32(bound))
    product = (bits >> uint64(32)) * factor + (((bits & _LOW_HALF) * factor) >> uint64(32))
    return uint32(product >> uint64(32)), uint32(product)


@inlined
def one_of(bits: uint32, count: int) -> uint64:
    """Return a whole number below `count`, each with a probability right to 2**-32."""
    return (uint64(bits) * uint64(count)) >> uint64(32)


@inlined
def log(x: float32) -> float32:
    """The logarithm of a positive normal number, as e log 2 + 2 atanh((m - 1) / (m + 1))."""
    bits = float32(x).view(int32)
    exponent = int32(int32(bits - _SQRT_HALF_BITS) >> int32(23))
    mantissa = int32(bits - int32(exponent << int32(23))).view(float32)  # in [0.707, 1.414)
    s = (mantissa - float32(1)) / (mantissa + float32(1))
    z = s * s
    series = float32(2) + z * (float32(2 / 3) + z * (float32(2 / 5) + z * float32(2 / 7)))
    return float32(exponent) * float32(0.6931471805599453) + s * series


@inlined
def open_uniform(bits: uint32) -> float32:
    u = (float32(bits) + float32(0.5)) * float32(2.0**-32)
    return u if u < _BELOW_ONE else _BELOW_ONE


@compiled
def fill_words(key: uint64, first: int, out: NDArray[uint64]) -> None:
    for k in range(len(out)):
        out[k] = word(key, first + k)


@compiled
def to_exponentials(bits: NDArray[uint32], out: NDArray[float32]) -> None:
    for k in range(len(bits)):
        out[k] = -log(open_uniform(bits[k]))


@compiled
def to_logistics(bits: NDArray[uint32], out: NDArray[float32]) -> None:
    """Standard logistic variates, never zero. The lowest bit is the sign, so both tails match."""
    for k in range(len(bits)):
        u = open_uniform(uint32(bits[k] | uint32(1)))
        size = log((float32(2) - u) / u)
        size = size if size > float32(2.0**-24) else float32(2.0**-24)
        out[k] = size if bits[k] & uint32(1) else -size
