"""Mathematical functions, applied to each element."""

from collections.abc import Callable
from functools import reduce

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.numerics.special import on_first_use
from workbench.rcompat import sums
from workbench.rcompat.rounding import round_to, significant
from workbench.runtime import coercion
from workbench.runtime.registry import Matrix, r_function, with_values
from workbench.runtime.values import SECONDS_IN, Numbers

ELEMENTWISE: dict[str, Callable[[Floats], Floats]] = {
    "exp": np.exp, "expm1": np.expm1, "log1p": np.log1p, "log2": np.log2, "log10": np.log10, "sqrt": np.sqrt,
    "floor": np.floor, "ceiling": np.ceil, "trunc": np.trunc, "sign": np.sign,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "asinh": np.arcsinh, "atanh": np.arctanh,
    "gamma": on_first_use("gamma"), "lgamma": on_first_use("gammaln"),
    "factorial": lambda x: scipy.special.gamma(x + 1), "lfactorial": lambda x: scipy.special.gammaln(x + 1),
}  # fmt: skip
_STANDARD_DISTRIBUTIONS = {"plogis": "expit", "qlogis": "logit", "pnorm": "ndtr", "qnorm": "ndtri"}


def _elementwise(function: Callable[[Floats], Floats]) -> Callable[[Numbers], Numbers]:
    def apply(x: Matrix) -> Numbers:
        return Numbers(function(x.values), names=x.names)

    return apply


for _name, _function in ELEMENTWISE.items():
    r_function(_name, safe=True)(_elementwise(_function))
for _name, _special in _STANDARD_DISTRIBUTIONS.items():
    r_function(_name, safe=True)(_elementwise(on_first_use(_special)))


@r_function("log", "logb", safe=True)
def log(x: Matrix, base: float | None = None) -> Numbers:
    if base in (None, 2, 10):
        return Numbers({None: np.log, 2.0: np.log2, 10.0: np.log10}[base](x.values), names=x.names)
    return Numbers(np.log(x.values) / np.log(base), names=x.names)


@r_function("abs", safe=True)
def absolute(x: Matrix) -> Numbers:
    return Numbers(np.abs(x.values), "integer" if x.kind == "logical" else x.kind, x.names)


@r_function("round", safe=True)
def rounded(x: Matrix, digits: int = 0) -> Numbers:
    return Numbers(round_to(x.values, digits), "integer" if x.kind == "logical" else x.kind, x.names)


@r_function("signif", safe=True)
def signif(x: Matrix, digits: int = 6) -> Numbers:
    return Numbers(significant(x.values, digits), x.kind if x.kind in SECONDS_IN else "double", x.names)


def _extreme(pick: np.ufunc, vectors: tuple[Numbers, ...]) -> Numbers:
    if not vectors:
        raise ValueError("it has no arguments")
    kind = coercion.common_kind(vectors)
    return Numbers(reduce(pick, (each.values for each in vectors)), "integer" if kind == "logical" else kind)


@r_function("pmin", safe=True)
def pmin(*vectors: Numbers, na_rm: bool = False) -> Numbers:
    return _extreme(np.fmin if na_rm else np.minimum, vectors)


@r_function("pmax", safe=True)
def pmax(*vectors: Numbers, na_rm: bool = False) -> Numbers:
    return _extreme(np.fmax if na_rm else np.maximum, vectors)


@r_function("rowSums", safe=True)
def row_sums(x: Matrix, na_rm: bool = False) -> Numbers:
    if not x.is_matrix:
        raise ValueError("it needs a matrix, as in rowSums(cbind(a, b))")
    return Numbers(sums.row_totals(np.where(np.isnan(x.values) & na_rm, 0, x.values)))


@r_function("rowMeans", safe=True)
def row_means(x: Matrix, na_rm: bool = False) -> Numbers:
    totals = row_sums(x, na_rm)
    return with_values(totals, totals.values / np.count_nonzero(~np.isnan(x.values), axis=1))
