"""`plot` of a fitted model: the diagnostics of an lm or a glm, and the smooths of a gam."""

from dataclasses import replace
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.methods.gam.model import GamModel
from workbench.methods.gam.result import Smooth
from workbench.methods.gam.scoring import Scored
from workbench.r.drawing import additions, values
from workbench.r.drawing.canvas import checked, coordinates, finish_frame, new_axes, par, series, trace
from workbench.r.drawing.devices import device, draws
from workbench.r.drawing.layers import as_arrays
from workbench.r.drawing.smooths import local_fit
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors.interpolation import plotting_points
from workbench.runtime.vectors.kinds import classes_of

# As in mgcv: the points on a curve, those on each side of a surface, and the rows from which it has no rug.
_CURVE, _SURFACE, _MOST_FOR_RUG = 100, 40, 10_000
_LOOKS_OF_SMOOTHS = ("shade", "shade_col", "scheme", "too_far", "ask")


def _diagnostic(model: Any, number: int, is_glm: bool) -> tuple[Floats, Floats, str, str, str]:
    """The points of one of R's numbered plots of a model, its title, and those of its axes."""

    def figure(name: str, **options: Any) -> Floats:
        return values.numbers(offered(name)(model, **options))

    kind = {"type": "pearson"} if is_glm else {}
    fitted = "Predicted values" if is_glm else "Fitted values"
    standardised = "Std. Pearson resid." if is_glm else "Standardized residuals"
    match number:
        case 1:
            title = "Pearson residuals" if is_glm else "Residuals"
            return figure("predict"), figure("residuals", **kind), "Residuals vs Fitted", fitted, title
        case 2 if is_glm and session.at_least("R", 4, 3):
            scores = normal_scores(np.abs(figure("rstandard")), is_half=True)
            return *scores, "Q-Q Residuals", "Theoretical Quantiles", "|Std. deviance resid.|"
        case 2:
            scores = normal_scores(figure("rstandard", **kind))
            return *scores, "Normal Q-Q", "Theoretical Quantiles", standardised
        case 3:
            roots = np.abs(figure("rstandard", **kind)) ** 0.5
            return figure("predict"), roots, "Scale-Location", fitted, f"√|{standardised}|"
        case 4:
            return *coordinates(figure("cooks_distance")), "Cook's distance", "Obs. number", "Cook's distance"
        case 5:
            points = figure("hatvalues"), figure("rstandard", **kind)
            return *points, "Residuals vs Leverage", "Leverage", standardised
    raise Unsupported("the workbench draws a model's plots 1 to 5")


