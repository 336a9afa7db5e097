"""The scores that choose the smoothing parameters, with their exact gradients.

With D the deviance, P = beta' S beta, H = X'WX + S, phi the scale and l the saturated log-likelihood:

    REML = ((D + P) / (2 phi) - l) / gamma + (log|H| - log|S|+) / 2 - free columns / 2 x log(2 pi phi / gamma)
    ML   = the same, with H on the penalised columns only and without the last term
    GCV  = n D / (n - gamma tau)^2,  UBRE = D / n + 2 gamma phi tau / n - phi,  tau = tr(H^-1 X'WX)

REML and ML are Laplace's approximation (Wood 2011), with the observed weights; tau has Fisher's (Wood 2008).
A point holds rho = log(lambda) for each free smoothing parameter, then any shape of the family, then any
log(phi). The coefficients move with rho as -H^-1 lambda_j S_j beta, and the weights move with them. That
second effect is taken for all rho at once, through each row's leverage (Wood, Pya and Saefken 2016).
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats
from workbench.methods.gam.columns import Columns
from workbench.methods.gam.likelihood import Likelihood, Standing
from workbench.methods.gam.solver import Inverse, Penalised, Solution, Unsolved, Working
from workbench.numerics.glm.r_families import RFamily

# For central differences in the shape and the log of the scale, where the likelihood is smooth and cheap.
_NUDGE = 1e-4
_NUDGES = np.array([-_NUDGE, _NUDGE])


@dataclass(frozen=True, eq=False)
class Trial:
    """The fit at one point. `value` is the `score` on the scale of a log-likelihood.

    Attributes:
        moves: (p + q, parameters), the derivatives of the coefficients.
        hessian: That of a fit whose weights stand still, with NaN in each column that it does not give.
    """

    point: Floats
    solution: Solution
    score: float
    value: float
    gradient: Floats
    hessian: Floats
    moves: Floats


@dataclass(frozen=True, eq=False)
class Criterion:
    """`method` is "REML", "ML" or "GCV", which is UBRE if the `scale` is known.

    Attributes:
        penalties: (m, p + q), the diagonal of each.
        given: (m,), the smoothing parameters, with NaN for each that is free.
        ridge: A tiny penalty that is no part of the model, and keeps coefficients from running off.
    """

    method: str
    columns: Columns
    model: Penalised | Working
    likelihood: Likelihood
    penalties: Floats = field(repr=False)
    given: Floats
    scale: float | None
    gamma: float
    ridge: Floats | float = 0.0

    @cached_property
    def free(self) -> int:
        return int(np.isnan(self.given).sum())

    @property
    def has_shape(self) -> bool:
        return self.likelihood.has_shape and isinstance(self.model, Penalised)

    @property
    def has_scale(self) -> bool:
        return self.scale is None and self.method != "GCV"

    def smoothing(self, point: Floats) -> Floats:
        every = self.given.copy()
        every[np.isnan(every)] = np.exp(point[: self.free])
        return every

    def penalty(self, point: Floats) -> Floats:
        return self.smoothing(point) @ self.penalties

    def family(self, point: Floats, nudge: float = 0) -> RFamily:
        return self.likelihood.family_at(point[self.free] + nudge if self.has_shape else None)

    def at(self, point: Floats, *starts: Floats, **accuracy: float) -> Trial:
        penalty = self.penalty(point)
        parts = np.exp(point[: self.free, None]) * self.penalties[np.isnan(self.given)]
        solution = self.model.solve(self.family(point), penalty + self.ridge, *starts, **accuracy)
        moves = np.zeros((len(penalty), len(point)))
        moves[:, : self.free] = -(solution.inverse @ (parts * solution.beta).T)
        score = self._prediction_error if self.method == "GCV" else self._marginal_likelihood
        trial = score(point, solution, penalty, parts, moves)
        if not (math.isfinite(trial.value) and np.isfinite(trial.gradient).all()):
            raise Unsolved
        return trial

    def saturated(self, family: RFamily, log_scale: float) -> float:
        if isinstance(self.model, Working):
            return -self.columns.rows * (math.log(math.tau) + log_scale) / 2
        return self.likelihood.saturated(family, math.exp(log_scale))

    def _marginal_likelihood(
        self, point: Floats, solution: Solution, penalty: Floats, parts: Floats, moves: Floats
    ) -> Trial:
        beta, standing, rho, is_penalised = solution.beta, solution.standing, slice(self.free), penalty > 0
        log_scale = point[-1] if self.has_scale else math.log(self.scale or 1)
        divisor, family = 2 * math.exp(log_scale) * self.gamma, self.family(point)
        inverse, unpenalised = solution.inverse, int((~is_penalised).sum())
        if self.method == "ML":
            inverse, unpenalised = Inverse.of(solution.gram, penalty, is_penalised), 0
        misfit = (solution.deviance + (penalty + self.ridge) @ beta**2) / divisor
        saturated = self.saturated(family, log_scale)
        value = (
            misfit - saturated / self.gamma - unpenalised / 2 * (math.log(math.tau / self.gamma) + log_scale)
        )
        value += (inverse.log_determinant - np.log(penalty[is_penalised]).sum()) / 2

        gradient, hessian = np.zeros(len(point)), np.zeros((len(point),) * 2)
        shares, roughness = parts[:, is_penalised] / penalty[is_penalised], parts @ beta**2 / divisor
        gradient[rho] = roughness + (parts @ inverse.diagonal - shares.sum(axis=1)) / 2
        hessian[rho, rho] = np.diag(gradient[rho]) + 2 * (parts * beta) @ moves[:, rho] / divisor
        hessian[rho, rho] += (shares @ shares.T - inverse.double_traces(parts)) / 2
        if self.has_scale:
            below, above = (self.saturated(family, log_scale + nudge) for nudge in _NUDGES)
            gradient[-1] = -misfit - (above - below) / (2 * _NUDGE * self.gamma) - unpenalised / 2
            hessian[-1, rho] = hessian[rho, -1] = -roughness
            hessian[-1, -1] = misfit - (above - 2 * saturated + below) / (_NUDGE**2 * self.gamma)
        if standing is not None:
            leverages = self.columns.quadratic(inverse.arrow(self.columns.dense_width))
            if self.has_shape:
                sides = [replace(standing, family=self.family(point, nudge)) for nudge in _NUDGES]
                low, high = (
                    side.deviance / divisor
                    - self.saturated(side.family, log_scale) / self.gamma
                    + leverages @ side.newton / 2
                    for side in sides
                )
                pull = self.columns.transposed_dot((sides[1].score - sides[0].score) / (2 * _NUDGE))
                gradient[self.free], moves[:, self.free] = (
                    (high - low) / (2 * _NUDGE),
                    solution.inverse @ pull,
                )
                hessian[:, self.free] = np.nan
            gradient += self.columns.transposed_dot(leverages * standing.newton_slope) @ moves / 2
        return Trial(point, solution, float(value), float(value), gradient, hessian, moves)

    def expected_inverse(self, solution: Solution, penalty: Floats) -> Inverse:
        """H^-1 with Fisher's weights."""
        standing = solution.standing
        if standing is None or standing.is_canonical:
            return solution.inverse
        return Inverse.of(self.columns.gram(standing.fisher), penalty + self.ridge)

    def _prediction_error(
        self, point: Floats, solution: Solution, penalty: Floats, parts: Floats, moves: Floats
    ) -> Trial:
        rows, deviance, inverse = (
            self.columns.rows,
            solution.deviance,
            self.expected_inverse(solution, penalty),
        )
        freedom = self.gamma * (len(penalty) - float(penalty @ inverse.diagonal))
        around = inverse.around(penalty, self.columns.dense_width)
        freedom_slopes = self.gamma * parts @ (around.diagonal - inverse.diagonal)
        if isinstance(solution.standing, Standing):
            by_row = self.columns.quadratic(around) * solution.standing.fisher_slope
            freedom_slopes += self.gamma * self.columns.transposed_dot(by_row) @ moves
        deviance_slopes = -2 * ((penalty + self.ridge) * solution.beta) @ moves
        if self.scale is None:
            score = rows * deviance / (rows - freedom) ** 2
            value = rows * float(np.log(score)) / 2
            gradient = rows * (deviance_slopes / deviance / 2 + freedom_slopes / (rows - freedom))
        else:
            value = deviance / self.scale / 2 + freedom
            score, gradient = (
                self.scale * (2 * value / rows - 1),
                deviance_slopes / self.scale / 2 + freedom_slopes,
            )
        return Trial(
            point, solution, float(score), float(value), gradient, np.full((len(point),) * 2, np.nan), moves
        )
