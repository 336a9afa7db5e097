"""A port's values as a fit takes them, and a fit's notes as R's warnings."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.data import columns
from workbench.formula import Formula, names_in, parse, quote_name
from workbench.formula.evaluation import Evaluation
from workbench.formula.frame import dot_columns
from workbench.formula.scope import R_CONSTANTS, Scope
from workbench.model import base
from workbench.r.models.generics import single
from workbench.runtime import errors, objects
from workbench.runtime.frames import building
from workbench.runtime.session import session

_R_WARNINGS = {
    "fitted probabilities": "glm.fit: fitted probabilities numerically 0 or 1 occurred",
    "fitted rates": "glm.fit: fitted rates numerically 0 occurred",
    "algorithm did not converge": "glm.fit: algorithm did not converge",
    "non-integer #successes": "non-integer #successes in a binomial glm!",
    "counts are not all whole": "non-integer x in the Poisson likelihood",
    "step size truncated due": "step size truncated due to divergence",
    "out of bounds": "step size truncated: out of bounds",
    "boundary value": "glm.fit: algorithm stopped at boundary value",
    "alternation limit": "alternation limit reached",
    "iteration limit reached": "iteration limit reached",
}
# R says nothing of these at a fit, and a port's `predict` and `summary` treat them as R's do.
_SILENT = re.compile("left out of the fit|keeps the constants|aliased, and left|As in R, the first level")


@contextmanager
def warnings_of_r() -> Iterator[None]:
    """A script may catch the warnings that R gives, and must not be stopped by any others."""
    with base.collected_notes() as notes:
        yield
    for note in dict.fromkeys(notes):
        if known := next((text for key, text in _R_WARNINGS.items() if key in note), None):
            errors.warn(known)
        elif not _SILENT.search(note):
            base.warn([note])


def table_and_variables(
    data: Any, variables: Mapping[str, Any]
) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    """A list whose members are not all columns gives variables. A table among those is kept as it is now."""
    kept = {
        name: each.copy(deep=False) if objects.is_frame(each) else each for name, each in variables.items()
    }
    if data is None or objects.is_frame(data):
        return data, kept
    if building.is_table(data):
        return building.as_frame(data), kept
    if not objects.is_list(data):
        raise InputError("The data must be a data frame or a list, and not a matrix or a vector.")
    members = dict(zip(objects.names_of(data) or [], objects.items_of(data), strict=False))
    is_table = all(np.ndim(each) < 2 and not isinstance(each, Mapping) for each in members.values())
    if is_table and len(set(map(np.size, members.values()))) == 1:
        return building.as_frame(members, check_names=False), kept
    return None, kept | members


def refuse_near_names(texts: list[str], table: pd.DataFrame, variables: Mapping[str, Any]) -> None:
    """Elsewhere a column may be named in another case. In R it may not."""
    for name in {name for text in texts for name in names_in(text)}:
        is_known = name in table.columns or name in variables or name in R_CONSTANTS
        if not is_known and (near := columns.positions(table, name)):
            raise InputError(f"The data has no column '{name}', only '{table.columns[near[0]]}'.")


def rows_for(text: str, table: pd.DataFrame | None, variables: dict[str, Any]) -> pd.DataFrame:
    """The table to fit to. R's has as many rows as the first variable, as with `y[y > 0] ~ x[y > 0]`.

    Where that is another number, the table's columns join `variables`.
    """
    formula = Formula.parse(text, None if table is None else dot_columns(table))
    first = parse(formula.sources[0]) if formula.sources else None
    if table is not None and (
        first is None or formula.sources[0] in map(quote_name, map(str, table.columns))
    ):
        return table
    assert first is not None
    vector = Evaluation(first, Scope.of(table, variables, session.collation), any_length=True).vector
    if table is not None and len(vector) == len(table):
        return table
    if table is not None:
        variables |= {name: _on(table, each) for name, each in variables.items() if callable(each)}
        variables |= {str(name): column for name, column in table.items()}
    is_named = (
        vector.names and len(set(vector.names)) == len(vector) and not getattr(vector, "is_matrix", False)
    )
    return pd.DataFrame(index=objects.row_index(vector.names) if is_named else pd.RangeIndex(len(vector)))


def _on(table: pd.DataFrame, term: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda rows: term(rows if len(rows.columns) else table)


def contrasts_for(given: Any, text: str, table: pd.DataFrame) -> Any:
    """R passes over those for a factor that the model does not have."""
    if not isinstance(given, Mapping):
        return single(given)
    formula = Formula.parse(text, dot_columns(table))
    return {
        name: each.__name__.replace("_", ".") if callable(each) else single(each)
        for name, each in given.items()
        if {name, quote_name(name)} & set(formula.variables)
    }
