"""Formulas. One is text in the port, and what it reads from outside the data is handed over by name."""

import ast
from collections.abc import Iterator, Mapping

from workbench.formula.language import deparse
from workbench.formula.names import unknown_functions
from workbench.migrate.emit import library, masks
from workbench.migrate.emit import python as py
from workbench.migrate.emit.matching import DOTS, Matched
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Mask
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.emit.variables import borrowed, holder_of, masks_over
from workbench.migrate.tree.deparse import as_expression, code_of
from workbench.migrate.tree.nodes import Call, Constant, Name, Node, bare, children, is_call, walk
from workbench.migrate.tree.types import Type
from workbench.runtime.registry import FUNCTIONS, Function
from workbench.runtime.roles import Role, role_of

# What builds a formula's terms, as against working out a variable of it.
_STRUCTURE = ("~", "+", "-", "*", "/", ":", "^", "(", "%in%", "|", "offset", "s", "te", "ti", "t2")


@expression_rule("~")
def _formula(t: Translator, node: Call) -> Code:
    if (text := code_of(node)) is None:
        raise Untranslatable("its formula has a function or a branch inside it")
    return Code(py.literal(text), Type("formula"))


def argument(t: Translator, node: Node, role: Role) -> Code:
    """A model's `weights` or `subset` is R's text too, so that it can be worked out again for other rows."""
    if role is Role.FORMULA or (isinstance(node, Constant) and node.type == "null"):
        return t.expression(node)
    if (text := code_of(node)) is None:
        raise Untranslatable("an argument of its model has a function or a branch inside it")
    return Code(py.literal(text))


def further_arguments(
    t: Translator, function: Function, found: list[Matched], given: Mapping[str, Code]
) -> dict[str, Code]:
    """`variables`, for a function that takes a formula and them."""
    parameters = function.parameters
    if "variables" not in parameters and not (
        (function.traits.get("native") and "more" in parameters) or "changes" in parameters
    ):
        return {}
    roles = {
        each.parameter: role_of(parameters[each.parameter].annotation)
        for each in found
        if each.parameter != DOTS
    }
    nodes = [
        (roles[each.parameter], bare(value))
        for each in found
        if (value := each.argument.value) and roles.get(each.parameter)
    ]
    written = [
        node for role, node in nodes if role is Role.TERM or (role is Role.FORMULA and is_call(node, "~"))
    ]
    if any(role is Role.FORMULA and not is_call(node, "~") for role, node in nodes):
        written += _candidates(t)
    data = (
        given["data"].type
        if "data" in given
        else Type(has_no_others=function.name not in ("update", "step", "stepAIC"))
    )
    variables: dict[str, ast.expr] = {}
    for node in written:
        variables |= dict(_outside_parts(t, node, data, is_term=not is_call(node, "~")))
    return {"variables": Code(py.mapping(variables.items()))} if variables else {}


def _candidates(t: Translator) -> list[Node]:
    """For a formula that is in a variable or is made from text: all that any formula of the script may read."""
    names = [Name(name) for name in sorted(t.script.names_in_formulas)]
    own = [
        node
        for each in t.script.calls.get("~", ())
        if len(each.arguments) == 2
        for node in walk(each)
        if isinstance(node, Call) and t.defines_function(node)
    ]
    return [*(name for name in names if _is_sure(t, name)), *own]


def _is_sure(t: Translator, node: Name) -> bool:
    held = holder_of(t, node.name)
    if held is None:
        return any(node.name in table.columns for *_, table in t.attached)
    return node.name in held[0].flow.sure and not t.defines_function(Call(node, ()))


def _outside_parts(t: Translator, node: Node, data: Type, *, is_term: bool) -> Iterator[tuple[str, ast.expr]]:
    if isinstance(node, Name):
        name, held = node.name, holder_of(t, node.name)
        is_attached = any(name in table.columns for *_, table in t.attached) or name in t.facts.datasets
        is_masked = bool(masks_over(t, None)) and data.has_no_others and name != "."
        # A variable that is only assigned later, or only in a branch, is taken for a column if there may be one.
        is_variable = held is not None and (name in held[0].flow.sure or data.has_no_others)
        if (
            name not in data.columns
            and name != "."
            and (is_variable or is_attached or is_masked)
            and not t.defines_function(Call(node, ()))
        ):
            yield name, borrowed(t, node).node
    elif isinstance(node, Call) and (is_term or node.name not in _STRUCTURE) and _needs_python(t, node):
        expression = as_expression(node)
        assert expression is not None
        yield deparse.label(expression), masks.masked(t, node, Mask(masks.name_for_rows(t, node), data)).node
    else:
        for child in children(node):
            yield from _outside_parts(t, child, data, is_term=is_term or not is_call(node, *_STRUCTURE))


def _needs_python(t: Translator, node: Call) -> bool:
    """A model file may call only the safe functions, so any other call reaches it as a column."""
    if t.defines_function(node):
        return True
    if node.name in ("$", "[[") and isinstance(node.operands[0], Name | Call):
        # A part of a model or of a list of settings, where a table's column would be found by the formula.
        owner = node.operands[0]
        held = holder_of(t, owner.name) if isinstance(owner, Name) else None
        return held is not None and held[0].flow.types.get(owner.name, Type()).sort in ("model", "list")  # type: ignore[union-attr]
    if node.name in FUNCTIONS or not unknown_functions(f"{deparse.quote_name(node.name)}()"):
        return False
    if not isinstance(node.function, Name) or library.find(t, node.function) is None:
        raise (
            library.lacking(t, node.function)
            if isinstance(node.function, Name)
            else Untranslatable("its formula calls a function that has no name")
        )
    return True
