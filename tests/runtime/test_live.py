"""The recordings are what both Rs say today, and `migrate` follows the current one."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.runtime import conformance
from tests.runtime.agreement import ROUNDING, difference
from workbench.bridge.calls import call_r

SUBJECTS = ("versions", "operators", "dates_base", "dplyr_joins", "forcats", "datatable_queries")
TODAYS_DPLYR = """
library(dplyr)
policies <- read.csv("policies.csv")
bands <- data.frame(from = c(0, 51, 70), band = c("best", "Middle", "worst"))
rates <- policies |>
  left_join(bands, by = join_by(closest(bonus >= from))) |>
  summarise(frequency = sum(claims) / sum(expo), .by = c(region, band)) |>
  arrange(band, region)
write.csv(rates, "rates.csv", row.names = FALSE)
"""
TIED_KNOTS = """
library(splines)
d <- read.csv("policies.csv")
fit <- glm(claims ~ ns(bonus, 3) + region + offset(log(expo)), family = poisson, data = d)
write.csv(data.frame(price = predict(fit, d, type = "response")), "prices.csv", row.names = FALSE)
"""


def policies(seed, share_at_lowest):
    random = np.random.default_rng(seed)
    bonus = np.where(random.random(400) < share_at_lowest, 50, random.integers(51, 120, 400))
    table = pd.DataFrame({"bonus": bonus, "region": random.choice(["N", "S", "e"], 400)})
    table["expo"] = random.uniform(0.2, 1, 400).round(2)
    return table.assign(claims=random.poisson(table["expo"] * bonus / 80))


@pytest.fixture
def current_r():
    if not os.environ.get("WORKBENCH_CURRENT_R"):
        pytest.skip("needs: export WORKBENCH_CURRENT_R=$(sh scripts/install-current-r.sh)")
    return Path(os.environ["WORKBENCH_CURRENT_R"])


@pytest.fixture
def on_current_r(current_r, monkeypatch):
    """The user has changed R, and left rpy2 as it was."""
    monkeypatch.setenv("PATH", f"{current_r.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("R_HOME", raising=False)


@pytest.mark.needs_r("dplyr", "forcats", "data.table")
@pytest.mark.parametrize("subject", SUBJECTS)
@pytest.mark.parametrize("which", [0, 1], ids=["Debian's", "current"])
def test_each_r_still_gives_its_recorded_answers(subject, which, request):
    path = conformance.CASES / f"{subject}.R"
    recording = conformance.recording_of(path)
    live = conformance.answers_of(path, request.getfixturevalue("current_r") if which else "Rscript")
    recorded = recording["runs"][which]
    if live["versions"]["R"].split(".")[:2] != recorded["versions"]["R"].split(".")[:2]:
        pytest.skip(f"needs R {recorded['versions']['R']}")
    changed = [
        (then["key"][0], problem)
        for then, now in zip(recorded["answers"], live["answers"], strict=True)
        if (problem := change(then, now))
    ]
    assert not changed


def change(then, now):
    """The last digits depend on the processor, and an error's words on the width of the terminal."""
    if "error" in then or "error" in now:
        return ("error" in then) != ("error" in now) and "only one stops"
    if then["printed"] != now["printed"]:
        return now["printed"]
    return then["value"] != now["value"] and difference(now["value"], then["value"])


def test_the_live_check_sees_that_the_two_rs_differ():
    old, current = conformance.recording_of(conformance.CASES / "versions.R")["runs"]
    lines = (conformance.CASES / "versions.R").read_text(encoding="utf-8").splitlines()
    same = [
        lines[then["key"][0] - 1]
        for then, now in zip(old["answers"], current["answers"], strict=True)
        if not change(then, now)
    ]
    assert [line for line in same if "<-" not in line and not line.startswith("library")] == []


@pytest.mark.parametrize(
    ("code", "written"), [(TIED_KNOTS, "prices.csv"), (TODAYS_DPLYR, "rates.csv")], ids=["knots", "dplyr"]
)
def test_a_port_gives_the_current_rs_answer_next_year(code, written, on_current_r, cli, write, tmp_path):
    script = write("script.R", code)
    policies(1, 0.1).to_csv(tmp_path / "policies.csv", index=False)
    finished = cli("migrate", script, "--out", tmp_path / "port", "--trials", 0)
    assert finished.status == 0, finished.out
    statements = json.loads((tmp_path / "port/parity.json").read_text(encoding="utf-8"))["statements"]
    assert "stub" not in {each["status"] for each in statements}

    policies(2, 0.6).to_csv(tmp_path / "policies.csv", index=False)
    subprocess.run(["Rscript", script], cwd=tmp_path, check=True, capture_output=True)
    subprocess.run([sys.executable, tmp_path / "port/port.py"], check=True, capture_output=True)
    ours, theirs = (pd.read_csv(folder / written) for folder in (tmp_path / "port/output", tmp_path))
    pd.testing.assert_frame_equal(ours, theirs, rtol=ROUNDING)


@pytest.mark.needs_r
def test_against_a_newer_r_the_fit_stays_and_the_flag_is_named(on_current_r, cli, tmp_path):
    policies(2, 0.6).to_csv(tmp_path / "p.csv", index=False)
    job = ["glm", tmp_path / "p.csv", "--formula", "claims ~ ns(bonus, 3)", "--family", "poisson", "--out"]
    assert cli(*job, tmp_path / "alone").status == 0
    compared = cli(*job, tmp_path / "compared", "--against-r")
    assert compared.status == 1 and "Follow this R with --r-version 4.5" in " ".join(compared.out.split())
    assert len({(tmp_path / out / "coefficients.csv").read_text() for out in ("alone", "compared")}) == 1
    assert cli(*job, tmp_path / "followed", "--against-r", "--r-version", "4.5").status == 0


@pytest.mark.needs_r
@pytest.mark.parametrize("under", ["", "lib/R"])
def test_rpy2_loads_the_r_that_r_home_names(current_r, under, monkeypatch):
    monkeypatch.setenv("R_HOME", str(current_r.parents[1] / under))
    assert call_r([], "abs", {"x": -1}).versions["R"] >= "4.5"
