"""The tariff without interactions, by Newton's method on the cell sums."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from workbench.arrays import Floats
from workbench.data.cells import Cells
from workbench.glm import existence
from workbench.glm.families import Family
from workbench.glm.links import Link
from workbench.glm.sums import CellSums

_MAX_STEPS = 200
_MAX_HALVINGS = 40
# Steps are measured against the size of the predictors. Newton's method doubles the correct digits at
# each step, so one of this size leaves only rounding.
_CONVERGED = 1e-9
# Below this size a step's gain is lost in the deviance's rounding, so the step is taken on trust.
_TRUSTED = 1e-5


@dataclass(frozen=True)
class Solution:
    """`covariance` is the inverse of the expected information at dispersion 1, as in R."""

    parameters: Floats
    covariance: Floats


def fit_main_effects(
    family: Family, link_name: str, cells: Cells, sums: CellSums, design: sparse.csr_array
) -> Solution:
    existence.check_levels(family, link_name, cells, sums.average)
    link = family.links[link_name]
    flat = link.predictor(np.full(len(cells), _start(family, link_name, sums)))
    parameters = linalg.solve((design.T @ design).toarray(), design.T @ flat, assume_a="pos")
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            predictor = design @ parameters
            score, observed, expected = _derivatives(family, link, sums, predictor)
            # Far from the optimum the observed information can fail to be positive; Fisher's never does.
            root = _cholesky(design, observed) or _cholesky(design, expected)
            if root is None:
                break
            step = linalg.cho_solve(root, design.T @ score, check_finite=False)
            size = float(np.abs(design @ step / _scale(link, sums, predictor)).max())
            share = _line_search(family, link, sums, predictor, design @ step, is_trusted=size < _TRUSTED)
            if share is None:
                break
            parameters = parameters + share * step
            if size < _CONVERGED and share == 1:
                root = _cholesky(design, _derivatives(family, link, sums, design @ parameters)[2])
                if root is None:
                    break
                return Solution(parameters, linalg.cho_solve(root, np.eye(len(parameters))))
    raise existence.diverged(family, link_name, cells, sums.average, design @ parameters - flat)


def _start(family: Family, link: str, sums: CellSums) -> float:
    """The overall mean or, if the link cannot give it, the mean of the heaviest cell that it can."""
    means = np.array([np.average(sums.average, weights=sums.weight), *sums.average[np.argsort(-sums.weight)]])
    return float(means[existence.reachable(family, link, means).argmax()])


def _derivatives(family: Family, link: Link, sums: CellSums, eta: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cell's score, and its observed and expected information, about its own predictor."""
    mean, slope = link.mean(eta), link.slope(eta)
    precision = sums.weight / family.variance(mean)
    pull, expected = precision * (sums.average - mean), precision * slope**2
    return (
        pull * slope,
        expected - pull * (link.bend(eta) - slope**2 * family.variance_growth(mean)),
        expected,
    )


def _cholesky(design: sparse.csr_array, information: Floats) -> tuple[Floats, bool] | None:
    """The factor of the information matrix, or None unless that is safely positive definite."""
    matrix = (design.T @ design.multiply(information[:, None])).toarray()
    root, failed = linalg.lapack.dpotrf(matrix)
    return (root, False) if not failed and (np.diag(root) ** 2 > 1e-13 * np.diag(matrix)).all() else None


def _scale(link: Link, sums: CellSums, predictor: Floats) -> Floats:
    """The size of each predictor, with a floor that does not depend on the currency."""
    size = np.abs(predictor)
    if link.power is None:
        return size + 1
    largest = max(size.max(), np.abs(sums.average).max() if link.power == 1 else 0)
    return size + (1e-4 * largest or 1)


def _line_search(
    family: Family, link: Link, sums: CellSums, predictor: Floats, step: Floats, *, is_trusted: bool
) -> float | None:
    """The largest of 1, 1/2, 1/4, ... of the step that keeps the means valid and lowers the deviance."""
    ceiling = np.inf if is_trusted else sums.lack_of_fit(family, link.mean(predictor))
    for share in 0.5 ** np.arange(_MAX_HALVINGS):
        mean = link.mean(predictor + share * step)
        if family.allows(mean).all() and sums.lack_of_fit(family, mean) <= ceiling:
            return float(share)
    return None
