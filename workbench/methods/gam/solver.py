"""The coefficients for given smoothing parameters, by penalised iteratively reweighted least squares.

    minimise  D(beta) + beta' S beta,   where D is the deviance and S = sum of lambda_j S_j is diagonal.

Each step is Newton's, beta += H^-1 (X' score - S beta) with H = X'WX + S, and is halved until it descends.
W has the observed weights, or Fisher's where those leave H indefinite. The diagonal block of one random
effect is eliminated, so a step costs O(q p^2) beside the sums over the rows (Wood 2017, chapter 6).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.methods.gam.columns import Arrow, Columns
from workbench.methods.gam.likelihood import Standing
from workbench.numerics.glm.r_families import RFamily
from workbench.numerics.glm.rows import Chunk

# Squared lengths of a step, in standard errors. Below the second, only rounding can stop them shrinking.
_SETTLED, _NEARLY_SETTLED = 1e-17, 1e-9
_MOST_STEPS, _MOST_HALVINGS = 200, 40
# The rounding of a sum over the rows, as a share of it.
ROUNDING = 1e-12


class Unsolved(ArithmeticError):
    """There is no fit at these smoothing parameters."""


def dispersion_guess(standing: Standing, height: float) -> float:
    """From the penalised deviance, which for an exact fit is only rounding."""
    return max(height, ROUNDING * float(standing.fisher @ standing.eta**2), ROUNDING**2) / len(standing.eta)


@dataclass(frozen=True, eq=False)
class Inverse:
    """H^-1 = root root' + diag(rest), where `root` is (p + q, p) and `rest` is zero on the first p."""

    root: Floats
    rest: Floats
    log_determinant: float

    @classmethod
    def of(cls, gram: Arrow, penalty: Floats, only: Bools | None = None) -> "Inverse":
        """Of H = `gram` + diag(`penalty`), or of its part in `only` some columns, with zeros elsewhere."""
        width = gram.dense.shape[1]
        used = np.arange(width) if only is None else np.flatnonzero(only[:width])
        tail, border = gram.tail + penalty[width:], gram.dense[width:, used]
        shares = border / tail[:, None]
        schur = gram.dense[np.ix_(used, used)] + np.diag(penalty[used]) - border.T @ shares
        upper, failed = scipy.linalg.lapack.dpotrf(schur) if len(used) else (schur, 0)
        if failed or not (tail > 0).all() or not np.isfinite(upper).all():
            raise Unsolved
        root = np.zeros((len(penalty), len(used)))
        root[used] = scipy.linalg.lapack.dtrtri(upper)[0] if len(used) else upper
        root[width:] = -shares @ root[used]
        log_determinant = 2 * np.log(np.diag(upper)).sum() + np.log(tail).sum()
        return cls(root, np.append(np.zeros(width), 1 / tail), float(log_determinant))

    def __matmul__(self, values: Floats) -> Floats:
        return self.root @ (self.root.T @ values) + (self.rest * values.T).T

    @cached_property
    def diagonal(self) -> Floats:
        return np.einsum("ij,ij->i", self.root, self.root) + self.rest

    def arrow(self, width: int) -> Arrow:
        return Arrow(self.root @ self.root[:width].T, self.diagonal[width:])

    def around(self, middle: Floats, width: int) -> Arrow:
        """H^-1 diag(middle) H^-1."""
        root, shrunk = self.root, (self.rest * middle)[:, None] * self.root
        left = root @ (root.T * middle @ root) + shrunk
        tail = np.einsum("ij,ij->i", left + shrunk, root) + self.rest**2 * middle
        return Arrow(left @ root[:width].T, tail[width:])

    def double_traces(self, diagonals: Floats) -> Floats:
        """tr(H^-1 A H^-1 B) for each two of the diagonal matrices in the rows of `diagonals`."""
        inner = np.empty((len(diagonals), self.root.shape[1] ** 2))
        for flat, diagonal in zip(inner, diagonals, strict=True):
            rows = self.root[diagonal > 0]
            flat[:] = (rows.T * diagonal[diagonal > 0] @ rows).ravel()
        return inner @ inner.T + diagonals * (self.rest * (2 * self.diagonal - self.rest)) @ diagonals.T


