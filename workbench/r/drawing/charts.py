"""R's histograms, bar charts, box plots and pies. Each gives R's figures, whether or not it is drawn."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.r.drawing import additions, canvas, values
from workbench.r.drawing.canvas import LOOKS, checked, finish_frame, new_axes
from workbench.r.drawing.colours import colours, gray_colours
from workbench.r.drawing.devices import draws, plotting
from workbench.runtime import objects
from workbench.runtime.conversion import to_python, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors.interpolation import round_steps
from workbench.runtime.vectors.statistics import five_numbers

_PIE = ("white", "lightblue", "mistyrose", "lightcyan", "lavender", "cornsilk")
# R's help page gives this tolerance, so that a value on a break falls on the side that was meant.
_FUZZ = 1e-7


def _vector(numbers: Any, kind: Any = "double") -> Any:
    return to_python(Numbers.of(numbers, kind))


def _axes_for(add: bool) -> Any:
    return canvas.current_axes() if add else new_axes()


def _classes(x: Floats, rule: str) -> int:
    """By the rules of Sturges, of Scott, and of Freedman and Diaconis."""
    if "sturges".startswith(rule := rule.lower()):
        return math.ceil(math.log2(len(x)) + 1)
    if rule not in ("scott", "fd", "freedman-diaconis"):
        raise ValueError(f"'{rule}' is no rule for breaks")
    rounded = np.array([float(f"{each:.5g}") for each in x]) if rule != "scott" else x
    spread = 3.5 * x.std(ddof=1) if rule == "scott" else 2 * np.ptp(np.quantile(rounded, [0.25, 0.75]))
    if not spread > 0:
        raise Unsupported(f"the rule '{rule}' for values with no spread")
    return math.ceil(np.ptp(x) / (spread * len(x) ** (-1 / 3)))


def _breaks(x: Floats, given: Any) -> Floats:
    given = given(pd.Series(x)) if callable(given) else given
    wanted = np.array([_classes(x, given)]) if isinstance(given, str) else values.numbers(given)
    return np.sort(wanted) if len(wanted) > 1 else round_steps(x.min(), x.max(), int(min(wanted[0], 1e6)), 1)


@draws("graphics::hist", differs=LOOKS)
def hist(
    x: Any,
    breaks: Any = "Sturges",
    freq: bool | None = None,
    probability: bool | None = None,
    include_lowest: bool = True,
    right: bool = True,
    *,
    plot: bool = True,
    nclass: Any = None,
    prob: bool | None = None,
    called: Any = ("x",),
    **style: Any,
) -> Any:
    vector = vector_of(x)
    if isinstance(vector, Labels) or vector.kind in ("date", "time"):
        raise ValueError("'x' must be numeric")
    x = vector.values[np.isfinite(vector.values)]
    edges = _breaks(x, breaks if nclass is None else nclass)
    widths = np.diff(edges)
    fuzz = _FUZZ * (np.median(widths) if len(edges) > 5 else np.ptp(x) if len(edges) <= 3 else widths.min())
    shifts = np.full(len(edges), fuzz if right else -fuzz)
    shifts[0 if right else -1] *= -1 if include_lowest else 1
    counts = np.histogram(x, edges + shifts)[0]
    if counts.sum() < len(x):
        raise ValueError("some 'x' not counted; maybe 'breaks' do not span range of 'x'")
    is_whole = vector.kind == "integer" and np.size(breaks) == 1 and not (edges % 1).any()
    made = {
        "breaks": _vector(edges, "integer" if is_whole else "double"),
        "counts": _vector(counts, "integer"),
        "density": _vector(counts / (len(x) * widths)),
        "mids": _vector((edges[1:] + edges[:-1]) / 2),
        "xname": called[0],
        "equidist": bool(np.ptp(widths) < _FUZZ * np.ptp(edges)),
    }
    if (as_density := prob if probability is None else probability) is not None:
        freq = not as_density
    if plot:
        with plotting():
            draw_histogram(made, freq, **style)
    return objects.with_list_attributes(made, {"class": ["histogram"]})


def draw_histogram(
    made: Mapping[str, Any],
    freq: bool | None = None,
    *,
    add: bool = False,
    labels: bool = False,
    **style: Any,
) -> None:
    style, freq = checked("hist", style), made["equidist"] if freq is None else freq
    if (axes := _axes_for(add)) is None:
        return
    edges, heights = values.numbers(made["breaks"]), values.numbers(made["counts" if freq else "density"])
    looks = {
        "color": colours(style.get("col", "lightgray")),
        "edgecolor": colours(style.get("border", "black")),
    }
    bars = axes.bar(edges[:-1], heights, np.diff(edges), align="edge", linewidth=0.75, **looks)
    if labels:
        axes.bar_label(bars, fmt="%g" if freq else "%.3f", size=canvas.text_size(0.9))
    if not add:
        name = made["xname"]
        titles = {"main": f"Histogram of {name}", "xlab": name, "ylab": "Frequency" if freq else "Density"}
        finish_frame(axes, titles | style, is_boxed=False)


def name_places(axes: Any, side: str, places: Any, names: Any, style: canvas.Style) -> None:
    """R leaves out names that would overlap."""
    if names is None or style.get(f"{side}axt") == "n":
        getattr(axes, f"set_{side}ticks")([])
        return
    words = [values.literal(each) for each in values.texts(names)]
    is_across = side == "x" and style.get("las") not in (2, 3)
    room = axes.get_position().width * axes.figure.get_figwidth() * 72 / canvas.text_size(0.55)
    step = math.ceil(sum(len(each) + 1 for each in words) / room) if is_across else 1
    getattr(axes, f"set_{side}ticks")(places[::step], words[::step])


@draws("graphics::barplot", differs=LOOKS)
def barplot(
    height: Any,
    width: Any = 1,
    space: Any = None,
    names_arg: Any = None,
    legend_text: Any = None,
    beside: bool = False,
    horiz: bool = False,
    *,
    plot: bool = True,
    add: bool = False,
    args_legend: Any = None,
    **style: Any,
) -> Any:
    if isinstance(height, str) or objects.is_frame(height):
        raise Unsupported("the workbench's barplot() takes a vector or a matrix")
    is_matrix = objects.is_matrix(height)
    cells = np.asarray(height, float) if is_matrix else values.numbers(height)[None, :]
    series, groups = objects.dimnames_of(height) if is_matrix else (None, objects.names_of(height))
    is_grouped = is_matrix and beside
    count = cells.size if is_grouped else cells.shape[1]
    widths = np.resize(values.numbers(width), count)
    gaps = values.numbers(([0, 1] if is_grouped else 0.2) if space is None else space) * widths.mean()
    if is_grouped and len(gaps) == 2:
        gaps = np.array([gaps[1], *[gaps[0]] * (len(cells) - 1)])
    middles = np.cumsum(np.resize(gaps, count) + widths) - widths / 2
    with plotting():
        style = checked("barplot", style)
        if plot and (axes := _axes_for(add)) is not None:
            greys = gray_colours(len(cells)).texts() if is_matrix else "grey"
            fills = np.resize(
                colours(style.get("col", greys)), len(cells) if is_matrix and not beside else count
            )
            looks = {"edgecolor": colours(style.get("border", "black")), "linewidth": 0.75}
            bar = axes.barh if horiz else axes.bar
            if is_matrix and not beside:
                for row, start, fill in zip(cells, np.cumsum(cells, 0) - cells, fills, strict=True):
                    bar(middles, row, widths, start, color=fill, **looks)
            else:
                bar(middles, cells.ravel(order="F"), widths, color=fills, **looks)
            if not add:
                finish_frame(axes, style, is_boxed=False)
                axes.spines["left" if horiz else "bottom"].set_visible(False)
                names = groups if names_arg is None else names_arg
                is_each = names is None or len(values.texts(names)) == count
                places = middles if is_each else middles.reshape(cells.shape[1], -1).mean(axis=1)
                name_places(axes, "y" if horiz else "x", places, names, style)
            if legend_text is not None and legend_text is not False:
                given = {
                    "x": "topright",
                    "legend": series if legend_text is True else legend_text,
                    "fill": pd.Series(fills),
                }
                additions.legend(**(given | dict(args_legend or {})))
    if is_grouped or not is_matrix:
        return objects.make_matrix(middles.reshape(cells.shape if is_matrix else (-1, 1), order="F"))
    return _vector(middles)


def _box(x: Floats, reach: float) -> tuple[Floats, int, Floats, Floats]:
    """Tukey's five numbers with the whiskers drawn in, the count, the notch, and what lies beyond."""
    x = x[~np.isnan(x)]
    five = five_numbers(pd.Series(x)).values
    spread = five[3] - five[1]
    is_out = (
        (x < five[1] - reach * spread) | (x > five[3] + reach * spread) if reach else np.zeros(len(x), bool)
    )
    if is_out.any():
        five[[0, 4]] = x[~is_out].min(), x[~is_out].max()
    return five, len(x), five[2] + np.array([-1.58, 1.58]) * spread / np.sqrt(len(x)), x[is_out]


