"""Decides what each name in a saved model's terms stood for: a column, a constant or a function."""

from collections.abc import Collection
from dataclasses import dataclass, field

from rdata.parser import RObjectType as Type

from workbench.core import wording
from workbench.data.read.r_values import RValue
from workbench.formula import Argument, Call, Name, Node, deparse
from workbench.formula.calls import find_function
from workbench.formula.language.deparse import label
from workbench.formula.language.syntax import is_call, walk
from workbench.formula.literals import literal
from workbench.formula.names import columns_in, member_name
from workbench.formula.scope import R_CONSTANTS
from workbench.migrate.importers.finding import Refusal
from workbench.migrate.importers.language import expression, rewritten
from workbench.migrate.importers.surroundings import Surroundings
from workbench.runtime.conversion import from_python

SAVE_TOGETHER = 'save it with the model, as in save(fit, cap, file = "fit.RData")'


@dataclass
class Resolver:
    """`labels` are those of the model's variables, and `notes` is added to.

    Attributes:
        owners: For each column that the formula takes from a table, as in `policies$age`, that table.
        constants: The names that stood for constants.
    """

    around: Surroundings
    labels: Collection[str]
    notes: list[str]
    owners: dict[str, str] = field(default_factory=dict)
    constants: set[str] = field(default_factory=set)

    def resolved(self, node: Node, term: str) -> Node:
        """The expression with its constants written in, so that each name left is a column."""
        self._check_functions(node, term)
        return rewritten(node, lambda part: self._meaning(part, node, term))

    def is_column(self, name: str) -> bool:
        if label(Name(name)) in self.labels:
            return True
        names = self.around.column_names
        return self.around.may_be_column(name) if names is None else name in names

    def _check_functions(self, node: Node, term: str) -> None:
        for part in walk(node):
            if not isinstance(part, Call) or part.function in ("~", "$", "case_when"):
                continue
            is_own = part.package is None and self.around.outside(part.function).type is Type.CLO
            if is_own or find_function(part) is None:
                function = f"{part.package}::{part.function}" if part.package else part.function
                whose = "that was defined beside the model" if is_own else "that the workbench lacks"
                raise Refusal(
                    f"its term {wording.quoted([term])} calls {wording.quoted([function])}, a function "
                    f"{whose}. Work the term out as a column of the data, and fit again"
                )

    def _meaning(self, part: Node, whole: Node, term: str) -> Node | None:
        if (member := member_name(part)) is not None and isinstance(part, Call):
            return self._member(part, member, whole)
        if not isinstance(part, Name) or self.is_column(part.name):
            return None
        name, value, names = part.name, self.around.outside(part.name), columns_in(deparse(whole))
        if len(names) == 1 or len(value) >= self.around.rows:
            if self.around.column_names is not None:
                self._note(f"'{name}' was not in the model's data. New rows must bring it as a column.")
            return None
        if value and value.type is not Type.CLO:
            return self._constant(name, value)
        if name in R_CONSTANTS and not (name in ("T", "F") and _is_calculated_with(part, whole)):
            self.constants.add(name)
            return literal(from_python(R_CONSTANTS[name]))
        if self.around.column_names is None or not any(map(self.is_column, names)):
            return None
        raise Refusal(
            f"its term {wording.quoted([term])} uses {wording.quoted([name])}, which is neither in its data "
            f"nor in the file. If it is a constant, {SAVE_TOGETHER}"
        )

    def _member(self, part: Call, member: str, whole: Node) -> Node:
        owner = label(part.operands[0])
        value = self.around.outside(owner)[member]
        if value and len(columns_in(deparse(whole))) > 1 and len(value) < self.around.rows:
            return self._constant(label(part), value)
        if self.owners.setdefault(member, owner) != owner:
            raise Refusal(f"it takes a column {wording.quoted([member])} from each of two tables")
        self._note(f"Where the model has {owner}$NAME, it reads the column NAME of new rows. R would not.")
        return Name(member)

    def _constant(self, name: str, value: RValue) -> Node:
        node = expression(value)
        self.constants.add(name)
        self._note(f"'{name}' is taken as the constant that the file holds: {wording.quoted([label(node)])}.")
        return node

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def _is_calculated_with(name: Name, whole: Node) -> bool:
    """In `log(T * lives)`, T is a time and not TRUE."""
    return any(
        Argument(None, name) in part.arguments
        for part in walk(whole)
        if is_call(part, "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "log", "sqrt", "pmin", "pmax", "cut")
    )
