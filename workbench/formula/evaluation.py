"""Works out an expression over a table, and writes down the recipe that repeats it on new rows.

A part that has a value for each row stays in the recipe as it is. Any other part, such as `mean(x)` or an
outside variable, is a constant, and the recipe holds its value.
"""

from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula.calls import FUNCTIONS, find_function, rewritten
from workbench.formula.language.deparse import label
from workbench.formula.language.parser import parse_recipe
from workbench.formula.language.syntax import Argument, Call, Name, Node, call, is_call
from workbench.formula.literals import literal, value_of
from workbench.formula.names import member_name
from workbench.formula.scope import Scope
from workbench.runtime import limits
from workbench.runtime.coercion import Spelling
from workbench.runtime.conversion import as_matrix, from_python
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import Learnt, Setting
from workbench.runtime.session import working_on_a_formula
from workbench.runtime.values import Labels, Numbers, Record, Value, Vector, recycled

# These turn numbers into text, where the integer 100000 is `100000` and the double is `1e+05`.
_SPELLING = (
    "as.character",
    "factor",
    "ordered",
    "interaction",
    "paste",
    "paste0",
    "substr",
    "substring",
    "nchar",
)
# These read a number as text, and these do so if they are given text as well.
_READING_TEXT = ("grepl", "sub", "gsub", "toupper", "tolower", "trimws", "startsWith", "endsWith")
_MIXING = ("ifelse", "==", "!=", "%in%", "match", "is.element")


@dataclass(frozen=True)
class Part:
    """A part of an expression, worked out. The recipe is None for a constant that is not plain text."""

    value: Value
    recipe: Node | None
    per_row: bool = False
    reads_rows: bool = False


class Evaluation:
    """One expression, worked out over the rows of `scope`.

    Attributes:
        vector: Its value, with an element for each row.
        recipe: The expression with its constants written in.
        repeatable: False if a row's value depends on its place or on the other rows, as with `rank`.
        learners: The calls that took a constant from the rows.
    """

    def __init__(self, node: Node, scope: Scope, *, any_length: bool = False) -> None:
        self._scope = scope
        self.repeatable = True
        self.learners: list[Call] = []
        try:
            with (
                np.errstate(all="ignore"),
                working_on_a_formula("scoring" if scope.for_recipe else "learning"),
            ):
                self._whole = self._part(node, 0)
                self.vector = self._column(self._whole, None if any_length else scope.rows)
                self.recipe = self._whole.recipe if self._whole.per_row else self._constant(self._whole)
        except InputError:
            raise
        except ValueError as error:
            raise _refusal(node, error) from None

    @property
    def typed_recipe(self) -> Node:
        """The recipe, made to give the same type and levels whatever file the new rows come from."""
        return _typed(replace(self._whole, recipe=self.recipe))

    def _column(self, part: Part, rows: int | None) -> Vector:
        value = part.value
        if value is None:
            raise ValueError("it is NULL")
        vector = as_matrix(value) if isinstance(value, Record) else value
        if not part.per_row and len(vector) != 1:
            self.repeatable = False
        if rows is not None and len(vector) not in (1, rows):
            raise ValueError(
                f"it has {wording.count(len(vector), 'value')}, for {wording.count(rows, 'row')}"
            )
        return vector if rows is None else recycled(vector, rows)

    def _part(self, node: Node, depth: int) -> Part:
        if isinstance(node, Name):
            return self._named(node.name)
        if not isinstance(node, Call):
            return Part(value_of(node), node)
        try:
            if depth > (limits.MAX_RECIPE_NESTING if self._scope.for_recipe else limits.MAX_NESTING):
                raise ValueError(
                    f"it has over {limits.MAX_NESTING} steps in a row. Work out its parts as columns first"
                )
            return self._ready_made(node) or self._member(node) or self._call(node, depth + 1)
        except InputError:
            raise
        except (ValueError, OverflowError, Unsupported) as error:
            raise _refusal(node, error) from None

    def _named(self, name: str) -> Part:
        value, per_row = self._scope.find(name)
        return Part(value, Name(name) if per_row else None, per_row, per_row)

    def _ready_made(self, node: Call) -> Part | None:
        """A value that the caller supplied under the call's own label."""
        is_unknown = find_function(node) is None
        if self._scope.variables or is_unknown:
            name = label(node)
            if name in self._scope.variables or (is_unknown and self._scope.has(name)):
                return self._named(name)
        return None

    def _member(self, node: Call) -> Part | None:
        """`df$age`. Where there is no `df`, as when new rows are scored, it is their column `age`."""
        if (name := member_name(node)) is None:
            return None
        owner = node.operands[0]
        assert isinstance(owner, Name)
        if not self._scope.has(owner.name):
            return self._named(name)
        whole, _ = self._scope.find(owner.name)
        if not isinstance(whole, Record):
            return None
        if name not in whole.members:
            raise ValueError(f"it has no '{name}', only {wording.quoted(whole.members, 30)}")
        value = from_python(whole.members[name])
        per_row = self._scope.is_column(value)
        return Part(value, node if per_row else None, per_row, per_row)

    def _call(self, written: Call, depth: int) -> Part:
        node = rewritten(written)
        function = find_function(node)
        if function is None:
            raise _unknown(node)
        parts = []
        for argument in node.arguments:
            parts.append(Part(None, None) if argument.value is None else self._part(argument.value, depth))
        names, values = [argument.name for argument in node.arguments], [part.value for part in parts]
        by_row = function.takes_by_row(names, values)
        result = function(names, values, Setting(self._scope.collation, self._scope.rows or 0))
        value = result.value if isinstance(result, Learnt) else result
        if not any(part.per_row and flag for part, flag in zip(parts, by_row, strict=True)):
            is_plain = all(part.recipe is not None and not part.per_row for part in parts)
            is_plain &= not (isinstance(value, Labels) and Spelling.in_force().scipen)
            return Part(value, node if is_plain else None, False, any(part.reads_rows for part in parts))
        recipe = self._recipe(node, parts, by_row, result if isinstance(result, Learnt) else None)
        return Part(value, recipe, True, True)

    def _recipe(self, node: Call, parts: list[Part], by_row: list[bool], learnt: Learnt | None) -> Call:
        if learnt is not None:
            self.learners.append(node)
            operands = [_operand(part, node.function, parts) for part in parts if part.per_row][
                : learnt.operands
            ]
            return call(node.function, *operands, **{k: literal(v) for k, v in learnt.constants.items()})
        arguments = []
        for argument, part, is_by_row in zip(node.arguments, parts, by_row, strict=True):
            if part.per_row and is_by_row:
                arguments.append(Argument(argument.name, _operand(part, node.function, parts)))
                continue
            if is_by_row and part.value is not None and len(part.value) != 1:
                self.repeatable = False
            if part.reads_rows:
                self.learners.append(node)
            constant = argument.value and _spelt(self._constant(part), part, node.function, parts)
            arguments.append(Argument(argument.name, constant))
        return replace(node, arguments=tuple(arguments))

    def _constant(self, part: Part) -> Node:
        if part.recipe is not None and not part.per_row:
            return part.recipe
        if part.value is not None and len(part.value) > limits.MAX_CONSTANTS:
            self.repeatable = False
        return literal(part.value if self.repeatable else None)


