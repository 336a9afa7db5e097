"""The variables of a formula as plain columns, for functions that fit no model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench import formula
from workbench.formula.evaluation import Evaluation
from workbench.formula.language.deparse import label
from workbench.formula.language.syntax import Name, Node, is_call
from workbench.formula.scope import Scope
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import building, columns, masking, places, rows
from workbench.runtime.frames.columns import Cells
from workbench.runtime.session import session
from workbench.runtime.values import Numbers
from workbench.runtime.vectors import combining


@dataclass(frozen=True)
class FormulaColumns:
    """Each side's names and values, on the `rows` that are kept. A `cbind` on the left gives several."""

    left: list[tuple[str, Cells]]
    right: list[tuple[str, Cells]]
    rows: Any


def passes_missing(na_action: Any, otherwise: bool) -> bool:
    """Whether rows with a missing value stay, by the argument or else by the option."""
    if na_action is None:
        return otherwise
    name = na_action if isinstance(na_action, str) else getattr(na_action, "__name__", "").replace("_", ".")
    if name not in ("na.pass", "na.omit", "na.exclude"):
        raise Unsupported("'na.action' can be na.omit, na.exclude or na.pass here.")
    return name == "na.pass"


def _name(node: Node) -> str:
    return node.name if isinstance(node, Name) else label(node)


def _value(node: Node, scope: Scope) -> Cells:
    if isinstance(node, Name) and node.name in scope.data.columns:
        return columns.cells_of(scope.data[node.name])
    vector = Evaluation(node, scope, any_length=True).vector
    if isinstance(vector, Numbers) and vector.is_matrix and vector.values.shape[1] > 1:
        raise Unsupported(f"{label(node)} has several columns, which only a model's formula can take.")
    return columns.cells_of(vector)


def _bound(named: list[tuple[str, Cells]]) -> list[tuple[str, Cells]]:
    """`cbind` gives its columns one type, and keeps only the numbers of a factor or a date."""
    parts = [columns.cells_of(combining.unclassed(columns.vector_from(cells))) for _, cells in named]
    like = columns.stacked([part[:1] for part in parts])[:0]
    return [(name, columns.stacked([like, part])) for (name, _), part in zip(named, parts, strict=True)]


def formula_columns(
    text: str,
    data: Any,
    variables: Mapping[str, Any] | None,
    subset: Any = None,
    *,
    keeps_missing: bool = False,
) -> FormulaColumns:
    table = None if data is None else building.as_frame(data)
    scope, whole = Scope.of(table, variables, session.collation), formula.parse(text)
    if not is_call(whole, "~"):
        raise ValueError(f"'{text}' is not a formula")
    response = whole.operands[0] if len(whole.operands) == 2 else None
    is_all_others = response == Name(".")
    parsed = formula.Formula.parse(
        f"~ {formula.deparse(whole.operands[-1])}" if is_all_others else text, scope.data.columns
    )
    nodes = [formula.parse(parsed.source(name)) for name in parsed.variables if name != parsed.response]
    right = [(_name(node), _value(node, scope)) for node in nodes]
    if is_all_others:
        others = [name for name in scope.data.columns if name not in parsed.names]
        left = _bound([(name, columns.cells_of(scope.data[name])) for name in others])
    elif is_call(response, "cbind"):
        left = _bound([
            (each.name or getattr(each.value, "name", f"V{at}"), _value(each.value, scope))
            for at, each in enumerate(response.arguments, 1)
            if each.value is not None
        ])  # fmt: skip
    else:
        left = [] if response is None else [(_name(response), _value(response, scope))]
    length = max((len(cells) for _, cells in left + right), default=len(scope.data))
    if is_call(response, "cbind"):
        left = [(name, columns.repeated(cells, length)) for name, cells in left]
    is_complete = rows.complete_rows([cells for _, cells in left + right], length)
    kept = np.arange(length)
    if subset is not None:
        kept = places.places_of(masking.evaluated(subset, masking.Mask(table)), length)
    kept = kept if keeps_missing else kept[np.append(is_complete, False).take(kept)]
    left, right = (
        [(name, columns.take_cells(cells, kept)) for name, cells in side] for side in (left, right)
    )
    return FormulaColumns(left, right, kept)
