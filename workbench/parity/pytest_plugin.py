"""The pytest plugin's options. `pytest_hooks` does its work.

Pytest loads this in every project that has the workbench installed, so it must do no harm there: it
imports nothing heavy, and does nothing under a pytest that is too old for it.
"""

from __future__ import annotations

from pathlib import Path

import pytest

from workbench.core.errors import WorkbenchError
from workbench.parity import session

_MODES = {
    "record": "run R, and store its answers beside the cases and tests",
    "recorded": "use R's recorded answers, even if R is installed",
    "live": "run R, and fail if it is not installed",
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("parity", "parity with R")
    for mode, description in _MODES.items():
        group.addoption(
            f"--parity-{mode}", action="append_const", const=mode, dest="parity_modes", help=description
        )
    group.addoption("--parity-out", metavar="DIR", type=Path, help="write the sign-off report here")


def pytest_configure(config: pytest.Config) -> None:
    if not hasattr(pytest, "StashKey"):  # before pytest 7
        return
    from workbench.parity import pytest_hooks

    config.addinivalue_line("markers", "parity: a case from a parity case file")
    modes = config.getoption("parity_modes") or ["auto"]
    if len(set(modes)) > 1:
        raise pytest.UsageError("Choose one of --parity-live, --parity-recorded and --parity-record.")
    if out := config.getoption("parity_out"):
        if getattr(config.option, "numprocesses", None):
            raise pytest.UsageError("--parity-out needs every result in one process, so leave out -n.")
        from workbench.core.files import claim_folder

        try:
            claim_folder(out, session.SIGN_OFF_FILES)
        except WorkbenchError as error:
            raise pytest.UsageError(str(error)) from None
    config.stash[pytest_hooks.SESSION] = session.Session(modes[0])
    config.pluginmanager.register(pytest_hooks)
