"""Draws from actuar's loss distributions, from R's stream."""

import math
from typing import Any

from workbench.core.arrays import Floats
from workbench.r.calling import floats
from workbench.r.sampling import current_stream
from workbench.r.variates import all_positive, drawn, each_by
from workbench.rcompat import variates
from workbench.rcompat.random import RRandom
from workbench.runtime.registry import r_function

_RULE = "the parameters must be above zero"


def _or_inverse(given: Any, inverse: Any) -> Any:
    return 1 / floats(inverse) if given is None else given


def _burr(tails: Floats, powers: Floats, scales: Floats) -> Floats:
    return scales * (current_stream().uniforms(len(tails)) ** (-1 / tails) - 1) ** (1 / powers)


@r_function("actuar::rpareto", gives="number", effect="random")
def rpareto(n: Any, shape: Any, scale: Any) -> Any:
    return drawn("rpareto", n, (shape, 1, scale), all_positive, _RULE, _burr)


@r_function("actuar::rburr", gives="number", effect="random")
def rburr(n: Any, shape1: Any, shape2: Any, rate: Any = 1, scale: Any = None) -> Any:
    return drawn("rburr", n, (shape1, shape2, _or_inverse(scale, rate)), all_positive, _RULE, _burr)


@r_function("actuar::rllogis", gives="number", effect="random")
def rllogis(n: Any, shape: Any, rate: Any = 1, scale: Any = None) -> Any:
    def draw(shapes: Floats, scales: Floats) -> Floats:
        return scales * (1 / current_stream().uniforms(len(shapes)) - 1) ** (1 / shapes)

    return drawn("rllogis", n, (shape, _or_inverse(scale, rate)), all_positive, _RULE, draw)


@r_function("actuar::rinvgamma", gives="number", effect="random")
def rinvgamma(n: Any, shape: Any, rate: Any = 1, scale: Any = None) -> Any:
    def draw(shapes: Floats, scales: Floats) -> Floats:
        return scales / each_by(variates.gamma, shapes)

    return drawn("rinvgamma", n, (shape, _or_inverse(scale, rate)), all_positive, _RULE, draw)


def _inverse_gaussian(stream: RRandom, mean: float, dispersion: float) -> float:
    """Michael, Schucany and Haas (1976): one of the two roots that give a chi-squared draw."""
    y = mean * dispersion * stream.normals(1)[0] ** 2
    root = 1 + y / 2 - math.sqrt(y * (4 + y)) / 2
    return mean * root if stream.uniforms(1)[0] <= 1 / (1 + root) else mean / root


@r_function("actuar::rinvgauss", gives="number", effect="random")
def rinvgauss(n: Any, mean: Any, shape: Any = 1, dispersion: Any = None) -> Any:
    parameters = mean, _or_inverse(dispersion, shape)
    return drawn(
        "rinvgauss", n, parameters, all_positive, _RULE, lambda *each: each_by(_inverse_gaussian, *each)
    )
