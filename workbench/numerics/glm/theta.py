"""The negative binomial GLM whose theta is estimated too, by the alternation of MASS's `glm.nb`."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.numerics.glm.irls import Control, Solution, fit_irls
from workbench.numerics.glm.r_families import RFamily, negative_binomial_likelihood, r_family
from workbench.numerics.glm.r_links import EPSILON
from workbench.numerics.glm.rows import Chunk, Rows, Sums

_SMALLEST_STEP = EPSILON**0.25
_NO_OVERDISPERSION = "The counts may vary no more than a Poisson's: try the poisson family."


@dataclass(frozen=True)
class ThetaFit:
    """`solution` is the last fit, made under `family`. `theta` is one update newer."""

    solution: Solution
    family: RFamily
    theta: float
    std_error: float
    log_likelihood: float


def fit_with_theta(
    rows: Rows, family: RFamily, control: Control, held: Floats, rows_with_weight: int, start: Floats | None
) -> ThetaFit:
    """Start with a fit under `family`, a Poisson or a first theta; then update theta and the fit in turn."""
    link = family.link_name
    solution = fit_irls(rows, family, control, held, start)
    fitted = rows.changed(partial(_starting_at_means, family, solution.coefficients))
    theta, error, notes = _best_theta(fitted, family, control.maxit)
    (likelihood,) = fitted.total(partial(_likelihood, family, theta))
    spread = math.sqrt(2 * max(1, rows_with_weight - solution.rank))
    for _ in range(control.maxit):
        family, last = r_family("negative-binomial", link, theta=theta), solution.coefficients
        solution = fit_irls(fitted, family, control, held)
        # As in R, theta is updated at the means from before this fit.
        theta, error, notes = _best_theta(fitted, family, control.maxit)
        fitted = rows.changed(partial(_starting_at_means, family, solution.coefficients))
        before, (likelihood,) = likelihood, fitted.total(partial(_likelihood, family, theta))
        if abs(likelihood - before) / spread + abs(theta - (family.theta or 0)) <= control.epsilon:
            break
    else:
        notes.append("Theta and the coefficients had not settled together (R: alternation limit reached).")
    weighted_at = last if solution.weighted_at is None else solution.weighted_at
    solution = replace(solution, weighted_at=weighted_at, notes=(*solution.notes, *notes))
    return ThetaFit(solution, family, theta, error, likelihood)


def _starting_at_means(family: RFamily, coefficients: Floats, chunk: Chunk) -> Chunk:
    """R goes on from the means. They have a floor, so a level with no claims does not fall for ever."""
    return replace(chunk, start=family.link.predictor(family.link.mean(chunk.predictor(coefficients))))


def _best_theta(rows: Rows, family: RFamily, limit: int) -> tuple[float, float, list[str]]:
    """Newton's method from a moment estimate, at the means of the rows' start: theta, its error, notes."""
    weight, scatter = rows.total(partial(_moments, family))
    theta, information, step, steps = weight / scatter, math.nan, 1.0, 1
    while steps < limit and abs(step) > _SMALLEST_STEP:
        score, information = rows.total(partial(_derivatives, family, abs(theta)))
        step = score / information if information else math.nan
        theta, steps = abs(theta) + step, steps + 1
    if not 0 < theta < math.inf:
        raise InputError(f"The negative binomial's theta has no estimate. {_NO_OVERDISPERSION}")
    unsettled = f"Theta had not settled (R: iteration limit reached). {_NO_OVERDISPERSION}"
    return float(theta), information**-0.5 if information > 0 else math.nan, [unsettled] * (steps == limit)


def _moments(family: RFamily, chunk: Chunk) -> Sums:
    return chunk.weight.sum(), chunk.weight @ (chunk.response / family.link.mean(chunk.start) - 1) ** 2


def _derivatives(family: RFamily, theta: float, chunk: Chunk) -> Sums:
    """The score and the observed information of theta. The gamma functions are needed once for each count."""
    mean, response = family.link.mean(chunk.start), chunk.response
    excess = (mean - response) / (mean + theta)
    score = chunk.weight @ (excess - np.log1p(mean / theta))
    information = chunk.weight @ ((excess - mean / theta) / (mean + theta))
    claimed = np.flatnonzero(response)
    counts, of_row = np.unique(response[claimed], return_inverse=True)
    weights = np.bincount(of_row, chunk.weight[claimed], len(counts))
    score += weights @ (scipy.special.digamma(theta + counts) - scipy.special.digamma(theta))
    information += weights @ (scipy.special.polygamma(1, theta) - scipy.special.polygamma(1, theta + counts))
    return float(score), float(information)


def _likelihood(family: RFamily, theta: float, chunk: Chunk) -> Sums:
    return (negative_binomial_likelihood(theta, chunk.response, family.link.mean(chunk.start), chunk.weight),)
