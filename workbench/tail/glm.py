"""The baseline: the log of the Pareto index is linear in the terms."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench.arrays import Floats
from workbench.tail.smoother import Sample

_MAX_STEPS = 200
_MAX_HALVINGS = 60
# Newton's steps converge quadratically, so one that promises this little leaves only rounding.
_NEGLIGIBLE_GAIN = 1e-14
# Keeps the index finite and above zero for a policy with absurd factors.
_LARGEST_LOG = 700.0


@dataclass(frozen=True)
class LogLinear:
    """The intercept and slopes of the log index on the standardised terms, and their covariance."""

    coefficients: Floats
    covariance: Floats
    kind: Literal["log-linear"] = "log-linear"

    def alpha(self, points: Floats) -> Floats:
        predictor = self.coefficients[0] + points @ self.coefficients[1:]
        return np.exp(np.clip(predictor, -_LARGEST_LOG, _LARGEST_LOG))


def pooled_index(sample: Sample) -> float:
    """The maximum-likelihood index when no factor matters, which is Hill's estimate."""
    return float(1 / sample.log_loss.mean())


def fit_log_linear(sample: Sample) -> LogLinear:
    """Maximum likelihood by Newton's method on the cells. The likelihood is concave."""
    design = np.column_stack([np.ones(len(sample.points)), sample.points])
    counts, totals = sample.tallies("log").T

    def likelihood(coefficients: Floats) -> float:
        predictor = design @ coefficients
        with np.errstate(over="ignore"):
            return counts @ predictor - totals @ np.exp(predictor)

    coefficients = np.zeros(design.shape[1])
    coefficients[0] = np.log(pooled_index(sample))
    for _ in range(_MAX_STEPS):
        expected = totals * np.exp(design @ coefficients)
        score = design.T @ (counts - expected)
        step = np.linalg.solve(design.T @ (expected[:, None] * design), score)
        if score @ step < _NEGLIGIBLE_GAIN * len(sample):
            coefficients += step
            break
        for _ in range(_MAX_HALVINGS):
            if likelihood(coefficients + step) >= likelihood(coefficients):
                break
            step /= 2
        coefficients += step
    return LogLinear(coefficients, np.linalg.inv(design.T @ (counts[:, None] * design)))
