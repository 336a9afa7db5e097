"""A ggplot's scales, guides and themes for plotnine."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.r.drawing import values
from workbench.r.drawing.colours import brewer_type, colour, colours
from workbench.r.drawing.grammar import Part
from workbench.r.drawing.layers import alignment, as_arrays, face, style
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported

_VIRIDIS = {"A": "magma", "B": "inferno", "C": "plasma", "D": "viridis", "E": "cividis", "H": "turbo"}
_WHOLE_NAMES = {
    "label": "labels",
    "limit": "limits",
    "lim": "limits",
    "break": "breaks",
    "value": "values",
    "transform": "trans",
}
_BLUES = {"low": "#132B43", "high": "#56B1F7"}
_SIZES = {"text": 11, "plot_title": 13.2, "axis_text": 8.8, "legend_text": 8.8, "strip_text": 8.8}


def _labels(given: Any, *, is_discrete: bool) -> Any:
    if callable(given):
        return lambda breaks: [values.literal(each) for each in values.texts(given(pd.Series(list(breaks))))]
    if given is None:
        return lambda breaks: [""] * len(breaks)
    names, texts = objects.names_of(given), [values.literal(each) for each in values.texts(given)]
    if names and is_discrete:
        return lambda breaks: [dict(zip(names, texts, strict=True)).get(each, each) for each in breaks]
    return (lambda breaks: [*texts, *["NA"] * len(breaks)][: len(breaks)]) if is_discrete else texts


def _places(given: Any, *, is_discrete: bool) -> Any:
    if callable(given):
        return (lambda each: values.texts(given(pd.Series(each)))) if is_discrete else as_arrays(given)
    if given is None:
        return []
    if is_discrete:
        return values.texts(given)
    return values.listed(values.column(given))


def _expansion(given: Any) -> tuple[float, ...]:
    if not isinstance(given, Part):
        return tuple(values.numbers(given))
    sides = given.given("mult", "add")
    times, plus = (np.resize(values.numbers(sides.get(name, 0)), 2) for name in ("mult", "add"))
    return times[0], plus[0], times[1], plus[1]


def guide(p9: Any, given: Any) -> Any:
    if not isinstance(given, Part):
        return None if given in (False, "none") else given.replace("colour", "color")
    if given.name == "guide_none":
        return None
    options = {name: values.plain(each) for name, each in given.given("title").items()}
    kept = ("title", "reverse", "order", *(("nrow", "ncol", "byrow") if given.name == "guide_legend" else ()))
    return getattr(p9, given.name)(**{name: options[name] for name in kept if name in options})


def scale(p9: Any, part: Part, is_discrete: Callable[[str], bool]) -> Any:
    _, aesthetic, kind = [*part.name.split("_", 2), ""][:3]
    discrete = is_discrete(aesthetic)
    given = {_WHOLE_NAMES.get(name, name): each for name, each in part.given("name", "breaks").items()}
    options = {
        name: values.plain(each)
        for name, each in given.items()
        if name not in ("sec_axis", "name", "position")
    }
    for name in given.keys() & {"breaks", "minor_breaks", "limits"}:
        options[name] = _places(given[name], is_discrete=discrete)
    if "limits" in options and not discrete:
        options["limits"] = tuple(options["limits"]) or None
    converters: dict[str, Callable[[Any], Any]] = {
        "labels": partial(_labels, is_discrete=discrete),
        "expand": _expansion,
        "guide": partial(guide, p9) if aesthetic not in "xy" else lambda _: None,
        "colors": lambda each: colours(each).tolist(),
        **dict.fromkeys(("low", "mid", "high"), lambda each: colours(each)[0]),
        "na_value": partial(style, aesthetic),
    }
    options |= {name: convert(given[name]) for name, convert in converters.items() if name in given}
    options.pop("n_breaks", None)
    if kind == "manual":
        found = [style(aesthetic, each) for each in values.listed(given["values"])]
        names = objects.names_of(given["values"]) or (
            len(options.get("breaks", ())) == len(found) and options["breaks"]
        )
        options["values"] = dict(zip(names, found, strict=True)) if names else found
    elif kind in ("brewer", "distiller") and isinstance(options.get("palette"), str):
        options["type"] = brewer_type(options["palette"])
    elif kind.startswith("viridis"):
        name = options.pop("option", "D")
        options["cmap_name"] = _VIRIDIS.get(name, name) + "_r" * (options.pop("direction", 1) < 0)
        kind = "cmap" if kind == "viridis_c" else "cmap_d"
    elif aesthetic in ("color", "fill") and kind in ("continuous", "gradient"):
        kind, options = "gradient", _BLUES | options
    return getattr(p9, "_".join(filter(None, ("scale", aesthetic, kind))))(**options)


def limits(p9: Any, aesthetic: str, operands: tuple[Any, ...]) -> Any:
    ends = [each for operand in operands for each in values.listed(operand)]
    if any(isinstance(each, str) for each in ends):
        return getattr(p9, f"scale_{aesthetic}_discrete")(limits=ends)
    if None in ends or any(each != each for each in ends):
        return getattr(p9, f"scale_{aesthetic}_continuous")(
            limits=tuple(None if pd.isna(x) else x for x in ends)
        )
    return p9.lims(**{aesthetic: tuple(ends)})


def _element(p9: Any, name: str, part: Part) -> Any:
    if part.name == "element_blank":
        return p9.element_blank()
    first = {
        "element_text": ("family", "face", "color", "size"),
        "element_line": ("color", "size", "linetype"),
    }
    given = {
        key: each
        for key, each in part.given(*first.get(part.name, ("fill", "color", "size"))).items()
        if each is not None
    }
    if isinstance(size := given.get("size"), Part):
        usual = next((each for key, each in reversed(_SIZES.items()) if name.startswith(key)), 11)
        given["size"] = values.number(size.operands[0]) * (usual if part.name == "element_text" else 0.5)
    options = {key: style(key, given[key]) for key in given.keys() & {"color", "fill", "size", "linetype"}}
    if part.name == "element_text":
        options |= {"rotation": values.number(given["angle"])} if "angle" in given else {}
        options |= dict(zip(("weight", "style"), face(given["face"]), strict=True)) if "face" in given else {}
        if "hjust" in given:
            is_upright = name.startswith("axis_text") and options.get("rotation") == 90
            options["ha"] = "center" if is_upright else alignment(given["hjust"], ("left", "center", "right"))
    return getattr(p9, part.name)(**options)


def theme(p9: Any, part: Part) -> Any:
    if part.name != "theme":
        given = part.given("base_size", "base_family")
        return getattr(p9, part.name)(base_size=values.number(given.get("base_size", 11))) + _flush_title(p9)
    known, settings = inspect.signature(p9.theme).parameters, {}
    for name, value in part.options.items():
        if name in known and isinstance(value, Part) and value.name.startswith("element_"):
            settings[name] = _element(p9, name, value)
        elif name in ("legend_position", "legend_direction", "aspect_ratio"):
            value = values.plain(value)
            settings[name] = tuple(value) if isinstance(value, list) else value
    return p9.theme(**settings)


def _flush_title(p9: Any) -> Any:
    return p9.theme(plot_title=p9.element_text(ha="left"))


def add_second_axis(figure: Any, side: str, part: Part, title: str) -> None:
    """plotnine has no second axis, so matplotlib adds it to the outermost panels."""
    given: Mapping[str, Any] = part.given("trans", "name")
    forward = as_arrays(given.get("trans") or (lambda each: each))
    for axes in list(figure.axes):
        place = axes.get_subplotspec()
        if place is None or not (place.is_last_col() if side == "y" else place.is_first_row()):
            continue
        ends = np.array(getattr(axes, f"get_{side}lim")())
        low, middle, high = forward(np.linspace(ends[0], ends[1], 3))
        if not np.isclose(middle - low, high - middle):
            raise Unsupported("the workbench's sec_axis() takes only a linear transformation")
        slope = (high - low) / (ends[1] - ends[0])
        both = (
            partial(np.polyval, [slope, low - slope * ends[0]]),
            partial(np.polyval, [1 / slope, ends[0] - low / slope]),
        )
        second = getattr(axes, f"secondary_{side}axis")("right" if side == "y" else "top", functions=both)
        axis = getattr(second, f"{side}axis")
        axis.set_label_text(values.caption(given.get("name")) or title, size=11)
        second.tick_params(labelsize=8.8, labelcolor=colour("grey30"))
        second.spines[:].set_visible(False)
        if given.get("breaks") is not None and not callable(given["breaks"]):
            axis.set_ticks(values.numbers(given["breaks"]))
        if callable(given.get("labels")):
            axis.set_major_formatter(lambda value, _: values.caption(given["labels"](value)))
