"""ggplot2's functions. They only note what was asked for: plotnine gets it all when the plot is shown."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import pandas as pd

from workbench.r.drawing.devices import Skipped, draws, skip, studio
from workbench.r.drawing.values import listed, plain
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, FormulaText
from workbench.runtime.vectors.kinds import classes_of

GEOMS = (
    "abline", "area", "bar", "bin2d", "bin_2d", "blank", "boxplot", "col", "count", "crossbar", "density",
    "density2d", "density_2d", "errorbar", "errorbarh", "freqpoly", "function", "histogram", "hline",
    "jitter", "label", "line", "linerange", "path", "point", "pointrange", "polygon", "qq", "qq_line",
    "raster", "rect", "ribbon", "rug", "segment", "smooth", "step", "text", "tile", "violin", "vline",
)  # fmt: skip
STATS = (
    "bin", "boxplot", "count", "density", "density2d", "density_2d", "ecdf", "function", "identity", "qq",
    "qq_line", "smooth", "summary", "summary_bin",
)  # fmt: skip
THEMES = ("gray", "grey", "bw", "classic", "dark", "light", "linedraw", "minimal", "void")
_PAINTS = (
    "manual", "discrete", "continuous", "hue", "grey", "brewer", "distiller", "gradient", "gradient2",
    "gradientn", "identity", "viridis_c", "viridis_d",
)  # fmt: skip
_AXES = ("continuous", "discrete", "log10", "sqrt", "reverse", "date")
_SCALES = (
    *(f"{side}_{kind}" for side in "xy" for kind in _AXES),
    *(f"{paint}_{kind}" for paint in ("colour", "color", "fill") for kind in _PAINTS),
    *(f"{name}_{kind}" for name in ("linetype", "shape", "size", "alpha") for kind in ("manual", "identity")),
    "linetype", "linetype_discrete", "shape", "shape_discrete", "size", "size_continuous", "size_area",
    "alpha", "alpha_continuous",
)  # fmt: skip
_OTHER_PARTS = (
    "annotate", "labs", "xlab", "ylab", "ggtitle", "xlim", "ylim", "lims", "expand_limits", "guides", "theme",
    "coord_cartesian", "coord_flip", "coord_fixed", "coord_equal", "guide_legend", "guide_colorbar",
    "guide_colourbar", "guide_none", "guide_axis", "element_text", "element_line", "element_rect",
    "element_blank", "margin", "rel", "expansion", "expand_scale", "dup_axis", "position_dodge",
    "position_dodge2", "position_stack", "position_fill", "position_jitter", "position_nudge",
    "position_identity", "label_both",
)  # fmt: skip
_SAME_AESTHETIC = {
    "colour": "color", "col": "color", "lty": "linetype", "lwd": "size", "linewidth": "size", "pch": "shape",
    "cex": "size", "bg": "fill",
}  # fmt: skip


def standard(options: Mapping[str, Any]) -> dict[str, Any]:
    """With one spelling for each aesthetic."""
    names = (name.rstrip("_").replace("colour", "color") for name in options)
    return {
        _SAME_AESTHETIC.get(name, name): value for name, value in zip(names, options.values(), strict=True)
    }


class Aesthetics(dict[str, Any]):
    """Each is a column's name, a lambda over the columns, that with a label, or a constant."""


@dataclass(frozen=True)
class Computed:
    """An aesthetic from the columns that a layer's statistic makes."""

    expression: Any


