"""Turns one of mgcv's saved smooths, with its coefficients, into a spline.

The parts of a smooth are those that its help page lists. How the constraints are stored was found from
what `PredictMat` returns, and the tests hold each form to it.
"""

import math

import numpy as np

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.data.read.r_values import RValue
from workbench.methods.gam.bases import BSplineBasis, CubicBasis, Expansion, Margin
from workbench.methods.gam.splines import CubicSpline, TensorProduct, ThinPlate
from workbench.migrate.importers.finding import Refusal

_THIN_PLATE, _CUBIC = ("tprs.smooth", "ts.smooth"), ("cr.smooth", "cs.smooth")
_TENSOR, RANDOM = "tensor.smooth", "random.effect"
_CYCLIC, _P_SPLINE = "cyclic.smooth", "pspline.smooth"
_OTHER_KINDS = {
    "t2.smooth": "a tensor product of the kind t2()",
    "random.effect": 'a random effect, bs = "re"',
    "cyclic.smooth": 'a cyclic spline, bs = "cc"',
    "pspline.smooth": 'a P-spline, bs = "ps"',
    "fs.interaction": 'a factor smooth, bs = "fs"',
    "mrf.smooth": 'a Markov random field, bs = "mrf"',
}
_HIGHEST_ORDER = 12


def check_basis(smooth: RValue) -> None:
    margins = [margin for _, margin in smooth["margin"].members] if _kind(smooth) == _TENSOR else []
    for part in margins or [smooth]:
        if _kind(part) not in (*_THIN_PLATE, *_CUBIC, *(() if margins else (RANDOM, _CYCLIC, _P_SPLINE))):
            what = _OTHER_KINDS.get(_kind(part), f"of class {wording.quoted([_kind(part)])}")
            raise _refusal(
                smooth,
                f"{'has a margin that ' * bool(margins)}is {what}. Only s(), te() and ti() with "
                'bs = "tp", "ts", "cr" or "cs", and s() with "cc", "ps" or "re", can be imported',
            )
    if smooth["diagRP"] or smooth["g.index"] or smooth["deriv"].number > 0 or smooth["mono"].number ** 2 > 0:
        raise _refusal(smooth, "was given other parameters after it was set up")


def spline_of(smooth: RValue, coefficients: Floats) -> CubicSpline | ThinPlate | TensorProduct | Expansion:
    try:
        whole = _with_nested_columns(smooth, coefficients)
        if _kind(smooth) in (_CYCLIC, _P_SPLINE):
            return _summing_to_one(smooth, whole)
        return _tensor(smooth, whole) if _kind(smooth) == _TENSOR else _simple(smooth, whole)
    except (ValueError, IndexError, StopIteration):
        raise _refusal(smooth, "lacks some of its parts, or has them in a form that is not known") from None


def _kind(smooth: RValue) -> str:
    return next(iter(smooth.classes), "")


def _simple(smooth: RValue, coefficients: Floats, constant: float = 0.0) -> CubicSpline | ThinPlate:
    free, centring = _before_constraints(smooth, coefficients)
    return (_cubic if _kind(smooth) in _CUBIC else _thin_plate)(smooth, free, constant + centring)


def _summing_to_one(smooth: RValue, coefficients: Floats) -> Expansion:
    """The functions of these bases sum to one, so a constant is added to each coefficient."""
    free, constant = _before_constraints(smooth, coefficients)
    basis: CubicBasis | BSplineBasis
    if _kind(smooth) == _CYCLIC:
        basis = CubicBasis(smooth["xp"].numbers.ravel(), is_cyclic=True)
    else:
        basis = BSplineBasis(smooth["knots"].numbers.ravel(), int(smooth["m"].numbers.ravel()[0]) + 1)
    return Expansion((Margin(basis, (free + constant)[:, None]),), np.eye(1), np.ones(1))


def _tensor(smooth: RValue, coefficients: Floats) -> TensorProduct:
    """`XP` gives a margin's splines from its own basis, where they differ. The last margin varies fastest."""
    free, constant = _before_constraints(smooth, coefficients)
    changes = [change.numbers for _, change in smooth["XP"].members]
    margins, ones = [], []
    for at, (_, margin) in enumerate(smooth["margin"].members):
        change = changes[at] if at < len(changes) and changes[at].size else np.eye(_width(margin))
        margins.append(tuple(_simple(margin, column) for column in change.T))
        ones.append(_simple(margin, np.zeros(len(change)), 1.0))
    weights = free.reshape([len(margin) for margin in margins])
    if not constant:
        return TensorProduct(tuple(margins), weights)
    # The constant is the product of one more spline in each margin, which is 1 everywhere.
    weights = np.pad(weights, (0, 1))
    weights.flat[-1] = constant
    return TensorProduct(tuple((*margin, one) for margin, one in zip(margins, ones, strict=True)), weights)


