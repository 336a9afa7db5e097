"""How closely each figure of a GLM is held to R's. `Rounding` loosens only the figures that it touches.

A figure that is mostly rounding is left out, and the verdict says so. `scripts/false_alarms.py` measures how
much of each tolerance honest fits use.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.compare.outputs import Column
from workbench.compare.verdicts import Omission, Tolerance
from workbench.core import wording
from workbench.core.arrays import Bools
from workbench.methods.formula_glm.parity.rounding import Rounding
from workbench.numerics.glm.r_links import link_power

COUNTS = Tolerance("Both sides use the same rows, find the same aliased columns and take the same steps.")
SAME_STEPS = Tolerance(
    "Both sides take the same steps, so only rounding parts them: by up to 1e-10 where columns are nearly "
    "collinear, as raw powers of age are.",
    relative=1e-8,
)
P_VALUES = Tolerance(
    "Far in the tail, a p-value magnifies its statistic's rounding by that statistic's square, up to 1,500. "
    "Below 1e-300 it runs out of digits.",
    relative=1e-6,
    absolute=1e-300,
)
# The share of a column's own size below which a value that should be zero is only rounding.
_AS_GOOD_AS_ZERO = 1e-10
# A wider share than this would be no check.
_NO_CHECK = 0.1

_BASE_WITHOUT_CLAIMS = (
    "A base level, or a cell beside one, has no claims, so its coefficient is the small difference of large "
    "sums. R's own answer moves by about a hundredth of this when its rows are shuffled."
)
_NEARLY_POISSON = (
    "Theta is so large that its score is the small difference of large sums. The rounding of that moves each "
    "row's variance, and so the fit, by about a hundredth of this."
)
_NEARLY_EXACT = "The fit is nearly exact, so its residuals have few digits beyond the rounding of the means."
_CANCELLATION = "It is the small difference of large terms, and keeps their rounding."


def of_steps(rounding: Rounding) -> Tolerance:
    share = rounding.share_of_variance
    return Tolerance(_NEARLY_POISSON, share) if share > SAME_STEPS.relative else SAME_STEPS


def of_empty_cells(rounding: Rounding) -> Tolerance | None:
    """For the means and coefficients of cells with no claims, or None if they have no digits to compare."""
    share = rounding.share_in_empty_cells
    if share <= SAME_STEPS.relative:
        return SAME_STEPS
    return Tolerance(_BASE_WITHOUT_CLAIMS, share) if share < _NO_CHECK else None


def of_vanishing_means(rounding: Rounding) -> Tolerance:
    reason = (
        "In a cell with no claims the mean has no optimum but zero. R goes on until such means add up to "
        "about 1e-8 of all the claims, and both sides must have come that far."
    )
    return Tolerance(reason, absolute=rounding.next_to_nothing)


def of_reciprocal_theta(rounding: Rounding) -> Tolerance:
    reason = f"{SAME_STEPS.reason} A theta that runs to infinity is known only by its effect on the variance."
    return Tolerance(reason, SAME_STEPS.relative, rounding.share_of_variance / rounding.typical_mean)


def of_figures(rounding: Rounding) -> tuple[Tolerance, dict[str, Tolerance], list[Omission]]:
    """The tolerance of most figures, those of the few that need more, and what is only rounding."""
    figures, steps = rounding.figures, of_steps(rounding)
    size = float(np.nan_to_num(figures.get("null_deviance", 0), posinf=0))
    usual = _about_zero(1e-4 * size, steps)
    gaps = dict.fromkeys(("deviance", "null_deviance"), rounding.of_deviance)
    gaps |= dict.fromkeys(("aic", "bic"), rounding.of_aic) | {"dispersion": rounding.of_dispersion}
    gaps = {
        name: gap
        for name, gap in gaps.items()
        if name in figures and gap > usual.absolute + usual.relative * np.nan_to_num(abs(figures[name]))
    }
    # A deviance that is all rounding still shows that both fits are exact, unless theta made it so.
    rows = rounding.fit.statistics.rows_with_weight
    lost = tuple(name for name, gap in gaps.items() if gap > _NO_CHECK * max(rows, size * ("dev" in name)))
    own = {name: Tolerance(_CANCELLATION, steps.relative, gap) for name, gap in gaps.items()}
    return usual, own, [Omission(_only_rounding(lost), lost)] if lost else []


def prediction_columns(
    rounding: Rounding, r: pd.DataFrame, in_empty_cells: Bools | None, *, as_money: bool = True
) -> dict[str, Column]:
    """How `mean` and `link` are held to R's. Counts and probabilities are never totalled as money."""
    family, steps = rounding.fit.family, of_steps(rounding)
    is_money = as_money and family.variance_name not in ("mu", "mu(1-mu)") and family.theta is None
    links = r["link"] if in_empty_cells is None else r["link"][~in_empty_cells]
    typical = float(np.nan_to_num(links.abs().replace(np.inf, np.nan).median()))
    link = _about_zero(typical, steps)
    if not link_power(family.link_name):
        # A gap in a logarithm is that share of the mean.
        link = replace(link, absolute=max(link.absolute, steps.relative))
    mean = link if family.link_name == "identity" else steps
    return {
        "mean": Column(mean, 1.0 if is_money else None, material=True, undetermined=in_empty_cells),
        "link": Column(link, undetermined=in_empty_cells),
    }


