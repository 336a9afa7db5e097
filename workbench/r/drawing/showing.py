"""Puts a ggplot together in plotnine, and shows, saves or arranges it."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.r.drawing import devices, scales, values
from workbench.r.drawing.devices import Device, device, draws, studio
from workbench.r.drawing.grammar import Arrangement, Part, Picture, Plot
from workbench.r.drawing.layers import Layer, facet_column, for_plotnine, layer_of
from workbench.r.sampling import sample
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.files.folders import files
from workbench.runtime.printing.console import text_of
from workbench.runtime.roles import OutputFile
from workbench.runtime.values import LARGEST_INTEGER

_TITLED = (
    "x",
    "y",
    "color",
    "fill",
    "alpha",
    "linetype",
    "shape",
    "size",
    "title",
    "subtitle",
    "caption",
    "tag",
)
_SIDED = re.compile(r"^[xy](?=$|min|max|end|intercept|lab|lim)|(?<=^scale_)[xy]|(?<=^geom_)[hv](?=line)")
_ROOM_FOR_AXIS = 0.1


def _turned(name: str) -> str:
    return _SIDED.sub(lambda found: found[0].translate(str.maketrans("xyhv", "yxvh")), name)


def _stood_up(layers: list[Layer], others: list[Part]) -> tuple[list[Layer], list[Part]]:
    """The same picture with x and y exchanged, and then flipped back."""

    def keys(named: Any) -> dict[str, Any]:
        return {_turned(name): each for name, each in named.items()}

    parts = [Part(_turned(each.name), each.operands, keys(each.options)) for each in others]
    coordinates = next((each for each in reversed(parts) if each.name.startswith("coord_")), Part(""))
    flip = replace(coordinates, name="coord_cartesian" if coordinates.name == "coord_flip" else "coord_flip")
    return [
        Layer(
            _turned(each.name),
            each.table.rename(columns=_turned),
            keys(each.computed),
            keys(each.titles),
            each.options,
        )
        for each in layers
    ], [*parts, flip]


def _terms(side: str) -> list[str]:
    return [term.strip() for term in re.split(r"\+(?![^(]*\))", side) if term.strip() not in ("", ".")]


def _prepared(plot: Plot) -> tuple[list[Layer], list[Part]]:
    """The layers with their columns, and the other parts. This is where R would draw random numbers."""
    for part in plot.parts:
        if part.name == "aes":
            plot = replace(plot, mapping={**plot.mapping, **part.operands[0]})  # type: ignore[arg-type]
        position = part.options.get("position")
        is_moved = part.name == "geom_jitter" or "jitter" in getattr(position, "name", position or "")
        if is_moved and "seed" not in getattr(position, "options", {}):
            # ggplot2 takes a seed for the jitter from the script's stream.
            sample(LARGEST_INTEGER, 1)
    if refused := next((each for each in plot.parts if each.name == "refused"), None):
        raise Unsupported(refused.operands[0])
    facets = [
        term
        for each in plot.parts
        if each.name.startswith("facet_")
        for side in each.operands
        for term in _terms(side)
    ]
    drawn = [each for each in plot.parts if each.name.startswith(("geom_", "stat_", "annotate"))]
    layers = [layer_of(each, plot, facets) for each in drawn or [Part("geom_blank")]]
    others = [each for each in (*studio().theme, *plot.parts) if each not in drawn and each.name != "aes"]
    return _stood_up(layers, others) if any(each.lies_flat for each in layers) else (layers, others)


def _titles(layers: list[Layer], others: list[Part]) -> dict[str, str]:
    titles: dict[str, Any] = {}
    for layer in reversed(layers):
        ends = {name[0]: title for name, title in layer.titles.items() if name[1:] == "min"}
        made = {"count": "count", "bin": "count", "density": "density"}.get(layer.stat)
        titles |= ends | ({"y": made} if made else {}) | layer.titles
    for part in others:
        if part.name in ("labs", "ggtitle"):
            given = part.given(*(("label", "subtitle") if part.name == "ggtitle" else ("title",)))
            titles |= {"title" if name == "label" else name: each for name, each in given.items()}
        elif part.name in ("xlab", "ylab"):
            titles[part.name[0]] = part.given("label")["label"]
    for part in others:
        if part.name.startswith("scale_") and "name" in (given := part.given("name", "breaks")):
            titles[part.name.split("_")[1]] = given["name"]
    return {
        name: "" if isinstance(each, Part) else values.caption(each)
        for name, each in titles.items()
        if name in _TITLED
    }


def _name_panels(part: Part, layers: list[Layer]) -> None:
    labeller = part.options.get("labeller") or "label_value"
    name = getattr(labeller, "__name__", labeller)
    if name not in ("label_value", "label_both"):
        raise Unsupported("the workbench's facets take no labeller but label_both")
    for term in (term for side in part.operands for term in _terms(side) if name == "label_both"):
        for table in (each.table for each in layers if facet_column(term) in each.table):
            levels = table[facet_column(term)].cat
            table[facet_column(term)] = levels.rename_categories(f"{term}: " + levels.categories)


def _facets(p9: Any, part: Part) -> Any:
    rows, columns = ([facet_column(term) for term in _terms(side)] for side in part.operands)
    options = {name: values.plain(each) for name, each in part.options.items() if each is not None}
    for look in ("strip_position", "switch", "labeller"):
        options.pop(look, None)
    if part.name == "facet_wrap":
        return p9.facet_wrap(columns, **options)
    return p9.facet_grid(rows or None, columns or None, **options)


def _for_plotnine(p9: Any, part: Part, layers: list[Layer]) -> Any:
    name = part.name
    if name.startswith("scale_"):
        return scales.scale(p9, part, lambda aesthetic: any(each.is_discrete(aesthetic) for each in layers))
    if name.startswith("theme"):
        return scales.theme(p9, part)
    if name.startswith("facet_"):
        return _facets(p9, part)
    if name in ("xlim", "ylim"):
        return scales.limits(p9, name[0], (*part.operands, *part.options.values()))
    if name == "lims":
        return [scales.limits(p9, aesthetic, (ends,)) for aesthetic, ends in part.options.items()]
    if name == "guides":
        return p9.guides(
            **{key: scales.guide(p9, each) or "none" for key, each in part.options.items() if key not in "xy"}
        )
    if name.startswith("coord_") or name == "expand_limits":
        given = part.given(*(("ratio",) if name in ("coord_fixed", "coord_equal") else ("xlim", "ylim")))
        return getattr(p9, name)(**{key: values.plain(each) for key, each in given.items() if key != "clip"})
    if name in ("labs", "ggtitle", "xlab", "ylab"):
        return None
    raise ValueError(f"{name}() cannot be added to a plot")


def _ggplot_figure(plot: Plot, size: tuple[float, float], dpi: float) -> Any:
    layers, others = _prepared(plot)
    import matplotlib as mpl
    import plotnine as p9

    if files().port:
        mpl.use("agg")
    for part in (each for each in others if each.name.startswith("facet_")):
        _name_panels(part, layers)
    functions: dict[str, Any] = {}
    titles = _titles(layers, others)
    made = p9.ggplot() + [for_plotnine(p9, each, functions) for each in layers]
    made.environment = made.environment.with_outer_namespace(functions)
    paints = [
        Part(f"scale_{paint}_continuous")
        for paint in ("color", "fill")
        if any(paint in each.table and each.table[paint].dtype.kind == "f" for each in layers)
    ]
    for part in (Part("theme_gray"), *paints, *others):
        made += _for_plotnine(p9, part, layers)
    made += p9.labs(**titles)
    made += p9.theme(figure_size=size, dpi=dpi)
    seconds = {each.name[6]: each.options["sec_axis"] for each in others if "sec_axis" in each.options}
    is_flipped = isinstance(made.coordinates, p9.coord_flip)
    sides = {_turned(side) if is_flipped else side: side for side in seconds}
    for side in sides:
        has_legend = side == "y" and any(set(each.table) & set(_TITLED[2:8]) for each in layers)
        is_beside = has_legend and made.theme.getp("legend_position") == "right"
        room = (
            "legend_box_spacing" if is_beside else "plot_margin_right" if side == "y" else "plot_margin_top"
        )
        made += p9.theme(**{room: _ROOM_FOR_AXIS})
    figure = made.draw()
    for side, own in sides.items():
        scales.add_second_axis(
            figure, side, seconds[own], titles.get(own, "") * (seconds[own].name == "dup_axis")
        )
    return figure


def _arranged_figure(whole: Arrangement, size: tuple[float, float], dpi: float) -> Any:
    """Each plot is drawn at the size of its cell, and set there as an image."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    options = {name: values.plain(each) for name, each in whole.options.items() if each is not None}
    if unknown := options.keys() - {"nrow", "ncol", "widths", "heights", "title", "guides"}:
        raise Unsupported(f"the workbench arranges plots without '{min(unknown)}'")
    count = len(whole.plots)
    across = int(options.get("ncol") or math.ceil(count / options.get("nrow", math.floor(count**0.5 + 0.5))))
    down = int(options.get("nrow") or math.ceil(count / across))
    figure = Figure(size, dpi)
    figure.suptitle(title := values.caption(options.get("title")))
    ratios = {f"{name}_ratios": options.get(f"{name}s") for name in ("width", "height")}
    cells = figure.add_gridspec(
        down, across, left=0, right=1, bottom=0, top=0.93 if title else 1, wspace=0, hspace=0, **ratios
    )
    for at, plot in enumerate(whole.plots):
        axes = figure.add_subplot(cells[at])
        axes.set_axis_off()
        if plot is not None:
            canvas = FigureCanvasAgg(_figure(plot, tuple(np.multiply(axes.get_position().size, size)), dpi))
            canvas.draw()
            axes.imshow(np.asarray(canvas.buffer_rgba()), aspect="auto")
    return figure


