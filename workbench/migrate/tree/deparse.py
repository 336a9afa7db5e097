"""From the tree back to R's text, for formulas and for the names that R gives to unnamed columns."""

import math

from workbench.formula.language import deparse, syntax
from workbench.migrate.tree.nodes import Argument, Call, Constant, Name, Node, Statement, bare

_NA_WORDS = {"null": "NULL", "integer": "NA_integer_", "double": "NA_real_", "character": "NA_character_"}


def as_expression(node: Node) -> syntax.Node | None:
    """The node in the language of formulas, or None if it has a function, a branch or the like in it."""
    match node:
        case Statement():
            return as_expression(bare(node))
        case Name(name):
            return syntax.Name(name)
        case Constant(None, kind):
            return syntax.Constant(_NA_WORDS.get(kind, "NA"))
        case Constant(bool(value)):
            return syntax.Constant(str(value).upper())
        case Constant(str(value), "character"):
            return syntax.Text(value)
        case Constant(float(value), kind):
            if math.isfinite(value):
                return syntax.Number(value, kind == "integer")
            return syntax.Constant("NaN" if math.isnan(value) else "Inf")
        case Call(Name(name, package), given):
            values = [None if each.value is None else as_expression(each.value) for each in given]
            if all(
                value is not None or each.value is None for value, each in zip(values, given, strict=True)
            ):
                arguments = (
                    syntax.Argument(each.name or None, v) for each, v in zip(given, values, strict=True)
                )
                return syntax.Call(name, tuple(arguments), package or None)
    return None


def code_of(node: Node) -> str | None:
    expression = as_expression(node)
    return None if expression is None else deparse.deparse(expression)


def label_of(node: Node) -> str | None:
    """The name that R gives to an argument that has none."""
    return node.name if isinstance(node, Name) else code_of(node)


def from_expression(node: syntax.Node) -> Node:
    """The other way, for the expressions inside a template."""
    match node:
        case syntax.Name(name):
            return Name(name)
        case syntax.Text(value):
            return Constant(value, "character")
        case syntax.Number(value, is_integer):
            return Constant(value, "integer" if is_integer else "double")
        case syntax.Constant(word):
            known = {"TRUE": True, "FALSE": False, "Inf": math.inf, "NaN": math.nan}.get(word)
            return Constant(
                known, "null" if word == "NULL" else "double" if isinstance(known, float) else "logical"
            )
    given = (
        Argument(each.name or "", None if each.value is None else from_expression(each.value))
        for each in node.arguments
    )
    return Call(Name(node.function, node.package or ""), tuple(given))
