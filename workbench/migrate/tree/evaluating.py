"""`eval(parse(text = ))` as the code that it runs, where the script spells out all but some names."""

import re

from workbench.core.errors import InputError
from workbench.formula import parse
from workbench.migrate.tree.deparse import code_of, from_expression
from workbench.migrate.tree.nodes import (
    Call,
    Constant,
    Name,
    Node,
    call,
    is_call,
    text_of,
    walk,
    with_children,
)

# `x$name` for a name that is worked out.
MEMBER_BY_TEXT = "%.$%"
# While the text is parsed, this stands for each part that is worked out, and is a piece of a name.
_GAP = "Gap{}_of_text"
_GAPS = re.compile(_GAP.format(r"(\d+)"))


class _Unknowable(Exception):
    """What is worked out could change the shape of the code."""


def inline_evaluated_text(node: Node) -> Node:
    """Only a variable's name, a name after `$` and the terms of a formula may be worked out."""
    node = with_children(node, inline_evaluated_text)
    if not is_call(node, "eval", operands=1) or not is_call(inner := node.operands[0], "parse", operands=1):
        return node
    gaps: list[Node] = []
    try:
        text = _template(inner.named("text"), gaps)
        if _GAPS.fullmatch(text.strip()):
            return node
        return _filled(from_expression(parse(text)), gaps)
    except (InputError, _Unknowable):
        return node


def _template(node: Node | None, gaps: list[Node]) -> str:
    if node is None:
        raise _Unknowable
    if (text := text_of(node)) is not None:
        return text
    if is_call(node, "paste", "paste0") and {each.name for each in node.arguments} <= {"", "sep"}:
        sep = text_of(node.named("sep") or Constant(" " * (node.name == "paste"), "character"))
        if sep is not None and not (node.name == "paste0" and node.named("sep")):
            return sep.join(_template(each.value, gaps) for each in node.arguments if not each.name)
    gaps.append(node)
    return _GAP.format(len(gaps) - 1)


def _pasted(text: str, gaps: list[Node]) -> Node:
    pieces = enumerate(_GAPS.split(text))
    return call(
        "paste0", *(gaps[int(each)] if at % 2 else Constant(each, "character") for at, each in pieces if each)
    )


def _has_gap(node: Node) -> bool:
    return any(_GAPS.search(getattr(each, "name", None) or text_of(each) or "") for each in walk(node))


def _filled(node: Node, gaps: list[Node]) -> Node:
    if isinstance(node, Call) and _GAPS.search(
        " ".join([node.name, *(each.name for each in node.arguments)])
    ):
        raise _Unknowable
    if is_call(node, "<-", "<<-", "=", "if", "function", "for", "while", "{", "return", "%>%", "|>"):
        raise _Unknowable
    if is_call(node, "~") and _has_gap(node):
        return call("as.formula", _pasted(code_of(node) or "", gaps))
    if is_call(node, "$") and isinstance(name := node.operands[1], Name) and _has_gap(name):
        return call(MEMBER_BY_TEXT, _filled(node.operands[0], gaps), _pasted(name.name, gaps))
    if isinstance(node, Name | Constant) and _has_gap(node):
        # With no letter of its own before it, the gap might be a number or a whole expression.
        if isinstance(node, Constant) or _GAPS.match(node.name):
            raise _Unknowable
        return call("get", _pasted(node.name, gaps))
    return with_children(node, lambda inner: _filled(inner, gaps))
