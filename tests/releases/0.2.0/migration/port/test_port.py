"""Checks port.py against the answers that R gave. It needs no R."""

import runpy
from pathlib import Path

import pytest

from workbench.migrate.verdict import assert_as_recorded

HERE = Path(__file__).resolve().parent
PORTED = [
    "frequency", "simpler", "wider", "edited", "trend", "counts", "known", "pure",
    "severity", "grouped", "by_zone_north", "by_zone_south", "by_zone_east", "beyond",
    "curve",
]  # fmt: skip


@pytest.fixture(scope="module")
def models():
    return runpy.run_path(str(HERE / "port.py"))["models"]


@pytest.mark.parametrize("name", PORTED)
def test_model_gives_the_answers_of_r(models, name):
    assert_as_recorded(models[name], HERE / "recorded", name)
