"""R's saved calls and constants as syntax trees, which `workbench.formula` can work out."""

from collections.abc import Callable
from dataclasses import replace

from rdata.parser import RObjectType as Type

from workbench.core.errors import InputError
from workbench.data.read.r_values import VECTORS, RValue
from workbench.formula import Argument, Call, Constant, Labels, Name, Node, Numbers, deparse
from workbench.formula.language.deparse import is_operator, label
from workbench.formula.language.parser import parse_recipe
from workbench.formula.language.syntax import call, is_call
from workbench.formula.literals import literal
from workbench.migrate.importers.finding import Refusal, class_of
from workbench.runtime import limits
from workbench.runtime.values import NumberKind

_KINDS: dict[Type, NumberKind] = {Type.LGL: "logical", Type.INT: "integer", Type.REAL: "double"}
_PLAIN_CLASSES = {"AsIs", "Date", "factor", "ordered", "table"}


def expression(value: RValue) -> Node:
    """A tree that its own text parses back to. One that a program built may lack brackets for that."""
    node = _node(value)
    return node if parse_recipe(deparse(node)) == node else _bracketed(node)


def label_of(name: str) -> str:
    """Our label for a variable that R has under this name, which it spells in several ways."""
    try:
        return label(parse_recipe(name))
    except InputError:
        return label(Name(name))


def rewritten(node: Node, change: Callable[[Node], Node | None]) -> Node:
    """The tree with each outermost part for which `change` gives something replaced by that."""
    changed = change(node)
    if changed is not None or not isinstance(node, Call):
        return changed or node
    arguments = [replace(each, value=each.value and rewritten(each.value, change)) for each in node.arguments]
    if node.function == "$":
        arguments[1:] = node.arguments[1:]
    return replace(node, arguments=tuple(arguments))


def _node(value: RValue) -> Node:
    if value.type is Type.SYM:
        return Name(value.symbol)
    if value.type is Type.LANG:
        (_, function), *given = value.members
        return _call(function, given)
    if value.type is Type.VEC and not value.classes:
        return Call("list", _arguments(value.members))
    if value.type is Type.LIST:
        return Call("pairlist", _arguments(value.members))
    if value.type in VECTORS and _PLAIN_CLASSES.issuperset(value.classes):
        return _constant(value)
    if not value or "srcref" in value.classes:
        return Constant("NULL")
    raise Refusal(f"its formula uses an object of class {class_of(value)}, which a model file cannot hold")


def _call(function: RValue, given: list[tuple[str, RValue]]) -> Call:
    if function.symbol:
        return Call(function.symbol, _arguments(given))
    parts = [part.symbol for _, part in function.members]
    if len(parts) == 3 and parts[0] in ("::", ":::"):
        return Call(parts[2], _arguments(given), parts[1])
    return Call("function", _arguments(given))


def _arguments(given: list[tuple[str, RValue]]) -> tuple[Argument, ...]:
    return tuple(
        Argument(name or None, None if value.type is Type.MISSINGARG else _node(value))
        for name, value in given
    )


def _constant(value: RValue) -> Node:
    if len(value) > limits.MAX_CONSTANTS:
        raise Refusal(f"its formula holds a vector of {len(value):,} values, where it should name a column")
    headings = value.attribute("dimnames").members
    named = headings[0][1] if len(headings) == 1 else value.attribute("names")
    names = tuple(name or "" for name in named.texts)
    if value.type is Type.STR:
        return literal(Labels.of(value.texts, names))
    if "factor" in value.classes:
        levels = tuple(level or "" for level in value.attribute("levels").texts)
        texts = Labels.of([levels[int(code) - 1] if code > 0 else None for code in value.numbers])
        return literal(replace(texts.with_levels(levels), kind="factor"))
    return literal(Numbers(value.numbers, "date" if "Date" in value.classes else _KINDS[value.type], names))


def _bracketed(node: Node) -> Node:
    if not isinstance(node, Call):
        return node
    arguments = []
    for position, argument in enumerate(node.arguments):
        inner = argument.value and _bracketed(argument.value)
        continues_a_sum = position == 0 and is_call(node, "+", "-", operands=2) and is_call(inner, "+", "-")
        is_operand = is_operator(node) or (position == 0 and is_call(node, "[", "[["))
        if inner and is_operand and is_operator(inner) and node.function != "~" and not continues_a_sum:
            inner = call("(", inner)
        arguments.append(replace(argument, value=inner))
    return replace(node, arguments=tuple(arguments))
