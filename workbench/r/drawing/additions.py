"""What R's base graphics add to a plot that is there: lines, points, shapes, text, axes and a legend."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from workbench.r.drawing import canvas, values
from workbench.r.drawing.canvas import LOOKS, checked, coordinates, current_axes, stroke, text_size
from workbench.r.drawing.colours import colours
from workbench.r.drawing.devices import draws
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported

_CORNERS = {
    "topleft": "upper left", "top": "upper center", "topright": "upper right", "left": "center left",
    "center": "center", "right": "center right", "bottomleft": "lower left", "bottom": "lower center",
    "bottomright": "lower right",
}  # fmt: skip
# By R's `pos`: below, left, above and right of the point.
_BESIDE = {
    1: ("center", "top", 0, -5),
    2: ("right", "center", -5, 0),
    3: ("center", "bottom", 0, 5),
    4: ("left", "center", 5, 0),
}


def _adds(name: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Enters a function that does nothing if its plot was not drawn."""

    def enter(function: Callable[..., None]) -> Callable[..., None]:
        @wraps(function)
        def if_drawn(*arguments: Any, **keywords: Any) -> None:
            if current_axes() is not None:
                function(*arguments, **keywords)

        return draws(name, adds=True, gives="nothing", differs=LOOKS)(if_drawn)

    return enter


def _together(*given: Any) -> Any:
    columns = [values.numbers(each) for each in given]
    return np.column_stack([np.resize(each, max(map(len, columns))) for each in columns])


@_adds("graphics::lines")
def lines(x: Any, y: Any = None, type: str = "l", **style: Any) -> None:
    if hasattr(x, "knots"):
        (x, y), type = x.knots, "s"
    canvas.trace(current_axes(), *coordinates(x, y), type, checked("lines", style))


@_adds("graphics::points")
def points(x: Any, y: Any = None, type: str = "p", **style: Any) -> None:
    canvas.trace(current_axes(), *coordinates(x, y), type, checked("points", style))


@_adds("graphics::abline")
def abline(
    a: Any = None,
    b: Any = None,
    h: Any = None,
    v: Any = None,
    reg: Any = None,
    coef: Any = None,
    **style: Any,
) -> None:
    axes, style = current_axes(), checked("abline", style)
    line = next((each for each in (reg, coef, a) if each is not None), None)
    if line is not None:
        if b is None:
            is_model = not hasattr(line, "dtype") and not isinstance(line, list | int | float)
            a, b = [0, *values.numbers(offered("coef")(line) if is_model else line)[:2]][-2:]
        # On a log axis, R's line is straight in the logarithms.
        ends = np.array(axes.get_xlim())
        heights = values.number(a) + values.number(b) * (
            np.log10(ends) if axes.get_xscale() == "log" else ends
        )
        axes.plot(ends, 10**heights if axes.get_yscale() == "log" else heights, **stroke(style))
    across = [
        (draw, each)
        for draw, given in ((axes.axhline, h), (axes.axvline, v))
        for each in values.numbers(given)
    ]
    for at, (draw, place) in enumerate(across):
        draw(place, **stroke(style, at))


@_adds("graphics::segments")
def segments(x0: Any, y0: Any, x1: Any = None, y1: Any = None, **style: Any) -> None:
    style = checked("segments", style)
    for at, ends in enumerate(_together(x0, x0 if x1 is None else x1, y0, y0 if y1 is None else y1)):
        current_axes().plot(ends[:2], ends[2:], **stroke(style, at))


@_adds("graphics::arrows")
def arrows(
    x0: Any,
    y0: Any,
    x1: Any = None,
    y1: Any = None,
    length: float = 0.25,
    angle: float = 30,
    code: int = 2,
    **style: Any,
) -> None:
    style, first, last = checked("arrows", style), int(code) & 1, int(code) >> 1
    head = f"|-|,widthA={first},widthB={last}" if angle == 90 else f"{'<' * first}-{'>' * last}"
    for at, ends in enumerate(_together(x0, y0, x0 if x1 is None else x1, y0 if y1 is None else y1)):
        looks = {
            "arrowstyle": head,
            "mutation_scale": 72 * length,
            "shrinkA": 0,
            "shrinkB": 0,
            **stroke(style, at),
        }
        current_axes().annotate("", ends[2:], ends[:2], arrowprops=looks)


def _filled(x: Any, y: Any, style: canvas.Style, at: int = 0) -> None:
    edge, fills = stroke(style, at, "border"), colours(style.get("col", 0))
    current_axes().fill(x, y, facecolor=fills[at % len(fills)], edgecolor=edge.pop("color"), **edge)


@_adds("graphics::polygon")
def polygon(x: Any, y: Any = None, **style: Any) -> None:
    _filled(*coordinates(x, y), checked("polygon", style))


@_adds("graphics::rect")
def rect(xleft: Any, ybottom: Any, xright: Any, ytop: Any, **style: Any) -> None:
    for at, sides in enumerate(_together(xleft, ybottom, xright, ytop)):
        _filled(sides[[0, 2, 2, 0]], sides[[1, 1, 3, 3]], checked("rect", style), at)


@_adds("graphics::text")
def text(x: Any, y: Any = None, labels: Any = None, adj: Any = 0.5, pos: Any = None, **style: Any) -> None:
    style = checked("text", style)
    if labels is None and y is not None and isinstance(values.listed(y)[0], str):
        y, labels = None, y
    places = np.column_stack(coordinates(x)) if y is None else _together(x, y)
    words = values.texts(np.arange(1, len(places) + 1) if labels is None else labels)
    level = ("left", "center", "right")[int(np.clip(round(2 * values.number(adj)), 0, 2))]
    for at in range(max(len(places), len(words))):
        side = None if pos is None else int(np.resize(values.numbers(pos), at + 1)[at])
        across, up, *offset = _BESIDE.get(side or 0, (level, "center", 0, 0))
        current_axes().annotate(
            values.literal(words[at % len(words)]), places[at % len(places)], offset,
            textcoords="offset points", ha=across, va=up, size=text_size(style.get("cex", 1)),
            rotation=style.get("srt", 0), color=stroke(style, at)["color"], annotation_clip=False,
        )  # fmt: skip


