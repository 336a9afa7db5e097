"""Random numbers from the laws that R builds out of uniform, normal, gamma and Poisson draws."""

import math
from functools import partial
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.r.sampling import current_stream
from workbench.r.variates import all_positive, drawn, each_by
from workbench.rcompat import variates
from workbench.rcompat.random import RRandom
from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.registry import r_function
from workbench.runtime.vectors.sequences import numbers_of

_RULE = "a parameter is out of its range"


def _mixed_poisson(random: RRandom, size: float, scale: float) -> int:
    return variates.poisson(random, scale * variates.gamma(random, size)) if scale else 0


@r_function("stats::rnbinom", gives="number", effect="random")
def negative_binomial(n: Any, size: Any, prob: Any = None, mu: Any = None) -> Any:
    if (prob is None) == (mu is None):
        raise ValueError("it needs either 'prob' or 'mu'")
    if mu is not None:
        return drawn(
            "rnbinom", n, (size, mu), lambda size, mu: (size > 0) & (mu >= 0), _RULE,
            lambda size, mu: each_by(_mixed_poisson, size, mu / size),
        )  # fmt: skip
    return drawn(
        "rnbinom", n, (size, prob), lambda size, prob: all_positive(size, prob) & (prob <= 1), _RULE,
        lambda size, prob: each_by(_mixed_poisson, size, (1 - prob) / prob, dtype=np.int64),
    )  # fmt: skip


@r_function("stats::rgeom", gives="number", effect="random")
def geometric(n: Any, prob: Any) -> Any:
    def draw(random: RRandom, chance: float) -> int:
        return variates.poisson(random, variates.exponential(random) * ((1 - chance) / chance))

    return drawn(
        "rgeom", n, (prob,), lambda p: (p > 0) & (p <= 1), _RULE, partial(each_by, draw, dtype=np.int64)
    )


def _chi_squared(random: RRandom, df: float) -> float:
    return 2 * variates.gamma(random, df / 2)


@r_function("stats::rchisq", gives="number", effect="random")
def chi_squared(n: Any, df: Any) -> Any:
    return drawn("rchisq", n, (df,), lambda df: df >= 0, _RULE, partial(each_by, _chi_squared))


@r_function("stats::rt", gives="number", effect="random")
def student(n: Any, df: Any) -> Any:
    def draw(random: RRandom, df: float) -> float:
        return random.normal() / math.sqrt(_chi_squared(random, df) / df)

    return drawn("rt", n, (df,), all_positive, _RULE, partial(each_by, draw))


@r_function("stats::rf", gives="number", effect="random")
def variance_ratio(n: Any, df1: Any, df2: Any) -> Any:
    def draw(random: RRandom, df1: float, df2: float) -> float:
        return (_chi_squared(random, df1) / df1) / (_chi_squared(random, df2) / df2)

    return drawn("rf", n, (df1, df2), all_positive, _RULE, partial(each_by, draw))


@r_function("stats::rbeta", gives="number", effect="random")
def beta(n: Any, shape1: Any, shape2: Any) -> Any:
    return drawn("rbeta", n, (shape1, shape2), all_positive, _RULE, partial(each_by, variates.beta))


@r_function("stats::rweibull", gives="number", effect="random")
def weibull(n: Any, shape: Any, scale: Any = 1) -> Any:
    def draw(shapes: Floats, scales: Floats) -> Floats:
        return scales * (-np.log(current_stream().uniforms(len(shapes)))) ** (1 / shapes)

    return drawn("rweibull", n, (shape, scale), all_positive, _RULE, draw)


def _by_inversion(name: str, quantile: Any) -> None:
    def draw(locations: Floats, scales: Floats) -> Floats:
        values, varies = locations.copy(), scales != 0
        values[varies] += scales[varies] * quantile(current_stream().uniforms(int(varies.sum())))
        return values

    @r_function(f"stats::{name}", gives="number", effect="random")
    def located(n: Any, location: Any = 0, scale: Any = 1) -> Any:
        return drawn(
            name, n, (location, scale), lambda _, scale: (scale >= 0) | (name == "rlogis"), _RULE, draw
        )


_by_inversion("rlogis", lambda u: np.log(u / (1 - u)))
_by_inversion("rcauchy", lambda u: np.tan(np.pi * u))


@r_function("stats::rmultinom", gives="number", effect="random")
def multinomial(n: int, size: int, prob: Any) -> Any:
    weights = numbers_of(prob)
    if not ((weights >= 0).all() and 0 < weights.sum() < np.inf):
        raise ValueError("the probabilities must be finite, zero or more, and not all zero")
    chances, counts = weights / np.cumsum(weights)[-1], np.zeros((len(weights), n), dtype=np.int64)
    for column in counts.T:
        left, mass = size, math.fsum(chances)
        for at, chance in enumerate(chances[:-1]):
            if chance and left:
                column[at] = (
                    variates.binomial(current_stream(), left, chance / mass) if chance < mass else left
                )
                left -= int(column[at])
            mass -= chance
        column[-1] = left
    return objects.make_matrix(counts, objects.names_of(prob))


@r_function("MASS::rnegbin", gives="number", effect="random")
def gamma_mixture(n: Any, mu: Any = None, theta: Any = None) -> Any:
    """Unlike `rnbinom`, it draws all the gammas before the first count."""
    if theta is None:
        raise ValueError("'theta' must be specified")
    size = np.size(n) if np.size(n) > 1 else n
    means = offered("multiply")(n if mu is None else mu, offered("rgamma")(size, theta))
    return offered("rpois")(size, offered("divide")(means, theta))
