"""R's general optimiser."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.r.calling import floats, follows_r, refusals_of
from workbench.r.results import RList
from workbench.r.sampling import current_stream
from workbench.rcompat.optim.controlled import METHODS, Control, Search
from workbench.runtime import objects
from workbench.runtime.conversion import to_python, vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.language.functionals import with_options
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.text.spelling import one_of, single_text
from workbench.runtime.values import Numbers
from workbench.runtime.vectors.cells import as_given


@dataclass(frozen=True, eq=False)
class Optimum(RList):
    """The best parameters `par` and their `value`. `convergence` is 0 on success and 1 otherwise."""

    par: pd.Series
    value: float
    counts: pd.Series
    convergence: int
    hessian: pd.DataFrame | None
    message: str | None = None


@r_function(
    "stats::optim",
    native=True,
    differs="L-BFGS-B is a later version than R's, so its last digits and its counts may differ.",
)
def optim(
    par: Any,
    fn: Callback,
    gr: Callback = None,
    *extra: Any,
    method: str = "Nelder-Mead",
    lower: Any = -math.inf,
    upper: Any = math.inf,
    control: Mapping[str, Any] | None = None,
    hessian: bool = False,
    **others: Any,
) -> Any:
    """Minimise a function by the steps that R takes, and so stop where R stops.

    In R: `optim(par, fn, gr, ..., method, lower, upper, control, hessian)`.

    Args:
        par: The starting values. A dict or a Series gives them names.
        fn: The function. It gets an array, or a Series if `par` has names.
        gr: Its gradient. By default it is found by central differences.
        *extra: Passed on to `fn` and `gr`.
        method: "Nelder-Mead", "BFGS", "CG", "L-BFGS-B", "SANN" or "Brent".
        lower: Lower bounds. As in R, bounds turn any method but "Brent" into "L-BFGS-B".
        upper: Upper bounds.
        control: Any of maxit, reltol, fnscale, parscale, ndeps, factr, pgtol and lmm.
        hessian: Whether to return the matrix of second derivatives.
        **others: Passed on to `fn` and `gr`.

    >>> found = workbench.r.optim([-1.2, 1], lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)
    >>> found.par.round(6).tolist()
    [1.00026, 1.000506]
    """
    settings = {"lower": lower, "upper": upper, "hessian": hessian}
    with refusals_of("optim"):
        if follows_r():
            functions = [each and with_options(each, extra, others) for each in (fn, gr)]
            return _in_port(par, functions, method, control, settings)
        start = pd.Series(par if isinstance(par, Mapping | pd.Series) else floats(par), dtype=float)
        has_names = not isinstance(start.index, pd.RangeIndex)

        def on_array(function: Any) -> Callable[[Any], Any]:
            return lambda point: function(
                pd.Series(point, start.index) if has_names else point, *extra, **others
            )

        return minimised(start, on_array(fn), gr and on_array(gr), method, control, **settings)


def minimised(
    start: pd.Series,
    fn: Callable[[Any], Any],
    gr: Callable[[Any], Any] | None,
    method: str,
    control: Mapping[str, Any] | None = None,
    *,
    lower: Any = -math.inf,
    upper: Any = math.inf,
    hessian: Any = False,
) -> Optimum:
    """The functions get an array."""
    bounds = [
        np.resize(floats(list(each.values()) if isinstance(each, Mapping) else each), len(start))
        for each in (lower, upper)
    ]
    if method not in METHODS:
        raise ValueError(f"'method' must be one of {wording.quoted(METHODS, 6)}")
    if unknown := set(control or {}) - {field.name for field in fields(Control)}:
        raise ValueError(f"it has no control {wording.quoted(sorted(unknown))}")
    if np.isfinite(bounds).any() and method != "Brent":
        method = "L-BFGS-B"
    gradient = None if gr is None else lambda point: np.asarray(gr(point), dtype=float).ravel()
    search = Search(
        lambda point: np.asarray(fn(point), dtype=float).item(),
        gradient,
        len(start),
        Control(**(control or {})),
    )
    found = search.minimise(start.to_numpy(), method, bounds[0], bounds[1], current_stream())
    curvature = (
        pd.DataFrame(search.hessian(found.point), start.index, start.index) if np.all(hessian) else None
    )
    counts = pd.Series(
        {"function": search.values_used, "gradient": search.gradients_used or None}, dtype="Int64"
    )
    return Optimum(
        pd.Series(found.point, start.index),
        found.value,
        counts,
        int(not found.converged),
        curvature,
        search.message,
    )


def _in_port(par: Any, functions: list[Any], method: Any, control: Any, settings: dict[str, Any]) -> Any:
    """The functions get R's vector, and the result is R's list."""
    vector, method = vector_of(as_given(par)), one_of(single_text(method, "method"), tuple(METHODS), "method")
    names = () if method == "Brent" else vector.names
    start = pd.Series(floats(vector), list(names) or None)

    def on_vector(function: Any) -> Callable[[Any], Any]:
        return lambda point: floats(function(to_python(Numbers(np.array(point), names=names))))

    fn, gr = (each and on_vector(each) for each in functions)
    found = minimised(start, fn, gr, method, _control(control or {}), **settings)
    has_failed = found.convergence and (found.message or "").startswith("ERROR")
    parts = {
        "par": to_python(Numbers(found.par.to_numpy(), names=names)),
        "value": np.float64(found.value),
        "counts": pd.Series(objects.NA, found.counts.index, "boolean") if method == "Brent" else found.counts,
        "convergence": np.int64(52 if has_failed else found.convergence),
        "message": found.message,
    }
    return parts if found.hessian is None else parts | {"hessian": objects.marked(found.hessian, "matrix")}


def _control(given: Mapping[str, Any]) -> dict[str, Any]:
    known = {field.name for field in fields(Control)}
    if lacking := [
        name for name in given if name in ("abstol", "alpha", "beta", "gamma", "type", "temp", "tmax")
    ]:
        raise Unsupported(f"optim() does not take the control '{lacking[0]}'.")
    if unknown := [name for name in given if name not in (*known, "REPORT", "warn.1d.NelderMead")]:
        warn(f"unknown names in control: {', '.join(unknown)}")
    numbers = {name: floats(each) for name, each in given.items() if name in known}
    return {name: each.item() if len(each) == 1 else each for name, each in numbers.items()}
