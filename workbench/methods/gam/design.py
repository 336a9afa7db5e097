"""A whole model's columns and penalties, in parameters that make every penalty diagonal.

Diagonal penalties keep the fit accurate however far apart the smoothing parameters run, and make the log
determinant of their sum a sum of logs.
"""

from dataclasses import dataclass

import numpy as np

from workbench.core import wording
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.formula import Block, Design
from workbench.methods.gam.bases import distinct_rows
from workbench.methods.gam.columns import Columns, Piece
from workbench.methods.gam.result import Smooth
from workbench.methods.gam.smooths import Built, check_width, independent_columns, with_columns
from workbench.methods.gam.terms import SmoothTerm

# A random effect with fewer levels costs less as dense columns.
_FEWEST_ELIMINATED = 50
# Shares of the largest eigenvalue, of a whitened penalty, and of a column's sum of squares.
_ZERO_EIGENVALUE, _ZERO_SHARE, _ALIASED = 3e-13, 1e-9, 1e-11
# The search starts where the penalised coefficients keep about this share of their freedom.
_FIRST_FREEDOM = 0.4


@dataclass(frozen=True)
class GamDesign:
    """X has p dense columns and q eliminated ones, and there are m penalties.

    Attributes:
        penalties: (m, p + q), the diagonal of each.
        names: R's name for each smoothing parameter.
        given: (m,), the values in the terms' own `sp`, with NaN where there are none.
        first: (m,), smoothing parameters to start from.
        change: R's dense coefficients are this times the first p of ours.
        back: Ours are this times R's.
        places: Where each of R's coefficients is, among its dense ones and then the q others.
        of_smooths: Each smooth's columns in X.
        scaling: (m,), how many times each penalty is its basis's own. R's `S.scale` is the reciprocal.
    """

    columns: Columns
    smooths: tuple[Smooth, ...]
    penalties: Floats
    names: tuple[str, ...]
    given: Floats
    first: Floats
    change: Floats
    back: Floats
    places: Ints
    of_smooths: tuple[Ints, ...]
    scaling: Floats

    def in_r_terms(self, values: Floats) -> Floats:
        """Coefficients, or the rows of a root of their covariance."""
        dense, rest = np.split(values, [self.change.shape[1]])
        return np.concatenate([self.change @ dense, rest])[self.places]


@dataclass
class _Placed:
    """One smooth, with its columns in X."""

    smooth: Smooth
    term: SmoothTerm
    columns: Ints
    penalties: list[Floats]
    scaling: tuple[float, ...]


def set_up(built: list[Built], parametric: Design, weights: Floats, select: bool) -> GamDesign:
    """`weights` are the working weights at the start. `select` penalises what each smooth leaves free."""
    columns, placed = _laid_out(parametric, built)
    fixed, dense = len(parametric.names), columns.dense_width
    _constrain_nested(placed, columns, parametric.spec.parsed.intercept)
    gram = columns.gram(weights)
    change, back, diagonals = np.eye(dense), np.eye(dense), []
    for each in placed:
        rotation, own = _diagonalised(each, select)
        if rotation is not None:
            change[np.ix_(each.columns, each.columns)] = rotation
            back[np.ix_(each.columns, each.columns)] = np.linalg.inv(rotation)
        for diagonal in own:
            diagonals.append(np.zeros(columns.width))
            diagonals[-1][each.columns] = diagonal
    penalties = np.reshape(diagonals, (-1, columns.width))
    places = np.concatenate([np.arange(fixed), *(each.columns for each in placed)])
    is_kept = np.isin(np.arange(columns.width), places)
    free = np.flatnonzero(is_kept & ~penalties.any(axis=0))
    # Where a plain term repeats a smooth's straight part, it is the plain term that goes.
    free = free[np.argsort((free < fixed) & (free >= parametric.spec.parsed.intercept), kind="stable")]
    is_kept[free] = _independent(change[:, free].T @ gram.dense[:dense] @ change[:, free])
    change = change[:, is_kept[:dense]]
    return GamDesign(
        columns.transformed(change),
        tuple(each.smooth for each in placed),
        penalties[:, is_kept],
        tuple(name for each in placed for name in _penalty_names(each)),
        np.concatenate([[], *map(_given, placed)]),
        _first_guess(placed, gram.diagonal),
        change,
        back[is_kept[:dense]],
        places,
        tuple(np.cumsum(is_kept)[each.columns[is_kept[each.columns]]] - 1 for each in placed),
        np.array([(*each.scaling, 1.0)[at] for each in placed for at in range(len(each.penalties))]),
    )


def _laid_out(parametric: Design, built: list[Built]) -> tuple[Columns, list[_Placed]]:
    rows, pieces, placed, start = parametric.rows, [], [], 0
    for block in parametric.blocks:
        pieces.append(_parametric_piece(block, start, rows))
        start += len(block.names)
    widths = [sum(smooth.width for smooth in each.smooths) for each in built]
    plain = [at for at, each in enumerate(built) if each.table is None and each.penalties]
    largest = max(plain, key=widths.__getitem__, default=None)
    eliminated = largest if largest is not None and widths[largest] >= _FEWEST_ELIMINATED and start else None
    check_width(dense := start + sum(width for at, width in enumerate(widths) if at != eliminated))
    for at, (each, width) in enumerate(zip(built, widths, strict=True)):
        if at == eliminated:
            pieces.append(Piece(dense + np.arange(width), each.codes, None))
        else:
            table = np.eye(width) if each.table is None else each.table
            pieces.append(Piece(start + np.arange(width), each.codes, table))
            start += width
        for smooth, own in zip(each.smooths, np.split(pieces[-1].columns, len(each.smooths)), strict=True):
            placed.append(_Placed(smooth, each.term, own, list(each.penalties), each.scaling))
    if not pieces:
        raise InputError("The formula has no terms and no intercept, so there is nothing to fit.")
    return Columns.of(pieces, rows), placed


