"""Gives every estimator's public methods prepared rows, so that no method need know of preparation."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.model.file import edits_reported
from workbench.model.from_r import misread
from workbench.model.preparation.ledger import TITLE, ledger_table
from workbench.model.preparation.row_numbers import rows_counted_as_in

if TYPE_CHECKING:
    from workbench.model.base import Model

_SCORING = ("predict", "premium")


def prepare_rows_for(estimator: type) -> None:
    """Wrap each public method whose first argument is `data`. Those that score keep every row."""
    for name, method in list(vars(estimator).items()):
        if name.startswith("_") or name == "fit" or not inspect.isfunction(method):
            continue
        if name == "summary":
            setattr(estimator, name, _with_ledger(method))
        elif list(inspect.signature(method).parameters)[1:2] == ["data"]:
            prepared = _on_prepared_rows(method, is_scoring=name.startswith(_SCORING))
            setattr(estimator, name, _blaming_the_file(prepared) if name == "predict" else prepared)


def _blaming_the_file(method: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(method)

    @wraps(method)
    def predict(self: "Model[Any]", *arguments: Any, **options: Any) -> Any:
        if self._loaded_from is None:
            return method(self, *arguments, **options)
        signature.bind(self, *arguments, **options)  # A wrong argument is not the file's fault.
        with edits_reported(self._loaded_from):
            _warn_if_misread(self, arguments[0] if arguments else options["data"])
            return method(self, *arguments, **options)

    return predict


def _warn_if_misread(model: "Model[Any]", data: object) -> None:
    from workbench.model.base import warn

    warn(misread(model, data))


def _on_prepared_rows(method: Callable[..., Any], *, is_scoring: bool) -> Callable[..., Any]:
    @wraps(method)
    def call(self: "Model[Any]", *arguments: Any, **options: Any) -> Any:
        data = arguments[0] if arguments else options.get("data")
        if self.preparation_ is None or not isinstance(data, pd.DataFrame):
            return method(self, *arguments, **options)
        options.pop("data", None)
        if is_scoring:
            return method(self._unprepared(), self.preparation_.for_scoring(data), *arguments[1:], **options)
        table, kept = self.preparation_.as_fitted(data)
        with rows_counted_as_in(kept):
            return method(self._unprepared(), table, *arguments[1:], **options)

    return call


def _with_ledger(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def summary(self: "Model[Any]", *arguments: Any, **options: Any) -> Any:
        if self.preparation_ is None:
            return method(self, *arguments, **options)
        plain = method(self._unprepared(), *arguments, **options)
        return replace(plain, tables={TITLE: ledger_table(self.preparation_.ledger)} | plain.tables)

    return summary