@dataclass(frozen=True, eq=False)
class Solution:
    """`gram` is X'WX, and `inverse` that of H. A working model has no `standing`, since its W is fixed."""

    beta: Floats
    deviance: float
    gram: Arrow
    inverse: Inverse
    standing: Standing | None = None
    steps: int = 1


@dataclass(frozen=True, eq=False)
class Penalised:
    columns: Columns
    rows: Chunk

    def standing(self, family: RFamily, beta: Floats) -> Standing:
        return Standing(family, self.rows, self.columns.dot(beta) + self.rows.offset)

    def start(self, family: RFamily, penalty: Floats) -> Floats:
        """The coefficients nearest to one overall level or, if that is out of range, to the responses."""
        rows, weight = self.rows, self.rows.weight
        offset = np.where(weight > 0, rows.offset, 0)
        means = family.link.mean(rows.start)
        if family.link_name == "log":
            level = np.log(weight @ means / (weight @ np.exp(offset)))
        else:
            level = (
                family.link.predictor(np.array([weight @ means / weight.sum()]))
                - weight @ offset / weight.sum()
            )
        inverse = Inverse.of(self.columns.gram(weight), penalty)
        for target in (level, rows.start - offset):
            beta = inverse @ self.columns.transposed_dot(weight * target)
            if math.isfinite(self.standing(family, beta).deviance):
                return beta
        raise InputError(
            f"The {family.link_name} link cannot start from these responses. Choose a link that keeps the "
            "means in range, such as log."
        )

    def solve(self, family: RFamily, penalty: Floats, *starts: Floats, settled: float = _SETTLED) -> Solution:
        """From the first of the `starts` that is in range."""
        for beta in starts:
            if math.isfinite((standing := self.standing(family, beta)).deviance):
                break
        last = math.inf
        for steps in range(1, _MOST_STEPS):
            gram, inverse = self._curvature(standing, penalty)
            gradient = self.columns.transposed_dot(standing.score) - penalty * beta
            step, height = inverse @ gradient, standing.deviance + float(penalty @ beta**2)
            length = float(gradient @ step) / dispersion_guess(standing, height)
            if length < settled or last / 2 < length < _NEARLY_SETTLED:
                return Solution(
                    beta + step,
                    standing.deviance - 2 * float(penalty * beta @ step),
                    gram,
                    inverse,
                    standing,
                    steps,
                )
            for _ in range(_MOST_HALVINGS):
                standing = self.standing(family, beta + step)
                if standing.deviance + penalty @ (beta + step) ** 2 <= height * (1 + ROUNDING):
                    break
                step = step / 2
            else:
                break
            beta, last = beta + step, length
        raise Unsolved

    def _curvature(self, standing: Standing, penalty: Floats) -> tuple[Arrow, Inverse]:
        try:
            return (gram := self.columns.gram(standing.newton)), Inverse.of(gram, penalty)
        except Unsolved:
            return (gram := self.columns.gram(standing.fisher)), Inverse.of(gram, penalty)


@dataclass(frozen=True, eq=False)
class Working:
    """The weighted least squares of one step from `beta`, whose deviance there is the Pearson statistic."""

    beta: Floats
    pearson: float
    gram: Arrow
    score: Floats

    @classmethod
    def at(cls, columns: Columns, standing: Standing, beta: Floats) -> "Working":
        return cls(
            beta, standing.pearson, columns.gram(standing.fisher), columns.transposed_dot(standing.score)
        )

    def solve(self, _: RFamily, penalty: Floats, *starts: Floats, settled: float = 0) -> Solution:
        inverse = Inverse.of(self.gram, penalty)
        step = inverse @ (self.score - penalty * self.beta)
        deviance = self.pearson - step @ (2 * self.score - self.gram @ step)
        return Solution(self.beta + step, max(float(deviance), 0), self.gram, inverse)
