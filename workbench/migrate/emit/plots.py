"""Statements that only draw. One that fails, in translation or when it runs, is skipped and blocks nothing.

The drawing functions never raise, so a statement needs a guard only if working out its arguments may.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace

from workbench.migrate.emit import library
from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Into, Translator
from workbench.migrate.emit.variables import borrowed, holder_of
from workbench.migrate.tree import nodes
from workbench.migrate.tree.deparse import code_of
from workbench.migrate.tree.names import assigned_in, assigned_outside, calls_in, changed_in_place, leaves
from workbench.migrate.tree.nodes import Assign, Call, Constant, Name, Node, Replace, bare, is_call, truth_of
from workbench.migrate.tree.types import UNKNOWN, Type
from workbench.runtime.catalogue import by_python_name
from workbench.runtime.registry import Function

PLOT = Type("plot")

PACKAGES = (
    "graphics", "grDevices", "ggplot2", "lattice", "gridExtra", "grid", "plotly", "corrplot", "cowplot",
    "patchwork", "ggpubr", "GGally", "rpart.plot", "RColorBrewer", "viridis", "ggthemes", "leaflet", "tmap",
)  # fmt: skip
_ADDING = (
    "lines", "points", "abline", "legend", "text", "title", "axis", "mtext", "grid", "box", "rug", "segments",
    "arrows", "polygon", "rect", "qqline", "matlines", "matpoints", "par",
)  # fmt: skip
_DRAWING = re.compile(
    r"plot|^(gg|geom_|stat_|theme|scale_[xyfc]|facet_|dev\.)|^(pairs|persp|contour|image|bmp|postscript|dotchart"
    r"|stripchart|histogram)$"
)
_PASSING_ON = ("print", "invisible", "suppressWarnings", "suppressMessages", "(")
_JOINING: dict[str, type[ast.operator]] = {"+": ast.Add, "|": ast.BitOr, "/": ast.Div, "&": ast.BitAnd}
_MATHEMATICS = ("expression", "bquote", "TeX")
_NEVER_FAILING = ("print", "labelled", "list")
_SAFE_ON_CONSTANTS = ("c", "colon", "rgb", "rainbow", "paste", "paste0")


def is_plot(t: Translator, node: Node) -> bool:
    """A statement that also sets something on the way is not one: the script may need that."""
    value = bare(node)
    while isinstance(value, Assign | Replace):
        value = bare(value.value)
    return _gives_plot(t, value) and not (
        assigned_in(value) or assigned_outside(value) or changed_in_place(value) or leaves(value)
    )


def _gives_plot(t: Translator, node: Node) -> bool:
    node = bare(node)
    if isinstance(node, Name):
        held = holder_of(t, node.name)
        return held is not None and held[0].flow.types.get(node.name, UNKNOWN).sort == "plot"
    if not isinstance(node, Call) or not isinstance(node.function, Name) or t.defines_function(node):
        return False
    if node.name == "print" and node.named("vp"):
        return True
    if node.name in _JOINING:
        return any(_gives_plot(t, each) for each in node.operands)
    if node.name in _PASSING_ON or is_call(node, "with", operands=2):
        return bool(node.operands) and _gives_plot(t, node.operands[-(node.name == "with")])
    if is_call(node, "do.call") and node.operands and (name := nodes.word_of(node.operands[0])):
        return _gives_plot(t, nodes.call(name))
    # With `plot = FALSE`, `hist` and the like only work out figures.
    if truth_of(node.named("plot")) is False or node.name == "boxplot.stats":
        return False
    if function := library.find(t, node.function):
        return _draws(function)
    home = node.function.package or t.facts.homes.get(node.name, "")
    return (home in PACKAGES and not node.name.startswith("cut_")) or bool(_DRAWING.search(node.name))


def _draws(function: Function) -> bool:
    return function.traits.get("effect") == "draws" or function.traits.get("gives") == "plot"


def draw(t: Translator, node: Node, into: Into) -> None:
    node = bare(node)
    if isinstance(node, Assign):
        _keep(t, node, into)
        return
    is_shown = into.use == "print" and _is_visible(t, node)
    with t.gathering() as body:
        value = _value(t, node)
    if into.wants_value:
        t.deliver(_guarded(t, node, body, value), into)
        return
    whole = py.call("r.print", value.node) if is_shown else value.node
    if body or _may_fail(t, whole):
        guard = py.call("r.plotting", **_notes(t, node))
        t.body.append(ast.With([ast.withitem(guard)], [*body, ast.Expr(whole)]))
    else:
        t.deliver(Code(_with_absent_columns(whole)), Into("nothing"))


def _keep(t: Translator, node: Assign, into: Into) -> None:
    if not isinstance(node.target, Name):
        raise Untranslatable("it assigns to something that is not a variable")
    is_outer = node.is_outer and t.frame is not t.top
    if isinstance(node.value, Replace | Assign):
        with t.gathering() as body:
            t.run(node, Into("nothing"))
        t.body.append(ast.With([ast.withitem(py.call("r.plotting", **_notes(t, node)))], body))
    else:
        draw(t, node.value, Into("variable", node.target.name, is_outer))
    if into.wants_value:
        t.run(node.target, into)


def _is_visible(t: Translator, node: Node) -> bool:
    while is_call(node, "with", "suppressWarnings", "suppressMessages"):
        node = bare(node.operands[-1])
    if is_call(node, "do.call", "invisible"):
        return False
    found = isinstance(node, Call) and isinstance(node.function, Name) and library.find(t, node.function)
    return not (found and found.traits.get("invisible"))


def _value(t: Translator, node: Node) -> Code:
    return _joined(t, with_plain_labels(node))


def _joined(t: Translator, node: Node) -> Code:
    """Python's own operators join plots and their parts, whatever else is known of them."""
    node = bare(node)
    if is_call(node, "(") or is_call(node, "print", operands=1):
        inner = _joined(t, node.operands[0])
        return inner if node.name == "(" else Code(py.call("r.print", inner.node), inner.type)
    if not is_call(node, *_JOINING, operands=2):
        return borrowed(t, node)
    left, right = node.operands
    if isinstance(right, Call) and right.name.startswith("theme_") and _is_unknown(t, right):
        t.body.append(
            py.Remark(f"# The workbench has no {right.name}(), which only changes how the plot looks.")
        )
        return _joined(t, left)
    return Code(ast.BinOp(_joined(t, left).node, _JOINING[node.name](), _joined(t, right).node), PLOT)


