"""Fixtures for every test. With WORKBENCH_NO_SKIPS set, as in CI, a skip is a failure."""

import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from workbench import simulate_portfolio
from workbench.bridge.calls import call_r, r_problem
from workbench.cli import main
from workbench.core.locations import SharedFileMissingError, shared_file
from workbench.report.failures import COULD_NOT_BE_MADE
from workbench.runtime.session import session

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_r(*packages): runs R, with these packages")
    # This run has read its options. The runs of pytest that tests start must not inherit them.
    os.environ.pop("PYTEST_ADDOPTS", None)


def pytest_runtest_setup(item):
    for marker in item.iter_markers("needs_r"):
        if problem := r_problem(marker.args):
            pytest.skip(problem)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("WORKBENCH_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, but WORKBENCH_NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def fresh_r_session():
    """A port sets R's version and options for the whole process."""
    yield
    session.reset()


@pytest.fixture(scope="session")
def shared():
    """`shared("data/dataCar.rda")` is that file's path, or skips the test."""

    def find(relative):
        try:
            return shared_file(relative)
        except SharedFileMissingError as error:
            pytest.skip(str(error))

    return find


@pytest.fixture
def portfolio():
    return simulate_portfolio(5000, seed=1)


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """`cli("premium", path, ...)` runs the command in this process. A failed report fails the test."""

    def run(*arguments, whole_report=True):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        finished = Finished(stop.value.code, *capsys.readouterr())
        assert not whole_report or COULD_NOT_BE_MADE not in finished.out, finished.out
        return finished

    return run


@pytest.fixture
def in_r(tmp_path):
    """`in_r("function(x) mean(x)", x=[1, 2])` is R's answer. Mark the test `needs_r`."""

    def call(function, *sources, **arguments):
        script = tmp_path / "in_r.R"
        script.write_text(f"in_r <- {function}\n", encoding="utf-8")
        return call_r([*sources, script], "in_r", arguments, timeout=600).value

    return call


@pytest.fixture
def without_r(monkeypatch):
    """`without_r()` takes R off the PATH for the rest of the test."""

    def remove():
        monkeypatch.setenv("PATH", os.devnull)
        monkeypatch.delenv("R_HOME", raising=False)
        r_problem.cache_clear()

    yield remove
    r_problem.cache_clear()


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
