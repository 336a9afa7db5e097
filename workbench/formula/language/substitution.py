"""Puts an expression in place of a name, such as the `.` of a formula."""

from dataclasses import replace

from workbench.formula.language.deparse import is_operator
from workbench.formula.language.syntax import Call, Name, Node, call, is_call, summands, walk


def mentions(node: Node, name: str) -> bool:
    return any(isinstance(part, Name) and part.name == name for part in walk(node))


def substituted(node: Node, name: str, meaning: Node, *, marks_differences: bool = False) -> Node:
    """The tree with `meaning` for each `name`, in brackets wherever an operator would split it.

    `marks_differences` also puts them before a minus, as R does for the `.` that stands for columns.
    """

    def within(part: Node, is_operand: bool) -> Node:
        if not mentions(part, name):
            return part
        if not isinstance(part, Call):
            return call("(", meaning) if is_operand and is_operator(meaning) else meaning
        if is_call(part, "+", "-", operands=2):
            (_, first), *others = summands(part)
            total = within(
                first, not is_call(meaning, "+", "-") or (marks_differences and others[0][0] == "-")
            )
            for sign, other in others:
                total = call(sign, total, within(other, True))
            return total
        changed = (
            replace(each, value=each.value and within(each.value, is_operator(part)))
            for each in part.arguments
        )
        return replace(part, arguments=tuple(changed))

    return within(node, False)