def coefficient_columns(r: pd.DataFrame, steps: Tolerance = SAME_STEPS) -> dict[str, Column]:
    """How each column of `coefficients` is held to R's table `r`, in a fit with ordinary scatter."""
    sizes = r["estimate"].abs()
    if "std_error" not in r:
        reason = f"{steps.reason} In an exact fit, a coefficient near zero keeps the rounding of the largest."
        return {"estimate": Column(Tolerance(reason, steps.relative, _AS_GOOD_AS_ZERO * float(sizes.max())))}
    room = min(np.nan_to_num((r["std_error"] - sizes).clip(lower=0).max()), np.nan_to_num(sizes.max()))
    about_zero = f"{steps.reason} A coefficient near zero is allowed that share of its standard error."
    return {
        "estimate": Column(Tolerance(about_zero, steps.relative, float(steps.relative * room))),
        "std_error": Column(steps),
        "statistic": Column(Tolerance(about_zero, steps.relative, steps.relative)),
        "p_value": Column(
            replace(P_VALUES, relative=max(P_VALUES.relative, min(100 * steps.relative, 0.01)))
        ),
    }


def if_nearly_exact(
    rounding: Rounding, columns: dict[str, Column]
) -> tuple[dict[str, Column], list[Omission]]:
    """The rules for the coefficients, with room for residuals that have few digits."""
    share, freedom = rounding.share_of_residuals, rounding.fit.statistics.df_residual
    if share <= SAME_STEPS.relative or "std_error" not in columns:
        return columns, []
    limits = {
        "estimate": (0.0, rounding.of_coefficients),
        "std_error": (share, 0.0) if share < _NO_CHECK else (0.0, rounding.of_coefficients),
        "statistic": (share, share * math.sqrt(freedom)),
        # A p-value magnifies its statistic's rounding by at most the degrees of freedom.
        "p_value": (share * (freedom + 2), 0.0),
    }
    lost = tuple(name for name in ("statistic", "p_value") if max(limits[name]) > _NO_CHECK)
    wider = {}
    for name, (relative, absolute) in limits.items():
        old = columns[name].tolerance
        new = Tolerance(
            f"{old.reason} {_NEARLY_EXACT}", max(old.relative, relative), max(old.absolute, absolute)
        )
        every_row = np.ones(len(rounding.coefficients), dtype=bool)
        wider[name] = Column(new, undetermined=every_row if name in lost else columns[name].undetermined)
    return wider, [Omission(_only_rounding(lost), tuple(f"coefficients.{name}" for name in lost))] * bool(
        lost
    )


def _about_zero(size: float, steps: Tolerance) -> Tolerance:
    reason = f"{steps.reason} A value near zero keeps the rounding of the larger ones that it comes from."
    return replace(
        steps, reason=reason, absolute=_AS_GOOD_AS_ZERO * size * steps.relative / SAME_STEPS.relative
    )


def _only_rounding(names: tuple[str, ...]) -> str:
    return f"Not compared: {wording.quoted(names)}, which in this fit may be mostly rounding, in R too."
