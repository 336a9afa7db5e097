"""Calls whose arguments are a small language of their own, or that Python has a plainer way to write."""

import ast
import re
from collections.abc import Iterator

from workbench.core.errors import InputError
from workbench.formula import parse
from workbench.formula.language import syntax
from workbench.migrate.emit import calls, library
from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.emit.variables import borrowed
from workbench.migrate.tree import nodes
from workbench.migrate.tree.deparse import from_expression, label_of
from workbench.migrate.tree.evaluating import MEMBER_BY_TEXT
from workbench.migrate.tree.names import calls_in
from workbench.migrate.tree.nodes import Call, Name, Node, bare, is_call, text_of, word_of
from workbench.migrate.tree.types import VECTORS, Type, join

_FITTERS = ("glm", "lm", "glm.nb", "update", "step", "stepAIC")


@expression_rule("list")
def _list(t: Translator, node: Call) -> Code | None:
    names = [each.name for each in node.arguments]
    if any(
        each.value is None or each.value == Name("...") or is_call(each.value, ":=")
        for each in node.arguments
    ):
        return None
    if not any(names):
        return Code(py.listed(t.expression(each).node for each in node.operands), Type("list"))
    if all(names) and len(set(names)) == len(names):
        return Code(
            py.mapping(zip(names, (t.expression(each).node for each in node.operands), strict=True)),
            Type("list"),
        )
    return None


@expression_rule("c")
def _combine(t: Translator, node: Call) -> Code | None:
    if not node.arguments or not all(
        isinstance(each.value, nodes.Constant) or is_call(each.value, "-", operands=1)
        for each in node.arguments
    ):
        return None
    sort = join(
        [t.expression(each).type for each in node.operands if getattr(each, "value", 0) is not None]
    ).sort
    return Code(calls.any_call(t, node).node, Type(sort if sort in VECTORS else "other"))


@expression_rule("is.na")
def _is_missing(t: Translator, node: Call) -> Code | None:
    go_back = t.mark()
    column = borrowed(t, node.operands[0]) if len(node.arguments) == 1 else None
    if (
        column is None
        or not isinstance(column.node, ast.Subscript)
        or not column.type.rows
        or column.type.rows == "summaries"
        or column.type.sort not in VECTORS
    ):
        go_back()
        return None
    return Code(
        py.call(ast.Attribute(column.node, "isna")), Type("logical", rows=column.type.rows, is_complete=True)
    )


@expression_rule("glue", "str_glue")
def _glue(t: Translator, node: Call) -> Code:
    templates = [text_of(each.value) for each in node.arguments]
    if any(each.name for each in node.arguments) or None in templates:
        raise Untranslatable("its template for glue() is worked out, or has options", "glue")
    pieces = [
        py.literal(piece) if isinstance(piece, str) else borrowed(t, piece).node
        for piece in _pieces(_trimmed("".join(filter(None, templates))))
    ]
    return Code(py.call("r.glue", *pieces), Type("text"))


def _trimmed(template: str) -> str:
    """Without a blank first or last line, and without the indentation that the later lines share."""
    if "\n" not in template:
        return template
    first, *rest = template.split("\n")
    indents = [len(line) - len(line.lstrip(" \t")) for line in rest if line.strip(" \t")]
    shared = min(indents, default=0)
    lines = [line[shared:] if len(line) >= shared else line for line in rest]
    lines = [first.lstrip(" \t"), *lines] if first.strip(" \t") else lines
    return re.sub(r"\n[ \t]*\Z", "", "\n".join(lines)).replace("\\\n", "")


def _pieces(template: str) -> Iterator[str | Node]:
    for at, part in enumerate(re.split(r"(\{\{|\}\}|\{[^{}]*\})", template)):
        if at % 2 == 0 or part in ("{{", "}}"):
            yield from [part[:1] if at % 2 else part] if part else []
            continue
        try:
            expression: syntax.Node = parse(part[1:-1])
        except InputError as error:
            raise Untranslatable(
                "its template for glue() has more than an expression in it", "glue"
            ) from error
        yield from_expression(expression)


@expression_rule("by", "as.data.frame", "as.data.table")
def _with_label(t: Translator, node: Call) -> Code | None:
    """R names a lone vector after its code: the key of `by`, or what is to become a table."""
    name, place = ("INDICES", 1) if node.name == "by" else ("x", 0)
    given = next((each.value for each in node.arguments if each.name == name), None)
    given = given or next(iter(node.operands[place:]), None)
    if given is None or is_call(given, "list", "table", "xtabs", "matrix", "cbind", "rbind"):
        return None
    go_back, kind = t.mark(), borrowed(t, given).type
    go_back()
    if kind.is_table or kind.sort in ("list", "matrix"):
        return None
    label = nodes.Argument("label", nodes.Constant(label_of(given), "character"))
    return calls.any_call(t, Call(node.function, (*node.arguments, label)))


