"""All that release 0.2.0 stored or generated, which every later release must open and run without R.

That release wrote `0.2.0/`, from simulated policies. A team that has removed R cannot make these files again,
so never make them again here, nor edit them: if a test fails, the change needs a migration.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import workbench
from workbench.model.registry import KINDS

STORED = Path(__file__).with_name("0.2.0")
MODELS = sorted((STORED / "models").glob("*.json"))
# Scoring repeats the same arithmetic on the stored numbers; only the platform's exp and log may differ.
SAME = {"rtol": 1e-10, "atol": 0, "check_exact": False}


@pytest.fixture
def port(tmp_path, without_r):
    without_r()
    return shutil.copytree(STORED / "migration", tmp_path / "migration") / "port"


def python(*arguments, cwd):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True, check=False)


def test_there_is_a_model_of_each_kind():
    kinds = {json.loads(path.read_text(encoding="utf-8"))["kind"] for path in MODELS}
    assert len(kinds) == 8
    assert kinds <= set(KINDS)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_model_scores_as_it_did_and_survives_another_save(path, cli, tmp_path, without_r):
    without_r()
    then = pd.read_csv(path.with_suffix(".csv"))
    model = workbench.load(path)
    assert str(model.summary())
    model.save(tmp_path / "again.json")
    for file in (path, tmp_path / "again.json"):
        scored = tmp_path / f"{file.stem}.csv"
        assert cli("predict", file, path.with_name("policies.csv"), "--out", scored).status == 0
        pd.testing.assert_frame_equal(pd.read_csv(scored)[list(then)], then, **SAME)


@pytest.mark.parametrize("case", ["functions", "scripts", "tariff"])
def test_a_recording_passes(case, without_r):
    without_r()
    result = workbench.check_parity(STORED / "parity" / f"{case}.toml")
    assert result.passed, result
    assert result.table()["values"].sum() >= 200


def test_a_port_runs_as_a_program(port):
    done = python("port.py", cwd=port)
    assert done.returncode == 0, done.stderr
    assert {folder.name for folder in (port / "models").iterdir()} <= set(done.stdout.splitlines())


def test_a_ports_own_tests_pass_and_still_catch_a_slip(port):
    slipped = shutil.copytree(port, port.with_name("slipped"))
    text = (port / "port.py").read_text(encoding="utf-8")
    (slipped / "port.py").write_text(text.replace('weights="claims"', "weights=None"), encoding="utf-8")
    done = python("-m", "pytest", "-q", "--import-mode=importlib", "port", "slipped", cwd=port.parent)
    assert "1 failed, 29 passed" in done.stdout, done.stdout
    assert "FAILED slipped/test_port.py::test_model_gives_the_answers_of_r[severity]" in done.stdout


def test_the_models_beside_a_port_open_and_score(port):
    for folder in (port / "models").iterdir():
        workbench.load(folder / "model.json")
    rows = pd.read_csv(port.parent / "policies.csv").query("claims > 0")
    rows["old"] = (rows["age"] > 50).map({True: "yes", False: "no"})
    # With one factor, a gamma model's fitted value is the weighted mean of its level.
    totals = rows.groupby("old")[["loss", "claims"]].transform("sum")
    predicted = workbench.load(port / "models/severity/model.json").predict(rows)["mean"]
    assert predicted.to_numpy() == pytest.approx((totals["loss"] / totals["claims"]).to_numpy(), rel=1e-6)
