"""Calls of plots whose arguments R takes as code: aesthetics, facets, formulas, curves and default labels."""

import ast
import re
from dataclasses import replace

from workbench.migrate.emit import calls, library, masks, plots
from workbench.migrate.emit import python as py
from workbench.migrate.emit.matching import match
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Mask
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.emit.variables import is_column
from workbench.migrate.tree import nodes
from workbench.migrate.tree.deparse import code_of, label_of
from workbench.migrate.tree.names import calls_in
from workbench.migrate.tree.nodes import Argument, Call, Constant, Name, Node, bare, is_call
from workbench.migrate.tree.types import UNKNOWN, Type

_COMPUTED = re.compile(r"\.\.([A-Za-z]\w*)\.\.")
_AESTHETICS = (
    "x",
    "y",
    "colour",
    "color",
    "col",
    "fill",
    "group",
    "shape",
    "size",
    "linetype",
    "alpha",
    "weight",
)


def _text(value: str | None) -> Constant:
    return Constant(value or "", "character")


def _is_ours(t: Translator, node: Call) -> bool:
    return isinstance(node.function, Name) and library.find(t, node.function) is not None


def _without_marks(node: Node) -> Node:
    """`after_stat(count)` and `..count..` as `count`."""
    if isinstance(node, Name) and (found := _COMPUTED.fullmatch(node.name)):
        return Name(found[1])
    if is_call(node, "after_stat", "stat", operands=1):
        return _without_marks(node.operands[0])
    return nodes.with_children(node, _without_marks)


def _is_titled(t: Translator, aesthetic: str) -> bool:
    given = calls_in(t.statement) if t.statement else []
    return any(
        each.name == f"{aesthetic}lab" or (each.name == "labs" and each.named(aesthetic)) for each in given
    )


def _aesthetic(t: Translator, name: str, node: Node) -> ast.expr:
    """A column's name, or a lambda over the columns with the code that R would title it by."""
    unmarked = _without_marks(node)
    if unmarked != node:
        names = [each.name for each in nodes.walk(unmarked) if isinstance(each, Name)]
        computed = [
            each for each in names if each in ("count", "density", "prop", "level", "ncount", "x", "y")
        ]
        code = _over(t, name, unmarked, Type("data.frame", columns=dict.fromkeys(computed, "other")))
        return py.call("r.after_stat", code)
    return _over(t, name, node, UNKNOWN)


def _over(t: Translator, name: str, node: Node, table: Type) -> ast.expr:
    if isinstance(node, Constant) and nodes.text_of(node) is None:
        return t.expression(node).node
    if isinstance(node, Name) and is_column(t, node, table) and not t.attached:
        return py.literal(node.name)
    if given := masks.name_given(t, node):
        return given
    code = masks.masked(t, node, Mask(masks.name_for_rows(t, node), table)).node
    label = None if isinstance(node, Constant) or _is_titled(t, name) else label_of(node)
    return py.call("r.labelled", py.literal(label), code) if label else code


@expression_rule("aes")
def _aes(t: Translator, node: Call) -> Code:
    keywords = {}
    for each in match("aes", ("x", "y", "..."), node.arguments):
        name = each.argument.name if each.parameter == "..." else each.parameter
        if each.argument.value is None:
            continue
        if not py.is_identifier(name) or each.passes_dots:
            raise Untranslatable("its aes() has an aesthetic with no name that the workbench knows")
        keywords[name] = _aesthetic(t, name, bare(each.argument.value))
    return Code(py.call("r.aes", **keywords))


@expression_rule("qplot")
def _quick_plot(t: Translator, node: Call) -> Code:
    """As the ggplot that it stands for."""
    given = {
        each.argument.name if each.parameter == "..." else each.parameter: each.argument.value
        for each in match("qplot", ("x", "y", "..."), node.arguments)
        if each.argument.value is not None
    }
    mapped = {name: value for name, value in given.items() if name in _AESTHETICS and not is_call(value, "I")}
    others = {
        name: value.operands[0] if is_call(value, "I") else value
        for name, value in given.items()
        if name not in mapped
    }
    return calls.plain_call(t, "qplot", nodes.call("qplot", nodes.call("aes", **mapped), **others), "ggplot2")


@expression_rule("facet_wrap", "facet_grid")
def _facets(t: Translator, node: Call) -> Code:
    def named(each: Argument) -> Argument:
        if not is_call(each.value, "vars"):
            return each
        names = [
            part.operands[1] if is_call(part, "[[") else _text(label_of(part)) for part in each.value.operands
        ]
        return replace(each, value=names[0] if len(names) == 1 else nodes.call("c", *names))

    return calls.any_call(t, replace(node, arguments=tuple(map(named, node.arguments))))


@expression_rule("ggplot")
def _ggplot(t: Translator, node: Call) -> Code:
    """ggplot2 no longer uses `environment`."""
    kept = tuple(each for each in node.arguments if each.name != "environment")
    return calls.any_call(t, replace(node, arguments=kept))


