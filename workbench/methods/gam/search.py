"""Finds the smoothing parameters: as `gam` does, around the whole fit, or as `bam` does, within each step.

The search is Newton's, with the Hessian's eigenvalues made positive and each step halved until it descends.
Its gradient is exact, so it ends at the optimum itself, where mgcv by default stops a little short.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.methods.gam.criteria import Criterion, Trial
from workbench.methods.gam.likelihood import Likelihood, Standing
from workbench.methods.gam.solver import ROUNDING, Inverse, Penalised, Unsolved, Working, dispersion_guess

_MOST_STEPS, _MOST_HALVINGS, _LONGEST_STEP = 200, 25, 5.0
# After this many steps, the Hessian of a fit whose weights stand still is not serving.
_STEPS_WITH_ROUGH_HESSIAN = 15
_DIFFERENCE = 1e-4
# A parameter has settled once its gradient or its step is this small, or near enough if nothing descends.
_SETTLED, _NEAR_ENOUGH = 1e-7, 1e-3
# Where a score flattens as exp(-rho), Newton's steps are all 1. Below this gradient, they are lengthened.
_FLAT = 1e-3
# How far a parameter may go from its start.
_REACH = 30.0
# With more steps, a coefficient is running off. It gets a ridge of this share of a row's weight.
_STEPS_OF_A_FINITE_FIT, _RIDGE = 25, 1e-6
# Least squares needs this share of the penalty, for what the rows leave open, and so a few rounds.
_LIGHT_PENALTY, _REFINEMENTS = 1e-6, 4


@dataclass(frozen=True)
class Found:
    """`trial` is the last under `criterion`, and `standing` has the rows at the coefficients `beta`."""

    criterion: Criterion
    trial: Trial
    beta: Floats
    standing: Standing
    steps: int
    converged: bool


def _near(criterion: Criterion, trial: Trial, step: Floats, **accuracy: float) -> Trial:
    beta = trial.solution.beta
    guess = beta + trial.moves @ step if np.abs(step).max() <= 1 else beta
    return criterion.at(trial.point + step, guess, beta, **accuracy)


def hessian_at(criterion: Criterion, trial: Trial, *, exact: bool) -> Floats:
    """The trial's own Hessian, with differences of the gradient for the columns that it lacks, or for all."""
    hessian = trial.hessian.copy()
    lacking = np.isnan(np.diag(hessian))
    lacking[: criterion.free] |= exact and trial.solution.standing is not None
    for at in np.flatnonzero(lacking):
        step = _DIFFERENCE * np.eye(len(hessian))[at]
        hessian[:, at] = (
            _near(criterion, trial, step, settled=math.inf).gradient - trial.gradient
        ) / _DIFFERENCE
    hessian[np.ix_(lacking, ~lacking)] = hessian[np.ix_(~lacking, lacking)].T
    return (hessian + hessian.T) / 2


def _newton_step(gradient: Floats, hessian: Floats) -> Floats:
    sizes = np.sqrt(np.maximum(np.abs(np.diag(hessian)), _SETTLED**2))
    values, vectors = np.linalg.eigh(hessian / np.outer(sizes, sizes))
    step = -vectors @ (vectors.T @ (gradient / sizes) / np.maximum(np.abs(values), _SETTLED)) / sizes
    is_flat = (np.abs(gradient) < _FLAT) & (np.abs(np.abs(step) - 1) < 0.05) & (np.diag(hessian) > 0)
    step[is_flat] *= 4
    return step * min(1, _LONGEST_STEP / np.abs(step).max())


def minimise(criterion: Criterion, trial: Trial, origin: Floats) -> tuple[Trial, int, bool]:
    """The best trial, the number of steps to it, and whether they converged."""
    for steps in range(_MOST_STEPS):
        gradient, away = trial.gradient, trial.point - origin
        moving = (np.abs(gradient) > _SETTLED) & ~((np.abs(away) > _REACH) & (gradient * away < 0))
        if not moving.any():
            return trial, steps, True
        hessian = hessian_at(criterion, trial, exact=steps >= _STEPS_WITH_ROUGH_HESSIAN)
        moving |= np.diag(hessian) > _FLAT
        step = np.zeros(len(gradient))
        step[moving] = _newton_step(gradient[moving], hessian[np.ix_(moving, moving)])
        if np.abs(step).max() < _SETTLED:
            return trial, steps, True
        if (better := _descended(criterion, trial, step)) is None:
            return trial, steps, bool(-gradient @ step < _NEAR_ENOUGH)
        trial = better
    return trial, _MOST_STEPS, False


def _descended(criterion: Criterion, trial: Trial, step: Floats) -> Trial | None:
    """Where the fall is lost in the score's rounding, a smaller gradient shows it instead."""
    rounding = ROUNDING * (abs(trial.value) + criterion.columns.rows)
    for _ in range(_MOST_HALVINGS):
        with suppress(Unsolved):
            other = _near(criterion, trial, step)
            is_flatter = abs(other.gradient @ step) < 0.9 * abs(trial.gradient @ step)
            if other.value < trial.value + (rounding if is_flatter else -rounding):
                return other
        if -trial.gradient @ (step := step / 2) < rounding / 100:
            break
    return None


def _first_fit(criterion: Criterion, model: Penalised, first: Floats) -> tuple[Criterion, Floats, Floats]:
    """The criterion, with a ridge if it needs one, and a point and coefficients to start from."""
    likelihood = criterion.likelihood
    point = np.append(
        np.log(first[np.isnan(criterion.given)]), [likelihood.first_shape] * criterion.has_shape
    )
    family, penalty = criterion.family(point), criterion.penalty(point)
    start = model.start(family, penalty)
    with suppress(Unsolved):
        if (solution := model.solve(family, penalty, start)).steps <= _STEPS_OF_A_FINITE_FIT:
            return criterion, point, solution.beta
    sizes = np.ones(len(penalty))
    for piece in model.columns.pieces:
        if piece.table is not None:
            sizes[piece.columns] = np.abs(piece.table).max(axis=0) ** 2
    ridge = _RIDGE * model.standing(family, start).fisher.mean() * sizes * (penalty == 0)
    return replace(criterion, ridge=ridge), point, model.solve(family, penalty + ridge, start).beta


