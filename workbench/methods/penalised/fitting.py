"""Coordinate descent along a falling path of penalties, and its cross-validation.

With weights that sum to 1 and standardised columns, each fit minimises

    deviance / 2 + penalty * sum of factor * (alpha |b| + (1 - alpha) b^2 / 2)

Each starts from the last. Passes alternate between all the candidates and those that have ever been non-zero
(Friedman, Hastie and Tibshirani, 2010), and the strong rule picks a GLM's candidates (Tibshirani and others,
2012). The limits that end a path early are those of glmnet's manual.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.methods.penalised.model import Path, Validation, mean_of

# A penalty that holds every penalised coefficient at zero.
_BIG = 9.9e35
_LEAST_ALPHA = 1e-3
_FEWEST_PENALTIES = 5
_LEAST_GAIN, _MOST_EXPLAINED = 1e-5, 0.999
_LEAST_CHANCE, _LEAST_HELD_OUT_CHANCE = 1e-9, 1e-5
_LARGEST_ETA = 700


@dataclass(frozen=True)
class Settings:
    family: str
    factors: Floats
    alpha: float = 1.0
    count: int = 100
    ratio: float | None = None
    penalties: Floats | None = None
    standardize: bool = True
    threshold: float = 1e-7
    most_passes: int = 100_000


@dataclass(frozen=True)
class Rows:
    x: Floats
    y: Floats
    weight: Floats
    offset: Floats

    def take(self, kept: Ints) -> "Rows":
        return Rows(self.x[kept], self.y[kept], self.weight[kept], self.offset[kept])


def deviances(family: str, y: Floats, mu: Floats) -> Floats:
    if family == "gaussian":
        return (y - mu) ** 2
    divergence = scipy.special.kl_div
    return 2 * (divergence(y, mu) + (divergence(1 - y, 1 - mu) if family == "binomial" else 0))


class _Descent:
    """The state along one path. `x` is (1 + columns, rows), and its first row is the intercept's."""

    def __init__(self, settings: Settings, x: Floats, rows: Rows, factors: Floats) -> None:
        self.settings, self.x, self.rows, self.factors = settings, x, rows, np.append(0, factors)
        self.beta, self.passes = np.zeros(len(x)), 0
        self.active: dict[int, None] = {}
        self.is_candidate = np.arange(len(x)) == 0
        self.gram = (x * rows.weight) @ x.T if settings.family == "gaussian" else None
        self._fit_intercept()
        self.null = self.deviance
        self.slopes = x @ self._residuals
        self.limit = settings.threshold * (1 if self.gram is not None else self.null / 2)

    def _fit_intercept(self) -> None:
        rows = self.rows
        if self.settings.family == "poisson":
            self.beta[0] = np.log(rows.weight @ rows.y / (rows.weight @ np.exp(rows.offset)))
        elif self.settings.family == "binomial":
            share = rows.weight @ rows.y
            logit, reach = np.log(share / (1 - share)), np.abs(rows.offset).max() + 1
            self.beta[0] = scipy.optimize.brentq(
                lambda b: share - rows.weight @ mean_of("binomial", b + rows.offset),
                logit - reach,
                logit + reach,
                xtol=1e-15,
            )
        self._update_means()

    def _update_means(self) -> None:
        eta = np.clip(self.beta @ self.x + self.rows.offset, -_LARGEST_ETA, _LARGEST_ETA)
        self.mu = mean_of(self.settings.family, eta)

    @property
    def _residuals(self) -> Floats:
        return self.rows.weight * (self.rows.y - self.mu)

    @property
    def deviance(self) -> float:
        is_binomial = self.settings.family == "binomial"
        mu = np.clip(self.mu, _LEAST_CHANCE, 1 - _LEAST_CHANCE) if is_binomial else self.mu
        return float(self.rows.weight @ deviances(self.settings.family, self.rows.y, mu))

    def _sweep(self, order: list[int], gram: Floats, penalty: float) -> bool:
        """One pass on the quadratic model, which keeps `slopes` up to date. Whether it has converged."""
        beta, slopes, alpha, largest = self.beta, self.slopes, self.settings.alpha, 0.0
        for at in order:
            old, curvature, own = beta.item(at), gram.item(at, at), penalty * self.factors.item(at)
            pull = slopes.item(at) + curvature * old
            excess = abs(pull) - alpha * own
            new = (excess if pull > 0 else -excess) / (curvature + (1 - alpha) * own) if excess > 0 else 0.0
            if new != old:
                beta[at] = new
                slopes -= (new - old) * gram[at]
                largest = max(largest, curvature * (new - old) ** 2)
                if at:
                    self.active.setdefault(at)
        self.passes += 1
        if self.passes > self.settings.most_passes:
            raise InputError(f"glmnet did not converge in {self.settings.most_passes:,} passes. Raise maxit.")
        return largest < self.limit

    def _on_active(self, gram: Floats, penalty: float) -> None:
        while not self._sweep([*self.active, *[0] * (self.gram is None)], gram, penalty):
            pass

    def least_squares(self, penalty: float) -> float:
        """The share of the deviance that is explained."""
        assert self.gram is not None
        if self.active:
            self._on_active(self.gram, penalty)
        while not self._sweep(list(range(1, len(self.beta))), self.gram, penalty):
            self._on_active(self.gram, penalty)
        return float(self.beta @ (2 * self.slopes + self.gram @ self.beta))

    def newton(self, penalty: float, before: float) -> float:
        """The same for a GLM, by a quadratic model at each step."""
        bounds = self.settings.alpha * self.factors
        self.is_candidate |= np.abs(self.slopes) > bounds * (2 * penalty - before)
        while True:
            used, start = np.flatnonzero(self.is_candidate), self.beta.copy()
            variance = self.mu * (1 - self.mu) if self.settings.family == "binomial" else self.mu
            rooted, gram = self.x[used] * np.sqrt(self.rows.weight * variance), np.zeros((len(start),) * 2)
            gram[np.ix_(used, used)] = rooted @ rooted.T
            while not self._sweep([*used[1:].tolist(), 0], gram, penalty):
                self._on_active(gram, penalty)
            self._update_means()
            self.slopes = self.x @ self._residuals
            variance = self.mu * (1 - self.mu) if self.settings.family == "binomial" else self.mu
            curvatures = np.append(self.rows.weight @ variance, np.diag(gram)[1:])
            if (curvatures * (self.beta - start) ** 2 < self.limit).all():
                missed = ~self.is_candidate & (np.abs(self.slopes) > bounds * penalty)
                if not missed.any():
                    return 1 - self.deviance / self.null
                self.is_candidate |= missed