@expression_rule("ggsave")
def _ggsave(t: Translator, node: Call) -> Code:
    """The file's whole name must be known to put it in `OUT`."""
    found = match("ggsave", ("filename", "plot", "device", "path", "..."), node.arguments)
    given = {each.parameter: each.argument.value for each in found}
    if not (folder := given.get("path")) or not (file := given.get("filename")):
        return calls.any_call(t, node)
    whole = nodes.call("file.path", folder, file)
    arguments = [
        replace(each.argument, value=whole) if each.parameter == "filename" else each.argument
        for each in found
        if each.parameter != "path"
    ]
    return calls.any_call(t, replace(node, arguments=tuple(arguments)))


@expression_rule("expression")
def _label(t: Translator, node: Call) -> Code | None:
    """In a script that never works on code, it can only be a label on its way to a plot."""
    is_code = t.script.calls.keys() & {"eval", "D", "deriv", "deriv3", "nls", "parse", "as.call"}
    return None if is_code else t.expression(plots.with_plain_labels(node))


@expression_rule("curve")
def _curve(t: Translator, node: Call) -> Code | None:
    first = node.named("expr") or next((each.value for each in node.arguments if not each.name), None)
    if first is None or not _is_ours(t, node):
        return None
    body = nodes.call(first.name, Name("x")) if isinstance(first, Name) and first.name != "x" else first
    others = [each for each in node.arguments if each.value is not first]
    is_titled = node.named("ylab") or node.named("add")
    title = [] if is_titled else [Argument("ylab", _text(code_of(body)))]
    function = nodes.Function((Argument("x", None),), body)
    return calls.any_call(t, replace(node, arguments=(Argument("", function), *others, *title)))


def _terms(node: Node) -> list[Node]:
    if is_call(node, "+", "*", ":", operands=2):
        return [term for each in node.operands for term in _terms(each)]
    return [node]


def _without_formula(node: Call, formula: Call) -> Node:
    """`plot(y ~ x, d)` as `with(d, plot(x, y))`."""
    others = [each for each in node.arguments if each.value is not formula]
    data = node.named("data") or next((each.value for each in others if not each.name), None)
    others = [each for each in others if each.value is not data and each.name != "subset"]
    response, terms = formula.operands[0], _terms(formula.operands[-1])
    if len(formula.operands) != 2 or Name(".") in terms or (len(terms) > 1 and node.name != "boxplot"):
        raise Untranslatable(f"the workbench's {node.name}() takes only a formula like y ~ x")
    if node.name == "boxplot":
        groups = terms[0] if len(terms) == 1 else nodes.call("interaction", *terms)
        operands = [Argument("", nodes.call("split", response, groups))]
    else:
        operands = [Argument("", terms[0]), Argument("", response)]
    titles = {"xlab": " : ".join(code_of(each) or "" for each in terms), "ylab": code_of(response)}
    if node.name in ("plot", "boxplot"):
        others += [Argument(name, _text(title)) for name, title in titles.items() if not node.named(name)]
    call = replace(node, arguments=(*operands, *others))
    if subset := node.named("subset"):
        if data is None:
            raise Untranslatable(f"the workbench's {node.name}() takes 'subset' only with 'data'")
        data = nodes.call("subset", data, subset)
    return call if data is None else nodes.call("with", data, call)


def _is_model(t: Translator, node: Node | None) -> bool:
    return isinstance(node, Name) and t.frame.flow.types.get(node.name, UNKNOWN).sort in ("model", "plot")


@expression_rule("plot", "lines", "points", "text", "boxplot", "hist", "matplot")
def _base_plot(t: Translator, node: Call) -> Code | None:
    if not isinstance(node.function, Name) or (function := library.find(t, node.function)) is None:
        return None
    unnamed = [each.value for each in node.arguments if not each.name and each.value]
    if is_call(formula := node.named("formula") or next(iter(unnamed), None), "~"):
        return t.expression(_without_formula(node, formula))
    if panels := [
        each for each in node.arguments if each.name in ("panel.first", "panel.last") and each.value
    ]:
        # R works these out only once the plot has its axes.
        alone = replace(node, arguments=tuple(each for each in node.arguments if each not in panels))
        parts = [alone, *(each.value for each in panels if each.value)]
        return Code(ast.Tuple([t.expression(each).node for each in parts], ast.Load()))
    if "called" not in function.parameters or nodes.truth_of(node.named("plot")) is False:
        return calls.call_of(t, function, node)
    titles = ("xlab", "main" if node.name == "hist" else "ylab")
    given = {each.parameter: each.argument.value for each in calls.matched(function, node)}
    labels = [label_of(value) or "" for name in ("x", "y") if (value := given.get(name))]
    is_titled = all(node.named(name) for name in titles) or _is_model(t, given.get("x"))
    return calls.call_of(t, function, node, **({} if is_titled else {"called": Code(py.literal(labels))}))
