"""What an expression names, found without evaluating it."""

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula.calls import FUNCTIONS, contrast_names, find_function
from workbench.formula.language.deparse import deparse
from workbench.formula.language.parser import parse, parse_recipe
from workbench.formula.language.syntax import Call, Name, Node, Text, is_call, walk

# Calls that the evaluator takes apart itself.
_SYNTAX = ("~", "$", "[[", "case_when")


def member_name(node: Node) -> str | None:
    """`age` for `df$age`, `df[["age"]]` and `df[, "age"]`; None for anything else."""
    if not is_call(node, "$", "[[", "[", operands=2) or not isinstance(node.operands[0], Name):
        return None
    part = node.operands[1]
    if node.function == "$":
        return part.name if isinstance(part, Name) else None
    picks_a_column = node.function == "[[" or node.arguments[1].value is None
    return part.value if picks_a_column and isinstance(part, Text) else None


def names_in(text: str) -> tuple[str, ...]:
    """The columns and variables that an expression or formula reads, as R's `all.vars`."""
    nodes = list(walk(parse_recipe(text)))
    not_data = {id(name) for node in nodes for name in contrast_names(node)}
    return tuple(dict.fromkeys(n.name for n in nodes if isinstance(n, Name) and id(n) not in not_data))


def columns_in(recipe: str) -> tuple[str, ...]:
    """The columns that a recipe reads from new rows, where `df$age` is their column `age`."""
    nodes = list(walk(parse_recipe(recipe)))
    members = {
        id(node.operands[0]): member_name(node) for node in nodes if isinstance(node, Call) and node.operands
    }
    names = (members.get(id(node)) or node.name for node in nodes if isinstance(node, Name))
    return tuple(dict.fromkeys(names))


def unknown_functions(text: str) -> tuple[str, ...]:
    """The functions in an expression or formula that the workbench does not have."""
    calls = (node for node in walk(parse(text)) if isinstance(node, Call))
    unknown = (call for call in calls if find_function(call) is None and not _is_syntax(call))
    return tuple(dict.fromkeys(_full_name(call) for call in unknown))


def known_functions() -> tuple[str, ...]:
    """The name of every function that an expression may call."""
    return tuple(sorted(name for name in (*FUNCTIONS, "case_when") if name[0].isalpha()))


def canonical(text: str) -> str:
    """The expression as R would print it, with no comments."""
    return deparse(parse(text))


def split_assignment(text: str) -> tuple[str, str]:
    """The name and the expression of `NAME = EXPRESSION`."""
    match parse(text):
        case Call("=" | "<-", operands=[Name(name) | Text(name), value]) if name:
            return name, deparse(value)
    raise InputError(
        f"{wording.quoted([text])} does not set a column. Write NAME = EXPRESSION, as in years = days / 365."
    )


def _is_syntax(call: Call) -> bool:
    return call.function in _SYNTAX and call.package in (None, "dplyr")


def _full_name(call: Call) -> str:
    return f"{call.package}::{call.function}" if call.package else call.function
