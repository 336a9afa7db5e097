"""R's expressions over a table, as `--set` and `--subset` use them."""

from dataclasses import dataclass

import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.formula.evaluation import Evaluation, follow_recipe
from workbench.formula.language.deparse import deparse
from workbench.formula.language.parser import parse, parse_recipe
from workbench.formula.names import canonical, columns_in
from workbench.formula.scope import Scope, Variables
from workbench.rcompat.text import Collation
from workbench.runtime.conversion import to_pandas
from workbench.runtime.values import Numbers, Vector


@dataclass(frozen=True)
class Expression:
    """An expression that remembers what it learnt from the training rows.

    Attributes:
        text: The expression as R prints it.
        recipe: The same with its constants written in: `x - 41.3` for `x - mean(x)`.
        repeatable: False if a row's value depends on the other rows in a way that no constant can hold.
    """

    text: str
    recipe: str
    repeatable: bool = True

    def __post_init__(self) -> None:
        parse_recipe(self.recipe)

    @classmethod
    def learn(
        cls, text: str, data: pd.DataFrame, variables: Variables | None = None, collation: Collation = "en"
    ) -> tuple["Expression", pd.Series]:
        """The expression, and its value on the training rows."""
        result = Evaluation(parse(text), Scope.of(data, variables, collation))
        recipe = deparse(result.typed_recipe) if result.repeatable else canonical(text)
        return cls(canonical(text), recipe, result.repeatable), _one_column(text, result.vector, data)

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that new rows must have."""
        return columns_in(self.recipe)

    def evaluate(self, data: pd.DataFrame, variables: Variables | None = None) -> pd.Series:
        """The value on new rows, with the training constants."""
        if not self.repeatable:
            raise InputError(
                f"{wording.quoted([self.text])} depends on the order or the number of the training rows, so "
                "it cannot be repeated on others. Work it out as a column of the data, and fit again."
            )
        return _one_column(self.text, follow_recipe(self.recipe, Scope.of(data, variables)), data)


def evaluate(
    text: str,
    data: pd.DataFrame | None = None,
    variables: Variables | None = None,
    collation: Collation = "en",
) -> pd.Series:
    """The value of an expression for each row of `data`. With no data it may have any length."""
    scope = Scope.of(data, variables, collation)
    return to_pandas(Evaluation(parse(text), scope).vector, None if scope.rows is None else scope.data.index)


def rows_where(text: str, data: pd.DataFrame, variables: Variables | None = None) -> Bools:
    """The rows on which a condition is true. As in R's `subset`, NA counts as false."""
    truth = Evaluation(parse(text), Scope.of(data, variables)).vector
    if not isinstance(truth, Numbers) or truth.kind != "logical" or truth.values.size != len(truth):
        raise InputError(
            f"{wording.quoted([text])} is not TRUE or FALSE for each row. Write a condition, such as "
            "exposure > 0."
        )
    return truth.values.ravel() == 1


def _one_column(text: str, vector: Vector, data: pd.DataFrame) -> pd.Series:
    column = to_pandas(vector, data.index)
    if isinstance(column, pd.DataFrame):
        raise InputError(
            f"{wording.quoted([text])} gives {column.shape[1]} columns. Pick one, as in (...)[, 1]."
        )
    return column
