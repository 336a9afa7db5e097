"""Formulas. One is text in the port, and what it reads from outside the data is handed over by name."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import replace

from workbench.formula.language import deparse
from workbench.formula.names import unknown_functions
from workbench.migrate.emit import fit_calls, library, masks
from workbench.migrate.emit import python as py
from workbench.migrate.emit.matching import Matched
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Mask
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.emit.variables import borrowed, holder_of, masks_over
from workbench.migrate.tree import names, nodes
from workbench.migrate.tree.deparse import as_expression, code_of
from workbench.migrate.tree.nodes import (
    Call,
    Constant,
    Name,
    Node,
    bare,
    children,
    is_call,
    walk,
)
from workbench.migrate.tree.types import Type
from workbench.runtime.registry import FUNCTIONS, Function
from workbench.runtime.roles import Role

# What builds a formula's terms, as against working out a variable of it.
_STRUCTURE = ("~", "+", "-", "*", "/", ":", "^", "(", "%in%", "|", "offset", "s", "te", "ti", "t2")

# These look at a formula itself, and need to know that it is one.
_OF_CODE = (
    "print", "c", "list", "class", "inherits", "length", "as.character", "paste", "paste0", "format",
    "deparse", "deparse1", "[", "[[", "(", "identity", "invisible", "switch", "ifelse",
)  # fmt: skip
# A formula reads the arguments of these in its own way.
_REWRITTEN = ("case_when", "C", "cbind", "[")
_NO_FORMULA = ("double", "integer", "logical", "factor", "matrix", "data.frame", "tibble", "data.table")


def _text(node: Node) -> Code:
    if (text := code_of(node)) is None:
        raise Untranslatable("its formula has a function or a branch inside it")
    return Code(py.literal(text), Type("formula"))


@expression_rule("~")
def _formula(t: Translator, node: Call) -> Code:
    """A formula that the script holds as a value. One that is handed straight to a function is plain text."""
    is_argument = any(each is node for each in _formulas_in_calls(t))
    return _text(node) if is_argument else Code(py.call("r.as_formula", _text(node).node), Type("formula"))


def _formulas_in_calls(t: Translator) -> Iterator[Node]:
    for call in walk(t.statement) if t.statement else ():
        if isinstance(call, Call) and call.name not in _OF_CODE and library.knows(call.name):
            yield from call.operands


def argument(t: Translator, node: Node, role: Role) -> Code:
    """A model's `weights` or `subset` is R's text too, so that it can be worked out again for other rows."""
    if role is Role.FORMULA or (isinstance(node, Constant) and node.type == "null"):
        return _text(bare(node)) if is_call(bare(node), "~") else t.expression(node)
    if (text := code_of(node)) is None:
        raise Untranslatable("an argument of its model has a function or a branch inside it")
    return Code(py.literal(text))


def further_arguments(
    t: Translator, function: Function, node: Call, found: list[Matched], given: Mapping[str, Code]
) -> dict[str, Code]:
    """`variables`, for a function that takes a formula and them, and what R keeps of a model's call."""
    parameters = function.parameters
    if function.name in ("AIC", "BIC") and sum(not each.name for each in node.arguments) > 1:
        labels = (code_of(each.value) for each in node.arguments if each.value and not each.name)
        return {"as_written": Code(py.listed(py.literal(each or "") for each in labels))}
    further = {}
    if (
        "as_written" in parameters
        and function.name not in (*fit_calls.FITTERS, "AIC", "BIC")
        and fit_calls.may_be_shown(t, node)
    ):
        # A test shows the code of its data, and a density that of its whole call.
        texts = fit_calls.call_texts(function, node, found)
        shown = texts if function.name == "density" else ("x", "y", "object")
        texts = {name: text for name, text in texts.items() if name in shown}
        texts = {} if set(texts) == {"y"} else texts
        further = {"as_written": Code(py.literal(texts))} if texts else {}
    if "variables" not in parameters and not (
        (function.traits.get("native") and "more" in parameters) or "changes" in parameters
    ):
        return further
    holds_no_formula = {name for name, code in given.items() if code.type.sort in _NO_FORMULA}
    written = _written(t, function, [each for each in found if each.parameter not in holds_no_formula])
    data = (
        given["data"].type
        if "data" in given
        else Type(has_no_others=function.name not in fit_calls.REFITTERS)
    )
    variables: dict[str, ast.expr] = {}
    if function.name in fit_calls.REFITTERS and (origin := fit_calls.origin_of(t, node)):
        # R works the first call out again, so it sees whatever the script has changed since.
        changed = fit_calls.changed_since(t, origin[0])
        table = next((each.argument.value for each in origin[2] if each.parameter == "data"), None)
        if table is not None and "data" not in given and changed & set(names.read_in(table)):
            further["data"] = borrowed(t, table)
            data = further["data"].type
        for each in _written(t, origin[1], origin[2]):
            parts = _outside_parts(t, each, data, is_term=not is_call(each, "~"))
            variables |= {name: code for name, code in parts if name in changed}
    for each in written:
        variables |= dict(_outside_parts(t, each, data, is_term=not is_call(each, "~")))
    if variables:
        further["variables"] = Code(py.mapping(variables.items()))
    if (
        function.name in (*fit_calls.FITTERS, "update")
        and fit_calls.may_be_shown(t, node)
        and (texts := fit_calls.call_texts(function, node, found))
    ):
        further["as_written"] = Code(py.literal(texts))
    return further


