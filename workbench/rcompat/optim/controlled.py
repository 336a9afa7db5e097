"""`optim` in full: its `control` list, bounds, a gradient of the caller's, counts and the Hessian."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.rcompat.optim.annealing import anneal
from workbench.rcompat.optim.descent import conjugate_gradients, variable_metric
from workbench.rcompat.optim.one_variable import minimum_between
from workbench.rcompat.optim.problem import Gradient, Minimum, Objective
from workbench.rcompat.optim.simplex import nelder_mead
from workbench.rcompat.random import RRandom

# The default of `maxit` for each method.
METHODS = {"Nelder-Mead": 500, "BFGS": 100, "CG": 100, "L-BFGS-B": 100, "SANN": 10_000, "Brent": 500}

_EPSILON = math.ulp(1)
_MESSAGES = {
    "REDUCTION": "CONVERGENCE: REL_REDUCTION_OF_F <= FACTR*EPSMCH",
    "GRADIENT": "CONVERGENCE: NORM OF PROJECTED GRADIENT <= PGTOL",
    "ITERATIONS": "NEW_X",
}
_FAILED = "ERROR: ABNORMAL_TERMINATION_IN_LNSRCH"


@dataclass(frozen=True)
class Control:
    """R's `control` list, under R's names."""

    maxit: int | None = None
    reltol: float = math.sqrt(_EPSILON)
    fnscale: float = 1.0
    parscale: Any = 1.0
    ndeps: Any = 1e-3
    factr: float = 1e7
    pgtol: float = 0.0
    lmm: int = 5
    trace: int = 0


class Search:
    """One problem, in the scaled units that R's methods work in, with counts of its evaluations."""

    def __init__(self, objective: Objective, gradient: Gradient | None, size: int, control: Control) -> None:
        self._objective, self._gradient, self._control = objective, gradient, control
        self._scale = np.broadcast_to(np.asarray(control.parscale, dtype=float), size)
        self._steps = np.broadcast_to(np.asarray(control.ndeps, dtype=float), size)
        self.values_used = self.gradients_used = 0
        self.message: str | None = None

    def minimise(self, start: Floats, method: str, lower: Floats, upper: Floats, random: RRandom) -> Minimum:
        """The result is in the caller's units."""
        control, start = self._control, start / self._scale
        lower, upper = lower / self._scale, upper / self._scale
        maxit = METHODS[method] if control.maxit is None else int(control.maxit)
        if method not in ("Brent", "SANN") and not math.isfinite(self._value(np.clip(start, lower, upper))):
            raise ValueError("the function is not finite at the starting values")

        def objective(point: Floats) -> float:
            self.values_used += 1
            return self._value(point)

        def gradient(point: Floats) -> Floats:
            self.gradients_used += 1
            return self._slopes(point, lower, upper)

        if method in ("L-BFGS-B", "Brent"):
            found = self._within_bounds(method, objective, gradient, start, np.c_[lower, upper], maxit)
        elif maxit == 0:
            found = Minimum(start, self._value(start), converged=True)
        elif method == "SANN":
            found = anneal(objective, start, maxit=maxit, random=random)
        elif method == "Nelder-Mead":
            found = nelder_mead(objective, start, maxit=maxit, reltol=control.reltol)
        else:
            descend = variable_metric if method == "BFGS" else conjugate_gradients
            found = descend(objective, gradient, start, maxit=maxit, reltol=control.reltol)
            # R counts the step that CG no longer takes.
            self.gradients_used += method == "CG" and not found.converged
        return Minimum(found.point * self._scale, found.value * control.fnscale, found.converged)

    def hessian(self, point: Floats) -> Floats:
        """By central differences of the gradient, as `optimHess`."""
        point, steps = point / self._scale, self._steps / self._scale
        rows = [
            (self._slopes(point + shift) - self._slopes(point - shift)) / (2 * step)
            for shift, step in zip(np.diag(steps), steps, strict=True)
        ]
        matrix = np.array(rows) * self._control.fnscale / np.outer(self._scale, self._scale)
        return (matrix + matrix.T) / 2

    def _value(self, point: Floats) -> float:
        return self._objective(point * self._scale) / self._control.fnscale

    def _slopes(self, point: Floats, lower: Any = -math.inf, upper: Any = math.inf) -> Floats:
        if self._gradient is not None:
            return self._gradient(point * self._scale) * self._scale / self._control.fnscale
        slopes = np.empty(len(point))
        for at, shift in enumerate(np.diag(self._steps)):
            above, below = np.minimum(point + shift, upper), np.maximum(point - shift, lower)
            width = min(shift[at], (upper - point)[at]) + min(shift[at], (point - lower)[at])
            slopes[at] = (self._value(above) - self._value(below)) / width
        if not np.isfinite(slopes).all():
            raise ValueError(
                "the function is not finite a step away from the search. Set 'parscale' or bounds"
            )
        return slopes

    def _within_bounds(
        self, method: str, objective: Objective, gradient: Gradient, start: Floats, bounds: Floats, maxit: int
    ) -> Minimum:
        from scipy.optimize import minimize

        control = self._control
        if method == "Brent":
            if len(start) != 1 or not np.isfinite(bounds).all():
                raise ValueError("the method 'Brent' needs one parameter, with finite bounds")
            place = minimum_between(
                lambda x: _or_largest(objective(np.array([x]))), bounds[0, 0], bounds[0, 1], control.reltol
            )
            return Minimum(np.array([place]), self._value(np.array([place])), converged=True)

        def finite(point: Floats) -> float:
            if not math.isfinite(value := objective(point)):
                raise ValueError("L-BFGS-B needs finite values of 'fn'")
            return value

        # As in R, this method ignores `reltol`, and stops only once it has passed `maxit`.
        options = {"maxcor": int(control.lmm), "ftol": control.factr * _EPSILON, "gtol": control.pgtol}
        options["maxiter"] = maxit + 1
        found = minimize(finite, start, jac=gradient, method=method, bounds=bounds, options=options)
        self.message = next((text for key, text in _MESSAGES.items() if key in found.message), _FAILED)
        return Minimum(found.x, float(found.fun), converged=bool(found.success))


def _or_largest(value: float) -> float:
    return value if math.isfinite(value) else sys.float_info.max
