"""Tells a formula's columns from its constants, and finds both as R would."""

from collections.abc import Iterator
from functools import cached_property

from rdata.parser import RObjectType as Type

from workbench.data.read.r_values import NULL, RValue
from workbench.migrate.importers.columns import row_count
from workbench.migrate.importers.finding import Saved


class Surroundings:
    """The model's data and the variables around it, as far as they were saved."""

    def __init__(self, saved: Saved) -> None:
        self._fit = saved.value
        self._scopes = [*self._environments(), saved.workspace]
        self.frame = self._fit["model"] if "data.frame" in self._fit["model"].classes else NULL
        data = self._fit["data"]
        self.data = data if "data.frame" in data.classes and row_count(data) else NULL

    def _environments(self) -> Iterator[RValue]:
        data = self._fit["data"]
        environment = data if data.type is Type.ENV else self._fit["terms"].attribute(".Environment")
        seen = set()
        while environment.type is Type.ENV and id(environment.stored) not in seen:
            seen.add(id(environment.stored))
            yield environment
            environment = environment.environment

    def outside(self, name: str) -> RValue:
        """A variable of the function that made the model, or of the workspace."""
        return next((scope[name] for scope in self._scopes if scope[name]), NULL)

    @cached_property
    def column_names(self) -> set[str] | None:
        """Those of the data, or None if the file does not say."""
        given = self._fit["call"]["data"]
        for table in (self._fit["data"], given, self.outside(given.symbol), self._fit["var.summary"]):
            if table.type is Type.VEC and len(table):
                return {name for name, _ in table.members}
        return None

    def may_be_column(self, name: str) -> bool:
        """Whether any table in the file has such a column, when it is not known which one was fitted."""
        values = (value for scope in self._scopes for _, value in scope.members)
        return any(value[name] for value in values if "data.frame" in value.classes)

    @cached_property
    def rows(self) -> float:
        """How many were fitted. A vector with fewer values is no column."""
        counted = self._fit["df.residual"].number + self._fit["rank"].number
        return len(self._fit["residuals"]) or len(self._fit["y"]) or counted - 1
