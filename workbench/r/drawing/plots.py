"""R's `plot`, for each kind of value, and the other functions that start a plot of points or lines."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.methods.gam.model import GamModel
from workbench.r.drawing import additions, canvas, charts, showing, values
from workbench.r.drawing.canvas import LOOKS, checked, coordinates, finish_frame, new_axes, series, trace
from workbench.r.drawing.colours import colours, gray_colours
from workbench.r.drawing.devices import device, draws, plotting
from workbench.r.drawing.grammar import Picture
from workbench.r.drawing.models import diagnostics, normal_scores, smooth_terms
from workbench.r.smoothing import Density
from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported
from workbench.runtime.roles import Callback

_PLOT = (
    f"{LOOKS} Of more than 30,000 points it draws a sample, and every point that stands apart. Of models it "
    "takes lm, glm and gam, and draws no row names or contours of Cook's distance. A smooth of two variables "
    "is drawn as contours, with no bands."
)


def _is_factor(value: Any) -> bool:
    return isinstance(value, pd.Series) and isinstance(value.dtype, pd.CategoricalDtype)


@draws("base::plot", "graphics::plot", "graphics::plot.default", gives="nothing", differs=_PLOT)
def plot(x: Any, y: Any = None, type: Any = None, *, called: Any = ("x", "y"), **style: Any) -> None:
    """`called` has the R code of `x` and `y`, from which the axes get their titles."""
    if isinstance(x, Picture):
        showing.show(x)
    elif "histogram" in objects.list_attributes(x).get("class", ()):
        charts.draw_histogram(x, **style)
    elif callable(x) and hasattr(x, "knots"):
        _distribution(x.knots, {"main": called[0], "xlab": "x", "ylab": "Fn(x)"} | style)
    elif callable(x):
        # For a function, R's second and third places are `from` and `to`.
        third = {} if type is None else {"type" if isinstance(type, str) else "to": type}
        curve(x, **({"from_": y, "ylab": called[0]} | third | style))
    elif isinstance(x, GamModel):
        smooth_terms(x, **style)
    elif isinstance(x, Density):
        titles = {"main": called[0], "xlab": f"N = {x.n}   Bandwidth = {x.bw:.4g}", "ylab": "Density"}
        series(x.x, x.y, type or "l", titles | checked("plot", style))
    elif not isinstance(x, pd.Series | pd.DataFrame | np.ndarray | list | dict) and not objects.is_scalar(x):
        diagnostics(x, style.pop("which", [1, 2, 3, 5] if y is None else y), checked("plot", style))
    else:
        _of_vectors(x, y, type, called, checked("plot", style))


def _of_vectors(x: Any, y: Any, kind: str | None, called: Any, style: dict[str, Any]) -> None:
    titles = {"xlab": "Index", "ylab": called[0]} if y is None else {"xlab": called[0], "ylab": called[-1]}
    if isinstance(x, pd.DataFrame) and y is None and x.shape[1] > 1:
        if objects.class_of(x) == "table":
            raise Unsupported("the workbench draws no mosaic plot")
        if objects.is_frame(x) and x.shape[1] > 2:
            return pairs(x, **style)
        return _of_vectors(x.iloc[:, 0], x.iloc[:, 1], kind, [str(each) for each in x.columns[:2]], style)
    if _is_factor(x) and y is None:
        charts.barplot(offered("table")(x), **style)
    elif _is_factor(x) and _is_factor(y):
        counts = np.asarray(offered("table")(y, x), float)
        shares = objects.make_matrix(
            counts / counts.sum(axis=0), list(y.cat.categories), list(x.cat.categories)
        )
        fills: Any = gray_colours(len(counts)).texts()
        charts.barplot(
            shares, counts.sum(axis=0), 0.05, legend_text=True, **({"col": fills} | titles | style)
        )
    elif _is_factor(x):
        charts.boxplot(offered("split")(y, x), **(titles | style))
    elif y is None and isinstance(x, pd.Series) and objects.class_of(x) == "table":
        usual = {
            "lwd": 2,
            "xlab": x.index.name or "",
            "ylab": called[0],
            "ylim": [0, values.numbers(x).max()],
        }
        if axes := series(x, None, kind or "h", usual | style):
            charts.name_places(axes, "x", coordinates(x)[0], list(x.index), style)
    else:
        series(x, y, kind or "p", titles | style)
    return None


def _distribution(knots: tuple[Floats, Floats], style: dict[str, Any]) -> None:
    """As steps, whether or not the script asks for `verticals` and points."""
    given = checked(
        "plot", {name: each for name, each in style.items() if name not in ("verticals", "do_points", "add")}
    )
    places, shares = knots
    room = 0.08 * (np.ptp(places) or 1)
    steps = np.r_[places[0] - room, places, places[-1] + room], np.r_[0, shares, 1]
    if style.get("add"):
        additions.lines(*steps, "s", **given)
    else:
        series(*steps, "s", given)


@draws("stats::qqnorm", differs=LOOKS)
def qqnorm(y: Any, *, plot_it: bool = True, **style: Any) -> dict[str, Any]:
    scores, _ = normal_scores(values.numbers(y))
    titles = {"main": "Normal Q-Q Plot", "xlab": "Theoretical Quantiles", "ylab": "Sample Quantiles"}
    if plot_it:
        with plotting():
            series(scores, y, style.pop("type", "p"), titles | checked("qqnorm", style))
    return {"x": pd.Series(scores), "y": y}


@draws("stats::qqline", adds=True, gives="nothing", differs=LOOKS)
def qqline(y: Any, **style: Any) -> None:
    """Through the quartiles."""
    from scipy.special import ndtri

    low, high = np.nanquantile(values.numbers(y), [0.25, 0.75])
    additions.abline((low + high) / 2, (high - low) / (2 * ndtri(0.75)), **style)


@draws("stats::qqplot", differs=LOOKS)
def qqplot(x: Any, y: Any, plot_it: bool = True, **style: Any) -> dict[str, Any]:
    samples = [each[~np.isnan(each)] for each in map(values.numbers, (x, y))]
    x, y = (pd.Series(np.quantile(each, np.linspace(0, 1, min(map(len, samples))))) for each in samples)
    if plot_it:
        with plotting():
            series(x, y, style.pop("type", "p"), checked("qqplot", style))
    return {"x": x, "y": y}


@draws("graphics::curve", gives="nothing", differs=LOOKS)
def curve(
    expr: Callback,
    from_: Any = None,
    to: Any = None,
    n: int = 101,
    add: bool = False,
    type: str = "l",
    **style: Any,
) -> None:
    style, axes = checked("curve", style), canvas.current_axes() if add else None
    usual = axes.get_xlim() if axes else values.numbers(style.get("xlim", [0, 1]))
    ends = [usual[at] if each is None else values.number(each) for at, each in enumerate((from_, to))]
    is_log = "x" in style.get("log", "") or (axes and axes.get_xscale() == "log")
    x = pd.Series((np.geomspace if is_log else np.linspace)(ends[0], ends[1], int(n)))
    if add:
        additions.lines(x, expr(x), type, **style)
    else:
        series(x, expr(x), type, {"xlab": "x"} | style)


def _columns(value: Any) -> list[Floats]:
    return [
        values.numbers(each)
        for each in (objects.items_of(value) if isinstance(value, pd.DataFrame) else [value])
    ]


@draws("graphics::matplot", gives="nothing", differs=LOOKS)
def matplot(
    x: Any = None, y: Any = None, type: Any = "p", *, add: bool = False, called: Any = ("",), **style: Any
) -> None:
    ups = _columns(x if y is None else y)
    acrosses = [np.arange(1.0, len(ups[0]) + 1)] if x is None or y is None else _columns(x)
    usual = {"col": [1, 2, 3, 4, 5, 6], "lty": [1, 2, 3, 4, 5], "pch": list("1234567890"), "lwd": 1}
    style = usual | {"xlab": called[0] if called[1:] else "", "ylab": called[-1]} | checked("matplot", style)
    if (axes := canvas.current_axes() if add else new_axes()) is None:
        return
    each = {name: values.listed(style[name]) for name in usual} | {"col": colours(style["col"]).tolist()}
    kinds = "".join(values.texts(type))
    for at in range(max(len(acrosses), len(ups))):
        own = {name: items[at % len(items)] for name, items in each.items()}
        trace(axes, acrosses[at % len(acrosses)], ups[at % len(ups)], kinds[at % len(kinds)], style | own)
    if not add:
        finish_frame(axes, style)


@draws("graphics::matlines", adds=True, gives="nothing", differs=LOOKS)
def matlines(x: Any, y: Any = None, type: Any = "l", **style: Any) -> None:
    matplot(x, y, type, add=True, **style)


@draws("stats::interaction.plot", gives="nothing", differs=LOOKS)
def interaction_plot(
    x_factor: Any,
    trace_factor: Any,
    response: Any,
    fun: Callback = None,
    type: str = "l",
    legend: bool = True,
    trace_label: Any = None,
    fixed: bool = False,
    **style: Any,
) -> None:
    cells = offered("tapply")(response, objects.make_list([x_factor, trace_factor]), fun or offered("mean"))
    places, series = objects.dimnames_of(cells)
    looks: dict[str, Any] = {"col": 1, "lty": list(range(cells.shape[1], 0, -1))}
    matplot(cells, None, type, **(looks | style))
    if axes := device().axes:
        charts.name_places(axes, "x", np.arange(1, len(cells) + 1), places, style)
        if legend:
            additions.legend("topright", legend=series, title=trace_label, **(looks | style))


@draws("graphics::pairs", gives="nothing", differs=LOOKS)
def pairs(x: Any, **style: Any) -> None:
    style, columns, page = checked("pairs", style), _columns(x), device()
    if not page.draws:
        return
    figure = page.begin()
    figure.suptitle(values.caption(style.get("main")), weight="bold")
    for (row, column), axes in np.ndenumerate(
        figure.subplots(len(columns), len(columns), sharex="col", sharey="row")
    ):
        axes.tick_params(labelsize=7)
        if row == column:
            axes.text(
                0.5,
                0.5,
                values.literal(str(x.columns[row])),
                ha="center",
                va="center",
                transform=axes.transAxes,
            )
        else:
            trace(axes, columns[column], columns[row], "p", {"cex": 0.6} | style)
    page.finish()


def _surface(x: Any, y: Any, z: Any) -> tuple[Floats, Floats, Floats]:
    """R's `z` has a row for each `x`."""
    x, y, z = (x["x"], x["y"], x["z"]) if isinstance(x, dict) else (None, y, x) if z is None else (x, y, z)
    heights = np.asarray(z, float)
    across, up = (
        np.linspace(0, 1, count) if each is None else values.numbers(each)
        for each, count in zip((x, y), heights.shape, strict=True)
    )
    return across, up, heights.T