@r_function("grDevices::boxplot.stats", gives="list")
def box_figures(x: Floats, coef: float = 1.5) -> dict[str, Any]:
    five, count, notch, beyond = _box(x, coef)
    return {"stats": _vector(five), "n": np.int64(count), "conf": _vector(notch), "out": _vector(beyond)}


@draws("graphics::boxplot", differs=LOOKS)
def boxplot(
    x: Any,
    *others: Any,
    range: float = 1.5,
    notch: bool = False,
    outline: bool = True,
    names: Any = None,
    plot: bool = True,
    horizontal: bool = False,
    add: bool = False,
    at: Any = None,
    **style: Any,
) -> Any:
    if isinstance(x, str):
        raise Unsupported("the workbench draws a formula only where it is written out")
    is_several = isinstance(x, pd.DataFrame) or (objects.is_list(x) and not objects.is_literal_vector(x))
    groups = objects.items_of(x) if is_several else [x, *others]
    if names is None and is_several:
        names = objects.dimnames_of(x)[1] if objects.is_matrix(x) else objects.names_of(x)
    fives, counts, notches, beyond = zip(*(_box(values.numbers(each), range) for each in groups), strict=True)
    numbered = np.arange(1.0, len(groups) + 1)
    names = (numbered if groups[1:] else "") if names is None else names
    with plotting():
        style = checked(
            "boxplot", {name: each for name, each in style.items() if not name.startswith(("out", "box"))}
        )
        if plot and (axes := _axes_for(add)) is not None:
            places = numbered if at is None else values.numbers(at)
            fills = np.resize(colours(style.get("col", "lightgray")), len(groups))
            for place, five, waist, far, fill in zip(places, fives, notches, beyond, fills, strict=True):
                _draw_box(
                    axes,
                    place,
                    five,
                    waist if notch else None,
                    np.unique(far[: None if outline else 0]),
                    fill,
                    horizontal,
                )
            if not add:
                along, across = ("x", "y") if horizontal else ("y", "x")
                limits = {
                    f"{along}lim": style.get("ylim"),
                    f"{across}lim": style.get("xlim", [0.5, max(places) + 0.5]),
                }
                finish_frame(axes, style | limits)
                name_places(axes, across, places, names, style)
    return {
        "stats": objects.make_matrix(np.column_stack(fives)),
        "n": _vector(counts),
        "conf": objects.make_matrix(np.column_stack(notches)),
        "out": _vector(np.concatenate(beyond)),
        "group": _vector(np.repeat(numbered, list(map(len, beyond)))),
        "names": to_python(Labels.of(values.texts(names))),
    }