def _is_unknown(t: Translator, node: Call) -> bool:
    return (
        isinstance(node.function, Name)
        and not t.defines_function(node)
        and not library.find(t, node.function)
    )


def with_plain_labels(node: Node) -> Node:
    """A label in R's notation for mathematics is shown as its code."""
    if is_call(node, *_MATHEMATICS) and not (
        node.name == "bquote" and any(each.name == "." for each in calls_in(node))
    ):
        labels = [Constant(nodes.text_of(each) or code_of(each) or "", "character") for each in node.operands]
        return labels[0] if len(labels) == 1 else nodes.call("c", *labels)
    is_reached = any(each.name in _MATHEMATICS for each in calls_in(node))
    return nodes.with_children(node, with_plain_labels) if is_reached else node


def _guarded(t: Translator, node: Node, body: list[ast.stmt], value: Code) -> Code:
    if not py.code_in(body) and not _may_fail(t, value.node):
        t.body += body
        return Code(_with_absent_columns(value.node), value.type)
    work = t.as_function(node, py.parameters(), [*body, ast.Return(value.node)], "make_plot")
    notes = {name: note for name, note in _notes(t, node).items() if name != "adds"}
    return Code(py.call("r.plot_of", work, **notes), replace(value.type, is_fresh=False))


def _evaluated(node: ast.AST) -> Iterator[ast.AST]:
    """All that runs now. The drawing function that is given a lambda guards it."""
    yield node
    for child in () if isinstance(node, ast.Lambda) else ast.iter_child_nodes(node):
        yield from _evaluated(child)