@dataclass(frozen=True, eq=False)
class Part:
    """A call of the function `name`, to be added to a plot."""

    name: str
    operands: tuple[Any, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    is_picture: ClassVar[bool] = True

    def __add__(self, other: Any) -> Any:
        return other if isinstance(other, Skipped) else Part("several", (self, other))

    def __radd__(self, other: Any) -> Any:
        return skip(f"{self.name}() is added to something that is not a ggplot")

    def given(self, *names: str) -> dict[str, Any]:
        """Its arguments by name, where R gives these names to those that come by place."""
        free = [name for name in names if name not in self.options]
        if len(self.operands) > len(free):
            raise Unsupported(f"{self.name}() takes only {len(names)} arguments by place here")
        return {**dict(zip(free, self.operands, strict=False)), **self.options}


def parts_in(value: Any) -> Iterator[Part]:
    if isinstance(value, Aesthetics):
        yield Part("aes", (value,))
    elif isinstance(value, Part) and value.name != "several":
        yield value
    elif isinstance(value, Part) or objects.is_list(value):
        for each in value.operands if isinstance(value, Part) else objects.items_of(value):
            yield from parts_in(each)
    elif value is not None:
        yield Part(
            "refused", (getattr(value, "reason", f"a {type(value).__name__} cannot be added to a plot"),)
        )


class Picture:
    """What can be shown, saved or set beside another, with patchwork's operators."""

    is_picture = True

    def __or__(self, other: Any) -> Any:
        return self._with(other, "nrow")

    def __truediv__(self, other: Any) -> Any:
        return self._with(other, "ncol")

    def _with(self, other: Any, one: str) -> Any:
        is_begun = isinstance(self, Arrangement) and self.options == {one: 1}
        return Arrangement((*(self.plots if is_begun else [self]), other), {one: 1})  # type: ignore[attr-defined]


@dataclass(frozen=True, eq=False)
class Plot(Picture):
    data: Any
    mapping: Aesthetics
    parts: tuple[Part, ...] = ()

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Picture):
            return Arrangement((self, other), {})
        studio().last_plot = made = replace(self, parts=(*self.parts, *parts_in(other)))
        return made

    __and__ = __add__


@dataclass(frozen=True, eq=False)
class Arrangement(Picture):
    plots: tuple[Any, ...]
    options: Mapping[str, Any]

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Picture):
            return (
                Arrangement((self, other), {}) if self.options else replace(self, plots=(*self.plots, other))
            )
        if isinstance(other, Part) and other.name in ("plot_layout", "plot_annotation"):
            names = ("ncol", "nrow") if other.name == "plot_layout" else ("title",)
            return replace(self, options={**self.options, **other.given(*names)})
        return replace(self, plots=(*self.plots[:-1], self.plots[-1] + other))

    def __and__(self, other: Any) -> Any:
        return replace(self, plots=tuple(each & other for each in self.plots))


@classes_of.register
def _classes(x: Picture) -> list[str]:
    return ["gg", "ggplot"]


@objects.parts_of.register
def _parts(value: Plot) -> Mapping[str, Any]:
    return {"data": value.data}


def _as_it_is_now(value: Any) -> Any:
    """A port changes its tables in place, and a plot is drawn later."""
    return value.copy(deep=False) if isinstance(value, pd.DataFrame) else value


@draws("ggplot2::ggplot", gives="plot", invisible=False)
def ggplot(data: Any = None, mapping: Any = None) -> Plot:
    if isinstance(data, Aesthetics):
        data, mapping = mapping, data
    studio().last_plot = made = Plot(_as_it_is_now(data), Aesthetics(mapping or {}))
    return made


@r_function("ggplot2::aes", native=True, gives="plot")
def aes(x: Any = None, y: Any = None, **others: Any) -> Aesthetics:
    """`aes(x, y = NULL)` has no `y`."""
    return Aesthetics(
        {name: each for name, each in standard({"x": x, "y": y, **others}).items() if each is not None}
    )


@r_function(
    "ggplot2::aes_string", native=True, gives="plot", differs="Its code may call only a formula's functions."
)
def aes_string(x: Any = None, y: Any = None, **others: Any) -> Aesthetics:
    return aes(plain(x), plain(y), **{name: plain(each) for name, each in others.items()})


r_function("workbench::after_stat", native=True, gives="plot")(Computed)


def _enter(package: str, name: str, differs: str = "", also_in: str = "") -> None:
    def part(*operands: Any, **options: Any) -> Part:
        given = {key: _as_it_is_now(value) for key, value in standard(options).items()}
        return Part(name.replace("colour", "color"), tuple(map(_as_it_is_now, operands)), given)

    part.__name__ = name
    for each in filter(None, (package, also_in)):
        r_function(f"{each}::{name}", native=True, gives="plot", differs=differs)(part)


