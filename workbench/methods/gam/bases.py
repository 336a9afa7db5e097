"""The bases of fitted smooths, as a model file holds them. `at` gives a column for each function.

The formulas are those of sections 5.3, 5.5 and 5.6 of Wood (2017), "Generalized Additive Models".
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.methods.gam.splines import ThinPlate, blocks_of, monomials, radial


@dataclass(frozen=True)
class CubicBasis:
    """Cubic splines by their values at the knots: straight beyond the ends, or else wrapping round."""

    knots: Floats
    is_cyclic: bool

    @property
    def extent(self) -> Floats:
        return self.knots[[0, -1], None]

    @cached_property
    def _bands(self) -> tuple[Floats, Floats]:
        """Wood's B and D, for which B times the curvatures at the knots is D times the values."""
        widths, size = np.diff(self.knots), len(self.knots) - self.is_cyclic
        smoothing, differences = np.zeros((size, size)), np.zeros((size, size))
        for first, width in enumerate(widths):
            ends = np.ix_(*[[first, (first + 1) % size]] * 2)
            smoothing[ends] += np.array([[2, 1], [1, 2]]) * width / 6
            differences[ends] += np.array([[-1, 1], [1, -1]]) / width
        return (smoothing, differences) if self.is_cyclic else (smoothing[1:-1, 1:-1], differences[1:-1])

    @property
    def penalty(self) -> Floats:
        smoothing, differences = self._bands
        return differences.T @ np.linalg.solve(smoothing, differences)

    def at(self, points: Floats) -> Floats:
        knots, x, curvatures = self.knots, points[:, 0], np.linalg.solve(*self._bands)
        if self.is_cyclic:
            is_outside = (x < knots[0]) | (x > knots[-1])
            x = np.where(is_outside, knots[0] + (x - knots[0]) % (knots[-1] - knots[0]), x)
        else:
            curvatures = np.pad(curvatures, ((1, 1), (0, 0)))
        left = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
        width, rows = np.diff(knots)[left], np.arange(len(x))
        along, columns = (x - knots[left]) / width, np.zeros((len(x), len(curvatures)))
        for knot, share in ((left, 1 - along), ((left + 1) % len(curvatures), along)):
            inside = np.clip(share, 0, 1)
            bend = inside**3 - inside + (3 * inside**2 - 1) * (share - inside)
            columns += (bend * width**2 / 6)[:, None] * curvatures[knot]
            columns[rows, knot] += share
        return columns


@dataclass(frozen=True)
class BSplineBasis:
    """B-splines, which go on straight beyond the range in which they sum to one."""

    knots: Floats
    degree: int

    @property
    def extent(self) -> Floats:
        return self.knots[[self.degree, -self.degree - 1], None]

    def at(self, points: Floats) -> Floats:
        splines = scipy.interpolate.BSpline(
            self.knots, np.eye(len(self.knots) - self.degree - 1), self.degree
        )
        inside = np.clip(points[:, 0], *self.extent[:, 0])
        return splines(inside) + (points - inside[:, None]) * splines(inside, nu=1)


@dataclass(frozen=True)
class ThinPlateBasis:
    """Each column of `mixing` has the weights and then the polynomial of one `ThinPlate`."""

    centre: Floats
    knots: Floats
    order: int
    mixing: Floats

    @property
    def extent(self) -> Floats:
        return np.array([self.knots.min(axis=0), self.knots.max(axis=0)]) + self.centre

    def spline(self, coefficients: Floats) -> ThinPlate:
        weights, polynomial = np.split(self.mixing @ coefficients, [len(self.knots)])
        return ThinPlate(self.centre, self.knots, weights, self.order, polynomial)

    def at(self, points: Floats) -> Floats:
        centred, (weights, polynomial) = points - self.centre, np.split(self.mixing, [len(self.knots)])
        columns = powers_of(centred, self.order) @ polynomial
        if (len(self.centre), self.order) == (1, 2):
            return columns + _sums_of_cubes(centred[:, 0], self.knots[:, 0], weights)
        parts = (
            kernel(block, self.knots, self.order) @ weights for block in blocks_of(centred, len(weights))
        )
        return columns + np.concatenate([columns[:0], *parts])


def kernel(points: Floats, knots: Floats, order: int) -> Floats:
    """Wood's E: (points, knots)."""
    squares = reduce(np.add, ((x[:, None] - k) ** 2 for x, k in zip(points.T, knots.T, strict=True)))
    return radial(squares, points.shape[1], order)


def powers_of(points: Floats, order: int) -> Floats:
    """Wood's T: the polynomials that a thin plate's penalty leaves alone."""
    return np.column_stack([np.prod(points**powers, axis=1) for powers in monomials(points.shape[1], order)])


