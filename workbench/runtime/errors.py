"""How a program stops: where R would, or where R would go on and we cannot follow."""

import warnings

from workbench.core.errors import InputError, WorkbenchError, WorkbenchWarning


class RError(InputError):
    """An error that the program raised itself, with `stop()` or `stopifnot()`."""


class RWarning(WorkbenchWarning):
    """A warning that R gives too, so that `tryCatch(warning = )` must see it."""


class Unsupported(NotImplementedError):
    """R has an answer here and we have none. A program's own error handlers never catch this."""


# What `tryCatch(error = )` catches: whatever Python raises where R would have stopped.
ERRORS = (
    WorkbenchError, ValueError, TypeError, LookupError, NameError, ArithmeticError, OSError, RecursionError,
)  # fmt: skip


def warn(message: str) -> None:
    warnings.warn(message, RWarning, stacklevel=3)


def warn_of_newer_r(version: str, change: str) -> None:
    """For a call that has not asked for a version of R, where today's would give another price."""
    warnings.warn(
        f"Since R {version}, {change}. This is the result of R 4.2. For today's, call "
        f'r.use_version("{version}") or give --r-version {version}.',
        WorkbenchWarning,
        stacklevel=3,
    )
