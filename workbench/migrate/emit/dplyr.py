"""dplyr's calls that read their arguments' code, rewritten as calls that only take values and functions."""

import re
from dataclasses import replace

from workbench.migrate.emit.calls import any_call
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.tree import nodes
from workbench.migrate.tree.nodes import Argument, Call, Name, Node, bare, is_call, text_of

_SCOPED = [
    f"{verb}_{scope}"
    for verb in ("mutate", "transmute", "summarise", "summarize")
    for scope in ("at", "if", "all")
]


def _with_arguments(t: Translator, node: Call, arguments: list[Argument]) -> Code:
    return any_call(t, replace(node, arguments=tuple(arguments)))


@expression_rule("all_vars", "any_vars", "do")
def _over_dot(t: Translator, node: Call) -> Code:
    """An expression in `.` is a function of it. That of `do` comes after the table."""
    start = int(node.name == "do")
    bodies = [
        replace(each, value=nodes.call("~", each.value)) for each in node.arguments[start:] if each.value
    ]
    return _with_arguments(t, node, [*node.arguments[:start], *bodies])


@expression_rule("ntile")
def _ntile(t: Translator, node: Call) -> Code | None:
    if [each.name for each in node.arguments] != ["n"]:
        return None
    return _with_arguments(t, node, [Argument("", nodes.call("row_number")), *node.arguments])


@expression_rule("across")
def _across(t: Translator, node: Call) -> Code:
    """A pattern for names that works something out becomes a function of `.col` and `.fn`."""
    arguments = list(node.arguments)
    for at, each in enumerate(arguments):
        template = text_of(each.value) if each.name == ".names" else None
        if each.value and "{" in re.sub(r"\{\.?(col|fn)\}", "", template or ""):
            parameters = (Argument(".col", None), Argument(".fn", None))
            arguments[at] = replace(each, value=nodes.Function(parameters, nodes.call("glue", each.value)))
    return _with_arguments(t, node, arguments)


@expression_rule(*_SCOPED)
def _scoped(t: Translator, node: Call) -> Code:
    """With several functions, each new column is named after its function's code."""
    arguments = list(node.arguments)
    named = [at for at, each in enumerate(arguments) if each.name == ".funs"]
    unnamed = [at for at, each in enumerate(arguments) if not each.name]
    before = (2 - node.name.endswith("_all")) - sum(
        each.name in (".vars", ".predicate") for each in arguments
    )
    for at in named or unnamed[before : before + 1]:
        value = arguments[at].value
        if value and is_call(functions := bare(value), "list", "c", "funs"):
            arguments[at] = replace(arguments[at], value=_named_functions(functions))
    return _with_arguments(t, node, arguments)


def _named_functions(node: Call) -> Node:
    members = []
    for at, each in enumerate(node.arguments, 1):
        if each.value is None:
            raise Untranslatable("its list of functions has a gap")
        value = bare(each.value)
        if (text := text_of(value)) is not None:
            name, value = text, Name(text)
        elif node.name == "funs" or is_call(value, "~", operands=1):
            body = value.operands[0] if is_call(value, "~") else value
            name = body.name if isinstance(body, Call | Name) else ""
            value = nodes.call("~", body) if isinstance(body, Call) else value
        else:
            name = f"fn{at}"
        members.append(Argument(each.name or name, value))
    if len(members) == 1 and not node.arguments[0].name:
        return members[0].value or node
    return Call(Name("list"), tuple(members))
