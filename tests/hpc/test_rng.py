import numpy as np
from scipy import stats

from hpc.rng import below, next_word, normal, shuffle, stream, uniform

MASK = 2**64 - 1


def plain_xoshiro(s):
    def rotate(word, bits):
        return (word << bits | word >> (64 - bits)) & MASK

    while True:
        yield (rotate((s[0] + s[3]) & MASK, 23) + s[0]) & MASK
        shifted = s[1] << 17 & MASK
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)


def test_the_compiled_generator_equals_its_plain_twin():
    rng = stream(3, 0)
    twin = plain_xoshiro(rng.tolist())
    assert [next_word(rng) for _ in range(100)] == [next(twin) for _ in range(100)]


def test_a_workers_stream_is_its_child_of_the_seed():
    child = np.random.SeedSequence(9).spawn(6)[5]
    assert np.array_equal(stream(9, 5), child.generate_state(4, np.uint64))


def test_draws_have_their_distributions():
    rng = stream(1, 0)
    assert stats.kstest([uniform(rng) for _ in range(5000)], "uniform").pvalue > 0.01
    assert stats.kstest([normal(rng) for _ in range(5000)], "norm").pvalue > 0.01
    counts = np.bincount([below(rng, 7) for _ in range(5000)])
    assert len(counts) == 7
    assert stats.chisquare(counts).pvalue > 0.01


def test_shuffling_reaches_every_order():
    rng, orders = stream(1, 0), set()
    for _ in range(100):
        shuffle(rng, values := np.arange(3))
        orders.add(tuple(values))
    assert len(orders) == 6
