"""`set.seed` and `sample`. As in R, there is one stream of random numbers for the whole program."""

import secrets
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.r.calling import floats, follows_r, refusals_of
from workbench.rcompat.random import RRandom
from workbench.rcompat.weighted_sample import weighted_sample
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.vectors.cells import Cells, as_given, opened
from workbench.runtime.vectors.combining import text_vector
from workbench.runtime.vectors.subscripts import take

_LARGEST_SEED = 2**31 - 1
_LARGEST_POPULATION = 4.5e15

_stream = RRandom(secrets.randbelow(_LARGEST_SEED))


def current_stream() -> RRandom:
    return _stream


def as_drawn(values: Any) -> Any:
    """An array, or in a port a vector."""
    return Cells(values).closed() if follows_r() else values


@r_function("base::set.seed", native=True, gives="nothing", invisible=True, effect="random")
def set_seed(
    seed: float | None,
    kind: str | None = None,
    normal_kind: str | None = None,
    sample_kind: str | None = None,
) -> None:
    """Start R's stream of random numbers from a seed.

    In R: `set.seed(seed, kind, normal.kind, sample.kind)`.

    Args:
        seed: A whole number, or None for an unpredictable start.
        kind: Only R's default, "Mersenne-Twister".
        normal_kind: Only R's default, "Inversion".
        sample_kind: "Rounding" for `sample` as it was before R 3.6, or "Rejection". As in R, the choice
            stays in force until it is made again.

    >>> workbench.r.set_seed(100)
    >>> workbench.r.sample(10, 3).tolist()
    [10, 7, 6]
    """
    global _stream
    seed = None if seed is None else floats(seed)[0]
    _choose_generators(kind, normal_kind, sample_kind)
    if seed is not None and not abs(seed) < _LARGEST_SEED + 1:
        raise InputError(
            f"A seed must be a whole number from -{_LARGEST_SEED} to {_LARGEST_SEED}, not {seed:.0f}."
        )
    _stream = RRandom(secrets.randbelow(_LARGEST_SEED) if seed is None else int(seed), _stream.sampler)


def _choose_generators(kind: str | None, normal_kind: str | None, sample_kind: str | None) -> None:
    if kind not in (None, "default", "Mersenne-Twister") or normal_kind not in (None, "default", "Inversion"):
        raise InputError("The workbench has only R's default generators, Mersenne-Twister and Inversion.")
    sampler: Any = (sample_kind or _stream.sampler).lower().replace("default", "rejection")
    if sampler not in ("rejection", "rounding"):
        raise InputError(f"sample_kind must be 'Rejection' or 'Rounding', not '{sample_kind}'.")
    _stream.sampler = sampler if session.at_least("R", 3, 6) else "rounding"
    if sample_kind and sampler == "rounding" and follows_r():
        warn("non-uniform 'Rounding' sampler used")


@r_function("base::RNGkind", gives="text", invisible=True, effect="random")
def generators(
    kind: str | None = None, normal_kind: str | None = None, sample_kind: str | None = None
) -> Any:
    before = text_vector(["Mersenne-Twister", "Inversion", _stream.sampler.capitalize()])
    _choose_generators(kind, normal_kind, sample_kind)
    if kind is not None:
        # R seeds the generator that it turns to from the one that it leaves.
        set_seed((int(_stream.uniform() * (2**32 - 1)) + 2**31) % 2**32 - 2**31)
    return before


@r_function("base::RNGversion", gives="text", invisible=True, effect="random")
def generators_of_version(vstr: str) -> Any:
    version = tuple(map(int, vstr.split(".")[:2]))
    if version < (1, 7):
        raise Unsupported("The random numbers of R before 1.7.")
    return generators("default", "default", "Rounding" if version < (3, 6) else "Rejection")


@r_function("base::sample", native=True, effect="random")
def sample(x: Any, size: float | None = None, replace: bool = False, prob: Any = None) -> Any:
    """A random sample: the same one that R draws after the same seed.

    In R: `sample(x, size, replace, prob)`.

    Args:
        x: The values to draw from, or a number n for 1 to n. Take 1 off such draws to use them in `iloc`.
        size: How many to draw, by default as many as there are. A fraction is dropped.
        replace: Whether a value may be drawn again.
        prob: A weight for each value.

    Returns:
        A Series if `x` is one, and otherwise an array.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.sample(["train", "test"], 5, replace=True, prob=[0.8, 0.2]).tolist()
    ['train', 'train', 'train', 'test', 'train']
    """
    if follows_r():
        given = opened(x := as_given(x))
        is_count = len(given) == 1 and not given.is_list and given.vector().kind in ("integer", "double")
        if is_count and floats(x)[0] >= 1:
            return sample_int(x, size, replace, prob)
        return take(x, sample_int(len(given), size, replace, prob))
    if isinstance(x, pd.DataFrame):
        raise InputError("To draw rows of a table, write table.iloc[r.sample(len(table), size) - 1].")
    values = x if isinstance(x, pd.Series) else np.atleast_1d(x)
    # As in R, a single number stands for all the whole numbers up to it, even inside a list.
    if len(values) == 1 and values.dtype.kind in "iuf" and (top := np.asarray(values)[0]) >= 1:
        return sample_int(top, size, replace, prob)
    places = sample_int(len(values), size, replace, prob) - 1
    return values.iloc[places] if isinstance(values, pd.Series) else values[places]


@r_function("base::sample.int", native=True, gives="number", effect="random")
def sample_int(n: float, size: float | None = None, replace: bool = False, prob: Any = None) -> Any:
    """A random sample of the whole numbers from 1 to n, as an array.

    In R: `sample.int(n, size, replace, prob)`.

    Args:
        n: The largest number.
        size: How many to draw, by default n.
        replace: Whether a number may be drawn again.
        prob: A weight for each number.

    >>> workbench.r.set_seed(100)
    >>> workbench.r.sample_int(10, 3).tolist()
    [10, 7, 6]
    """
    with refusals_of("sample"):
        n, size = (
            each if np.ndim(each) == 0 else floats(each).item() for each in (n, n if size is None else size)
        )
        if not (0 <= n <= _LARGEST_POPULATION and 0 <= size < 2**31) or (n < 1 <= size):
            raise ValueError(f"it cannot draw {size} from {n}")
        population, count = int(n), int(size)
        if count > population and not replace:
            raise ValueError(f"it cannot draw {count:,} from {population:,} without replace=True")
        if prob is None:
            return as_drawn((_stream.resample if replace else _stream.sample)(population, count) + 1)
        if len(weights := floats(prob)) != population:
            raise ValueError(f"it has {len(weights):,} probabilities for {population:,} values")
        return as_drawn(weighted_sample(_stream, weights, count, replace=replace) + 1)