def _sums_of_cubes(x: Floats, knots: Floats, weights: Floats) -> Floats:
    """Sums of weight x |x - knot|^3 / 12, from running totals of the knots' moments."""
    by_place = np.argsort(knots)
    knots, weights = knots[by_place], weights[by_place]
    below, total = np.searchsorted(knots, x), np.zeros((len(x), weights.shape[1]))
    for power, factor in enumerate((1, -3, 3, -1)):
        running = np.pad(np.cumsum(weights * knots[:, None] ** power, axis=0), ((1, 0), (0, 0)))
        total = total * x[:, None] + (factor * (2 * running - running[-1]) / 12)[below]
    return total


@dataclass(frozen=True)
class Margin:
    """A basis, with its functions recombined by the columns of `change`."""

    basis: CubicBasis | BSplineBasis | ThinPlateBasis
    change: Floats

    def at(self, points: Floats) -> Floats:
        codes, firsts = distinct_rows(*points.T)
        return np.einsum("ij,jk->ik", self.basis.at(points[firsts]), self.change)[codes]


def products(margins: tuple[Margin, ...], points: Floats) -> Floats:
    """Each product of one function from each margin, with the last margin's varying fastest."""
    ends = np.cumsum([margin.basis.extent.shape[1] for margin in margins])
    parts = map(Margin.at, margins, np.split(points, ends[:-1], axis=1))
    return reduce(
        lambda slow, fast: (slow[:, :, None] * fast[:, None, :]).reshape(-1, slow.shape[1] * fast.shape[1]),
        parts,
    )


@dataclass(frozen=True)
class Expansion:
    """A fitted smooth: the products of its `factors`, times `constraint`, times its coefficients."""

    factors: tuple[Margin, ...]
    constraint: Floats
    coefficients: Floats

    def __post_init__(self) -> None:
        size = math.prod(margin.change.shape[1] for margin in self.factors)
        if self.constraint.shape != (size, len(self.coefficients)):
            raise ValueError("a smooth's coefficients do not suit its basis")

    @property
    def extent(self) -> Floats:
        return np.hstack([margin.basis.extent for margin in self.factors])

    def columns(self, points: Floats) -> Floats:
        return products(self.factors, points) @ self.constraint

    def at(self, points: Floats) -> Floats:
        if self._thin_plate is not None:
            return self._thin_plate.at(points)
        codes, firsts = distinct_rows(*points.T)
        return (products(self.factors, points[firsts]) * (self.constraint @ self.coefficients)).sum(axis=1)[
            codes
        ]

    @cached_property
    def _thin_plate(self) -> ThinPlate | None:
        """One sum over the knots, where the basis would take one for each of its functions."""
        first, *others = self.factors
        if others or not isinstance(first.basis, ThinPlateBasis):
            return None
        return first.basis.spline(first.change @ self.constraint @ self.coefficients)


@dataclass(frozen=True)
class RandomEffect:
    """An effect for each combination of its factors' levels, times its other covariates.

    `counts` has the number of levels of each covariate, or 0 for a number. A point holds a level as its code.
    The first factor varies fastest, and a level that the fit never saw has no effect.
    """

    counts: tuple[int, ...]
    effects: Floats

    def __post_init__(self) -> None:
        if len(self.effects) != math.prod(filter(None, self.counts)):
            raise ValueError("a random effect needs a value for each of its levels")

    @property
    def extent(self) -> Floats:
        return np.array([np.zeros(len(self.counts)), self.counts])

    def entries(self, points: Floats) -> tuple[Ints, Floats]:
        """The one column in which each row has a value, and that value."""
        places, values, stride = np.zeros(len(points), dtype=np.int64), np.ones(len(points)), 1
        for count, covariate in zip(self.counts, points.T, strict=True):
            values *= covariate < count if count else covariate
            if count:
                places += stride * np.minimum(covariate, count - 1).astype(np.int64)
                stride *= count
        return places, values

    def at(self, points: Floats) -> Floats:
        places, values = self.entries(points)
        return self.effects[places] * values


def distinct_rows(*columns: np.ndarray) -> tuple[Ints, Ints]:
    """A code for each row's combination of values, in order of appearance, and the first row with each."""
    codes = pd.factorize(columns[0], use_na_sentinel=False)[0]
    for column in columns[1:]:
        own, values = pd.factorize(column, use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + own)[0]
    firsts = np.empty(codes.max(initial=-1) + 1, dtype=np.int64)
    firsts[codes[::-1]] = np.arange(len(codes))[::-1]
    return codes, firsts