def _figure(plot: Any, size: Any, dpi: float) -> Any:
    if not isinstance(plot, Picture):
        raise Unsupported(getattr(plot, "reason", f"a {type(plot).__name__} is not a ggplot"))
    return (_ggplot_figure if isinstance(plot, Plot) else _arranged_figure)(plot, size, dpi)  # type: ignore[arg-type]


def _only_prepare(plot: Any) -> None:
    """With drawing switched off, the stream of random numbers must still move as it would."""
    if isinstance(plot, Plot):
        _prepared(plot)
    for each in plot.plots if isinstance(plot, Arrangement) else ():
        _only_prepare(each)


def show(plot: Any, on: Device | None = None) -> None:
    on = on or device()
    studio().last_plot = plot
    if on.draws:
        on.begin(_figure(plot, on.inches, on.dpi))
        on.finish()
    else:
        _only_prepare(plot)


@text_of.register
def _shown(value: Picture, **options: Any) -> str:
    with devices.plotting():
        show(value)
    return ""


@draws("ggplot2::ggsave", gives="nothing", differs="`bg` and `type` are passed over.")
def ggsave(
    filename: OutputFile,
    plot: Any = None,
    device: Any = None,
    *,
    scale: float = 1,
    width: float | None = None,
    height: float | None = None,
    units: str = "in",
    dpi: Any = 300,
    limitsize: bool = True,
    bg: Any = None,
    type: Any = None,
    create_dir: bool = False,
) -> None:
    dpi = {"screen": 72, "print": 300, "retina": 320}.get(dpi, dpi)
    form = getattr(device, "__name__", device) or Path(filename).suffix[1:].lower()
    across, up = (scale * (devices.inches(each, units, dpi) if each else 7) for each in (width, height))
    file = Device(Path(filename), (across, up), dpi, form.removeprefix("cairo_"))
    show(studio().last_plot if plot is None else plot, file)
    file.close()


