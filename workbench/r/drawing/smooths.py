"""The curves of `geom_smooth` and `geom_density`. plotnine's own take minutes on a portfolio."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.r.smoothing import density
from workbench.runtime.errors import Unsupported


def local_fit(
    x: Floats, y: Floats, weights: Floats, at: Floats, span: float, degree: int
) -> tuple[Floats, Floats]:
    """Cleveland's local regression with tricube weights: the fit, and its variance for unit noise."""
    # Rows with the same x count as one, so a rating factor costs only its distinct values.
    places, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    masses, sums = np.bincount(which, weights), np.bincount(which, weights * y)
    nearest = min(max(int(span * len(x) + 1e-7), degree + 1), len(x)) - 1
    fits, variances = np.empty(len(at)), np.empty(len(at))
    for row, point in enumerate(at):
        reach = (
            np.partition(np.repeat(np.abs(places - point), counts), nearest)[nearest] * max(span, 1) ** 0.5
        )
        scaled = (places - point) / (reach or 1)
        is_near = np.abs(scaled) < 1 if reach else places == point
        near = scaled[is_near]
        kernel = (1 - np.abs(near) * near * near) ** 3
        design = np.vander(near, degree + 1, increasing=True)
        first = np.linalg.pinv(design.T @ (design * (kernel * masses[is_near])[:, None]))[0]
        hat = design @ first * kernel
        fits[row], variances[row] = hat @ sums[is_near], hat**2 @ masses[is_near]
    return fits, variances


def _loess(data: pd.DataFrame, xseq: Floats, params: dict[str, Any]) -> pd.DataFrame:
    from scipy import stats

    x, y = data["x"].to_numpy(float), data["y"].to_numpy(float)
    weights = data["weight"].to_numpy(float) if "weight" in data else np.ones(len(x))
    fit, variance = local_fit(x, y, weights, xseq, params["span"], 2)
    curve = pd.DataFrame({"x": xseq, "y": fit})
    if not params["se"]:
        return curve
    # Cleveland and Grosse's approximation to the degrees of freedom of a local quadratic.
    freedom = max(len(x) - 1.2 * 3 / params["span"] - 0.5, 1)
    error = np.sqrt(variance * (weights @ (y - np.interp(x, xseq, fit)) ** 2) / freedom)
    reach = stats.t.ppf((1 + params["level"]) / 2, freedom) * error
    return curve.assign(ymin=fit - reach, ymax=fit + reach, se=error)


def smoother(method: Any, formula: Any, arguments: Any) -> str | Callable[..., pd.DataFrame]:
    name = getattr(method, "__name__", method) or "auto"
    if (
        arguments
        or "".join((formula or "y~x").split()) != "y~x"
        or name not in ("auto", "loess", "lm", "glm")
    ):
        raise Unsupported("the workbench's geom_smooth() draws only lm or loess of y ~ x")
    return "lm" if name in ("lm", "glm") else _loess


@cache
def density_statistic() -> Any:
    """plotnine's statistic, with R's binned estimate."""
    from plotnine import stat_density

    class stat_binned_density(stat_density):
        def setup_params(self, data: pd.DataFrame) -> None:
            """They keep R's spelling."""

        def compute_group(self, data: pd.DataFrame, scales: Any) -> pd.DataFrame:
            x, given = data["x"], self.params
            if np.isfinite(given["bounds"]).any():
                raise Unsupported("the workbench's geom_density() has no argument 'bounds'")
            if len(x) < 2:
                return pd.DataFrame()
            low, high = (x.min(), x.max()) if given["trim"] else scales.x.dimension()
            weights = data["weight"] / data["weight"].sum() if "weight" in data else None
            found = density(
                x,
                given["bw"],
                given["adjust"],
                given["kernel"],
                weights,
                n=int(given["n"]),
                from_=low,
                to=high,
            )
            shapes = {"density": found.y, "scaled": found.y / found.y.max(), "count": found.y * len(x)}
            return pd.DataFrame({"x": found.x, "n": len(x), **shapes})

    return stat_binned_density
