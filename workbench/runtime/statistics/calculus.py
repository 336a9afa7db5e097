"""The minimum, the zero and the integral of a function of one variable."""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.rcompat.optim.one_variable import minimum_between, zero_between
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.language.functionals import with_options
from workbench.runtime.printing.console import printed_as
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.session import session
from workbench.runtime.text.numerals import double_cells
from workbench.runtime.text.spelling import one_of

_TOLERANCE = math.ulp(1) ** 0.25
_TROUBLES = {
    "maximum number": "maximum number of subdivisions reached",
    "occurrence of roundoff": "roundoff error was detected",
    "Extremely bad": "extremely bad integrand behaviour",
    "does not converge": "roundoff error is detected in the extrapolation table",
    "divergent": "the integral is probably divergent",
}


def _number(value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    numbers = coercion.as_numbers(vector := vector_of(value)).values
    if len(numbers) != 1 or vector.kind == "logical":
        raise ValueError("its function must give one number")
    return float(numbers[0])


def finite(value: float, sign: float = 1) -> float:
    """R's searches go on with the largest number in place of one that is not finite."""
    if math.isfinite(value):
        return value
    warn("NA/Inf replaced by maximum positive value")
    return sys.float_info.max * (sign if value < 0 else 1)


def _ends(interval: Floats | None, lower: float | None, upper: float | None) -> tuple[float, float]:
    if interval is None and None in (lower, upper):
        raise ValueError("it needs an 'interval', or 'lower' and 'upper'")
    low = float(np.min(interval)) if lower is None else lower  # type: ignore[arg-type]
    high = float(np.max(interval)) if upper is None else upper  # type: ignore[arg-type]
    if not -math.inf < low < high < math.inf:
        raise ValueError("the ends of its interval must be finite, and in order")
    return low, high


@r_function("stats::optimize", "stats::optimise", gives="list")
def optimize(
    f: Callback,
    interval: Floats | None = None,
    *extra: Any,
    lower: float | None = None,
    upper: float | None = None,
    maximum: bool = False,
    tol: float = _TOLERANCE,
    **options: Any,
) -> Any:
    function, sign = with_options(f, extra, options), -1 if maximum else 1
    keeps_sign = -1 if session.at_least("R", 4, 5) else 1
    place = minimum_between(
        lambda x: finite(sign * _number(function(np.float64(x))), keeps_sign),
        *_ends(interval, lower, upper),
        tol,
    )
    return {"maximum" if maximum else "minimum": np.float64(place), "objective": function(np.float64(place))}


@r_function("stats::uniroot", gives="list")
def uniroot(
    f: Callback,
    interval: Floats | None = None,
    *extra: Any,
    lower: float | None = None,
    upper: float | None = None,
    extendInt: str = "no",
    check_conv: bool = False,
    tol: float = _TOLERANCE,
    maxiter: int = 1000,
    **options: Any,
) -> Any:
    function, ends = with_options(f, extra, options), _ends(interval, lower, upper)
    extends = one_of(extendInt, ("no", "yes", "downX", "upX"), "extendInt") != "no"
    low, high = (_number(function(np.float64(each))) for each in ends)
    if math.isnan(low) or math.isnan(high):
        raise ValueError("its function is missing at an end of the interval")
    is_wrong_way = extendInt[0] in "du" and (low < high) != (extendInt[0] == "u")
    if extends and (low * high > 0 or is_wrong_way):
        raise Unsupported("uniroot() cannot extend its interval. Give one at whose ends the signs differ.")
    if np.sign(low) * np.sign(high) > 0:
        raise ValueError("f() values at end points not of opposite sign")
    values = tuple(np.clip([low, high], -sys.float_info.max, sys.float_info.max).tolist())
    found = zero_between(lambda x: finite(_number(function(np.float64(x))), -1), ends, values, tol, maxiter)
    if found.steps is None:
        if check_conv:
            raise ValueError(f"it did not converge in {maxiter} iterations")
        warn(f"_NOT_ converged in {maxiter} iterations")
    return {
        "root": np.float64(found.place),
        "f.root": function(np.float64(found.place)),
        "iter": np.int64(maxiter if found.steps is None else found.steps),
        "init.it": pd.Series([objects.NA], dtype="Int64"),
        "estim.prec": np.float64(found.precision),
    }


@r_function("stats::integrate", gives="list", differs="The result does not keep its call.")
def integrate(
    f: Callback,
    lower: float,
    upper: float,
    *extra: Any,
    subdivisions: int = 100,
    rel_tol: float = _TOLERANCE,
    abs_tol: float | None = None,
    stop_on_error: bool = True,
    **options: Any,
) -> Any:
    """R and scipy both use QUADPACK, so they divide the interval alike."""
    limits = {"epsrel": rel_tol, "epsabs": rel_tol if abs_tol is None else abs_tol, "limit": subdivisions}
    integrand = _integrand(with_options(f, extra, options))
    value, error, work, *trouble = scipy.integrate.quad(integrand, lower, upper, full_output=True, **limits)
    message = next((text for key, text in _TROUBLES.items() if trouble and key in trouble[0]), "OK")
    if trouble and stop_on_error:
        raise ValueError(message)
    parts = {"value": np.float64(value), "abs.error": np.float64(error)}
    parts |= {"subdivisions": np.int64(max(work["last"], 1)), "message": message}  # type: ignore[dict-item]
    return objects.with_list_attributes(parts, {"class": ["integrate"]})


def _integrand(function: Callable[..., Any]) -> Callable[[float], float]:
    is_first = True

    def at(x: float) -> float:
        nonlocal is_first
        # R hands over many points at once, and stops unless it gets as many values.
        if is_first and np.size(function(pd.Series([x, x]))) != 2:
            raise ValueError("evaluation of function gives a result of incorrect length")
        is_first = False
        if not math.isfinite(value := _number(function(np.float64(x)))):
            raise ValueError("non-finite function value")
        return value

    return at


@printed_as("integrate")
def _integral_text(value: Any, digits: int | None = None, **_: Any) -> str:
    if value["message"] != "OK":
        return f"failed with message \u2018{value['message']}\u2019\n"
    (total,), (error,) = (
        double_cells(np.array([value["value"]]), digits),
        double_cells(np.array([value["abs.error"]]), 2),
    )
    return f"{total} with absolute error < {error}\n"