@expression_rule("join_by")
def _join_by(t: Translator, node: Call) -> Code:
    return Code(py.call("r.join_by", *(key for each in node.operands for key in _join_keys(bare(each)))))


def _join_keys(node: Node, *closest: bool) -> list[ast.expr]:
    if is_call(node, "closest", operands=1):
        return _join_keys(bare(node.operands[0]), True)
    if is_call(node, "between", operands=3):
        value, low, high = node.operands
        return [*_join_keys(nodes.call(">=", value, low)), *_join_keys(nodes.call("<=", value, high))]
    pair = node if is_call(node, "==", ">=", ">", "<=", "<", operands=2) else None
    sides = [py.literal(word_of(side)) for side in (pair.operands if pair else [node]) if word_of(side)]
    if len(sides) != (2 if pair else 1):
        raise Untranslatable("its join_by() does more than compare columns", "join_by")
    if pair is None or pair.name == "==":
        return [py.call("r.named", *sides)] if pair else sides
    return [ast.Tuple([sides[0], py.literal(pair.name), sides[1], *map(py.literal, closest)], ast.Load())]


@expression_rule(MEMBER_BY_TEXT)
def _member_by_text(t: Translator, node: Call) -> Code:
    owner, name = (t.expression(each).node for each in node.operands)
    return Code(py.call("r.member", owner, py.call("r.plain_name", name)))


@expression_rule("do.call")
def _do_call(t: Translator, node: Call) -> Code | None:
    """With its arguments written out in a list, it is a plain call."""
    if len(node.arguments) != 2 or any(each.name for each in node.arguments):
        return None
    function, given = node.operands
    is_named = text_of(function) is not None or (
        isinstance(function, Name) and function.name not in t.script.variables
    )
    if is_named and is_call(given, "list") and word_of(function) not in ("rbind", "cbind", "data.frame"):
        return t.expression(
            Call(function if isinstance(function, Name) else Name(word_of(function) or ""), given.arguments)
        )
    return None


@expression_rule(*_FITTERS)
def _fit(t: Translator, node: Call) -> Code:
    """A fit that no variable holds is named by its line, so that it can still be found in `models`."""
    code = _drawing_again(t, node, calls.any_call(t, node))
    statement = t.statement
    is_held = (
        statement is None
        or t.frame is not t.top
        or statement.key.file != t.script.path
        or any(isinstance(each, nodes.Assign) and _gives(each.value, node) for each in nodes.walk(statement))
    )
    if is_held or statement is None or (node.name == "update" and code.type.sort != "model"):
        return code
    name = py.literal(f"{node.name}_line_{statement.key.line}")
    return Code(ast.Call(py.dotted("models.keep"), [name, code.node], []), code.type)


def _drawing_again(t: Translator, node: Call, fit: Code) -> Code:
    """R's `glm` works its `data` out a second time, to keep it, which moves the stream if that draws."""
    function = (
        library.find(t, node.function) if isinstance(node.function, Name) and node.name == "glm" else None
    )
    found = calls.matched(function, node) if function else []
    data = next((each.argument.value for each in found if each.parameter == "data"), None)
    drawing = (
        library.find(t, each.function)
        for each in calls_in(data or nodes.NULL)
        if isinstance(each.function, Name)
    )
    if data is None or not any(each and each.traits.get("effect") == "random" for each in drawing):
        return fit
    name = t.spare(node, "fitted")
    t.body += [
        py.assign(name, fit.node),
        py.Remark("# R draws these rows a second time, and does not use them."),
    ]
    t.body.append(ast.Expr(t.expression(data).node))
    return Code(py.name(name), fit.type)


def _gives(value: Node, fit: Call) -> bool:
    value = bare(value)
    if isinstance(value, nodes.Replace):
        return _gives(value.value, fit)
    if isinstance(value, nodes.If):
        return _gives(value.then, fit) or _gives(value.otherwise or nodes.NULL, fit)
    return value is fit or (
        is_call(value, "list", "try", "tryCatch", "suppressWarnings", "switch")
        and any(_gives(each, fit) for each in value.operands)
    )
