"""R's default random numbers: `set.seed`, `runif`, `rnorm` and `sample`."""

from functools import reduce
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.kernels import njit

Sampler = Literal["rejection", "rounding"]

_STATE_WORDS = 624
_BLOCK = 4096
_MOST_WORDS_FOR_A_DRAW = 3
# Above this size R draws with replacement and discards repeats, to save memory.
_LARGE_POPULATION = 10_000_000
# Fewer draws take less time in plain Python than numba takes to load.
_WORTH_COMPILING = 50_000
_INSTEAD_OF_ZERO = 0.5 / (2**32 - 1)
_NORMAL = NormalDist()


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


@njit(cache=True, nogil=True)
def _draw(words: Any, urn: Any, drawn: Any, done: int, rounding: bool) -> tuple[int, int]:
    """Fill `drawn` from place `done` while the words last. Returns the places filled and the words used."""
    used, bits, wanted, population, last = 0, 62, len(drawn), len(urn), len(words) - _MOST_WORDS_FOR_A_DRAW
    while done < wanted and used <= last:
        left = population - done
        if rounding:
            pick = int(left * (words[used] / 2**32))
            used += 1
        else:
            # The top halves of just enough words make a number with as many bits as `left` needs.
            while 2 * left <= 1 << bits:
                bits -= 1
            pick = 0
            for _ in range(bits // 16 + 1):
                pick = pick << 16 | words[used] >> 16
                used += 1
            pick &= (1 << bits) - 1
        if pick < left:
            drawn[done] = urn[pick]
            urn[pick] = urn[left - 1]
            done += 1
    return done, used


class RRandom:
    """The stream that follows `set.seed(seed)`. `sampler="rounding"` is `sample` before R 3.6."""

    def __init__(self, seed: int, sampler: Sampler = "rejection") -> None:
        self._twister = _seeded_twister(int(seed))
        self.sampler = sampler
        self._waiting = np.empty(0, dtype=np.int64)

    def _words(self, at_least: int = _MOST_WORDS_FOR_A_DRAW) -> Ints:
        """The words not yet used."""
        if len(self._waiting) < at_least:
            fresh = np.asarray(self._twister.random_raw(max(_BLOCK, at_least)), dtype=np.int64)
            self._waiting = np.concatenate([self._waiting, fresh])
        return self._waiting

    def mark(self) -> list[int]:
        """The next few words, which tell one point of a stream from any other. None is used up."""
        return [int(word) for word in self._words()[:4]]

    def resume(self, state: Any) -> None:
        """Go on from R's `.Random.seed`: its kinds, its place among the words, and the words."""
        key = np.asarray(state[2:], dtype=np.int32).view(np.uint32)
        if len(key) == _STATE_WORDS:
            self._twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": int(state[1])}}
            self._waiting = self._waiting[:0]

    def uniform(self) -> float:
        """`runif(1)`, which is never exactly zero."""
        word = int(self._words()[0])
        self._waiting = self._waiting[1:]
        return word / 2**32 or _INSTEAD_OF_ZERO

    def uniforms(self, count: int) -> Floats:
        """`runif(count)`."""
        words, self._waiting = np.split(self._words(count), [count])
        return np.where(words == 0, _INSTEAD_OF_ZERO, words / 2**32)

    def normal(self) -> float:
        """`rnorm(1)`: the normal quantile of a level built from two uniforms."""
        coarse = int(2**27 * self.uniform())
        return _NORMAL.inv_cdf((coarse + self.uniform()) / 2**27)

    def normals(self, count: int) -> Floats:
        """`rnorm(count)`."""
        coarse, fine = self.uniforms(2 * count).reshape(-1, 2).T
        levels = (np.floor(2**27 * coarse) + fine) / 2**27
        return np.fromiter(map(_NORMAL.inv_cdf, levels.tolist()), float, count)

    def position(self, population: int) -> int:
        """One draw of the rejection sampler, from 0 to `population - 1`."""
        bits = (population - 1).bit_length()
        while True:
            pick = 0
            for _ in range(bits // 16 + 1):
                pick = pick << 16 | int(self.uniform() * 2**16)
            if (pick := pick & ((1 << bits) - 1)) < population:
                return pick

    def sample(self, population: int, size: int) -> Ints:
        """`sample(population, size) - 1`: positions drawn without replacement, in drawing order."""
        if size > population:
            raise ValueError(f"cannot draw {size} from {population} without replacement")
        if population > _LARGE_POPULATION and 2 * size <= population:
            picks = np.empty(0, dtype=np.int64)
            while len(picks) < size:
                picks = pd.unique(np.append(picks, self.resample(population, size - len(picks))))
            return picks
        urn, drawn, done = np.arange(population), np.empty(size, dtype=np.int64), 0
        rounding = self.sampler == "rounding"
        while done < size:
            if size < _WORTH_COMPILING:
                plain = _draw.py_func  # type: ignore[attr-defined]
                done, used = plain(self._words().data, urn.data, drawn.data, done, rounding)
            else:
                done, used = _draw(self._words(), urn, drawn, done, rounding)
            self._waiting = self._waiting[used:]
        return drawn

    def resample(self, population: int, size: int) -> Ints:
        """`sample(population, size, replace = TRUE) - 1`."""
        if self.sampler == "rounding":
            if population < 2**31:
                return (population * self.uniforms(size)).astype(np.int64)
            coarse, fine = self.uniforms(2 * size).reshape(-1, 2).T
            return (population * ((np.floor(2**25 * coarse) + fine) / 2**25)).astype(np.int64)
        bits = (population - 1).bit_length()
        picks = np.empty(0, dtype=np.int64)
        while wanted := size - len(picks):
            halves = (self.uniforms(wanted * (bits // 16 + 1)) * 2**16).astype(np.int64).reshape(wanted, -1)
            tries = reduce(lambda high, low: high << 16 | low, halves.T) & ((1 << bits) - 1)
            picks = np.append(picks, tries[tries < population])
        return picks
