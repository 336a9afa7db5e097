"""Tests of whether a smooth is zero, from Wood's two papers in Biometrika (2013).

Both statistics are weighted sums of chi-squared variables. mgcv finds their tails to about 2e-5, so its small
p-values have other digits than these.
"""

import math
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.methods.gam.result import SmoothTest

_EPSILON = float(np.finfo(float).eps)
UNTESTED = SmoothTest(math.nan, math.nan, math.nan)


def smooth_test(
    beta: Floats, covariance: Floats, gram: Floats, rank: float, df_residual: float | None
) -> SmoothTest:
    """A Wald test of the fitted values, at a fractional `rank`."""
    values, vectors = np.linalg.eigh(gram)
    root = np.linalg.qr(np.sqrt(np.maximum(values, 0))[:, None] * vectors.T)[1]
    values, vectors = (each[..., ::-1] for each in np.linalg.eigh(root @ covariance @ root.T))
    usable = int((values > values[0] * _EPSILON**0.9).sum())
    if not usable:
        return UNTESTED
    scores = (vectors * np.sign(vectors[0]))[:, :usable].T @ root @ beta / np.sqrt(values[:usable])
    whole, part = int(rank := min(max(rank, 1), usable)), rank % 1
    statistic = float(scores[:whole] @ scores[:whole])
    if not part:
        return SmoothTest(rank, statistic, _tail(statistic, np.ones(whole), df_residual))
    # The last two directions share 1 + `part` degrees of freedom. Their relative sign is arbitrary.
    statistic += part * scores[whole] ** 2
    cross = math.sqrt(2 * part * (1 - part)) * scores[whole - 1] * scores[whole]
    larger = (1 + part + math.sqrt(1 - part**2)) / 2
    weights = np.append(np.ones(whole - 1), [larger, 1 + part - larger])
    chance = np.mean([_tail(statistic + each, weights, df_residual) for each in (cross, -cross)])
    return SmoothTest(rank, statistic + cross, float(chance))


def random_effect_test(
    beta: Floats, covariance: Floats, under_null: Floats, df_residual: float | None
) -> SmoothTest:
    """For a term with no free part. `under_null` is its estimate's covariance if it is zero."""
    root = scipy.linalg.lapack.dtrtri(np.linalg.cholesky(covariance).T)[0]
    weights = np.linalg.eigvalsh(root.T @ under_null @ root)
    weights = weights[weights > max(weights[-1], 0) * _EPSILON**0.8]
    if not len(weights):
        return UNTESTED
    statistic = float(np.sum((beta @ root) ** 2))
    return SmoothTest(len(weights), statistic, _tail(statistic, weights, df_residual))


def _tail(statistic: float, weights: Floats, df_residual: float | None) -> float:
    """The chance that the weighted sum exceeds the statistic, whose scale may have been estimated.

    The moment generating function is inverted along a ray from its saddle point, so far tails keep digits.
    """
    statistic, weights = statistic / weights.max(), weights / weights.max()
    if not 1e-12 < statistic < math.inf:
        return 1.0 if statistic < 1 else math.nan
    freedom = None if df_residual is None else max(1, round(df_residual))

    def log_integrand(s: Any) -> Any:
        own = s * statistic if freedom is None else freedom / 2 * np.log(1 + 2 * s * statistic / freedom)
        return -np.log(1 - 2 * np.multiply.outer(s, weights)).sum(axis=-1) / 2 - own - np.log(s)

    saddle = scipy.optimize.minimize_scalar(
        lambda s: log_integrand(s).real, bounds=(0, 0.5), method="bounded"
    ).x
    ray = min(saddle, 0.5 - saddle) * np.exp(0.45j * math.pi)
    lengths = np.exp(np.arange(-30, 30, step := 0.015))
    terms = np.exp(log_integrand(saddle + lengths * ray)) * ray * lengths
    return float(np.clip(terms.imag.sum() * step / math.pi, 0, 1))
