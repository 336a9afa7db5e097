"""The `workbench` command. Nothing numerical is imported until a command runs."""

import atexit
import gc
import io
import os
import pkgutil
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from workbench import __version__
from workbench.cli import commands
from workbench.cli.interrupt import stop_promptly_on_interrupt
from workbench.cli.options import with_option_groups
from workbench.core.errors import WorkbenchError, WorkbenchWarning
from workbench.core.progress import show_progress
from workbench.core.scratch import clear_abandoned

# What a shell reports for a program that SIGPIPE ended.
_PIPE_CLOSED = 141


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"actuarial-workbench {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Actuarial pricing methods, with proof that R gives the same numbers. Start with `workbench demo`.

    Exit status: 0 done, or all agree; 1 a comparison did not pass; 2 bad input or set-up.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name.replace("_", "-"))(with_option_groups(module.command))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its status. With no `arguments`, the process is the command's own."""
    if arguments is None:
        stop_promptly_on_interrupt()
        _spare_the_garbage_collector()
        clear_abandoned()
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page lacks most letters, and a level's name may have any.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        # Commands print a model's notes themselves.
        with (
            _watching_the_pipe(),
            show_progress(),
            warnings.catch_warnings(action="ignore", category=WorkbenchWarning),
        ):
            build_app()(arguments, prog_name="workbench")
    except WorkbenchError as error:
        _fail(str(error))
    except MemoryError:
        _fail("There is not enough memory for this job. Close other programs, or use fewer rows or levels.")
    except OSError as error:
        _fail(f"{error.strerror or error}{f': {error.filename!r}' if error.filename else ''}.")
    except Exception:
        if arguments is not None:
            raise
        _fail(f"{traceback.format_exc()}This is a fault of the workbench. Please report it.")


@contextmanager
def _watching_the_pipe() -> Iterator[None]:
    """Typer and rich exit with 1 if a pipe is closed, which here would say that results differ."""
    try:
        try:
            yield
        except SystemExit as stop:
            if isinstance(stop.__context__, BrokenPipeError):
                raise stop.__context__ from None
            if sys.stdout:
                sys.stdout.flush()
            raise
    except BrokenPipeError:
        # Python flushes both streams again as it exits.
        for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
            try:
                stream.flush()
            except BrokenPipeError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(_PIPE_CLOSED)


def _spare_the_garbage_collector() -> None:
    """Searching the imported modules for garbage, also at exit, is a fifth of a short command."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _fail(message: str) -> NoReturn:
    """Python's own status for an error is 1, which here would say that results differ."""
    with suppress(OSError):
        print(message, file=sys.stderr)
    sys.exit(2)