def _width(margin: RValue) -> int:
    """The number of its coefficients, less those that ti() takes to centre it."""
    size = len(margin["xp"]) or margin["UZ"].numbers.shape[1] - int(np.nan_to_num(margin["drop.null"].number))
    return size - int(np.nan_to_num(margin.attribute("nCons").number))


def _refusal(smooth: RValue, problem: str) -> Refusal:
    return Refusal(f"its term {wording.quoted([smooth['label'].text])} {problem}")


def _with_nested_columns(smooth: RValue, coefficients: Floats) -> Floats:
    """Columns that another term repeats, as s(x) does within s(x, z), were deleted. They count as zero."""
    deleted = smooth.attribute("del.index").numbers.astype(int) - 1
    whole = np.zeros(len(coefficients) + len(deleted))
    whole[np.setdiff1d(np.arange(len(whole)), deleted)] = coefficients
    return whole


def _before_constraints(smooth: RValue, coefficients: Floats) -> tuple[Floats, float]:
    """The coefficients of the basis itself and a constant, from those that remain once it is centred."""
    constraint, count = smooth.attribute("qrc"), smooth.attribute("nCons").number
    if not count > 0:
        return coefficients, 0.0
    if "sweepDrop" in constraint.classes:
        # `bam` drops one column, and takes its mean from each of the others.
        dropped, means = int(constraint.numbers[0]) - 1, constraint.numbers[1:]
        return np.insert(coefficients, dropped, 0), -float(means @ coefficients)
    if "qr" not in constraint.classes:
        raise ValueError("an unknown constraint")
    null_space = _orthogonal_factor(constraint)[:, int(count) :]
    involved = smooth.attribute("indi").numbers.astype(int) - 1
    if not len(involved):
        return null_space @ coefficients, 0.0
    # The constraint touches only some columns, and the last of those were dropped.
    kept, whole = involved[: null_space.shape[1]], np.zeros(len(coefficients) + int(count))
    whole[np.setdiff1d(np.arange(len(whole)), involved[len(kept) :])] = coefficients
    whole[involved] = null_space @ whole[kept]
    return whole, 0.0


def _orthogonal_factor(decomposition: RValue) -> Floats:
    """The complete Q of R's `qr`, which stores its reflections as LINPACK does."""
    packed, leading = decomposition["qr"].numbers, decomposition["qraux"].numbers
    factor = np.eye(len(packed))
    for column in range(min(int(decomposition["rank"].number), len(packed) - 1)):
        normal = np.concatenate([np.zeros(column), [leading[column]], packed[column + 1 :, column]])
        factor -= np.outer(factor @ normal, normal) / leading[column]
    return factor


def _cubic(smooth: RValue, values: Floats, constant: float) -> CubicSpline:
    """The coefficients are the spline's values at its knots, and `F` gives its curvatures from them."""
    knots = smooth["xp"].numbers.ravel()
    curvatures = smooth["F"].numbers.ravel(order="F").reshape(len(knots), -1) @ values
    return CubicSpline(knots, values + constant, curvatures)


def _thin_plate(smooth: RValue, coefficients: Floats, constant: float) -> ThinPlate:
    """`UZ` gives the weight of each knot, and then the polynomial's coefficients."""
    centre, to_weights = smooth["shift"].numbers.ravel(), smooth["UZ"].numbers
    knots = smooth["Xu"].numbers.reshape(-1, len(centre))
    terms, covariates = len(to_weights) - len(knots), len(centre)
    order = next(m for m in range(1, _HIGHEST_ORDER) if math.comb(m + covariates - 1, covariates) == terms)
    if smooth["drop.null"].number > 0:
        # With m = c(2, 0) the polynomial's columns were dropped, and the others centred.
        weights = to_weights[:, : len(coefficients)] @ coefficients
        constant -= float(smooth["cmX"].numbers @ coefficients)
    else:
        weights = to_weights @ coefficients
    weights[len(knots)] += constant
    return ThinPlate(centre, knots, weights[: len(knots)], order, weights[len(knots) :])