def follow_recipe(recipe: str, scope: Scope) -> Vector:
    """A recipe's value on new rows."""
    return Evaluation(parse_recipe(recipe), replace(scope, for_recipe=True)).vector


def _typed(part: Part, function: str = "") -> Node:
    """A factor keeps its levels and a date its type, though new rows may bring them as text."""
    value, recipe = part.value, part.recipe
    assert recipe is not None
    if isinstance(value, Labels) and value.kind != "text" and len(value.levels) <= limits.MAX_CONSTANTS:
        if is_call(recipe, ".fitted_factor", ".fitted_ordered", "cut", "("):
            return recipe
        return call(f".fitted_{value.kind}", recipe, literal(Labels.of(value.levels)))
    if isinstance(value, Numbers) and isinstance(recipe, Name) and value.kind in ("date", "time"):
        return call("as.Date" if value.kind == "date" else "as.POSIXct", recipe)
    if isinstance(value, Numbers) and function in _SPELLING and (np.abs(value.values) >= 1e5).any():
        return call({"integer": ".fitted_integer", "double": "as.numeric"}.get(value.kind, "("), recipe)
    return recipe


def _operand(part: Part, function: str, parts: list[Part]) -> Node:
    return _spelt(_typed(part, function), part, function, parts)


def _spelt(recipe: Node, part: Part, function: str, parts: list[Part]) -> Node:
    """Numbers that become text keep the spelling of this R and its options, wherever they are scored."""
    spelling, kind = Spelling.in_force(), part.value.kind if isinstance(part.value, Numbers) else ""
    if not ((kind == "double" and spelling.scipen) or (kind == "time" and spelling.midnights != "none")):
        return recipe
    if function in _MIXING:
        becomes_text = kind == "double" and any(isinstance(each.value, Labels) for each in parts)
        becomes_text &= part is not parts[0] if function == "ifelse" else True
    elif function in ("substr", "substring"):
        becomes_text = part is parts[0]
    else:
        # A fitted factor knows its numbers in either spelling.
        is_plain_factor = function in ("factor", "ordered") and kind == "double" and len(parts) == 1
        becomes_text = function in (*_SPELLING, *_READING_TEXT) and not is_plain_factor
    how = literal(Numbers.of(spelling.scipen)), literal(Labels.of([spelling.midnights]))
    return call(".fitted_text", recipe, *how) if becomes_text else recipe


def _refusal(node: Node, cause: Exception) -> InputError:
    return InputError(f"Cannot work out {wording.quoted([label(node)])}: {wording.printable(str(cause))}.")


def _unknown(node: Call) -> InputError:
    where = wording.quoted([label(node)])
    if node.function in ("=", "<-"):
        return InputError(f"{where} assigns a value. To compare, write '==', or '< -' with a space.")
    name = f"{node.package}::{node.function}" if node.package else node.function
    close = get_close_matches(
        node.function, [known for known in FUNCTIONS if known[0].isalpha()], n=1, cutoff=0.75
    )
    hint = f"Did you mean '{close[0]}'?" if close else "Work it out as a column of the data first."
    return InputError(
        f"The function {wording.quoted([name])} in {where} is not one that formulas know. {hint}"
    )