_SMOOTH = (
    "It draws lm or loess of y on x. With no method it draws loess, where R turns to a gam from 1,000 rows."
)
_MANY = "Of more than 30,000 points it draws a sample, and every point that stands apart."
_LOOKS = "Fonts, margins, and settings that plotnine lacks are passed over."
_SAMPLE = "Of more than 30,000 rows it draws a sample."
_CONTOURS = f"The bandwidth and the levels of its contours are plotnine's. {_SAMPLE}"
_DIFFERS = {
    "violin": _SAMPLE,
    "rug": _SAMPLE,
    "density2d": _CONTOURS,
    "density_2d": _CONTOURS,
    "smooth": _SMOOTH,
    "point": _MANY,
    "jitter": f"{_MANY} They move at random, but not as in R.",
}
for _kind, _names in (("geom", GEOMS), ("stat", STATS), ("scale", _SCALES), ("theme", THEMES)):
    for _name in _names:
        _enter("ggplot2", f"{_kind}_{_name}", _DIFFERS.get(_name, ""))
for _name in _OTHER_PARTS:
    _enter("ggplot2", _name, _LOOKS if _name.startswith(("theme", "element_", "guide_", "margin")) else "")
for _name in ("unit", "arrow"):
    _enter("ggplot2", _name, also_in="grid")
_enter("patchwork", "plot_layout", "Each plot keeps its own legend.")
_enter("patchwork", "plot_annotation")


@r_function("ggplot2::sec_axis", native=True, gives="plot")
def sec_axis(transform: Callback = None, name: Any = None, *, trans: Callback = None, **options: Any) -> Part:
    return Part("sec_axis", (), {"trans": trans or transform, "name": name, **options})


@r_function("ggplot2::facet_wrap", native=True, gives="plot")
def facet_wrap(
    facets: FormulaText, nrow: Any = None, ncol: Any = None, scales: Any = "fixed", **options: Any
) -> Part:
    terms = " + ".join(map(str, listed(facets))).replace("~", "+")
    return Part("facet_wrap", ("", terms), {"nrow": nrow, "ncol": ncol, "scales": scales, **options})


@r_function("ggplot2::facet_grid", native=True, gives="plot")
def facet_grid(
    rows: FormulaText = "", cols: Any = "", scales: Any = "fixed", *, facets: Any = None, **options: Any
) -> Part:
    sides = [" + ".join(map(str, listed(each or ""))) for each in (facets or plain(rows), plain(cols))]
    return Part(
        "facet_grid",
        tuple(sides[0].split("~", 1) if "~" in sides[0] else sides),
        {"scales": scales, **options},
    )


@draws("ggplot2::qplot", gives="plot", invisible=False)
def qplot(x: Any, *, data: Any = None, geom: Any = "auto", facets: Any = None, **options: Any) -> Any:
    """`x` is one `aes` with all the aesthetics, and the constants as `options`."""
    plot = ggplot(data, x)
    for name, function in {
        "main": "ggtitle",
        "xlab": "xlab",
        "ylab": "ylab",
        "xlim": "xlim",
        "ylim": "ylim",
    }.items():
        plot += Part(function, (options.pop(name),)) if name in options else None
    for side in options.pop("log", ""):
        plot += Part(f"scale_{side}_log10")
    if facets is not None:
        plot += facet_wrap(facets) if facets.strip().startswith("~") else facet_grid(facets)
    automatic = "point" if "y" in x else "histogram"
    return plot + [
        Part(f"geom_{automatic if each == 'auto' else each}", (), standard(options)) for each in listed(geom)
    ]


def _theme_setter(name: str, changed: Callable[..., tuple[Part, ...]]) -> None:
    @draws(f"ggplot2::{name}", adds=True, gives="plot")
    def setter(*operands: Any, **options: Any) -> Part:
        before, studio().theme = studio().theme, changed(*operands, **options)
        return Part("several", before)


_theme_setter("theme_set", lambda new: tuple(parts_in(new)))
_theme_setter("theme_update", lambda **options: (*studio().theme, Part("theme", (), standard(options))))


@draws("ggplot2::last_plot", gives="plot", invisible=False)
def last_plot() -> Any:
    return studio().last_plot
