"""The log-likelihoods of the parts of a zero-inflated or hurdle model, with their gradients.

With f the law of the count and p the zero part's probability:

    inflated    P(0) = p + (1 - p) f(0)     P(y) = (1 - p) f(y)
    hurdle      P(0) = 1 - p                P(y) = p f(y) / (1 - f(0))

A negative binomial's parameters end with the logarithm of theta. A geometric law has a theta of 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.numerics.glm.r_links import RLink


def log_zero(mu: Floats, theta: float | None) -> Floats:
    """log f(0). A Poisson has no theta."""
    return -mu if theta is None else -theta * np.log1p(mu / theta)


def log_density(y: Ints, eta: Floats, theta: float | None) -> Floats:
    # The ratio of gamma functions is summed term by term, which stays exact as theta grows.
    steps = np.arange(y.max(initial=0))
    terms = (0 if theta is None else np.log1p(steps / theta)) - np.log1p(steps)
    mu = np.exp(eta)
    tail = mu if theta is None else (y + theta) * np.log1p(mu / theta)
    return np.append(0, np.cumsum(terms))[y] + y * eta - tail


def _scores(y: Ints | int, mu: Floats, theta: float | None, *, by_theta: bool) -> tuple[Floats, Floats]:
    """The derivatives of log f(y) by eta, and by log theta if that is wanted."""
    by_eta = y - mu if theta is None else theta * (y - mu) / (theta + mu)
    if theta is None or not by_theta:
        return by_eta, np.zeros_like(mu)
    digammas = np.append(0, np.cumsum(1 / (theta + np.arange(np.max(y, initial=0)))))[y]
    return by_eta, theta * (digammas - np.log1p(mu / theta)) - by_eta


@dataclass(frozen=True)
class Rows:
    """One part's columns `x` (rows, coefficients), and the law `dist` of that part."""

    x: Floats
    offset: Floats
    y: Ints
    weight: Floats
    dist: str

    @cached_property
    def is_zero(self) -> Bools:
        return self.y == 0

    def positive(self) -> "Rows":
        kept = ~self.is_zero
        return Rows(self.x[kept], self.offset[kept], self.y[kept], self.weight[kept], self.dist)

    def eta(self, point: Floats) -> Floats:
        return self.x @ point[: self.x.shape[1]] + self.offset

    def theta(self, point: Floats) -> float | None:
        return np.exp(point[-1]) if self.dist == "negbin" else 1.0 if self.dist == "geometric" else None

    def scores(self, y: Ints | int, mu: Floats, point: Floats) -> tuple[Floats, Floats]:
        return _scores(y, mu, self.theta(point), by_theta=self.dist == "negbin")

    def gradient(self, by_eta: Floats, by_theta: Floats) -> Floats:
        slopes = (self.weight * by_eta) @ self.x
        return np.append(slopes, self.weight @ by_theta) if self.dist == "negbin" else slopes


@dataclass(frozen=True)
class Truncated:
    """A hurdle's count part, on the rows with a claim."""

    rows: Rows

    def value(self, point: Floats) -> float:
        eta, theta = self.rows.eta(point), self.rows.theta(point)
        above = np.log(1 - np.exp(log_zero(np.exp(eta), theta)))
        return float(self.rows.weight @ (log_density(self.rows.y, eta, theta) - above))

    def gradient(self, point: Floats) -> Floats:
        rows, mu = self.rows, np.exp(self.rows.eta(point))
        odds = 1 / np.expm1(-log_zero(mu, rows.theta(point)))
        own, at_zero = rows.scores(rows.y, mu, point), rows.scores(0, mu, point)
        return rows.gradient(own[0] + odds * at_zero[0], own[1] + odds * at_zero[1])


@dataclass(frozen=True)
class Crossing:
    """A hurdle's zero part: a binomial, or a count that is censored at 1."""

    rows: Rows
    link: RLink

    def value(self, point: Floats) -> float:
        rows, eta = self.rows, self.rows.eta(point)
        if rows.dist == "binomial":
            chance = self.link.mean(eta)
            return float(rows.weight @ np.log(np.where(rows.is_zero, 1 - chance, chance)))
        at_zero = log_zero(np.exp(eta), rows.theta(point))
        return float(rows.weight @ np.where(rows.is_zero, at_zero, np.log(1 - np.exp(at_zero))))

    def gradient(self, point: Floats) -> Floats:
        rows, eta = self.rows, self.rows.eta(point)
        if rows.dist == "binomial":
            chance = self.link.mean(eta)
            return rows.gradient(self.link.slope(eta) / (chance - rows.is_zero), eta)
        mu = np.exp(eta)
        share = np.where(rows.is_zero, 1, -1 / np.expm1(-log_zero(mu, rows.theta(point))))
        by_eta, by_theta = rows.scores(0, mu, point)
        return rows.gradient(share * by_eta, share * by_theta)


@dataclass(frozen=True)
class Inflated:
    """Its parameters are the count's coefficients, the zero part's, and any log theta."""

    count: Rows
    zero: Rows
    link: RLink

    def _predictors(self, point: Floats) -> tuple[Floats, Floats]:
        return self.count.eta(point), self.zero.eta(point[self.count.x.shape[1] :])

    def value(self, point: Floats) -> float:
        rows, (eta, zero_eta) = self.count, self._predictors(point)
        chance = self.link.mean(zero_eta)
        counted = np.log(1 - chance) + log_density(rows.y, eta, rows.theta(point))
        return float(rows.weight @ np.where(rows.is_zero, np.log(chance + np.exp(counted)), counted))

    def gradient(self, point: Floats) -> Floats:
        rows, (eta, zero_eta) = self.count, self._predictors(point)
        mu, chance = np.exp(eta), self.link.mean(zero_eta)
        at_zero = np.exp(log_zero(mu, rows.theta(point)))
        whole = chance + (1 - chance) * at_zero
        # The chance that a row's count came from f.
        share = np.where(rows.is_zero, (1 - chance) * at_zero / whole, 1)
        by_eta, by_theta = rows.scores(rows.y, mu, point)
        by_zero = self.link.slope(zero_eta) * np.where(rows.is_zero, (1 - at_zero) / whole, -1 / (1 - chance))
        own, width = rows.gradient(share * by_eta, share * by_theta), rows.x.shape[1]
        return np.concatenate([own[:width], self.zero.gradient(by_zero, by_zero), own[width:]])
