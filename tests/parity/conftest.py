import os
import sys
import time
from pathlib import Path

import pytest

from workbench.parity import bridge

# Collected as a case, the stored file would be recorded again by --parity-record.
collect_ignore = ["stored"]


@pytest.fixture
def without_r(monkeypatch):
    """`without_r()` takes R off the PATH for the rest of the test."""

    def remove():
        monkeypatch.setenv("PATH", os.devnull)
        monkeypatch.delenv("R_HOME", raising=False)
        bridge.r_problem.cache_clear()

    yield remove
    bridge.r_problem.cache_clear()


@pytest.fixture
def write(tmp_path):
    """`write("a.R", text)` makes a file in the test's folder."""

    def make(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return make


@pytest.fixture
def has_ended():
    """`has_ended(pid)` waits a little, because a killed process takes a moment to go."""
    if sys.platform != "linux":
        pytest.skip("needs /proc")

    def check(pid):
        for _ in range(200):
            try:
                if Path(f"/proc/{int(pid)}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                    return True
            except (FileNotFoundError, ProcessLookupError):
                return True
            time.sleep(0.05)
        return False

    return check
