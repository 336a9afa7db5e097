import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench.rcompat.random import RRandom


def test_sample_as_r_prints_it_now_and_before_3_6():
    assert list(RRandom(0).sample(10, 5) + 1) == [9, 4, 7, 1, 2]
    assert list(RRandom(0, "rounding").sample(10, 5) + 1) == [9, 3, 10, 5, 6]


@given(st.integers(-(2**31) + 1, 2**31 - 1), st.integers(1, 300))
def test_a_full_sample_is_a_permutation(seed, size):
    assert sorted(RRandom(seed).sample(size, size)) == list(range(size))


@pytest.mark.needs_r
def test_streams_equal_rs(in_r):
    # 65,536 and 65,537 are where a draw grows by a word; above 10,000,000 R changes method.
    seeds, populations = [0, -5, 2**31 - 1, 42], [65_536, 65_537, 7, 10_000_001]
    theirs = in_r(
        """function(seeds, populations) Map(function(seed, n) {
          set.seed(seed)
          c(sample(n, min(n, 9000)), runif(700), rnorm(50))
        }, seeds, populations)""",
        seeds=seeds,
        populations=populations,
    )
    for seed, population, expected in zip(seeds, populations, theirs, strict=True):
        stream = RRandom(seed)
        drawn = stream.sample(population, min(population, 9000)) + 1
        uniforms = [stream.uniform() for _ in range(700)]
        np.testing.assert_array_equal([*drawn, *uniforms], expected[:-50])
        np.testing.assert_allclose([stream.normal() for _ in range(50)], expected[-50:], rtol=1e-15)
