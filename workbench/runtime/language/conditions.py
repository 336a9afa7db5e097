"""Errors, warnings and messages: raising them, and catching them."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from workbench.runtime import objects
from workbench.runtime.errors import (
    ERRORS,
    HANDLERS,
    Muffled,
    RError,
    RWarning,
    Unsupported,
    is_handled,
    warn,
)
from workbench.runtime.language.control import is_true
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, Lazy
from workbench.runtime.text.spelling import texts_of
from workbench.runtime.vectors.cells import opened
from workbench.runtime.vectors.kinds import classes_of, kind_of


@contextmanager
def _handling(kind: str, handler: Any) -> Iterator[None]:
    HANDLERS[kind].append(handler)
    try:
        yield
    finally:
        HANDLERS[kind].pop()


def _muffle(_: Any) -> None:
    raise Muffled


@objects.parts_of.register
def _parts_of_a_condition(value: BaseException) -> Mapping[str, Any]:
    return {"message": str(value), "call": None}


@classes_of.register
def _classes_of_a_condition(x: BaseException) -> list[str]:
    return (
        ["simpleWarning", "warning", "condition"]
        if isinstance(x, Warning)
        else ["simpleError", "error", "condition"]
    )


def _pasted(parts: tuple[Any, ...]) -> str:
    texts = [[str(each)] if isinstance(each, BaseException) else texts_of(each).texts() for each in parts]
    return "".join("NA" if text is None else text for each in texts for text in each)


@r_function("base::stop", gives="nothing", invisible=True)
def stop(*parts: Any, call_: Any = True, domain: Any = None) -> None:
    if len(parts) == 1 and isinstance(parts[0], ERRORS):
        raise parts[0]
    raise RError(_pasted(parts))


@r_function("base::stopifnot", labels="all", gives="nothing", invisible=True)
def stop_if_not(*tests: Any, tags: list[str]) -> None:
    for test, tag in zip(tests, tags, strict=True):
        if test is True or (kind_of(test) == "logical" and (opened(test).vector().values == 1).all()):  # type: ignore[union-attr]
            continue
        if tag and not isinstance(tag, objects.Label):
            raise RError(tag)
        verb = "are not all" if kind_of(test) == "logical" and len(opened(test)) > 1 else "is not"
        raise RError(f"{tag or 'The condition'} {verb} TRUE")


@r_function("base::warning", gives="text", invisible=True)
def warning(*parts: Any, call_: Any = True, immediate_: Any = False, domain: Any = None) -> str:
    warn(text := _pasted(parts))
    return text


@r_function("base::message", "base::packageStartupMessage", gives="nothing", invisible=True)
def message(*parts: Any, domain: Any = None, appendLF: bool = True) -> None:
    text = _pasted(parts) + "\n" * appendLF
    condition = objects.with_list_attributes(
        {"message": text, "call": None}, {"class": ["simpleMessage", "message", "condition"]}
    )
    if not is_handled("message", condition):
        sys.stderr.write(text)


@r_function("base::simpleError")
def simple_error(message: str, call: Any = None) -> RError:
    return RError(message)


@r_function("base::simpleWarning")
def simple_warning(message: str, call: Any = None) -> RWarning:
    return RWarning(message)


@r_function(
    "base::conditionMessage",
    gives="text",
    single=True,
    differs="Only the text of stop() and warning() is surely R's.",
)
def condition_message(c: Any) -> Any:
    return str(c) if isinstance(c, BaseException) else objects.parts_of(c)["message"]


@r_function("workbench::warnings_as_errors", native=True)
@contextmanager
def warnings_as_errors() -> Iterator[None]:
    """Within it, a warning that R would give is raised, as for `tryCatch(warning = )`."""
    with warnings.catch_warnings(), _handling("warning", None):
        warnings.simplefilter("error", RWarning)
        yield


@r_function("base::try", keeps=True)
def attempt(expr: Lazy, silent: bool = False) -> Any:
    try:
        return expr()
    except ERRORS as error:
        if isinstance(error, Warning):
            raise
        text = f"Error : {error}\n"
        if not silent:
            sys.stderr.write(text)
        return objects.with_attribute(opened(text).series(), "own class", ["try-error"])


@r_function("base::suppressWarnings", keeps=True)
def without_warnings(expr: Lazy) -> Any:
    with _handling("warning", _muffle):
        return expr()


@r_function("base::suppressMessages", "base::suppressPackageStartupMessages", keeps=True)
def without_messages(expr: Lazy) -> Any:
    with _handling("message", _muffle):
        return expr()


@r_function("base::withCallingHandlers", keeps=True)
def with_handlers(
    expr: Lazy, *, warning: Callback = None, message: Callback = None, error: Callback = None
) -> Any:
    with ExitStack() as stack:
        for kind, handler in (("warning", warning), ("message", message)):
            if handler is not None:
                stack.enter_context(_handling(kind, handler))
        try:
            return expr()
        except ERRORS as failure:
            if error is not None and not isinstance(failure, Warning):
                error(failure)
            raise


@r_function("base::invokeRestart", "base::tryInvokeRestart", gives="nothing")
def invoke_restart(r: str) -> None:
    if r not in ("muffleWarning", "muffleMessage"):
        raise Unsupported(f"The restart '{r}'.")
    raise Muffled


@r_function("rlang::abort", gives="nothing", invisible=True)
def abort(message: Any) -> None:
    raise RError(_pasted((message,)))


@r_function("assertthat::assert_that", labels="all", gives="logical", single=True, complete=True)
def assert_that(*tests: Any, tags: list[str], msg: str | None = None) -> bool:
    for test, tag in zip(tests, tags, strict=True):
        if not is_true(test):
            raise RError(msg or f"{tag} is not TRUE")
    return True
