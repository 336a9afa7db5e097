"""The R functions that an expression may call. There is no other way for it to compute anything."""

from dataclasses import replace

from workbench.formula.language.syntax import Argument, Call, Name, Node, Text, is_call
from workbench.runtime.contrasts import KINDS
from workbench.runtime.registry import FUNCTIONS, Function
from workbench.runtime.tidy import in_formulas  # noqa: F401  (importing a module enters its functions)
from workbench.runtime.vectors import (  # noqa: F401  (importing a module enters its functions)
    bands,
    bases,
    choices,
    codings,
    dates,
    factors,
    indexing,
    mathematics,
    operators,
    summaries,
    text,
    vectors,
)

__all__ = ["FUNCTIONS", "contrast_names", "find_function", "rewritten"]

_PACKAGES = (
    None,
    "base",
    "stats",
    "splines",
    "utils",
    "dplyr",
    "tidyr",
    "forcats",
    "lubridate",
    "data.table",
)


def find_function(node: Call) -> Function | None:
    return FUNCTIONS.get(node.function) if node.package in _PACKAGES else None


def contrast_names(node: Node) -> list[Name]:
    """The names in `C(area, sum)` or `C(area, contr.sum)` that stand for contrasts, not for data."""
    operands = node.operands[1:] if is_call(node, "C") else []
    return [each for each in operands if isinstance(each, Name) and each.name.removeprefix("contr.") in KINDS]


def rewritten(node: Call) -> Call:
    """The few calls whose arguments R does not simply evaluate, as calls whose arguments it does."""
    if names := contrast_names(node):
        texts = {id(name): Text(name.name) for name in names}
        arguments = [replace(each, value=texts.get(id(each.value), each.value)) for each in node.arguments]
        return replace(node, arguments=tuple(arguments))
    if node.function == "case_when":
        arguments = []
        for argument in node.arguments:
            if is_call(argument.value, "~", operands=2):
                arguments.extend(argument.value.arguments)
            elif argument.name == ".default":
                arguments.append(Argument("default", argument.value))
            else:
                raise ValueError("each case must be written as CONDITION ~ VALUE")
        return Call("fcase", tuple(arguments))
    if node.function == "[" and len(node.arguments) > 2 and node.arguments[1].value is None:
        return Call(".columns", (node.arguments[0], *node.arguments[2:]))
    if node.function == "cbind":
        # A column is named after the variable that it comes from.
        named = (
            replace(each, name=each.value.name) if not each.name and isinstance(each.value, Name) else each
            for each in node.arguments
        )
        return replace(node, arguments=tuple(named))
    if is_call(node, "$", operands=2) and isinstance(member := node.operands[1], Name):
        return Call("[[", (node.arguments[0], Argument(None, Text(member.name))))
    return node
