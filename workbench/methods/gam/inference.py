"""The covariance of a finished fit, its degrees of freedom, and the tests of its smooths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats
from workbench.methods.gam.columns import Arrow
from workbench.methods.gam.design import GamDesign
from workbench.methods.gam.result import SmoothTest
from workbench.methods.gam.search import Found
from workbench.methods.gam.solver import Inverse


@dataclass(frozen=True, eq=False)
class Posterior:
    """V = (X'WX + S)^-1 with Fisher's weights, and F = V X'WX."""

    design: GamDesign
    found: Found
    is_extended: bool

    @cached_property
    def penalty(self) -> Floats:
        return self.found.criterion.penalty(self.found.trial.point)

    @cached_property
    def gram(self) -> Arrow:
        solution = self.found.trial.solution
        if solution.standing is None or solution.standing.is_canonical:
            return solution.gram
        return self.design.columns.gram(solution.standing.fisher)

    @cached_property
    def inverse(self) -> Inverse:
        return Inverse.of(self.gram, self.penalty + self.found.criterion.ridge)

    def _left_by(self, matrix: Arrow) -> Floats:
        """The diagonal of I - `matrix` S, for R's coefficients."""
        design, width = self.design, matrix.dense.shape[1]
        dense = design.change @ (np.eye(width) - matrix.dense[:width] * self.penalty[:width])
        tail = 1 - matrix.tail * self.penalty[width:]
        return np.append(np.einsum("ij,ji->i", dense, design.back), tail)[design.places]

    @cached_property
    def edf(self) -> Floats:
        return self._left_by(self.inverse.arrow(self.design.columns.dense_width))

    @cached_property
    def edf1(self) -> Floats:
        return self._left_by(self.inverse.around(self.penalty, self.design.columns.dense_width))

    def corrected_edf(self, scale: float) -> float:
        return float(self.edf.sum())

    def tests(self, scale: float, df_residual: float | None) -> tuple[SmoothTest, ...]:
        return ()