@_adds("graphics::title")
def title(main: Any = None, sub: Any = None, xlab: Any = None, ylab: Any = None, **style: Any) -> None:
    if checked("title", style).get("outer"):
        current_axes().figure.suptitle(values.caption(main), weight="bold", y=0.995)
        return
    given = {"main": main, "sub": sub, "xlab": xlab, "ylab": ylab}
    canvas.set_titles(current_axes(), {name: each for name, each in given.items() if each is not None})


@_adds("graphics::mtext")
def mtext(
    text: Any, side: int = 3, line: float = 0, outer: bool = False, at: Any = None, **style: Any
) -> None:
    axes, style, side = current_axes(), checked("mtext", style), int(side)
    # Our margins are narrower than R's, so its lines are set closer.
    away = (-6 if outer else 6 + 9 * min(line, 2.8)) * (1 if side > 2 else -1)
    frame, is_level = "figure fraction" if outer else "axes fraction", side % 2
    places = [0.5] if at is None or outer else values.numbers(at)
    for word, place in zip(np.resize(values.texts(text), len(places)), places, strict=True):
        pairs = (place, int(side > 2)), (frame if at is None or outer else "data", frame), (0, away)
        point, frames, offset = (each if is_level else each[::-1] for each in pairs)
        axes.annotate(
            values.literal(word), point, offset, frames, "offset points", ha="center", va="center",
            rotation=0 if is_level else 90, size=text_size(style.get("cex", 1)), color=stroke(style)["color"],
        )  # fmt: skip


@_adds("graphics::axis")
def axis(side: int, at: Any = None, labels: Any = True, **style: Any) -> None:
    from matplotlib.ticker import AutoLocator, ScalarFormatter

    axes, style = current_axes(), checked("axis", style)
    name, edge = "yx"[int(side) % 2], ("bottom", "left", "top", "right")[int(side) - 1]
    limits = getattr(axes, f"get_{name}lim")()
    holder = axes if side < 3 else getattr(axes, f"secondary_{name}axis")(edge)
    line = getattr(holder, f"{name}axis")
    axes.spines[edge].set_visible(True)
    line.set_major_formatter(ScalarFormatter())
    if at is None:
        line.set_major_locator(AutoLocator())
    else:
        line.set_ticks(values.numbers(at), None if isinstance(labels, bool) else values.texts(labels))
    is_turned = name == "x" and style.get("las") in (2, 3)
    holder.tick_params(
        name, labelsize=text_size(0.9), labelrotation=90 * is_turned, **{f"label{edge}": labels is not False}
    )
    axes.set(**{f"{name}lim": limits})


@_adds("graphics::grid")
def grid(nx: Any = None, ny: Any = ..., **style: Any) -> None:
    looks = stroke({"col": "lightgray", "lty": "dotted"} | checked("grid", style))
    for name, count in (("x", nx), ("y", nx if ny is ... else ny)):
        if count is None or values.number(count) > 0:
            current_axes().grid(axis=name, **looks)


@_adds("graphics::box")
def box(**style: Any) -> None:
    checked("box", style)
    current_axes().spines[:].set_visible(True)


@_adds("graphics::rug")
def rug(x: Any, ticksize: float = 0.03, side: int = 1, **style: Any) -> None:
    if side != 1:
        raise Unsupported("the workbench's rug() draws only on side 1")
    axes, places = current_axes(), np.unique(values.numbers(x))
    places = places[values.thinned(places, places)]
    axes.vlines(places, 0, ticksize, transform=axes.get_xaxis_transform(), **stroke(checked("rug", style)))


@_adds("graphics::legend")
def legend(
    x: Any,
    y: Any = None,
    legend: Any = None,
    fill: Any = None,
    *,
    title: Any = None,
    ncol: int = 1,
    horiz: bool = False,
    **style: Any,
) -> None:
    """Its other arguments are all of looks."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    axes, words = current_axes(), values.texts(y if legend is None else legend)
    style = {name.rstrip("_"): each for name, each in style.items() if each is not None}
    keys: list[Any] = []
    for at in range(len(words)):
        looks = stroke(style if style.keys() & {"lty", "lwd"} else {**style, "lty": 0}, at)
        symbols = values.listed(style.get("pch"))
        if (pch := symbols[at % len(symbols)]) is not None and (isinstance(pch, str) or pch >= 0):
            looks |= canvas.dot(pch, looks["color"], stroke({"col": style.get("pt_bg", 0)}, at)["color"], 1)
        is_box = fill is not None
        keys.append(
            Patch(facecolor=stroke({"col": fill}, at)["color"], edgecolor="k")
            if is_box
            else Line2D([], [], **looks)
        )
    place: dict[str, Any] = {"loc": _CORNERS[x] if isinstance(x, str) else "upper left"}
    if not isinstance(x, str):
        place |= {"bbox_to_anchor": (values.number(x), values.number(y)), "bbox_transform": axes.transData}
    if axes.get_legend():
        axes.add_artist(axes.get_legend())
    axes.legend(
        keys, map(values.literal, words), title=values.caption(title), frameon=style.get("bty") != "n",
        ncols=len(words) if horiz else int(ncol), fontsize=text_size(style.get("cex", 1)), **place,
    )  # fmt: skip
