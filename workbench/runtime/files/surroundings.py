"""The command line and the environment, which stay live in a port."""

import os
from typing import Any, NoReturn

import numpy as np

from workbench.runtime.files import arguments
from workbench.runtime.files.folders import files
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.values import Labels, Numbers, logical


@r_function(
    "base::commandArgs",
    gives="text",
    complete=True,
    differs="`--data` and `--out` are the port's own. Put them after `--` to pass them to the program.",
)
def command_arguments(trailingOnly: bool = False) -> Labels:
    known = files()
    if trailingOnly:
        return Labels.of(known.arguments)
    # Scripts find their own folder from `--file`.
    script = (known.data / (known.port.name if known.port else "script")).as_posix()
    own = ["--args", *known.arguments] if known.arguments else []
    return Labels.of(["R", "--no-echo", "--no-restore", f"--file={script}", *own])


@r_function("base::Sys.getenv", gives="text")
def environment_variables(x: Texts | None = None, unset: Any = "", names: bool | None = None) -> Labels:
    wanted = x or sorted(os.environ)
    values = [os.environ.get(name, arguments.optional_texts(unset)[0]) for name in wanted]
    return Labels.of(values, wanted if (len(wanted) > 1 if names is None else names) else ())


@r_function("base::Sys.setenv", gives="logical", invisible=True, effect="sets")
def set_variables(*values: str, tags: list[str]) -> Numbers:
    if not tags or not all(tags):
        raise ValueError("all arguments must be named")
    os.environ.update(zip(tags, values, strict=True))
    return logical(np.ones(len(tags)))


@r_function("base::Sys.unsetenv", gives="logical", invisible=True, effect="sets")
def unset_variables(x: Texts) -> Numbers:
    for name in x:
        os.environ.pop(name, None)
    return logical(np.ones(len(x)))


@r_function("base::interactive", gives="logical", single=True, complete=True)
def is_interactive() -> bool:
    """A port runs as `Rscript` does."""
    return False


@r_function("base::quit", "base::q", gives="nothing", invisible=True, effect="sets")
def end_program(save: str = "default", status: int = 0, runLast: bool = True) -> NoReturn:
    arguments.refuse("quit", save=save not in ("default", "no", "ask"))
    raise SystemExit(status)