@draws("graphics::image", gives="nothing", differs=LOOKS)
def image(
    x: Any = None, y: Any = None, z: Any = None, zlim: Any = None, *, useRaster: bool = False, **style: Any
) -> None:
    from matplotlib.colors import ListedColormap

    style, (low, high) = checked("image", style), (None, None) if zlim is None else values.numbers(zlim)
    if axes := new_axes():
        shades = ListedColormap(colours(style["col"])) if "col" in style else "YlOrRd"
        axes.pcolormesh(*_surface(x, y, z), cmap=shades, vmin=low, vmax=high)
        axes.margins(0)
        finish_frame(axes, style)


@draws("graphics::contour", gives="nothing", differs=LOOKS)
def contour(
    x: Any = None,
    y: Any = None,
    z: Any = None,
    nlevels: int = 10,
    levels: Any = None,
    *,
    add: bool = False,
    **style: Any,
) -> None:
    style, surface = checked("contour", style), _surface(x, y, z)
    if axes := canvas.current_axes() if add else new_axes():
        heights = offered("pretty")(surface[2].ravel(), nlevels) if levels is None else levels
        lines = axes.contour(
            *surface,
            np.sort(values.numbers(heights)),
            colors=colours(style.get("col", "black")).tolist(),
            linewidths=0.75,
            linestyles="solid",
        )
        axes.clabel(lines, fontsize=canvas.text_size(0.6))
        if not add:
            finish_frame(axes, style)


@draws("graphics::plot.new", "graphics::frame", gives="nothing")
def empty_plot() -> None:
    if axes := new_axes():
        finish_frame(axes, {"xlim": [0, 1], "ylim": [0, 1], "axes": False})
