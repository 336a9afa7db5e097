"""The page of R's base graphics: its panels, its settings, and lines and points in R's styles."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.r.drawing import values
from workbench.r.drawing.colours import CLEAR, colours
from workbench.r.drawing.devices import device, draws
from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported

LOOKS = "Arguments for margins, fonts, hatching and the placing of ticks and labels are passed over."
_ONLY_LOOKS = {
    "cex", "font", "col", "lwd", "lty", "pch", "bg", "fg", "bty", "las", "mar", "mai", "oma", "omi", "mgp",
    "tck", "tcl", "family", "xaxs", "yaxs", "xaxp", "yaxp", "lab", "xpd", "lend", "ljoin", "frame", "ps",
    "pty", "adj", "srt", "ask", "line", "padj", "hadj", "outer", "density", "angle", "border", "offset",
    "tick", "mex",
}  # fmt: skip
_OF_A_FRAME = {"main", "sub", "xlab", "ylab", "xlim", "ylim", "log", "axes", "xaxt", "yaxt", "ann", "asp"}
_USUAL = {"mfrow": [1, 1], "mfcol": [1, 1], "mar": [5.1, 4.1, 4.1, 2.1], "oma": [0, 0, 0, 0], "cex": 1}

Style = Mapping[str, Any]


def checked(function: str, given: Style) -> dict[str, Any]:
    """R's graphical parameters. One that would change what is shown, and that we lack, is refused."""
    style = {
        name.rstrip("_"): each for name, each in given.items() if each is not None or name in _OF_A_FRAME
    }
    for name in style:
        if name not in _OF_A_FRAME and name.partition("_")[0] not in _ONLY_LOOKS:
            raise Unsupported(f"the workbench's {function}() has no argument '{name.replace('_', '.')}'")
    return style


def _grid(rows: int, columns: int, *, by_row: bool) -> list[tuple[float, float, float, float]]:
    cells = sorted(np.ndindex(rows, columns), key=lambda cell: cell if by_row else cell[::-1])
    return [(column / columns, 1 - (row + 1) / rows, 1 / columns, 1 / rows) for row, column in cells]


@draws("graphics::par", adds=True, differs=f"It acts on mfrow, mfcol and new. {LOOKS}")
def par(*operands: Any, no_readonly: bool = False, **settings: Any) -> Any:
    page = device()
    for each in operands:
        settings |= each if isinstance(each, Mapping) else {}
    known = {name: pd.Series(each, dtype=float) for name, each in _USUAL.items()} | page.settings
    if operands and isinstance(operands[0], str):
        if operands[0] == "usr":
            return pd.Series([*page.axes.get_xlim(), *page.axes.get_ylim()] if page.axes else [0.0, 1, 0, 1])
        return known[operands[0]]
    if settings.keys() & {"fig", "usr", "mfg", "plt"}:
        page.axes, page.is_lost = None, True
        raise Unsupported("the workbench's par() cannot move or rescale a panel")
    page.settings |= settings | {"opened": True}
    for name in settings.keys() & {"mfrow", "mfcol"}:
        rows, columns = values.numbers(settings[name]).astype(int)
        page.panels = _grid(rows, columns, by_row=name == "mfrow")
        page.used = len(page.panels) * (page.figure is not None)
    return {
        name: known[name] for name in settings or _USUAL if name in known and (settings or name != "mfcol")
    }


@draws("graphics::layout", adds=True)
def layout(mat: Any, widths: Any = 1, heights: Any = 1, respect: bool = False) -> int:
    cells = np.asarray(mat, float) if objects.is_matrix(mat) else values.numbers(mat)[:, None]
    down, across = (
        np.append(0, np.cumsum(sizes := np.resize(values.numbers(given), count))) / sizes.sum()
        for given, count in zip((heights, widths), cells.shape, strict=True)
    )
    page = device()
    page.panels = []
    for number in range(1, int(cells.max()) + 1):
        rows, columns = np.nonzero(cells == number)
        left, right, top, bottom = (
            across[columns.min()],
            across[columns.max() + 1],
            down[rows.min()],
            down[rows.max() + 1],
        )
        page.panels.append((left, 1 - bottom, right - left, bottom - top))
    page.used = len(page.panels) * (page.figure is not None)
    return len(page.panels)