def _draw_box(
    axes: Any, place: float, five: Floats, notch: Any, far: Floats, fill: str, is_flat: bool
) -> None:
    def at(offsets: Any, heights: Any) -> Any:
        pair = np.broadcast_arrays(place + np.asarray(offsets), heights)
        return pair[::-1] if is_flat else pair

    low, high, waist = (five[2], five[2], 0.4) if notch is None else (*notch, 0.2)
    side, heights = np.array([0.4, 0.4, waist, 0.4, 0.4]), np.array([five[1], low, five[2], high, five[3]])
    axes.fill(*at([*side, *-side], [*heights, *heights[::-1]]), facecolor=fill, edgecolor="k", linewidth=0.75)
    axes.plot(*at([-waist, waist], five[2]), "k", linewidth=2.25)
    for end, hinge in (five[:2], five[:2:-1]):
        axes.plot(*at(0, [end, hinge]), "k--", *at([-0.2, 0.2], end), "k", linewidth=0.75)
    across, up = at(0, far[values.thinned(far, far)])
    canvas.trace(axes, across, up, "p", {})


@draws("graphics::pie", gives="nothing", differs=LOOKS)
def pie(
    x: Any,
    labels: Any = None,
    *,
    radius: float = 0.8,
    clockwise: bool = False,
    init_angle: Any = None,
    **style: Any,
) -> None:
    style, shares = checked("pie", style), values.numbers(x)
    if (axes := new_axes()) is not None:
        names = (objects.names_of(x) or np.arange(1, len(shares) + 1)) if labels is None else labels
        axes.pie(
            shares, labels=[values.literal(each) for each in np.resize(values.texts(names), len(shares))],
            colors=colours(style.get("col", list(_PIE))), counterclock=not clockwise, radius=radius / 0.8,
            startangle=90 * clockwise if init_angle is None else init_angle,
            wedgeprops={"edgecolor": "k", "linewidth": 0.75}, textprops={"size": canvas.text_size()},
        )  # fmt: skip
        canvas.set_titles(axes, style)
