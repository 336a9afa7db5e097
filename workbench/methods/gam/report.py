"""The curves of an additive model."""

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.methods.gam.bases import Expansion, RandomEffect
from workbench.methods.gam.model import GamModel
from workbench.methods.gam.result import Smooth
from workbench.report.charts import PALETTE, Axis, Chart, Panel
from workbench.report.document import Plot, Section, Table

_MOST_PANELS = 24
_CURVE_POINTS = 200
_SLICES = (0.1, 0.5, 0.9)


def sections(model: GamModel, data: pd.DataFrame | None = None) -> list[Section]:
    """The curves come from the model alone, so no rows are needed."""
    result, tables = model.result_, model.summary().tables
    roots = (
        [None] * len(result.smooths) if result.fit is None else [result.fit.root[at] for at in result.spans]
    )
    panels = [
        _effects(smooth.label, smooth.spline)
        if isinstance(smooth.spline, RandomEffect)
        else _curve(smooth, root)
        for smooth, root in zip(result.smooths, roots, strict=True)
        if len(smooth.covariates) <= 2
    ][:_MOST_PANELS]
    text = (
        "What each smooth term adds to the linear predictor, over the range of its knots. A term with a "
        "numeric `by` is shown where that variable is 1."
    )
    if result.fit is not None:
        text += " A band reaches two standard errors to each side."
    if len(panels) < len(result.smooths):
        text += f" {len(panels)} of the {len(result.smooths)} terms are drawn."
    found = (
        [Section("Smooth terms", text, [Plot("The fitted smooth terms", Chart(panels, 280))])]
        if panels
        else []
    )
    if result.fit is not None:
        found.append(Section("Terms", blocks=[Table(title, table) for title, table in tables.items()]))
    return found


def _effects(label: str, effect: RandomEffect) -> Panel:
    panel = Panel(Axis("Levels, from the lowest effect"), title=label)
    ranks = np.unique(np.linspace(0, len(effect.effects) - 1, _CURVE_POINTS).round().astype(int))
    panel.dots(ranks + 1, np.sort(effect.effects)[ranks], size=4)
    return panel


def _curve(smooth: Smooth, root: Floats | None) -> Panel:
    """A smooth of two variables is drawn against the first, at a few values of the second."""
    panel, spline = Panel(Axis(smooth.covariates[0]), title=smooth.label), smooth.spline
    low, high = spline.extent
    points = np.linspace(low, high, _CURVE_POINTS)
    if len(smooth.covariates) == 1:
        values = spline.at(points)
        if root is not None and isinstance(spline, Expansion):
            reach = 2 * np.linalg.norm(spline.columns(points) @ root, axis=1)
            panel.band(points[:, 0], values - reach, values + reach)
        panel.line(points[:, 0], values)
        return panel
    for share, colour in zip(_SLICES, PALETTE, strict=False):
        points[:, 1] = low[1] + share * (high[1] - low[1])
        label = f"{smooth.covariates[1]} = {points[0, 1]:,.4g}"
        panel.line(points[:, 0].copy(), spline.at(points), colour, label)
    return panel
