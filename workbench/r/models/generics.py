"""R's generic functions. Each class of model brings its own methods."""

import inspect
from collections.abc import Callable
from functools import singledispatch, wraps
from typing import Any, ParamSpec, Protocol, TypeVar, cast

from workbench.core.errors import InputError

Arguments = ParamSpec("Arguments")
Result_co = TypeVar("Result_co", covariant=True)
Method = TypeVar("Method", bound=Callable[..., Any])


class Generic(Protocol[Arguments, Result_co]):
    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result_co: ...
    def register(self, kind: type) -> Callable[[Method], Method]: ...


def generic(default: Callable[Arguments, Result_co]) -> Generic[Arguments, Result_co]:
    """Lets `@predict.register(Model)` add a method, which gets just the arguments that were given."""
    methods = singledispatch(default)
    first = next(iter(inspect.signature(default).parameters))

    @wraps(default)
    def dispatching(*arguments: Any, **keywords: Any) -> Any:
        if not arguments and first in keywords:
            arguments = (keywords.pop(first),)
        return methods.dispatch(type(arguments[0]) if arguments else object)(*arguments, **keywords)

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
