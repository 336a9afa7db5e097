"""From a smooth term and its variables to columns and penalties: centred, scaled and split by `by`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import scipy

from workbench.core import wording
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.formula import Labels, ModelFrame
from workbench.methods.gam.bases import Expansion, RandomEffect, distinct_rows, products
from workbench.methods.gam.margins import centring, margin_of
from workbench.methods.gam.result import Smooth, points_of
from workbench.methods.gam.terms import SmoothTerm

# The most columns that are not eliminated. A Cholesky factor of this size takes about a second.
MOST_DENSE_COLUMNS = 4000


@dataclass(frozen=True)
class Built:
    """One term on the data. A factor `by` makes a smooth of each level, with the same `penalties`.

    Attributes:
        smooths: With coefficients of zero.
        codes: Each row's cell.
        table: (cells, all the smooths' columns), or None for a random effect whose cells are its columns.
        penalties: Matrices, or for a random effect a diagonal.
    """

    term: SmoothTerm
    smooths: tuple[Smooth, ...]
    codes: Ints
    table: Floats | None
    penalties: tuple[Floats, ...]


def build(term: SmoothTerm, frame: ModelFrame, knots: Mapping[str, Any]) -> Built:
    _check_variables(term, frame)
    points = points_of(frame.values, term.covariates)
    levels = _by_levels(term, frame)
    if term.is_random:
        spline, codes, table, penalties = _random_effect(term, frame, points)
    else:
        multiplies = (
            term.by is not None and levels == [None] and np.ptp(points_of(frame.values, [term.by])) > 0
        )
        spline, codes, table, penalties = _expansion(term, points, knots, is_centred=not multiplies)
    smooths = tuple(
        Smooth(
            term.label + (f":{term.by}{level or ''}" if term.by else ""),
            term.covariates,
            spline,
            0,
            term.by,
            level,
        )
        for level in levels
    )
    if term.by is None:
        return Built(term, smooths, codes, table, penalties)
    cells, firsts = distinct_rows(codes, points_of(frame.values, [term.by])[:, 0])
    check_width(len(smooths) * smooths[0].width)
    own = (np.eye(smooths[0].width) if table is None else table)[codes[firsts]]
    by = {term.by: frame.values[term.by].take(firsts)}
    table = np.hstack([own * smooth.multiplier(by, len(firsts))[:, None] for smooth in smooths])
    return Built(term, smooths, cells, table, penalties)


def check_width(columns: int) -> None:
    if columns > MOST_DENSE_COLUMNS:
        raise InputError(
            f"The model has {columns:,} coefficients beside its largest plain random effect, and the limit "
            f"is {MOST_DENSE_COLUMNS:,}. Lower k, or pool the levels of a factor."
        )


def _check_variables(term: SmoothTerm, frame: ModelFrame) -> None:
    for name in (*term.covariates, *filter(None, [term.by])):
        variable, value = frame.variables[name], frame.values[name]
        problem = ""
        if variable.kind == "matrix":
            problem = "has several columns, which is not supported"
        elif not isinstance(value, Labels) and np.isinf(value.values).any():
            problem = f"is infinite ({wording.rows(frame.places[np.isinf(value.values)])})"
        elif variable.is_factor and name != term.by and not term.is_random:
            problem = "is not a number. Make it a plain term, or give it bs = 're'"
        if problem:
            raise InputError(f"In {wording.quoted([term.label])}, {wording.quoted([name])} {problem}.")


def _by_levels(term: SmoothTerm, frame: ModelFrame) -> list[str | None]:
    """Each level has a smooth, but for the first of an ordered factor."""
    by = frame.variables.get(term.by or "")
    if by is None or by.kind not in ("factor", "ordered"):
        return [None]
    return list(by.levels[by.kind == "ordered" :])


_Parts = tuple[Expansion | RandomEffect, Ints, Floats | None, tuple[Floats, ...]]


def _random_effect(term: SmoothTerm, frame: ModelFrame, points: Floats) -> _Parts:
    counts = tuple(len(frame.variables[name].levels) for name in term.covariates)
    width = int(np.prod([count or 1 for count in counts]))
    effect = RandomEffect(counts, np.zeros(width))
    places, values = effect.entries(points)
    penalties = () if term.margins[0].is_fixed else (np.full(width, np.abs(values).max() ** 2),)
    if all(counts):
        return effect, places, None, penalties
    check_width(width)
    codes, firsts = distinct_rows(places, values)
    return effect, codes, np.eye(width)[places[firsts]] * values[firsts, None], penalties


def _expansion(term: SmoothTerm, points: Floats, knots: Mapping[str, Any], *, is_centred: bool) -> _Parts:
    codes, firsts = distinct_rows(*points.T)
    points, counts, is_tensor = points[firsts], np.bincount(codes).astype(float), term.function != "s"
    ends = np.cumsum([len(margin.covariates) for margin in term.margins])
    check_width(int(np.prod([margin.size or 1 for margin in term.margins], dtype=float)))
    margins, own = zip(
        *(
            margin_of(margin, part, counts, knots, is_tensor and term.by_values)
            for margin, part in zip(term.margins, np.split(points, ends[:-1], axis=1), strict=True)
        ),
        strict=True,
    )
    table = products(margins, points)
    is_centred = is_centred and term.function != "ti"
    constraint = centring(counts @ table) if is_centred else np.eye(table.shape[1])
    size = np.linalg.norm(table, np.inf) ** 2
    penalties = []
    for place, margin in enumerate(term.margins):
        if not margin.is_fixed:
            whole = reduce(
                np.kron, [each if at == place else np.eye(len(each)) for at, each in enumerate(own)]
            )
            penalties.append(constraint.T @ whole @ constraint * size / np.linalg.norm(whole, 1))
    spline = Expansion(margins, constraint, np.zeros(constraint.shape[1]))
    return spline, codes, table @ constraint, tuple(penalties)


def with_columns(smooth: Smooth, kept: Ints) -> Smooth:
    spline = smooth.spline
    assert isinstance(spline, Expansion)
    return replace(smooth, spline=Expansion(spline.factors, spline.constraint[:, kept], np.zeros(len(kept))))


def independent_columns(gram: Floats, earlier: Ints, own: Ints) -> Ints:
    """Which of a smooth's `own` columns stay when others are nested in it, as s(x) is in s(x, z).

    They are taken greedily, by how much of each the `earlier` columns and those already taken leave.
    """
    cross, block = gram[np.ix_(earlier, own)], gram[np.ix_(own, own)]
    left = block - cross.T @ np.linalg.lstsq(gram[np.ix_(earlier, earlier)], cross, rcond=1e-13)[0]
    if np.diag(left).max() <= (least := 1e-11 * np.diag(block).max()):
        return own[:0]
    _, pivots, rank, _ = scipy.linalg.lapack.dpstrf(left, tol=least)
    return np.sort(pivots[:rank] - 1).astype(np.int64)
