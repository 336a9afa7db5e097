"""Builders for Python's syntax tree. A script's names and text only ever enter it as names and constants."""

import ast
import keyword
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.migrate.tree.types import UNKNOWN, Type


class Untranslatable(Exception):
    """The message completes "This is a stub, because ...". `missing` names a function that we lack.

    A reason that `is_about_call` of the function it is in cannot be mended by a stub inside that function.
    """

    def __init__(self, reason: str, missing: str = "", *, is_about_call: bool = False) -> None:
        super().__init__(reason)
        self.missing, self.is_about_call = missing, is_about_call


@dataclass(frozen=True)
class Code:
    node: ast.expr
    type: Type = UNKNOWN


class Remark(ast.stmt):
    """A comment with its `#`, or "" for a blank line. One that is `beside` ends the line before it."""

    def __init__(self, text: str = "", *, beside: bool = False) -> None:
        super().__init__()
        self.text, self.beside = text, beside


class Verb(ast.Call):
    """A call whose first argument is a table, so that a run of them can be written as a chain."""


def name(identifier: str) -> ast.Name:
    return ast.Name(identifier, ast.Load())


def dotted(path: str) -> ast.expr:
    first, *others = path.split(".")
    node: ast.expr = name(first)
    for attribute in others:
        node = ast.Attribute(node, attribute, ast.Load())
    return node


def literal(value: Any) -> ast.expr:
    if isinstance(value, list):
        return listed(map(literal, value))
    if isinstance(value, dict):
        return mapping((key, literal(item)) for key, item in value.items())
    if isinstance(value, float) and not math.isfinite(value):
        return dotted("np.nan" if math.isnan(value) else "np.inf")
    return ast.Constant(value)


def listed(items: Iterable[ast.expr]) -> ast.List:
    return ast.List(list(items), ast.Load())


def mapping(pairs: Iterable[tuple[str, ast.expr]]) -> ast.Dict:
    items = list(pairs)
    return ast.Dict([ast.Constant(key) for key, _ in items], [value for _, value in items])


def is_identifier(text: str) -> bool:
    # Python folds other letters together, as it does the two ways to write a micro sign.
    return text.isascii() and text.isidentifier() and not keyword.iskeyword(text) and text != "__debug__"


def call(function: str | ast.expr, /, *operands: ast.expr, **keywords: ast.expr) -> ast.Call:
    named = [ast.keyword(key, value) for key, value in keywords.items()]
    return ast.Call(dotted(function) if isinstance(function, str) else function, list(operands), named)


def subscript(value: ast.expr, index: ast.expr | str) -> ast.Subscript:
    return ast.Subscript(value, ast.Constant(index) if isinstance(index, str) else index, ast.Load())


def assign(targets: str | Sequence[str] | ast.expr, value: ast.expr) -> ast.Assign:
    if not isinstance(targets, ast.expr):
        names: list[ast.expr] = [
            ast.Name(each, ast.Store()) for each in ([targets] if isinstance(targets, str) else targets)
        ]
        targets = names[0] if len(names) == 1 else ast.Tuple(names, ast.Store())
    return ast.Assign([targets], value, lineno=0)


def negated(test: ast.expr) -> ast.expr:
    opposites: dict[type, ast.cmpop] = {
        ast.Is: ast.IsNot(),
        ast.In: ast.NotIn(),
        ast.Eq: ast.NotEq(),
        ast.NotEq: ast.Eq(),
    }
    if isinstance(test, ast.Compare) and type(test.ops[0]) in opposites:
        return ast.Compare(test.left, [opposites[type(test.ops[0])]], test.comparators)
    return ast.UnaryOp(ast.Not(), test)


def parameters(*names: str) -> ast.arguments:
    return ast.arguments([], [ast.arg(each) for each in names], None, [], [], None, [])


def definition(identifier: str, given: ast.arguments, body: list[ast.stmt]) -> ast.FunctionDef:
    made = ast.parse("def f(): pass").body[0]
    assert isinstance(made, ast.FunctionDef)
    made.name, made.args, made.body = identifier, given, body
    return made


def code_in(body: Iterable[ast.stmt]) -> list[ast.stmt]:
    return [each for each in body if not isinstance(each, Remark)]


def stored_names(body: Iterable[ast.AST]) -> list[str]:
    """The names that these statements bind, leaving aside what the functions among them do."""
    found, waiting = [], list(body)
    while waiting:
        node = waiting.pop(0)
        if isinstance(node, ast.FunctionDef) or (
            isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        ):
            found.append(node.name if isinstance(node, ast.FunctionDef) else node.id)
        elif not isinstance(node, ast.Lambda):
            waiting += ast.iter_child_nodes(node)
    return list(dict.fromkeys(found))
