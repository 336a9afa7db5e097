"""The shape of a sample, as e1071 and moments give it, and the area under a ROC curve, as pROC does."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import counting
from workbench.runtime.printing.console import printed_as, text_of
from workbench.runtime.registry import r_function
from workbench.runtime.statistics.results import sample_of
from workbench.runtime.text import numerals


def _standardised_moment(x: Any, order: int, na_rm: bool) -> tuple[np.float64, np.float64]:
    """And the number of values."""
    if np.ndim(x) > 1:
        raise Unsupported("skewness() and kurtosis() take one vector.")
    values = sample_of(x)
    values = values[~np.isnan(values)] if na_rm else values
    gaps = values - sums.mean(values)
    return sums.mean(gaps**order) / np.float64(sums.mean(gaps**2)) ** (order / 2), np.float64(len(values))


def _check_type(kind: int, size: float, least: int) -> None:
    if kind not in (1, 2, 3):
        raise ValueError("Invalid 'type' argument")
    if kind == 2 and size < least:
        raise ValueError(f"Need at least {least} complete observations")


@r_function("e1071::skewness", gives="number", single=True)
def skewness(x: Any, na_rm: bool = False, type: int = 3) -> np.float64:
    """The types are those of Joanes and Gill (1998)."""
    plain, n = _standardised_moment(x, 3, na_rm)
    _check_type(type, n, 3)
    return np.float64(plain * (1, np.sqrt(n * (n - 1)) / (n - 2), (1 - 1 / n) ** 1.5)[type - 1])


@r_function("e1071::kurtosis", gives="number", single=True)
def excess_kurtosis(x: Any, na_rm: bool = False, type: int = 3) -> np.float64:
    plain, n = _standardised_moment(x, 4, na_rm)
    _check_type(type, n, 4)
    unbiased = ((n + 1) * (plain - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))
    return np.float64((plain - 3, unbiased, plain * (1 - 1 / n) ** 2 - 3)[type - 1])


@r_function("moments::skewness", python="moments.skewness", gives="number", single=True)
def plain_skewness(x: Any, na_rm: bool = False) -> np.float64:
    return _standardised_moment(x, 3, na_rm)[0]


@r_function("moments::kurtosis", python="moments.kurtosis", gives="number", single=True)
def plain_kurtosis(x: Any, na_rm: bool = False) -> np.float64:
    """Unlike e1071's, it is 3 for a normal law."""
    return _standardised_moment(x, 4, na_rm)[0]


@dataclass(frozen=True)
class Curve:
    """The value of `roc`. Only its area is kept."""

    area: float


@r_function("pROC::roc", differs="Only the area under the curve can be used.")
def curve(response: Any, predictor: Floats, *, direction: str = "auto", quiet: bool = False) -> Curve:
    """The first level is that of the controls. The medians say which side should score higher."""
    classes = counting.factor_of(response)
    if len(classes) != len(predictor):
        raise ValueError("Response and predictor must be vectors of the same length")
    if len(classes.levels) > 2 or np.isinf(predictor).any() or direction not in ("auto", "<", ">"):
        raise Unsupported("roc() takes a response of two levels and a finite predictor.")
    controls, cases = (predictor[(classes.codes == code) & ~np.isnan(predictor)] for code in (0, 1))
    if not len(controls) or not len(cases):
        raise ValueError("'response' must have two levels")
    ordered = np.sort(controls)
    beaten = sum(int(np.searchsorted(ordered, cases, side).sum()) for side in ("left", "right")) / 2
    share = beaten / (len(controls) * len(cases))
    rises = np.median(controls) <= np.median(cases) if direction == "auto" else direction == "<"
    return Curve(share if rises else 1 - share)


@r_function("pROC::auc")
def area_under_curve(
    response: Any, predictor: Floats | None = None, *, direction: str = "auto", quiet: bool = False
) -> pd.Series:
    found = response if predictor is None else curve(response, predictor, direction=direction)
    if not isinstance(found, Curve):
        raise Unsupported("auc() takes the value of roc(), or a response and a predictor.")
    return objects.with_attribute(pd.Series([found.area]), "own class", ["auc", "numeric"])


@objects.parts_of.register
def _parts(value: Curve) -> Mapping[str, Any]:
    raise Unsupported("The parts of the value of roc() are not kept. Use auc().")


@text_of.register
def _curve_text(value: Curve, **_: Any) -> str:
    raise Unsupported("The whole value of roc() cannot be printed. Print its auc().")


@printed_as("auc")
def _area_text(value: pd.Series, digits: int | None = None, **_: Any) -> str:
    shown = numerals.double_cells(value.to_numpy(float), digits or max(3, numerals.option("digits") - 3))
    return f"Area under the curve: {shown[0]}\n"
