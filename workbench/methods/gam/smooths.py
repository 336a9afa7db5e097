"""From a smooth term and its variables to columns and penalties: centred, scaled and split by `by`."""

import math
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
from workbench.methods.gam.large_data import on_grid
from workbench.methods.gam.margins import centring, margin_of
from workbench.methods.gam.result import Smooth, points_of
from workbench.methods.gam.terms import SmoothTerm

# The most columns that are not eliminated. A Cholesky factor of this size takes about a second.
_MOST_DENSE_COLUMNS = 4000
_MOST_LEVELS = 1_000_000


@dataclass(frozen=True)
class Built:
    """One term on the data. A factor `by` makes a smooth of each level, with the same `penalties`.

    Attributes:
        smooths: With coefficients of zero.
        codes: Each row's cell.
        table: (cells, all the smooths' columns), or None for a random effect whose cells are its columns.
        penalties: Matrices, or for a random effect a diagonal.
        scaling: What each was multiplied by, to make it about as large as X'X.
    """

    term: SmoothTerm
    smooths: tuple[Smooth, ...]
    codes: Ints
    table: Floats | None
    penalties: tuple[Floats, ...]
    scaling: tuple[float, ...]


@dataclass(frozen=True)
class Setting:
    """How the bases are to be set up.

    Attributes:
        sample: The rows from which `bam` takes its knots and centres, or None for all.
        is_swept: Centre as `bam` does, by dropping a column and taking its mean from each of the others.
        is_discrete: Round the covariates to a grid first.
    """

    knots: Mapping[str, Any]
    sample: Ints | None = None
    is_swept: bool = False
    is_discrete: bool = False


def build(term: SmoothTerm, frame: ModelFrame, setting: Setting) -> Built:
    _check_variables(term, frame)
    parts = [points_of(frame.values, margin.covariates) for margin in term.margins]
    points = np.hstack(
        [on_grid(part) if setting.is_discrete and not term.is_random else part for part in parts]
    )
    levels = _by_levels(term, frame)
    if term.is_random:
        whole = _random_effect(term, frame, points)
    else:
        multiplies = (
            term.by is not None and levels == [None] and np.ptp(points_of(frame.values, [term.by])) > 0
        )
        whole = _expansion(term, points, setting, is_centred=not multiplies)
    if term.by is None:
        return whole
    (one,), by = whole.smooths, frame.values[term.by]
    if setting.is_discrete and not isinstance(by, Labels):
        by = replace(by, values=on_grid(by.values[:, None])[:, 0])
    smooths = tuple(
        replace(one, label=f"{one.label}:{term.by}{level or ''}", by=term.by, level=level) for level in levels
    )
    cells, firsts = distinct_rows(whole.codes, by.codes if isinstance(by, Labels) else by.values)
    check_width(len(smooths) * one.width)
    own, values = (
        (np.eye(one.width) if whole.table is None else whole.table)[whole.codes[firsts]],
        {term.by: by.take(firsts)},
    )
    table = np.hstack([own * smooth.multiplier(values, len(firsts))[:, None] for smooth in smooths])
    return replace(whole, smooths=smooths, codes=cells, table=table)


def check_width(columns: int) -> None:
    if columns > _MOST_DENSE_COLUMNS:
        raise InputError(
            f"The model has {columns:,} coefficients beside its largest plain random effect, and the limit "
            f"is {_MOST_DENSE_COLUMNS:,}. Lower k, or pool the levels of a factor."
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


def _random_effect(term: SmoothTerm, frame: ModelFrame, points: Floats) -> Built:
    counts = tuple(len(frame.variables[name].levels) for name in term.covariates)
    width = math.prod(filter(None, counts))
    check_width(0 if all(counts) and width <= _MOST_LEVELS else width)
    effect = RandomEffect(counts, np.zeros(width))
    places, values = effect.entries(points)
    scaling = () if term.margins[0].is_fixed else (float(np.abs(values).max() or 1) ** 2,)
    smooth = Smooth(term.label, term.covariates, effect, 0)
    built = Built(term, (smooth,), places, None, tuple(np.full(width, each) for each in scaling), scaling)
    if all(counts):
        return built
    codes, firsts = distinct_rows(places, values)
    return replace(built, codes=codes, table=np.eye(width)[places[firsts]] * values[firsts, None])


def _expansion(term: SmoothTerm, points: Floats, setting: Setting, *, is_centred: bool) -> Built:
    codes, firsts = distinct_rows(*points.T)
    rows = np.bincount(codes if setting.sample is None else codes[setting.sample], minlength=len(firsts))
    points, used, counts = points[firsts], rows > 0, rows[rows > 0].astype(float)
    parts = np.split(
        points[used], np.cumsum([len(margin.covariates) for margin in term.margins])[:-1], axis=1
    )
    check_width(math.prod(margin.size or 1 for margin in term.margins))
    by_values = term.function != "s" and term.by_values
    made = [
        margin_of(*pair, counts, setting.knots, by_values) for pair in zip(term.margins, parts, strict=True)
    ]
    margins, own = tuple(margin for margin, _ in made), [penalty for _, penalty in made]
    if term.function != "s":
        own = [penalty / np.linalg.norm(penalty, 2) for penalty in own]
    table = products(margins, points)
    seen = table if used.all() else table[used]
    constraint = penalised = np.eye(table.shape[1])
    if is_centred and term.function != "ti":
        constraint, penalised = _swept(seen, counts) if setting.is_swept else (centring(counts @ seen),) * 2
    size, penalties, scaling = np.linalg.norm(seen, np.inf) ** 2, [], []
    for place, margin in enumerate(term.margins):
        if not margin.is_fixed:
            factors: list[Any] = [each if at == place else np.eye(len(each)) for at, each in enumerate(own)]
            whole = reduce(np.kron, factors)
            scaling.append(float(size / np.linalg.norm(whole, 1)))
            penalties.append(penalised.T @ whole @ penalised * scaling[-1])
    smooth = Smooth(
        term.label, term.covariates, Expansion(margins, constraint, np.zeros(constraint.shape[1])), 0
    )
    return Built(term, (smooth,), codes, table @ constraint, tuple(penalties), tuple(scaling))


def _swept(table: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The columns less their means, without the one that varies least; and that choice of columns alone."""
    means = counts @ table / counts.sum()
    chosen = np.delete(np.eye(len(means)), np.argmin(counts @ (table - means) ** 2), axis=1)
    constant = np.linalg.lstsq(table, np.ones(len(table)), rcond=None)[0]
    return chosen - np.outer(constant, means @ chosen), chosen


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
