"""An expression in the lines that R's `deparse` breaks it into."""

from workbench.formula.language.deparse import deparse, is_operator, quote_name
from workbench.formula.language.syntax import Argument, Call, Node, is_call, summands

# A line may end after one of these, or after a comma.
_BREAKING = ("+", "-", "*", "==", "!=", "<", ">", "<=", ">=", "&", "&&", "|", "||", "~")
_TIGHT = ("/", "^", ":", "%%", "%/%", "$")
_CLOSING = {"[": "]", "[[": "]]"}


def lines_of(node: Node, cutoff: int = 60) -> list[str]:
    """A line ends at the first place that allows it, once it is longer than `cutoff`."""
    writer = _Writer(cutoff)
    writer.write(node, 0)
    return writer.lines


class _Writer:
    def __init__(self, cutoff: int) -> None:
        self.lines, self._cutoff = [""], cutoff

    def _put(self, text: str) -> None:
        self.lines[-1] += text

    def _breaks(self, depth: int) -> bool:
        if len(self.lines[-1].encode()) <= self._cutoff:
            return False
        self.lines.append(" " * (4 * min(depth, 4) + 2 * max(depth - 4, 0)))
        return True

    def write(self, node: Node, depth: int) -> None:
        if not isinstance(node, Call):
            self._put(deparse(node))
        elif is_call(node, "+", "-", operands=2):
            self._joined(summands(node), depth)
        elif (is_operator(node) or node.function == "$") and len(node.operands) == 2:
            self._joined([("", node.operands[0]), (node.function, node.operands[1])], depth)
        elif is_operator(node):
            self._put(node.function)
            self.write(node.operands[0], depth)
        elif node.function in _CLOSING:
            self.write(node.operands[0], depth)
            self._listed(node.function, node.arguments[1:], _CLOSING[node.function], depth)
        else:
            name = "" if node.function == "(" else quote_name(node.function)
            self._listed(
                f"{node.package}::{name}(" if node.package else f"{name}(", node.arguments, ")", depth
            )

    def _joined(self, parts: list[tuple[str, Node]], depth: int) -> None:
        self.write(parts[0][1], depth)
        for operator, operand in parts[1:]:
            self._put(operator if operator in _TIGHT else f" {operator} ")
            self.write(operand, depth + (operator in _BREAKING and self._breaks(depth + 1)))

    def _listed(self, opening: str, arguments: tuple[Argument, ...], closing: str, depth: int) -> None:
        self._put(opening)
        has_broken = False
        for at, argument in enumerate(arguments):
            if at:
                self._put(", ")
                has_broken |= self._breaks(depth + 1)
            self._put(f"{quote_name(argument.name)} = " if argument.name else "")
            if argument.value is not None:
                self.write(argument.value, depth + has_broken)
        self._put(closing)