_AS_IMAGES = "Each plot is set in as an image, with its own legend, and the panels are not lined up."
_ONLY_LOOKS = ("align", "axis", "labels", "common_legend", "legend", "label_size")
_AS_PATCHWORK = {"top": "title", "rel_widths": "widths", "rel_heights": "heights"}


@draws(
    "gridExtra::arrangeGrob", "cowplot::plot_grid", "ggpubr::ggarrange", "patchwork::wrap_plots",
    gives="plot", invisible=False, differs=_AS_IMAGES,
)  # fmt: skip
def arranged(*plots: Any, grobs: Any = None, plotlist: Any = None, **options: Any) -> Arrangement:
    members = [
        member
        for each in (*plots, grobs or (), plotlist or ())
        for member in (objects.items_of(each) if objects.is_list(each) else [each])
    ]
    kept = {_AS_PATCHWORK.get(name, name): each for name, each in options.items() if name not in _ONLY_LOOKS}
    return Arrangement(tuple(members), kept)


@draws("gridExtra::grid.arrange", gives="plot", differs=_AS_IMAGES)
def grid_arrange(*plots: Any, **options: Any) -> Arrangement:
    whole = arranged(*plots, **options)
    if not whole.options.keys() & {"nrow", "ncol"}:
        count = len(whole.plots)
        whole = replace(whole, options={**whole.options, "ncol": 1 if count <= 3 else 2 if count <= 6 else 3})
    show(whole)
    return whole