def _is_column(node: ast.AST) -> bool:
    match node:
        case ast.Subscript(ast.Name(), ast.Constant(str())):
            return True
    return False


def _may_fail(t: Translator, node: ast.expr) -> bool:
    unsure = {t.identifier(name) for name in t.frame.flow.types.keys() - t.frame.flow.sure}
    for each in _evaluated(node):
        match each:
            case ast.Call(ast.Attribute(ast.Name("r"), name)) if name in _SAFE_ON_CONSTANTS:
                if any(isinstance(part, ast.Name) and part.id not in ("r", "np") for part in ast.walk(each)):
                    return True
            case ast.Call(ast.Attribute(ast.Name("r"), name)):
                function = by_python_name().get(name)
                if name not in _NEVER_FAILING and not (function and _draws(function)):
                    return True
            case ast.BinOp(ast.Name("OUT"), _, ast.Constant()):
                pass
            case ast.BinOp(left, _, right):
                if not any(isinstance(side, ast.Call | ast.BinOp) for side in (left, right)):
                    return True
            case ast.Name(identifier) if identifier in unsure:
                return True
            case ast.Call() | ast.Subscript() | ast.Compare() | ast.IfExp() if not _is_column(each):
                return True
    return False


def _with_absent_columns(node: ast.expr) -> ast.expr:
    """As in R, a column that is not there is NULL."""

    class Getting(ast.NodeTransformer):
        def visit(self, each: ast.AST) -> ast.AST:
            if isinstance(each, ast.Subscript) and _is_column(each):
                return py.call(ast.Attribute(each.value, "get", ast.Load()), each.slice)
            return each if isinstance(each, ast.Lambda) else self.generic_visit(each)

    return Getting().visit(node)  # type: ignore[return-value]


def _is_random(t: Translator, node: Node, entered: tuple[str, ...] = ()) -> bool:
    for each in calls_in(node):
        if t.defines_function(each):
            own = (found for frame, _ in t.frame.outwards() for found in frame.definitions.get(each.name, ()))
            if each.name not in entered and any(
                _is_random(t, found, (*entered, each.name))
                for found in own
                if isinstance(found, nodes.Function)
            ):
                return True
        elif "jitter" in each.name or (
            isinstance(each.function, Name)
            and (function := library.find(t, each.function))
            and function.traits.get("effect") == "random"
        ):
            return True
    return False


def _notes(t: Translator, node: Node) -> dict[str, ast.expr]:
    inner = bare(node)
    adds = is_call(inner, *_ADDING) or (isinstance(inner, Call) and truth_of(inner.named("add")))
    return {
        name: py.literal(True)
        for name, holds in (("adds", adds), ("is_random", _is_random(t, node)))
        if holds
    }


def leave_out(t: Translator, node: Node, reason: Untranslatable, into: Into) -> None:
    """What the statement would have set can then be used only by other plots."""
    node = bare(node)
    skipped = Code(py.call("r.no_plot", py.literal(str(reason)), **_notes(t, node)), PLOT)
    # A list that was to hold the plot stays as it is.
    if isinstance(node, Assign) and isinstance(node.target, Name) and not isinstance(node.value, Replace):
        t.deliver(skipped, Into("variable", node.target.name, node.is_outer and t.frame is not t.top))
        if isinstance(node.value, Assign):
            leave_out(t, node.value, reason, Into("nothing"))
        if into.wants_value:
            t.run(node.target, into)
    else:
        t.deliver(skipped, into if into.wants_value else Into("nothing"))


def draw_inside(t: Translator, node: Node, into: Into) -> bool:
    """For a plot that is no statement of its own, such as a body with no braces."""
    record = next((each for each in reversed(t.records) if each.statement is t.statement), None)
    if not isinstance(node, Call) or (record and record.is_plot) or t.frame.mask or not is_plot(t, node):
        return False
    go_back = t.mark()
    try:
        draw(t, node, into)
    except Untranslatable as reason:
        go_back()
        leave_out(t, node, reason, into)
    return True