def _with_scale(criterion: Criterion, point: Floats, standing: Standing) -> Floats:
    log_scale = math.log(max(standing.deviance / criterion.columns.rows, np.finfo(float).tiny))
    return np.append(point, [log_scale] * criterion.has_scale)


def outer_search(criterion: Criterion, model: Penalised, first: Floats) -> Found:
    """Each trial is a whole penalised fit."""
    criterion, point, beta = _first_fit(criterion, model, first)
    point = _with_scale(criterion, point, model.standing(criterion.family(point), beta))
    trial, steps, converged = minimise(criterion, criterion.at(point, beta), point)
    beta = trial.solution.beta
    return Found(
        criterion, trial, beta, model.standing(criterion.family(trial.point), beta), steps, converged
    )


def inner_search(criterion: Criterion, model: Penalised, first: Floats) -> Found:
    """Each step of the fit chooses the smoothing of its own working model (Wood, Goude and Shaw 2015).

    Any shape of the family, with a Tweedie's scale, has its greatest likelihood at that step's means.
    """
    criterion, point, beta = _first_fit(criterion, model, first)
    likelihood, shape = criterion.likelihood, point[-1] if criterion.has_shape else None
    standing = model.standing(criterion.family(point), beta)
    origin = point = _with_scale(criterion, point[: (free := criterion.free)], standing)
    for steps in range(1, _MOST_STEPS):
        if shape is not None:
            shape, scale = _best_shape(likelihood, standing, shape)
            criterion, origin, point = replace(criterion, scale=scale), origin[:free], point[:free]
            standing = replace(standing, family=likelihood.family_at(shape))
        criterion = replace(criterion, model=Working.at(model.columns, standing, beta))
        trial, _, converged = minimise(criterion, criterion.at(point), origin)
        point, step, penalty = (
            trial.point,
            trial.solution.beta - beta,
            criterion.penalty(trial.point) + criterion.ridge,
        )
        height = standing.deviance + float(penalty @ beta**2)
        length = step @ (trial.solution.gram @ step + penalty * step) / dispersion_guess(standing, height)
        for _ in range(_MOST_HALVINGS):
            standing = model.standing(standing.family, beta + step)
            if standing.deviance + penalty @ (beta + step) ** 2 <= height * (1 + ROUNDING):
                break
            step /= 2
        beta = beta + step
        if length < 100 * _SETTLED**2:
            return Found(criterion, trial, beta, standing, steps, converged)
    return Found(criterion, trial, beta, standing, _MOST_STEPS, False)


def _best_shape(likelihood: Likelihood, standing: Standing, shape: float) -> tuple[float, float]:
    def loss(point: Floats) -> float:
        family, scale = likelihood.family_at(point[0]), math.exp(point[1:].sum())
        misfit = replace(standing, family=family).deviance / (2 * scale)
        return (misfit - likelihood.saturated(family, scale)) / len(standing.eta)

    start = [shape] + [math.log(standing.deviance / len(standing.eta))] * (standing.family.theta is None)
    bounds = [(each - _LONGEST_STEP, each + _LONGEST_STEP) for each in start]
    bounds[0] = (max(bounds[0][0], -_REACH / 2), min(bounds[0][1], _REACH / 2))
    options = {"ftol": 0, "gtol": 1e-10}
    best = scipy.optimize.minimize(loss, start, jac="3-point", bounds=bounds, options=options).x
    return float(best[0]), math.exp(best[1:].sum())


@dataclass(frozen=True)
class Answer:
    """Where another program's fit of the same model ended, so that ours can be set there.

    Attributes:
        smoothing: Each smoothing parameter, as a multiple of its basis's own penalty.
        shape: The family's theta or power, in the form in which it is searched for.
        scale: The dispersion at the end of the search.
        link: The linear predictor of each row.
    """

    smoothing: Floats
    shape: float | None
    scale: float
    link: Floats


def at_answer(criterion: Criterion, model: Penalised, sp: Floats, answer: Answer, *, is_bam: bool) -> Found:
    """The trial is our own fit at `sp`. The coefficients are then moved to give the answer's predictor."""
    criterion = replace(criterion, given=np.where(np.isnan(criterion.given), np.nan, sp))
    criterion, point, beta = _first_fit(criterion, model, sp)
    point[criterion.free :] = answer.shape or 0
    family, penalty = criterion.family(point), criterion.penalty(point) + criterion.ridge
    point = np.append(point, [math.log(answer.scale)] * criterion.has_scale)
    trial = criterion.at(point, beta)
    beta, weights = trial.solution.beta, (model.rows.weight > 0).astype(float)
    inverse = Inverse.of(model.columns.gram(weights), penalty * _LIGHT_PENALTY)
    for _ in range(_REFINEMENTS):
        gaps = np.where(weights > 0, answer.link - model.standing(family, beta).eta, 0)
        beta = beta + inverse @ model.columns.transposed_dot(gaps)
    standing = model.standing(family, beta)
    if is_bam:
        if criterion.has_shape:
            criterion, point = replace(criterion, scale=answer.scale), point[: criterion.free]
        criterion = replace(criterion, model=Working.at(model.columns, standing, beta))
        trial = criterion.at(point)
    return Found(criterion, trial, beta, standing, 0, converged=True)
