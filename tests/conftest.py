"""Fixtures for every test. With WORKBENCH_NO_SKIPS set, as in CI, a skip is a failure."""

import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from workbench import simulate_portfolio
from workbench.cli import main
from workbench.locations import SharedFileMissingError, shared_file
from workbench.parity.bridge import call_r, r_problem

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_r(*packages): runs R, with these packages")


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
    """`cli("premium", path, ...)` runs the command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def in_r(tmp_path):
    """`in_r("function(x) mean(x)", x=[1, 2])` is R's answer. Mark the test `needs_r`."""

    def call(function, *sources, **arguments):
        script = tmp_path / "in_r.R"
        script.write_text(f"in_r <- {function}\n", encoding="utf-8")
        return call_r([*sources, script], "in_r", arguments, timeout=600).value

    return call
