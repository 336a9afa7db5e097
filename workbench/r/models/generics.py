"""R's generic functions. Each class of model brings its own methods."""

import inspect
from collections.abc import Callable
from functools import singledispatch, wraps
from typing import Any, ParamSpec, Protocol, TypeVar, cast

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.runtime import objects
from workbench.runtime.session import session

Arguments = ParamSpec("Arguments")
Result_co = TypeVar("Result_co", covariant=True)
Method = TypeVar("Method", bound=Callable[..., Any])

_SINGLE = [each for kind in (float, int, bool, str) for each in (kind, kind | None)]


class Generic(Protocol[Arguments, Result_co]):
    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result_co: ...
    def register(self, kind: type) -> Callable[[Method], Method]: ...


def single(value: Any) -> Any:
    """A port's vector of length one as a scalar. Anything else stays as it is."""
    value = value.iloc[0] if isinstance(value, pd.Series) and len(value) == 1 else value
    return value.item() if isinstance(value, np.generic) else value


def generic(default: Callable[Arguments, Result_co]) -> Generic[Arguments, Result_co]:
    """Lets `@predict.register(Model)` add a method, which gets just the arguments that were given."""
    methods, parameters = singledispatch(default), inspect.signature(default).parameters
    places = [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    singles = {name for name, each in parameters.items() if each.annotation in _SINGLE}

    @wraps(default)
    def dispatching(*arguments: Any, **keywords: Any) -> Any:
        if not arguments and places[0] in keywords:
            arguments = (keywords.pop(places[0]),)
        leading = [
            single(each) if at < len(places) and places[at] in singles else each
            for at, each in enumerate(arguments)
        ]
        keywords = {name: single(each) if name in singles else each for name, each in keywords.items()}
        return methods.dispatch(type(leading[0]) if leading else object)(*leading, **keywords)

    dispatching.register = methods.register  # type: ignore[attr-defined]
    return cast(Generic[Arguments, Result_co], dispatching)


def refuse_others(function: str, options: dict[str, Any]) -> None:
    """For arguments that only the methods of other classes have."""
    if options:
        raise InputError(f"For this model, {function} has no argument '{next(iter(options))}'.")


@singledispatch
def likelihood_of(model: Any) -> tuple[float, float, int]:
    """The log-likelihood, and R's counts of its parameters and its observations, for `AIC` and the like."""
    raise InputError(f"Give a fit made by glm, lm or glm_nb, not a {type(model).__name__}.")


def in_a_port() -> bool:
    """Whether values must be R's in every way: with its names, its classes and its types."""
    return bool(session.versions)


def as_matrix(table: pd.DataFrame) -> pd.DataFrame:
    return objects.marked(table, "matrix") if in_a_port() else table


def by_row(values: Any) -> Any:
    """A figure, or several, for each row. R names them after the rows."""
    if not in_a_port():
        return values
    return objects.named_by_row(objects.marked(values, "matrix" if values.ndim == 2 else None))


def as_double(value: float) -> float:
    """In a port it is numpy's, so that dividing by zero is no error."""
    return np.float64(value) if in_a_port() else value


def as_integer(value: int) -> Any:
    return np.int64(value) if in_a_port() else value