def _has_levelled(family: str, explained: list[float]) -> bool:
    if len(explained) < _FEWEST_PENALTIES:
        return False
    last = explained[-1]
    if family == "poisson":
        return last > _MOST_EXPLAINED or last - explained[-_FEWEST_PENALTIES] < 10 * _LEAST_GAIN * last
    return last > _MOST_EXPLAINED or last - explained[-2] < _LEAST_GAIN * (
        last if family == "gaussian" else 1
    )


def _follow(
    descent: _Descent, settings: Settings, ratio: float, unit: float
) -> tuple[Floats, Floats, Floats]:
    """The penalties, in units of the response's spread, with the coefficients and what each fit explains."""
    given = None if settings.penalties is None else settings.penalties / unit
    step, betas = ratio ** (1 / max(settings.count - 1, 1)), []
    penalties: list[float] = []
    explained: list[float] = []
    penalty = before = 0.0
    for at in range(settings.count if given is None else len(given)):
        before = penalty
        if given is None and at == 1:
            is_penalised = descent.factors > 0
            largest = np.max(np.abs(descent.slopes[is_penalised]) / descent.factors[is_penalised])
            penalties[0] = before = largest / max(settings.alpha, _LEAST_ALPHA)
        penalty = float(given[at] if given is not None else before * step if at else _BIG)
        is_linear = descent.gram is not None
        explained.append(descent.least_squares(penalty) if is_linear else descent.newton(penalty, before))
        penalties.append(penalty)
        betas.append(descent.beta.copy())
        if given is None and _has_levelled(settings.family, explained):
            break
    return np.array(penalties), np.array(betas).T, np.array(explained)


def fit_path(settings: Settings, rows: Rows) -> Path:
    weight, varies = rows.weight / rows.weight.sum(), (rows.x != rows.x[0]).any(axis=0)
    if not (varies & (settings.factors > 0)).any():
        raise InputError("No penalised column of x varies.")
    x = np.vstack([np.ones(len(weight)), rows.x.T[varies]])
    centres = x[1:] @ weight
    x[1:] -= centres[:, None]
    scales = np.sqrt(x[1:] ** 2 @ weight) if settings.standardize else np.ones(len(centres))
    x[1:] /= scales[:, None]
    y, offset, level, unit = rows.y, rows.offset, 0.0, 1.0
    if settings.family == "gaussian":
        level = weight @ (y - offset)
        unit = np.sqrt(weight @ (y - offset - level) ** 2)
    if not np.ptp((y - offset if settings.family == "gaussian" else y)[weight > 0]) or not scales.all():
        raise InputError("The response, or a column of x, does not vary on the rows that have a weight.")
    if settings.family == "gaussian":
        y, offset = (y - offset - level) / unit, 0 * offset
    factors = settings.factors * len(settings.factors) / settings.factors.sum()
    descent = _Descent(settings, x, Rows(rows.x, y, weight, offset), factors[varies])
    ratio = settings.ratio or (0.01 if len(y) < len(varies) else 1e-4)
    penalties, betas, explained = _follow(descent, settings, max(ratio, 1e-6), unit)
    estimates = np.zeros((1 + len(varies), len(penalties)))
    estimates[1:][varies] = betas[1:] * unit / scales[:, None]
    estimates[0] = level + betas[0] - centres @ estimates[1:][varies]
    return Path(
        penalties * unit, estimates, explained, descent.null * unit**2 * rows.weight.sum(), descent.passes
    )


def _losses(family: str, measure: str, y: Floats, mu: Floats) -> Floats:
    """A binomial's errors count on both of its classes."""
    if measure == "class":
        return np.where(mu > 0.5, 1 - y, y)
    if measure in ("mse", "mae"):
        return np.abs(y - mu) ** (2 if measure == "mse" else 1) * (2 if family == "binomial" else 1)
    limit = _LEAST_HELD_OUT_CHANCE
    return deviances(family, y, np.clip(mu, limit, 1 - limit) if family == "binomial" else mu)


def validate(settings: Settings, rows: Rows, penalties: Floats, folds: Ints, measure: str) -> Validation:
    """Each fold has a path of its own, which is read off at these penalties."""
    means, weights = [], []
    for fold in np.unique(folds):
        estimates = fit_path(settings, rows.take(np.flatnonzero(folds != fold))).at(penalties)
        held = rows.take(np.flatnonzero(folds == fold))
        mu = mean_of(settings.family, estimates[0] + held.x @ estimates[1:] + held.offset[:, None])
        weights.append(held.weight.sum())
        means.append(held.weight @ _losses(settings.family, measure, held.y[:, None], mu) / weights[-1])
    losses = np.average(means, axis=0, weights=weights)
    spread = np.average((np.array(means) - losses) ** 2, axis=0, weights=weights)
    return Validation(measure, losses, np.sqrt(spread / (len(means) - 1)))
