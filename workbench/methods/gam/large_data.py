"""The two short cuts that `bam` takes with many rows. Both change its answer, so both are followed.

They were found from the model matrices that `bam(fit = FALSE)` returns, and the tests hold them to its fits.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.formula import Labels, ModelFrame, Numbers
from workbench.methods.gam.bases import distinct_rows
from workbench.rcompat.random import RRandom

_SEED = 66
# The points of the grid along each covariate, for a basis of one, two or more of them.
_GRIDS = (1000, 100, 25)


def representative_rows(frame: ModelFrame, size: int, texts: Collection[str]) -> Ints | None:
    """A draw of `size` rows, the first of which give way to each variable's extremes or levels.

    Conditions and the variables in `texts`, which are not factors in R, have no rows of their own.
    """
    if frame.rows <= size:
        return None
    random = RRandom(_SEED)
    drawn, shuffled = random.sample(frame.rows, size), random.sample(frame.rows, frame.rows)
    chosen: list[int] = []
    for name, value in (
        *frame.values.items(),
        *((name, Numbers(each)) for name, each in frame.extras.items()),
    ):
        if not isinstance(value, Labels):
            highest = value.values.reshape(frame.rows, -1)
            chosen += [highest.min(axis=1).argmin(), highest.max(axis=1).argmax()]
        elif name not in texts and frame.variables[name].kind != "logical":
            codes = value.codes[shuffled]
            firsts = distinct_rows(codes)[1]
            chosen += shuffled[firsts[np.argsort(codes[firsts])]].tolist()
    return np.append(np.array(chosen, dtype=np.int64), drawn[len(chosen) :])


def on_grid(points: Floats) -> Floats:
    """The points as they are if few are distinct, and otherwise moved to an even grid over their range."""
    size = _GRIDS[min(points.shape[1], len(_GRIDS)) - 1]
    if len(distinct_rows(*points.T)[1]) <= size ** points.shape[1]:
        return points
    low, step = points.min(axis=0), np.ptp(points, axis=0) / (size - 1)
    return low + np.rint((points - low) / np.where(step > 0, step, 1)) * step


def with_plain_terms_on_grid(frame: ModelFrame, labels: Collection[str]) -> ModelFrame:
    values = {
        name: replace(value, values=on_grid(value.values[:, None])[:, 0])
        for name, value in frame.values.items()
        if name in labels and isinstance(value, Numbers) and not value.is_matrix
    }
    return replace(frame, values={**frame.values, **values}, _blocks={})
