"""How a program stops: where R would, or where R would go on and we cannot follow."""

import warnings
from collections.abc import Callable
from typing import Any

from workbench.core.errors import InputError, WorkbenchError, WorkbenchWarning


class RError(InputError):
    """An error that the program raised itself, with `stop()` or `stopifnot()`."""


class RWarning(WorkbenchWarning):
    """A warning that R gives too, so that `tryCatch(warning = )` must see it."""


class NewerRWarning(WorkbenchWarning):
    """Today's R would give another value than the released one."""


class Unsupported(NotImplementedError):
    """R has an answer here and we have none. A program's own error handlers never catch this."""


class NotPorted(Unsupported):
    """A stub that nobody has written was given other inputs than those that R had."""


# What `tryCatch(error = )` catches: whatever Python raises where R would have stopped.
ERRORS = (
    WorkbenchError, ValueError, TypeError, LookupError, NameError, ArithmeticError, OSError, RecursionError,
)  # fmt: skip


class Muffled(BaseException):
    """How a calling handler says that it has dealt with a warning or a message."""


# Those of `withCallingHandlers`, innermost last, by the kind of condition. None hides those before it.
HANDLERS: dict[str, list[Callable[[Any], Any] | None]] = {"warning": [], "message": []}


def is_handled(kind: str, condition: Any) -> bool:
    handlers = HANDLERS[kind]
    try:
        for at in reversed(range(len(handlers))):
            if (handler := handlers[at]) is None:
                break
            # A handler does not see what it signals itself.
            HANDLERS[kind] = handlers[:at]
            handler(condition)
    except Muffled:
        return True
    finally:
        HANDLERS[kind] = handlers
    return False


def warn(message: str) -> None:
    if not is_handled("warning", RWarning(message)):
        warnings.warn(message, RWarning, stacklevel=3)


def warn_of_newer_r(version: str, change: str) -> None:
    """For a call that has not asked for a version of R, where today's would give another price."""
    warnings.warn(
        f"Since R {version}, {change}. This is the result of R 4.2. For today's, call "
        f'r.use_version("{version}") or give --r-version {version}.',
        NewerRWarning,
        stacklevel=3,
    )
