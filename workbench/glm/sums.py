"""The one pass over the rows. Every estimate, error and likelihood follows from these sums.

It rests on one identity of the exponential family: a cell's deviance about any mean is its deviance about
its own average, plus its weight times the deviance of that average. The same holds for squares.
"""

from dataclasses import dataclass, replace

import numpy as np

from workbench.arrays import Bools, Floats, Ints
from workbench.glm.families import Family, Sample

# Rows are read in blocks whose working arrays stay in the processor's cache.
_BLOCK = 1 << 14


@dataclass(frozen=True)
class CellSums:
    """By cell: the `rows`, their `weight`, their `average` response and the `squares` about it.

    `deviance` is about the averages, over all cells. `constant` and `log_jacobian` are the family's.
    """

    rows: Ints
    weight: Floats
    average: Floats
    squares: Floats
    deviance: float
    constant: float = 0.0
    log_jacobian: float = 0.0

    def only(self, kept: Bools) -> "CellSums":
        by_cell = ("rows", "weight", "average", "squares")
        return replace(self, **{name: getattr(self, name)[kept] for name in by_cell})

    def lack_of_fit(self, family: Family, mean: Floats) -> float:
        """How much the deviance about `mean` exceeds that about the cells' averages."""
        return float(self.weight @ family.deviance(self.average, mean))

    def pearson(self, family: Family, mean: Floats) -> float:
        squares = self.squares + self.weight * (self.average - mean) ** 2
        return float((squares / family.variance(mean)).sum())


def sum_by_cell(family: Family, cell: Ints, sample: Sample, cells: int, threshold: float) -> CellSums:
    step = max(_BLOCK, 32 * cells)
    parts = []
    for start in range(0, len(cell), step):
        block = sample[start : start + step]
        sums = _about_averages(family, cell[start : start + step], block.response, block.weight, cells)
        constant, log_jacobian = family.constant(block), family.log_jacobian(block, threshold)
        parts.append(replace(sums, constant=constant, log_jacobian=log_jacobian))

    # The blocks' averages are pooled as if they were rows.
    weight, average = np.array([part.weight for part in parts]), np.array([part.average for part in parts])
    held = weight > 0
    between = _about_averages(family, np.nonzero(held)[1], average[held], weight[held], cells)
    return CellSums(
        rows=np.sum([part.rows for part in parts], axis=0),
        weight=between.weight,
        average=between.average,
        squares=between.squares + np.sum([part.squares for part in parts], axis=0),
        deviance=between.deviance + sum(part.deviance for part in parts),
        constant=sum(part.constant for part in parts),
        log_jacobian=sum(part.log_jacobian for part in parts),
    )


def _about_averages(family: Family, cell: Ints, response: Floats, weight: Floats, cells: int) -> CellSums:
    rows = np.bincount(cell, minlength=cells)
    is_unweighted = bool((weight == 1).all())

    def weighted(values: Floats) -> Floats:
        return values if is_unweighted else weight * values

    total = rows.astype(float) if is_unweighted else np.bincount(cell, weight, cells).astype(float)
    average = np.bincount(cell, weighted(response), cells) / np.where(rows, total, 1)
    centre = average.take(cell)
    squares = np.bincount(cell, weighted((response - centre) ** 2), cells).astype(float)
    return CellSums(rows, total, average, squares, float(weighted(family.deviance(response, centre)).sum()))
