"""R's default random numbers: `set.seed`, `runif`, `rnorm` and `sample`."""

from statistics import NormalDist
from typing import Literal

import numpy as np

from workbench.arrays import Ints

Sampler = Literal["rejection", "rounding"]

_STATE_WORDS = 624
_BLOCK = 4096
# Above this size R draws with replacement and discards repeats, to save memory.
_LARGE_POPULATION = 10_000_000


def _seeded_twister(seed: int) -> np.random.MT19937:
    """R fills the state from the congruential generator 69069x + 1, after 51 discarded steps."""
    words = []
    word = seed % 2**32
    for _ in range(51 + _STATE_WORDS):
        word = (69069 * word + 1) % 2**32
        words.append(word)
    twister = np.random.MT19937()
    key = np.array(words[-_STATE_WORDS:], dtype=np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}
    return twister


class RRandom:
    """The stream that follows `set.seed(seed)`. `sampler="rounding"` is `sample` before R 3.6."""

    def __init__(self, seed: int, sampler: Sampler = "rejection") -> None:
        self._twister = _seeded_twister(int(seed))
        self._sampler = sampler
        self._waiting: list[int] = []

    def _word(self) -> int:
        if not self._waiting:
            self._waiting = np.asarray(self._twister.random_raw(_BLOCK))[::-1].tolist()
        return self._waiting.pop()

    def uniform(self) -> float:
        """`runif(1)`, which is never exactly zero."""
        return self._word() / 2**32 or 0.5 / (2**32 - 1)

    def normal(self) -> float:
        """`rnorm(1)`: the normal quantile of a level built from two uniforms."""
        coarse = int(2**27 * self.uniform())
        return NormalDist().inv_cdf((coarse + self.uniform()) / 2**27)

    def _below(self, limit: int) -> int:
        if self._sampler == "rounding":
            return int(limit * self.uniform())
        bits = (limit - 1).bit_length()
        while True:
            candidate = 0
            for _ in range(bits // 16 + 1):
                candidate = candidate << 16 | self._word() >> 16
            candidate &= (1 << bits) - 1
            if candidate < limit:
                return candidate

    def sample(self, population: int, size: int) -> Ints:
        """`sample(population, size) - 1`: positions drawn without replacement, in drawing order."""
        if population > _LARGE_POPULATION and 2 * size <= population:
            distinct: dict[int, None] = {}
            while len(distinct) < size:
                distinct[self._below(population)] = None
            return np.fromiter(distinct, dtype=np.int64, count=size)
        urn = np.arange(population)
        drawn = np.empty(size, dtype=np.int64)
        for draw in range(size):
            left = population - draw
            pick = self._below(left)
            drawn[draw] = urn[pick]
            urn[pick] = urn[left - 1]
        return drawn