def _parametric_piece(block: Block, start: int, rows: int) -> Piece:
    keys = np.zeros(rows, dtype=np.int32) if block.codes is None else block.codes
    codes, firsts = distinct_rows(keys, *([] if block.numbers is None else block.numbers.T))
    return Piece(start + np.arange(len(block.names)), codes, block.take(firsts).dense(len(firsts)))


def _constrain_nested(placed: list[_Placed], columns: Columns, has_intercept: bool) -> None:
    """A smooth loses the columns that smooths of fewer variables, or earlier ones, repeat."""
    nesting = [each for each in placed if not each.term.is_random and each.term.function != "ti"]
    nesting.sort(key=lambda each: len(each.smooth.covariates))
    gram = None
    for at, each in enumerate(nesting):
        if inner := [other.columns for other in nesting[:at] if _variables(other) & _variables(each)]:
            gram = columns.gram(np.ones(columns.rows)).dense if gram is None else gram
            kept = independent_columns(gram, np.concatenate([np.arange(has_intercept), *inner]), each.columns)
            if not len(kept):
                raise InputError(f"Other terms already hold all of {wording.quoted([each.smooth.label])}.")
            each.smooth, each.columns = with_columns(each.smooth, kept), each.columns[kept]
            each.penalties = [penalty[np.ix_(kept, kept)] for penalty in each.penalties]


def _variables(placed: _Placed) -> set[tuple[str | None, ...]]:
    return {(name, placed.smooth.by, placed.smooth.level) for name in placed.smooth.covariates}


def _diagonalised(placed: _Placed, select: bool) -> tuple[Floats | None, list[Floats]]:
    """New parameters for a smooth, and its penalties' diagonals in them. `select` adds to its penalties.

    Once their sum is whitened, a term's penalties commute, and so share their eigenvectors.
    """
    penalties = placed.penalties
    if not penalties or placed.term.is_random:
        return None, penalties
    sizes = [float(np.linalg.norm(penalty)) for penalty in penalties]
    values, vectors = np.linalg.eigh(
        sum(penalty / size for penalty, size in zip(penalties, sizes, strict=True))
    )
    is_free = values < _ZERO_EIGENVALUE * values[-1]
    null, white = vectors[:, is_free], vectors[:, ~is_free] / np.sqrt(values[~is_free])
    shares = [white.T @ penalty @ white / size for penalty, size in zip(penalties, sizes, strict=True)]
    turn = np.eye(white.shape[1])
    if len(shares) > 1:
        turn = np.linalg.eigh(sum(np.sqrt(at + 1) * share for at, share in enumerate(shares)))[1]
    diagonals = []
    for share, size in zip(shares, sizes, strict=True):
        diagonal = np.diag(turned := turn.T @ share @ turn)
        if len(shares) > 2 and not np.allclose(turned, np.diag(diagonal), atol=1e-6):
            raise InputError(
                f"{wording.quoted([placed.smooth.label])} has three or more margins, and either a shrinkage "
                "basis or other smooths nested in it. That is not supported: write it with ti()."
            )
        diagonals.append(np.pad(np.where(diagonal > _ZERO_SHARE, diagonal * size, 0), (0, null.shape[1])))
    if select and null.size:
        penalties.append(null @ null.T)
        diagonals.append(np.pad(np.ones(null.shape[1]), (white.shape[1], 0)))
    return np.hstack([white @ turn, null]), diagonals


def _independent(gram: Floats) -> Bools:
    """Which columns the earlier ones do not explain."""
    root, is_kept = np.zeros_like(gram), np.zeros(len(gram), dtype=bool)
    for column in range(len(gram)):
        left = gram[column, column:] - root[:column, column] @ root[:column, column:]
        if left[0] > _ALIASED * gram[column, column]:
            root[column, column:], is_kept[column] = left / np.sqrt(left[0]), True
    return is_kept


def _penalty_names(placed: _Placed) -> list[str]:
    count = len(placed.penalties)
    return [placed.smooth.label + (str(at + 1) if count > 1 else "") for at in range(count)]


def _given(placed: _Placed) -> Floats:
    count, given = len(placed.penalties), placed.term.sp
    if given and len(given) != count:
        raise InputError(
            f"{wording.quoted([placed.smooth.label])} needs {wording.count(count, 'value')} of sp."
        )
    return np.array(given or [np.nan] * count, dtype=float)


def _first_guess(placed: list[_Placed], information: Floats) -> Floats:
    """Each penalty is made as large as the information on its coefficients, and all then move by tens."""
    first, total = [], np.zeros(len(information))
    for each in placed:
        for penalty in each.penalties:
            diagonal = penalty if penalty.ndim == 1 else np.diag(penalty)
            acts = diagonal > _ZERO_EIGENVALUE * diagonal.max()
            first.append((information[each.columns[acts]].mean() or 1) / diagonal[acts].mean())
            total[each.columns[acts]] += first[-1] * diagonal[acts]
    if not (used := (total > 0) & (information > 0)).any():
        return np.array(first)
    ratios, factor = total[used] / information[used], 1.0
    while np.mean(1 / (1 + factor * ratios)) > _FIRST_FREEDOM:
        factor *= 10
    while np.mean(1 / (1 + factor * ratios)) < _FIRST_FREEDOM:
        factor /= 10
    return np.array(first) * factor
