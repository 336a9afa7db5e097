"""Runs one job in a child process, so that a crash or an endless loop costs that job alone.

The job is the function `answer(request, start_clock)` of a module. The child leads a process group
of its own, which is killed when the job ends, however it ends.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from workbench.core.errors import WorkbenchError
from workbench.core.scratch import temporary_folder

# Start-up has its own allowance, so that a short time limit does not depend on how busy the machine is.
_START_UP_SECONDS = 300.0
_LOG_TAIL_BYTES = 2000


class ChildFailure(WorkbenchError):
    """The child crashed or ran out of time."""


class StartFailure(ChildFailure):
    """The child crashed before it began the job."""


def run_in_child(
    module: str,
    request: Any,
    *,
    who: str,
    timeout: float,
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
) -> Any:
    """The reply of `module.answer`, run with `folder` as its working folder. `who` names it in messages."""
    with temporary_folder() as scratch:
        name = str(scratch)
        (scratch / "request").write_bytes(pickle.dumps(request))
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        with (scratch / "log").open("wb") as log:
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, module, name, str(timeout)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=log,
                cwd=folder,
                env={**os.environ, **(environment or {}), "TMPDIR": name, "PYTHONPATH": search_path},
                start_new_session=True,
            )
        try:
            _await_start(child, scratch / "started")
            status = child.wait(timeout)
        except subprocess.TimeoutExpired:
            limit = f"{timeout:g} second{'' if timeout == 1 else 's'}"
            raise ChildFailure(f"{who} did not finish within its time limit of {limit}.") from None
        finally:
            _end_process_group(child)
        if not (scratch / "reply").exists():
            ending = f"{who} ended without an answer ({_cause(status)}). {_last_words(scratch / 'log')}"
            raise (ChildFailure if (scratch / "started").exists() else StartFailure)(ending.strip())
        try:
            return pickle.loads((scratch / "reply").read_bytes())
        except (ImportError, AttributeError) as error:
            raise ChildFailure(f"{who} returned objects of its own classes ({error}).") from None


def _await_start(child: subprocess.Popen[bytes], flag: Path) -> None:
    deadline = time.monotonic() + _START_UP_SECONDS
    while child.poll() is None and not flag.exists() and time.monotonic() < deadline:
        time.sleep(0.01)


def _end_process_group(child: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        child.kill()
    child.communicate()


def _cause(status: int) -> str:
    return f"status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"


def _last_words(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - _LOG_TAIL_BYTES))
        return "".join(file.read().decode(errors="replace").strip().splitlines()[-1:])


def _die_with_parent() -> None:
    """Standard input is a pipe that the parent never writes to. It closes even if the parent is killed."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(lifeline, 1)
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _serve(module: str, scratch: Path, timeout: float) -> None:
    def start_clock() -> None:
        (scratch / "started").touch()
        if hasattr(signal, "alarm"):
            # The last resort, for an orphan stuck in code that never lets the watching thread run.
            signal.alarm(min(math.ceil(timeout) + 30, 2**31 - 1))

    _die_with_parent()
    reply = import_module(module).answer(pickle.loads((scratch / "request").read_bytes()), start_clock)
    (scratch / "draft").write_bytes(pickle.dumps(reply))
    (scratch / "draft").replace(scratch / "reply")
    # An orderly exit would wait for any thread that the job left running.
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]))
