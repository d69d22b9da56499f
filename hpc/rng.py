"""Random streams that kernels take as an argument, and that checkpoints can therefore save.

A stream is four 64-bit words, advanced by xoshiro256++ (Blackman and Vigna).
"""

import math

import numpy as np

from hpc.jit import inline, kernel

Stream = np.ndarray


def stream(seed: int, worker: int) -> Stream:
    """The stream of one worker: child number `worker` of `SeedSequence(seed).spawn`."""
    return np.random.SeedSequence(seed, spawn_key=(worker,)).generate_state(4, np.uint64)


@inline
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@kernel
def next_word(rng: Stream) -> np.uint64:
    a, b, c, d = rng[0], rng[1], rng[2], rng[3]
    rng[0] = a ^ d ^ b
    rng[1] = b ^ c ^ a
    rng[2] = c ^ a ^ (b << np.uint64(17))
    rng[3] = _rotate(d ^ b, 45)
    return _rotate(a + d, 23) + a


@kernel
def below(rng: Stream, bound: int) -> int:
    """An integer from 0 to `bound` - 1, for a bound of at most 2^32."""
    high = next_word(rng) >> np.uint64(32)
    return np.int64((high * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]


@kernel
def uniform(rng: Stream) -> float:
    """A real number in [0, 1)."""
    return float(np.int64(next_word(rng) >> np.uint64(11))) * 2.0**-53


@kernel
def normal(rng: Stream) -> float:
    """A standard normal deviate (Box and Muller)."""
    radius = math.sqrt(-2.0 * math.log(1.0 - uniform(rng)))
    return radius * math.cos(2.0 * math.pi * uniform(rng))


@inline
def shuffle(rng: Stream, values: np.ndarray) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
