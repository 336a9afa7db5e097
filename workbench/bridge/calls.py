"""Calls an R function through rpy2, in a child process with a time limit."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from workbench.bridge import wire
from workbench.bridge.child import ChildFailure, StartFailure, run_in_child
from workbench.bridge.locate import embedding_environment, r_program
from workbench.core.errors import SetupError, WorkbenchError

DEFAULT_TIMEOUT = 3600.0

# An error is never blamed on a line of the R files in here.
_GLUE = Path(__file__).resolve().parents[1] / "parity"
_REMEDY = "`workbench doctor` prints the command that mends this."


class RFailure(WorkbenchError):
    """R stopped with an error, crashed, or ran out of time. `warnings` are those that came first."""

    def __init__(self, message: str, warnings: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.warnings = warnings


@dataclass(frozen=True)
class RAnswer:
    """What an R function returned. `seconds` is the time of the call alone.

    `notes` are a driver's words for the report. `paths` are those that R looked at and did not write.
    """

    encoded: wire.Wire
    versions: dict[str, str]
    warnings: tuple[str, ...] = ()
    seconds: float | None = None
    notes: tuple[str, ...] = ()
    paths: tuple[str, ...] = ()

    @property
    def value(self) -> Any:
        return wire.decode(self.encoded)


def call_r(
    sources: Sequence[Path],
    function: str,
    arguments: Mapping[str, Any],
    *,
    timeout: float = DEFAULT_TIMEOUT,
    folder: Path | None = None,
    watch_files: bool = False,
) -> RAnswer:
    """Source the files in a fresh R, and call `function`. Nothing passed here is ever parsed as R code.

    `folder` is R's working folder. With `watch_files`, the answer has the paths that R looked at.
    """
    if r_program("R") is None:
        home = os.environ.get("R_HOME")
        absent = f"R_HOME is '{home}', where there is no R" if home else "R is not installed"
        raise SetupError(f"{absent}. {_REMEDY}")
    if find_spec("rpy2") is None:
        raise SetupError(f"rpy2, which connects Python to R, is not installed. {_REMEDY}")
    request = {
        "sources": [str(path.resolve()) for path in sources],
        "function": function,
        "arguments": wire.encode(arguments),
        "glue": str(_GLUE),
        "watch_files": watch_files,
    }
    reply = _reply(request, timeout, folder)
    if "failed" in reply:
        raise RFailure(reply["failed"])

    names = reply["outcome"]["attributes"]["names"]["values"]
    outcome = dict(zip(names, reply["outcome"]["values"], strict=True))
    warnings, notes, paths = (tuple(outcome[part]["values"]) for part in ("warnings", "notes", "paths"))
    if "error" in outcome:
        message = " ".join(" ".join(map(str, outcome["error"]["values"])).split())
        place = f" ({where})" if (where := outcome["place"]["values"][0]) else ""
        raise RFailure(f"R stopped with an error: {message}{place}", warnings)
    versions = wire.decode(outcome["versions"]).to_dict()
    return RAnswer(outcome["value"], versions, warnings, outcome["seconds"]["values"][0], notes, paths)


def _reply(request: dict[str, Any], timeout: float, folder: Path | None) -> dict[str, Any]:
    """An rpy2 that was compiled for another R may still call this one in its ABI mode, which is slower."""
    environment, causes = embedding_environment(), []
    for mode in ({}, {"RPY2_CFFI_MODE": "ABI"}):
        try:
            reply = run_in_child(
                "workbench.bridge.r_worker",
                request,
                who="R",
                timeout=timeout,
                folder=folder,
                environment=environment | mode,
            )
        except StartFailure as failure:
            reply = {"unavailable": str(failure)}
        except ChildFailure as failure:
            raise RFailure(str(failure)) from None
        if "unavailable" not in reply:
            return reply
        causes.append(reply["unavailable"])
    raise SetupError(
        f"rpy2 cannot load this R ({causes[0]}). After a change of R, rpy2 may have to be installed "
        f"again. {_REMEDY}"
    )


@cache
def r_problem(packages: tuple[str, ...] = ()) -> str | None:
    """Why R cannot be used with these packages, or None if it can."""
    try:
        found = call_r([], "find.package", {"package": ["base", *packages], "quiet": True}, timeout=120)
    except WorkbenchError as error:
        return str(error)
    missing = sorted(set(packages) - {Path(folder).name for folder in found.value})
    return f"R lacks the packages {', '.join(missing)}. {_REMEDY}" if missing else None
