"""Which rows a fit uses: those of the subset on which nothing is missing."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from workbench.core import wording
from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.formula.evaluation import Evaluation
from workbench.formula.language.parser import parse
from workbench.formula.scope import Scope
from workbench.formula.terms import Formula
from workbench.runtime import coercion
from workbench.runtime.conversion import from_python
from workbench.runtime.values import Labels, Numbers, Vector

AnyVector = TypeVar("AnyVector", bound=Numbers | Labels)


class RowChoice:
    """Starts from the subset, and loses rows as each variable is shown to it."""

    def __init__(self, scope: Scope, subset: Any, extras: Mapping[str, Any]) -> None:
        self.selected, self.order = _subset(subset, scope)
        self.kept = self.selected.copy()
        self.missing: dict[str, int] = {}
        self.extras = {name: _extra(name, each, scope) for name, each in extras.items() if each is not None}
        for name, value in self.extras.items():
            self.require(name, value)

    def require(self, name: str, value: Vector) -> None:
        absent = value.missing & self.selected
        if count := int(np.count_nonzero(absent)):
            self.missing[name] = count
            self.kept &= ~absent

    def check_any_left(self) -> None:
        if self.kept.any():
            return
        if self.missing:
            worst = max(self.missing, key=self.missing.__getitem__)
            cause = f"each has a missing value, most often in {wording.quoted([worst])}. Leave that out"
        else:
            cause = "the subset is true on none. Widen it" if len(self.kept) else "the data has none"
        raise InputError(f"No rows are left to fit: {cause}.")

    def taken(self, value: AnyVector) -> AnyVector:
        if self.order is not None:
            return value.take(self.order[self.kept[self.order]])  # type: ignore[return-value]
        return value if self.kept.all() else value.take(self.kept)  # type: ignore[return-value]


def count_rows(formula: Formula, scope: Scope) -> int:
    """The data's rows or, where there is no data, the length of the first variable."""
    if scope.rows is not None or not formula.sources:
        return scope.rows or 0
    return len(Evaluation(parse(formula.sources[0]), scope).vector)


def _subset(subset: Any, scope: Scope) -> tuple[Bools, Ints | None]:
    """The rows in the subset, and their order if it is given by row numbers, which may repeat.

    R's row numbers count from 1, and are negative for rows to leave out.
    """
    rows = scope.rows or 0
    if subset is None:
        return np.ones(rows, dtype=bool), None
    chosen = (
        Evaluation(parse(subset), scope, any_length=True).vector
        if isinstance(subset, str)
        else from_python(subset)
    )
    if isinstance(chosen, Numbers) and not chosen.is_matrix:
        if chosen.kind == "logical" and len(chosen) in (1, rows):
            return np.resize(chosen.values == 1, rows), None
        numbers = chosen.values
        mask = np.isin(np.arange(1, rows + 1), np.abs(numbers))
        if chosen.kind != "logical" and (numbers < 0).all() and len(numbers):
            return ~mask, None
        if chosen.kind != "logical" and np.isin(numbers, np.arange(1, rows + 1)).all():
            return mask, numbers.astype(np.int64) - 1
    raise InputError(
        "A subset must be a condition, such as exposure > 0, or row numbers: counted from 1, "
        "or all negative for rows to leave out."
    )


def _extra(name: str, given: Any, scope: Scope) -> Numbers:
    try:
        value = Evaluation(parse(given), scope).vector if isinstance(given, str) else from_python(given)
        numbers = coercion.as_numbers(coercion.as_vector(value))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"Cannot use the {name}: {error}.") from None
    if len(numbers) != scope.rows:
        raise InputError(f"Cannot use the {name}: there are {len(numbers):,} values for {scope.rows:,} rows.")
    return numbers