def _written(t: Translator, function: Function, found: list[Matched]) -> list[Node]:
    """The code that the function gets as text."""
    given = [
        (fit_calls.role_in(function, each), bare(value)) for each in found if (value := each.argument.value)
    ]
    written = [node for role, node in given if role is Role.TERM]
    for node in (node for role, node in given if role is Role.FORMULA):
        inner = [bare(each) for each in node.operands] if is_call(node, "list") else [node]
        written += [each for each in inner if is_call(each, "~")]
        written += [] if all(is_call(each, "~") for each in inner) else _candidates(t)
    return written


def _candidates(t: Translator) -> list[Node]:
    """For a formula in a variable or made from text: all that any of the script's formulas may read."""
    known = [Name(name) for name in sorted(t.script.names_in_formulas)]
    own = [
        node
        for each in t.script.calls.get("~", ())
        if len(each.arguments) == 2
        for node in walk(each)
        if isinstance(node, Call) and t.defines_function(node)
    ]
    return [*(name for name in known if _is_sure(t, name)), *own]


def _is_sure(t: Translator, node: Name) -> bool:
    held = holder_of(t, node.name)
    if held is None:
        return any(node.name in table.columns for *_, table in t.attached)
    return node.name in held[0].flow.sure and not _is_function(t, node.name)


def _is_function(t: Translator, name: str) -> bool:
    held = holder_of(t, name)
    return held is not None and (
        held[0].flow.types.get(name, Type()).sort == "function"
        or any(isinstance(each, nodes.Function) for each in held[0].definitions.get(name, ()))
    )


def _outside_parts(t: Translator, node: Node, data: Type, *, is_term: bool) -> Iterator[tuple[str, ast.expr]]:
    if isinstance(node, Name):
        name, held = node.name, holder_of(t, node.name)
        is_attached = any(name in table.columns for *_, table in t.attached) or name in t.facts.datasets
        is_masked = bool(masks_over(t, None)) and data.has_no_others and name != "."
        # A variable that is set only later, or only in a branch, is taken for a column if there may be one.
        is_variable = held is not None and (name in held[0].flow.sure or data.has_no_others)
        if (
            name not in data.columns
            and name != "."
            and (is_variable or is_attached or is_masked)
            and not _is_function(t, name)
        ):
            yield name, borrowed(t, node).node
    elif isinstance(node, Call) and (is_term or node.name not in _STRUCTURE) and _needs_python(t, node):
        expression = as_expression(node)
        assert expression is not None
        # New rows may have columns that the rows of the fit had not.
        rows = Mask(
            masks.name_for_rows(t, node), replace(data, has_no_others=False) if not data.is_table else data
        )
        yield deparse.label(expression), masks.masked(t, _as_column(node), rows).node
    else:
        for child in children(node):
            yield from _outside_parts(t, child, data, is_term=is_term or not is_call(node, *_STRUCTURE))


def _as_column(node: Call) -> Call:
    """In a formula, `get(name)` finds a column of the data."""
    return nodes.call("[[", Name(".data"), *node.operands) if is_call(node, "get", operands=1) else node


def _needs_python(t: Translator, node: Call) -> bool:
    """A model file may call only the safe functions, so any other call reaches it as a column."""
    if t.defines_function(node):
        return True
    if node.name in ("$", "[[") and isinstance(node.operands[0], Name | Call):
        # A part of a model or of a list of settings, where a table's column would be found by the formula.
        owner = node.operands[0]
        held = holder_of(t, owner.name) if isinstance(owner, Name) else None
        return held is not None and held[0].flow.types.get(owner.name, Type()).sort in ("model", "list")
    if is_call(node, "get", operands=1):
        return True
    if node.name in FUNCTIONS and library.knows(node.name):
        # A formula's own version of a function may have fewer arguments than a program's.
        return (
            not FUNCTIONS[node.name].takes([each.name or None for each in node.arguments])
            and node.name not in _REWRITTEN
        )
    if node.name in FUNCTIONS or not unknown_functions(f"{deparse.quote_name(node.name)}()"):
        return False
    if not isinstance(node.function, Name) or library.find(t, node.function) is None:
        raise (
            library.lacking(t, node.function)
            if isinstance(node.function, Name)
            else Untranslatable("its formula calls a function that has no name")
        )
    return True