def _shrink() -> float:
    """R's text is smaller on a page of several plots."""
    count = len(device().panels)
    return 1 if count < 4 else 0.83 if count == 4 else 0.66


def text_size(cex: Any = 1) -> float:
    return 10.5 * _shrink() * values.number(cex)


def new_axes() -> Any:
    """Those of the next panel, or None if nothing is being drawn."""
    page = device()
    page.settings["opened"] = True
    is_over = bool(page.settings.pop("new", False)) and page.axes is not None
    if not is_over and (page.figure is None or page.used >= len(page.panels)):
        page.finish()
        if not page.draws:
            page.is_lost = True
            return None
        page.begin()
    page.used += not is_over
    left, bottom, width, height = page.panels[page.used - 1]
    inch_across, inch_up = _shrink() / page.inches[0], _shrink() / page.inches[1]
    sides = np.minimum(
        [0.95 * inch_across, 0.7 * inch_up, 0.5 * inch_across, 0.55 * inch_up], [width / 4, height / 4] * 2
    )
    place = left + sides[0], bottom + sides[1], width - sides[0] - sides[2], height - sides[1] - sides[3]
    page.axes, page.is_lost = page.figure.add_axes(place, facecolor="none"), False
    page.axes.margins(0.04)
    page.axes.use_sticky_edges = False
    page.axes.tick_params(labelsize=text_size(0.9))
    return page.axes


def current_axes() -> Any:
    """Those to add to, or None if their plot was not drawn."""
    page = device()
    if page.axes is None and not page.is_lost:
        raise ValueError("plot.new has not been called yet")
    return page.axes


def set_titles(axes: Any, style: Style) -> None:
    if "main" in style:
        axes.set_title(values.caption(style["main"]), weight="bold", size=text_size(1.15))
    below = "\n".join(filter(None, (values.caption(style.get(name)) for name in ("xlab", "sub"))))
    if below:
        axes.set_xlabel(below, size=text_size())
    if "ylab" in style:
        axes.set_ylabel(values.caption(style["ylab"]), size=text_size())


def finish_frame(axes: Any, style: Style, *, is_boxed: bool = True) -> None:
    """Titles, limits and axes. As in R, what is added later does not move the limits."""
    set_titles(axes, style if style.get("ann", True) else {})
    has_axes = bool(style.get("axes", True))
    for side in "xy":
        if side in style.get("log", ""):
            axes.set(**{f"{side}scale": "log"})
        axes.autoscale_view()
        if style.get(f"{side}lim") is not None:
            ends = values.numbers(style[f"{side}lim"])
            axes.set(
                **{f"{side}lim": ends + np.diff(ends) * [-0.04, 0.04] * (side not in style.get("log", ""))}
            )
        if not has_axes or style.get(f"{side}axt") == "n":
            getattr(axes, f"set_{side}ticks")([])
    if style.get("asp"):
        axes.set_aspect(values.number(style["asp"]))
    if style.get("las") in (2, 3):
        axes.tick_params("x", labelrotation=90)
    axes.spines[:].set_visible(has_axes)
    axes.spines[["top", "right"]].set_visible(has_axes and is_boxed and style.get("bty") not in ("n", "l"))
    axes.set_autoscale_on(False)


