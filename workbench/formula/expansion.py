"""The algebra of a formula's right side (Wilkinson and Rogers, 1973), with R's order of terms."""

from collections.abc import Iterable
from functools import reduce
from operator import or_

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula.language.deparse import deparse, label
from workbench.formula.language.syntax import Call, Constant, Name, Node, Number, is_call, summands
from workbench.runtime import limits

# A term is a set of variables, held as one bit for each.
Terms = list[int]

_MOST_PRODUCTS = 1_000_000
_SWITCHES = {Number(1): True, Number(1, True): True, Constant("TRUE"): True} | dict.fromkeys(
    [Number(0), Number(0, True), Constant("FALSE")], False
)


class Expansion:
    """Expands terms, and notes each variable where it first appears."""

    def __init__(self) -> None:
        self.variables: dict[str, Node] = {}
        self.intercept = True
        self._bits: dict[str, int] = {}
        self._adding = True
        self._products = 0

    def variable(self, node: Node) -> int:
        name = label(node)
        self.variables.setdefault(name, node)
        _check_count(len(self.variables) - 1)
        return self._bits.setdefault(name, 1 << len(self._bits))

    def members(self, term: int) -> tuple[str, ...]:
        return tuple(name for name, bit in self._bits.items() if term & bit)

    def terms(self, node: Node) -> Terms:
        if is_call(node, "+", "-", operands=2):
            return self._sum(summands(node))
        if is_call(node, "+", "-", "(", operands=1):
            return self._sum([(node.function, node.operands[0])])
        if is_call(node, "^", operands=2):
            return self._power(*node.operands)
        if is_call(node, ":", "*", "/", "%in%", operands=2):
            left, right = map(self.terms, node.operands)
            return self._combined(node.function, left, right)
        if isinstance(node, Name | Call) and not is_call(node, "~"):
            return [self.variable(node)]
        if not isinstance(node, Call) and node in _SWITCHES:
            self.intercept = _SWITCHES[node] == self._adding
        elif node != Constant("NULL"):
            raise InputError(
                f"{wording.quoted([deparse(node)])} cannot be a term of a formula. Put arithmetic inside "
                "I(), as in I(2 * age), and a column's name in backticks, not quotes."
            )
        return []

    def _sum(self, parts: list[tuple[str, Node]]) -> Terms:
        terms: dict[int, None] = {}
        for sign, part in parts:
            if sign == "-":
                self._adding = not self._adding
                for term in self.terms(part):
                    terms.pop(term, None)
                self._adding = not self._adding
            else:
                terms |= dict.fromkeys(self.terms(part))
            _check_count(len(terms))
        return list(terms)

    def _combined(self, operator: str, left: Terms, right: Terms) -> Terms:
        if not left:
            return []
        match operator:
            case ":":
                return self._crossed(left, right)
            case "*":
                return _distinct([*left, *right, *self._crossed(left, right)])
            case "/":
                return _distinct([*left, *self._crossed([reduce(or_, left)], right)])
        return self._crossed(left, [reduce(or_, right, 0)])

    def _power(self, base: Node, exponent: Node) -> Terms:
        if not isinstance(exponent, Number) or exponent.value < 2:
            raise InputError(
                "In a formula, '^' crosses terms and needs a whole number from 2 up. For a power, write "
                f"I({wording.printable(deparse(base))}^{wording.printable(deparse(exponent))})."
            )
        terms = crossed = self.terms(base)
        for _ in range(int(min(exponent.value - 1, len(terms)))):
            crossed = self._crossed(terms, crossed)
        return crossed

    def _crossed(self, left: Terms, right: Terms) -> Terms:
        self._products += len(left) * len(right)
        if self._products > _MOST_PRODUCTS:
            _check_count(self._products)
        return _distinct(one | other for one in left for other in right)


def _distinct(terms: Iterable[int]) -> Terms:
    distinct = list(dict.fromkeys(terms))
    _check_count(len(distinct))
    return distinct


def _check_count(terms: int) -> None:
    if terms > limits.MAX_TERMS:
        raise InputError(
            f"The formula expands to too many terms: the limit is {limits.MAX_TERMS:,}. "
            "Name just the interactions that you need."
        )
