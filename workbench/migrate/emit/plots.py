"""Statements that only draw. One that cannot be translated is left out, and never blocks anything."""

import re

from workbench.migrate.emit.python import Untranslatable
from workbench.migrate.emit.translator import Into, Translator
from workbench.migrate.emit.variables import holder_of
from workbench.migrate.tree.nodes import Assign, Call, Name, Node, Replace, bare, is_call, truth_of
from workbench.migrate.tree.types import Type

SKIPPED = Type("plot")

PACKAGES = (
    "graphics", "grDevices", "ggplot2", "lattice", "gridExtra", "grid", "plotly", "corrplot", "cowplot",
    "patchwork", "ggpubr", "GGally", "rpart.plot", "RColorBrewer", "viridis", "ggthemes", "leaflet", "tmap",
)  # fmt: skip
_DRAWING = re.compile(
    r"plot|^(gg|geom_|stat_|theme|scale_[xyfc]|facet_|dev\.)|^(hist|lines|points|abline|legend|text|title|axis|par|layout"
    r"|curve|pie|pairs|persp|contour|image|mtext|grid|box|rug|segments|arrows|polygon|rect|qqnorm|qqline|pdf|png|jpeg|svg"
    r"|tiff|bmp|postscript|x11|X11|windows|quartz|win\.graph|graphics\.off|grid\.arrange|labs|dotchart|stripchart|matlines)$"
)
_PASSING_ON = ("print", "invisible", "suppressWarnings", "suppressMessages", "+", "|", "/")


def is_plot(t: Translator, node: Node) -> bool:
    is_assigned = False
    while True:
        node = bare(node)
        if isinstance(node, Assign):
            node, is_assigned = node.value, True
        elif isinstance(node, Replace):
            node = node.value
        elif is_call(node, *_PASSING_ON) and node.operands:
            node = node.operands[0]
        elif is_call(node, "with", operands=2):
            node = node.operands[1]
        else:
            break
    if isinstance(node, Name):
        held = holder_of(t, node.name)
        return held is not None and held[0].flow.types.get(node.name, Type()).sort == "plot"
    if not isinstance(node, Call) or not isinstance(node.function, Name) or t.defines_function(node):
        return False
    # `hist` and `boxplot` also work out figures, which a script may go on to use.
    if (
        truth_of(node.named("plot")) is False
        or node.name == "boxplot.stats"
        or (is_assigned and node.name in ("hist", "boxplot"))
    ):
        return False
    home = node.function.package or t.facts.homes.get(node.name, "")
    return (home in PACKAGES and not node.name.startswith("cut_")) or bool(_DRAWING.search(node.name))


def draw(t: Translator, node: Node, into: Into) -> None:
    raise Untranslatable("the workbench does not draw it")