def diagnostics(model: Any, which: Any, style: dict[str, Any]) -> None:
    classes = classes_of(model)
    if "lm" not in classes:
        raise Unsupported(f"the workbench cannot plot a value of class {classes[0]}")
    for number in sorted(values.numbers(which).astype(int)):
        if not device().draws and device().figure is None:
            new_axes()
            return
        x, y, main, xlab, ylab = _diagnostic(model, number, "glm" in classes)
        axes = series(x, y, "h" if number == 4 else "p", {"main": main, "xlab": xlab, "ylab": ylab} | style)
        if axes and number == 2:
            (left, right), (low, high) = (np.nanquantile(each, [0.25, 0.75]) for each in (x, y))
            slope = (high - low) / (right - left)
            additions.abline(low - slope * left, slope, lty=3, col="gray50")
        elif axes and number != 4:
            rows = np.flatnonzero(np.isfinite(x + y))[:: len(x) // values.MOST_POINTS + 1]
            at = np.linspace(x[rows].min(), x[rows].max(), 40)
            trace(axes, at, local_fit(x[rows], y[rows], np.ones(len(rows)), at, 2 / 3, 1)[0], "l", {"col": 2})


def normal_scores(y: Floats, *, is_half: bool = False) -> tuple[Floats, Floats]:
    from scipy.special import ndtri

    scores, present = np.full(len(y), np.nan), np.flatnonzero(~np.isnan(y))
    shares = plotting_points(np.array([len(present)])).values
    scores[present[np.argsort(y[present], kind="stable")]] = ndtri((1 + shares) / 2 if is_half else shares)
    return scores, y


def _effect(model: GamModel, smooth: Smooth, fitted: Any) -> tuple[list[Floats], Floats, Floats]:
    """A grid over the smooth's variables, and on it the smooth and its standard error."""
    given = [fitted[name] for name in smooth.covariates]
    if len(given) > 2 or any(isinstance(each, Labels) for each in given):
        raise Unsupported(f"the workbench does not draw the smooth {smooth.label}")
    count = _CURVE if len(given) == 1 else _SURFACE
    sides = [np.linspace(each.values.min(), each.values.max(), count) for each in given]
    rows = np.zeros(count ** len(given), int)
    grid = {name: each.take(rows) for name, each in fitted.items()}
    grid |= {
        name: Numbers(each.ravel()) for name, each in zip(smooth.covariates, np.meshgrid(*sides), strict=True)
    }
    if smooth.by is not None:
        by = grid[smooth.by]
        is_factor = isinstance(by, Labels)
        grid[smooth.by] = (
            replace(by, codes=rows + by.levels.index(smooth.level or "TRUE"))
            if is_factor
            else Numbers(rows + 1.0)
        )
    design = model.result_.parametric.design_of(grid, "error", len(rows))
    scored = Scored(model.result_, design, grid, (smooth.label,))
    return sides, scored.predictor, scored.errors()


@draws("mgcv::plot.gam", gives="nothing", differs="A smooth of two variables is drawn as contours.")
def smooth_terms(
    x: GamModel,
    *,
    select: Any = None,
    pages: int = 0,
    se: bool = True,
    rug: bool | None = None,
    scale: float = -1,
    shift: float = 0,
    trans: Any = None,
    **style: Any,
) -> None:
    """Each smooth with two standard errors to either side. Unless `scale` is 0, they share one scale."""
    style = checked("plot", {name: each for name, each in style.items() if name not in _LOOKS_OF_SMOOTHS})
    model, page = x, device()
    if not page.draws and page.figure is None:
        new_axes()
        return
    if model._training is None:
        raise Unsupported("a loaded gam holds no rows to draw its smooths over")
    fitted, smooths = model._training.frame.values, model.result_.smooths
    smooths = smooths if select is None else (smooths[int(values.number(select)) - 1],)
    effects = [_effect(model, smooth, fitted) for smooth in smooths]
    change = (lambda each: each) if trans is None else as_arrays(trans)
    curves = [
        [change(fit + shift + times * error) for times in (0, -2, 2)[: 3 if se else 1]]
        for _, fit, error in effects
    ]
    heights = [np.ravel(each) for each, (sides, *_) in zip(curves, effects, strict=True) if len(sides) == 1]
    before = page.panels
    if pages:
        across = int(np.ceil((len(smooths) / pages) ** 0.5))
        par(mfrow=[int(np.ceil(len(smooths) / pages / across)), across])
    for smooth, (sides, *_), (fit, *bands) in zip(smooths, effects, curves, strict=True):
        title = smooth.label.replace(")", f",{round(smooth.edf, 2):g})", 1)
        if len(sides) == 1:
            shown = np.concatenate(heights if scale else [fit, *bands])
            usual = {"xlab": smooth.covariates[0], "ylab": title, "ylim": [shown.min(), shown.max()]}
            series(sides[0], fit, "l", usual | style)
            for band in bands:
                additions.lines(sides[0], band, lty=2)
            if rug or (rug is None and len(fitted[smooth.covariates[0]]) < _MOST_FOR_RUG):
                additions.rug(fitted[smooth.covariates[0]])
        elif axes := new_axes():
            axes.clabel(axes.contour(*sides, fit.reshape(_SURFACE, -1), colors="black", linewidths=0.75))
            finish_frame(
                axes, dict(zip(("xlab", "ylab"), smooth.covariates, strict=True)) | {"main": title} | style
            )
    if pages:
        page.panels, page.used = before, len(before)
