"""Fitted splines as functions of their covariates. A row's value never depends on the other rows.

The formulas are those of Wood (2003), "Thin plate regression splines", and of chapter 5 of Wood (2017),
"Generalized Additive Models".
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np

from workbench.core.arrays import Floats

_ENTRIES_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class CubicSpline:
    """A natural cubic spline, by its values and second derivatives at the knots. It is straight outside."""

    knots: Floats
    values: Floats
    curvatures: Floats

    def __post_init__(self) -> None:
        if not self.knots.shape == self.values.shape == self.curvatures.shape or len(self.knots) < 2:
            raise ValueError("a cubic spline needs a value and a curvature at each of its knots")

    @property
    def extent(self) -> Floats:
        """The lowest and highest knot, in a column for the covariate."""
        return self.knots[[0, -1], None]

    def at(self, points: Floats) -> Floats:
        widths, bends = np.diff(self.knots), self.curvatures
        chords = np.diff(self.values) / widths
        slopes = chords - widths * (2 * bends[:-1] + bends[1:]) / 6
        last_slope = chords[-1] + widths[-1] * (bends[-2] + 2 * bends[-1]) / 6
        derivatives = np.column_stack([self.values, np.append(slopes, last_slope), bends])
        return _piecewise(points[:, 0], self.knots, derivatives, np.pad(np.diff(bends) / widths, 1))


@dataclass(frozen=True)
class ThinPlate:
    """A weighted sum of one function of the distance to each knot, and a polynomial.

    Attributes:
        centre: What is taken from each covariate first.
        knots: A row for each, already centred.
        weights: One for each knot.
        order: That of the derivatives which the fit penalised. The polynomial's degree is one less.
        polynomial: Its coefficients, in the order of `monomials`.
    """

    centre: Floats
    knots: Floats
    weights: Floats
    order: int
    polynomial: Floats

    def __post_init__(self) -> None:
        covariates = len(self.centre)
        if self.knots.shape != (len(self.weights), covariates) or 2 * self.order <= covariates:
            raise ValueError("a thin-plate spline needs a weight for each of its knots")
        if len(self.polynomial) != math.comb(self.order + covariates - 1, covariates):
            raise ValueError("a thin-plate spline's polynomial does not suit its order")

    @property
    def extent(self) -> Floats:
        """The lowest and highest knot, in a column for each covariate."""
        return np.array([self.knots.min(axis=0), self.knots.max(axis=0)]) + self.centre

    def at(self, points: Floats) -> Floats:
        centred = points - self.centre
        if (len(self.centre), self.order) == (1, 2):
            return _piecewise(centred[:, 0], *self._cubic_pieces)
        # Policies share postcodes and ages, and each distinct point costs a pass over all the knots.
        distinct, places = np.unique(centred, axis=0, return_inverse=True)
        total = np.concatenate([[], *map(self._sum_over_knots, blocks_of(distinct, len(self.knots)))])
        for coefficient, powers in zip(self.polynomial, monomials(len(self.centre), self.order), strict=True):
            total += coefficient * np.prod(distinct**powers, axis=1)
        return total[places.ravel()]

    def _sum_over_knots(self, points: Floats) -> Floats:
        squares = np.zeros((len(points), len(self.knots)))
        for covariate, knots in zip(points.T, self.knots.T, strict=True):
            squares += (covariate[:, None] - knots) ** 2
        return (radial(squares, len(self.centre), self.order) * self.weights).sum(axis=1)

    @cached_property
    def _cubic_pieces(self) -> tuple[Floats, Floats, Floats]:
        """The usual case, a sum of |x - knot|^3 / 12, is one cubic between each two knots."""
        by_place = np.argsort(self.knots[:, 0])
        knots, weights = self.knots[by_place, 0], self.weights[by_place]
        parts = []
        for block in blocks_of(knots, len(knots)):
            gaps = block[:, None] - knots
            weighted = np.abs(gaps) * weights
            sums = [(weighted * gaps**2).sum(1) / 12, (weighted * gaps).sum(1) / 4, weighted.sum(1) / 2]
            parts.append(np.column_stack(sums))
        derivatives = np.concatenate(parts)
        derivatives[:, 0] += self.polynomial[0] + self.polynomial[1] * knots
        derivatives[:, 1] += self.polynomial[1]
        return knots, derivatives, np.append(0, np.cumsum(weights)) - math.fsum(weights) / 2


@dataclass(frozen=True)
class TensorProduct:
    """A weighted sum of the products of one spline from each margin. The margins take covariates in turn.

    `weights` has an axis for each margin.
    """

    margins: tuple[tuple[CubicSpline | ThinPlate, ...], ...]
    weights: Floats

    def __post_init__(self) -> None:
        if self.weights.shape != tuple(map(len, self.margins)) or not self.weights.size:
            raise ValueError("a tensor product needs a weight for each product of its margins' splines")

    @property
    def extent(self) -> Floats:
        return np.hstack([margin[0].extent for margin in self.margins])

    def at(self, points: Floats) -> Floats:
        ends = np.cumsum([margin[0].extent.shape[1] for margin in self.margins])
        parts = np.split(points, ends[:-1], axis=1)
        bases = [
            [spline.at(part) for spline in margin] for margin, part in zip(self.margins, parts, strict=True)
        ]
        return _sum_of_products(bases, self.weights)


def _sum_of_products(bases: list[list[Floats]], weights: Floats) -> Floats:
    if not bases:
        return weights
    terms = (
        basis * _sum_of_products(bases[1:], inner) for basis, inner in zip(bases[0], weights, strict=True)
    )
    return reduce(np.add, terms)


def monomials(covariates: int, order: int) -> list[tuple[int, ...]]:
    """The powers of each term of total degree below `order`, with the first covariate's varying fastest."""
    return [powers[::-1] for powers in product(range(order), repeat=covariates) if sum(powers) < order]


def radial(squares: Floats, covariates: int, order: int) -> Floats:
    """Wood's eta of the distance, given its square."""
    half = covariates / 2
    scale = 4**order * math.pi**half * math.factorial(order - 1)
    if covariates % 2:
        return math.gamma(half - order) / scale * squares ** (order - half)
    sign, power = (-1) ** (order + 1 + covariates // 2), order - covariates // 2
    logarithms = np.log(squares, out=np.zeros_like(squares), where=squares > 0)
    return sign / (scale * math.factorial(power)) * squares**power * logarithms


def _piecewise(x: Floats, knots: Floats, derivatives: Floats, thirds: Floats) -> Floats:
    """`derivatives` are the value, slope and curvature at each knot. `thirds` hold between and beyond."""
    piece = np.searchsorted(knots, x, side="right")
    start = np.maximum(piece - 1, 0)
    value, slope, curvature = derivatives[start].T
    gap = x - knots[start]
    return value + gap * (slope + gap * (curvature / 2 + gap * thirds[piece] / 6))


def blocks_of(rows: Floats, width: int) -> Iterator[Floats]:
    size = max(_ENTRIES_AT_ONCE // width, 1)
    return (rows[first : first + size] for first in range(0, len(rows), size))