def coordinates(x: Any, y: Any = None) -> tuple[Floats, Floats]:
    """R's `xy.coords`: two vectors, one against its index, two columns, or a list with x and y."""
    if y is None and not objects.is_literal_vector(x):
        if isinstance(x, pd.DataFrame) and x.shape[1] > 1:
            x, y = x.iloc[:, 0], x.iloc[:, 1]
        elif isinstance(x, Mapping) or type(x).__name__ == "Density":
            x, y = x["x"], x["y"]
    if isinstance(x, str) and "~" in x:
        raise Unsupported("the workbench draws a formula only where it is written out")
    if y is None:
        heights = values.numbers(x)
        is_table = isinstance(x, pd.Series) and objects.class_of(x) == "table"
        places = pd.to_numeric(x.index, errors="coerce").to_numpy(float) if is_table else np.array([np.nan])
        return np.arange(1.0, len(heights) + 1) if np.isnan(places).any() else places, heights
    across, up = values.numbers(x), values.numbers(y)
    if len(across) != len(up):
        raise ValueError("'x' and 'y' lengths differ")
    return across, up


def show_dates(axes: Any, x: Any) -> None:
    if isinstance(x, pd.Series) and vector_of(x).kind in ("date", "time"):
        from matplotlib.dates import ConciseDateFormatter

        axes.xaxis_date()
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))


def stroke(style: Style, at: int = 0, colour: str = "col") -> dict[str, Any]:
    """A line's looks. R recycles each over the lines of one call."""

    def recycled(items: Any) -> Any:
        return items[at % len(items)]

    return {
        "color": recycled(colours(style.get(colour, "black"))),
        "linewidth": 0.75 * recycled(values.numbers(style.get("lwd", 1))),
        "linestyle": values.line_style(recycled(values.listed(style.get("lty", 1)))),
    }


def dot(pch: Any, colour: Any, fill: Any, cex: Any) -> dict[str, Any]:
    is_solid = isinstance(pch, str) or 15 <= pch <= 20 or pch > 25
    inside = colour if is_solid else fill if pch > 20 else CLEAR
    size = 5.4 * _shrink() * cex * (0.2 if pch in (".", 46) else 0.67 if pch == 20 else 1)
    return {
        "marker": values.marker(pch),
        "markeredgecolor": colour,
        "markerfacecolor": inside,
        "markersize": size,
    }


def _points(axes: Any, x: Floats, y: Floats, style: Style) -> None:
    looks = pd.DataFrame(
        {
            "pch": np.resize(np.array(values.listed(_symbols(style.get("pch", 1))), object), len(x)),
            "colour": np.resize(colours(style.get("col", "black")), len(x)),
            "fill": np.resize(colours(style.get("bg", 0)), len(x)),
            "cex": np.resize(values.numbers(style.get("cex", 1)), len(x)).round(2),
        }
    )
    kept = values.thinned(x, y)
    for look, rows in looks.iloc[kept].groupby(list(looks), sort=False):
        axes.plot(x[rows.index], y[rows.index], linestyle="None", markeredgewidth=0.75, **dot(*look))


def _symbols(pch: Any) -> Any:
    return pd.Series(values.numbers(pch)) if getattr(pch, "dtype", None) == "category" else pch


def trace(axes: Any, x: Floats, y: Floats, kind: str, style: Style) -> None:
    """One series, by R's `type`."""
    kind = kind[:1]
    if kind not in tuple("plbocshSn"):
        raise ValueError(f"invalid plot type '{kind}'")
    if kind in "lbocsS":
        steps = {"s": "steps-post", "S": "steps-pre"}.get(kind, "default")
        axes.plot(x, y, drawstyle=steps, **stroke(style))
    if kind in "pbo":
        _points(axes, x, y, style)
    if kind == "h":
        kept = values.thinned(x, y, most=len(x) if len(x) <= values.MOST_POINTS else 2_000)
        paints = np.resize(colours(style.get("col", "black")), len(x))[kept]
        axes.vlines(x[kept], 0, y[kept], **(stroke(style) | {"color": paints}))
    if kind == "n":
        axes.plot(x, y, linestyle="None")


def series(x: Any, y: Any, kind: str, style: Style) -> Any:
    """A new plot of one series. It gives the axes, or None if nothing is being drawn."""
    across, up = coordinates(x, y)
    if (axes := new_axes()) is not None:
        show_dates(axes, x if y is not None else None)
        trace(axes, across, up, kind, style)
        finish_frame(axes, style)
    return axes
