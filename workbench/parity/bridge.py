"""Calls an R function through rpy2, in a child process with a time limit."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from workbench.errors import SetupError, WorkbenchError
from workbench.parity import wire

DEFAULT_TIMEOUT = 3600.0

_WORKER = Path(__file__).with_name("worker.py")
_REMEDY = "On Debian or Ubuntu run `make r`; the README covers other systems."


class RFailure(WorkbenchError):
    """R stopped with an error, crashed, or ran out of time."""


@dataclass(frozen=True)
class RAnswer:
    """What an R function returned. `seconds` is the time of the call alone."""

    encoded: wire.Wire
    versions: dict[str, str]
    warnings: tuple[str, ...] = ()
    seconds: float | None = None

    @property
    def value(self) -> Any:
        return wire.decode(self.encoded)


def call_r(
    sources: Sequence[Path], function: str, arguments: Mapping[str, Any], *, timeout: float = DEFAULT_TIMEOUT
) -> RAnswer:
    """Source the files in a fresh R, and call `function`. Nothing passed here is ever parsed as R code."""
    if not (shutil.which("R") or os.environ.get("R_HOME")):
        raise SetupError(f"R is not installed. {_REMEDY}")
    if find_spec("rpy2") is None:
        raise SetupError(f"rpy2, which connects Python to R, is not installed. {_REMEDY}")
    request = {
        "sources": [str(path.resolve()) for path in sources],
        "function": function,
        "arguments": wire.encode(arguments),
        "timeout": timeout,
    }
    reply = _run_worker(request, timeout)
    if "unavailable" in reply:
        raise SetupError(f"rpy2 cannot load this R ({reply['unavailable']}). {_REMEDY}")
    if "failed" in reply:
        raise RFailure(reply["failed"])

    names = reply["outcome"]["attributes"]["names"]["values"]
    outcome = dict(zip(names, reply["outcome"]["values"], strict=True))
    if "error" in outcome:
        raise RFailure(f"R stopped with an error: {' '.join(outcome['error']['values'][0].split())}")
    return RAnswer(
        outcome["value"],
        wire.decode(outcome["versions"]).to_dict(),
        tuple(outcome["warnings"]["values"]),
        outcome["seconds"]["values"][0],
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


def _run_worker(request: dict[str, Any], timeout: float) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="workbench-r-") as folder:
        request_file, reply_file, log_file = (Path(folder, name) for name in ("request", "reply", "log"))
        request_file.write_text(json.dumps(request), encoding="utf-8")
        with log_file.open("wb") as log:
            child = subprocess.Popen(
                [sys.executable, "-P", _WORKER, request_file, reply_file],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {"TMPDIR": folder},
                start_new_session=True,
            )
            try:
                status = child.wait(timeout)
            except subprocess.TimeoutExpired:
                raise RFailure(f"R did not finish within its time limit of {timeout:g} seconds.") from None
            finally:
                _end_process_group(child)
        if not reply_file.exists():
            last_words = log_file.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:]
            raise RFailure(" ".join([f"R ended without an answer (status {status}).", *last_words]))
        return json.loads(reply_file.read_text(encoding="utf-8"))


def _end_process_group(child: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        child.kill()
    child.wait()
