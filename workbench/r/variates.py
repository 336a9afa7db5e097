"""Random numbers from R's stream. Each parameter may be one number, or several that are recycled."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.r.calling import floats, follows_r, refusals_of
from workbench.r.sampling import as_drawn, current_stream
from workbench.rcompat import variates
from workbench.runtime.conversion import to_python
from workbench.runtime.errors import warn
from workbench.runtime.objects import NaN
from workbench.runtime.registry import r_function
from workbench.runtime.values import Numbers


def drawn(
    function: str,
    n: Any,
    parameters: Sequence[Any],
    is_valid: Callable[..., Bools],
    rule: str,
    draw: Callable[..., Any],
) -> Any:
    """Draws for each set of parameters. One that breaks the rule is refused, or in a port gives NA."""
    with refusals_of(function):
        # As in R, a vector for `n` stands for its length.
        count = floats(n)[0] if np.size(n) == 1 else np.size(n)
        if not 0 <= count < 2**31:
            raise ValueError(f"it cannot draw {count:g} values")
        arrays = [np.resize(each if len(each) else np.nan, int(count)) for each in map(floats, parameters)]
        is_finite = np.isfinite(arrays).all(axis=0)
        if not (is_finite.all() or follows_r()):
            raise ValueError("its parameters must be finite numbers")
        is_drawn = is_finite & is_valid(*arrays)
    if is_drawn.all():
        return as_drawn(draw(*arrays))
    if not follows_r():
        raise InputError(f"Cannot draw random numbers: {rule}.")
    warn("NAs produced")
    known, values = draw(*(each[is_drawn] for each in arrays)), np.full(len(is_drawn), NaN)
    values[is_drawn] = known
    return to_python(Numbers(values, "integer" if known.dtype.kind == "i" else "double"))


def all_positive(*parameters: Floats) -> Any:
    return np.all(np.array(parameters) > 0, axis=0)


def each_by(variate: Callable[..., float], *parameters: Any, dtype: Any = float) -> Any:
    """One draw at a time, from the program's stream."""
    stream = current_stream()
    rows = zip(*(each.tolist() for each in parameters), strict=True)
    return np.array([variate(stream, *row) for row in rows], dtype=dtype)


def _scaled(draw: Callable[[int], Floats], origin: Floats, scale: Floats) -> Floats:
    # R draws nothing for a value that has no spread.
    values, varies = origin.copy(), scale > 0
    values[varies] += scale[varies] * draw(int(varies.sum()))
    return values


@r_function("stats::runif", native=True, gives="number", effect="random")
def runif(n: Any, min: Any = 0, max: Any = 1) -> Floats:
    """Uniform random numbers.

    In R: `runif(n, min, max)`.

    Args:
        n: How many.
        min: The lower limit.
        max: The upper limit.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.runif(2).round(7).tolist()
    [0.2655087, 0.3721239]
    """
    return drawn(
        "runif",
        n,
        (min, max),
        np.less_equal,
        "min must not be above max",
        lambda low, high: _scaled(current_stream().uniforms, low, high - low),
    )


@r_function("stats::rnorm", native=True, gives="number", effect="random")
def rnorm(n: Any, mean: Any = 0, sd: Any = 1) -> Floats:
    """Normal random numbers.

    In R: `rnorm(n, mean, sd)`.

    Args:
        n: How many.
        mean: Their mean.
        sd: Their standard deviation.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.rnorm(2).round(7).tolist()
    [-0.6264538, 0.1836433]
    """
    return drawn(
        "rnorm",
        n,
        (mean, sd),
        lambda _, sd: sd >= 0,
        "sd must be zero or more",
        partial(_scaled, current_stream().normals),
    )


@r_function("stats::rlnorm", native=True, gives="number", effect="random")
def rlnorm(n: Any, meanlog: Any = 0, sdlog: Any = 1) -> Floats:
    """Lognormal random numbers.

    In R: `rlnorm(n, meanlog, sdlog)`.

    Args:
        n: How many.
        meanlog: The mean of their logarithms.
        sdlog: The standard deviation of their logarithms.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.rlnorm(2).round(4).tolist()
    [0.5345, 1.2016]
    """
    return np.exp(rnorm(n, meanlog, sdlog))


@r_function("stats::rexp", native=True, gives="number", effect="random")
def rexp(n: Any, rate: Any = 1) -> Floats:
    """Exponential random numbers.

    In R: `rexp(n, rate)`.

    Args:
        n: How many.
        rate: One over their mean.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.rexp(2).round(4).tolist()
    [0.7552, 1.1816]
    """
    return drawn(
        "rexp",
        n,
        (rate,),
        lambda rates: rates > 0,
        "rate must be above zero",
        lambda rates: 1 / rates * np.array([variates.exponential(current_stream()) for _ in rates]),
    )


@r_function("stats::rgamma", native=True, gives="number", effect="random")
def rgamma(n: Any, shape: Any, rate: Any = 1, scale: Any = None) -> Floats:
    """Gamma random numbers.

    In R: `rgamma(n, shape, rate, scale)`.

    Args:
        n: How many.
        shape: Their shape.
        rate: One over their scale.
        scale: Their scale, in place of `rate`.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.rgamma(2, 2).round(4).tolist()
    [0.8309, 3.5708]
    """
    return drawn(
        "rgamma",
        n,
        (shape, rate if scale is None else scale),
        lambda shapes, given: (shapes >= 0) & (given > 0),
        "shape must be zero or more, and rate and scale above zero",
        lambda shapes, given: (1 / given if scale is None else given) * each_by(variates.gamma, shapes),
    )


@r_function("stats::rpois", native=True, gives="number", effect="random")
def rpois(n: Any, lambda_: Any) -> Ints:
    """Poisson random counts.

    In R: `rpois(n, lambda)`.

    Args:
        n: How many.
        lambda_: Their mean.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.rpois(4, 2).tolist()
    [1, 1, 2, 4]
    """
    return drawn(
        "rpois",
        n,
        (lambda_,),
        lambda means: means >= 0,
        "lambda must be zero or more",
        partial(variates.poissons, current_stream()),
    )


@r_function("stats::rbinom", native=True, gives="number", effect="random")
def rbinom(n: Any, size: Any, prob: Any) -> Ints:
    """Binomial random counts.

    In R: `rbinom(n, size, prob)`.

    Args:
        n: How many.
        size: The number of trials.
        prob: The chance of success in each.

    >>> workbench.r.set_seed(1)
    >>> workbench.r.rbinom(4, 1, 0.5).tolist()
    [0, 0, 1, 1]
    """
    return drawn(
        "rbinom",
        n,
        (size, prob),
        lambda sizes, chances: (
            (sizes >= 0) & (sizes < 2**31 - 1) & (sizes % 1 == 0) & (chances >= 0) & (chances <= 1)
        ),
        "size must be a whole number, zero or more, and prob must be from 0 to 1",
        lambda sizes, chances: variates.binomials(current_stream(), sizes.astype(np.int64), chances),
    )
