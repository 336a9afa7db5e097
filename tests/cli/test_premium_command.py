import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench.cli import build_app, fitting
from workbench.core.files import whole_folder

FILES = {"model.json", "table.csv", "coefficients.csv", "report.html", "report.xlsx"}
USUAL = ["--loss", "loss", "--factors", "age_band,fuel", "--bounds", "2000,10000", "--no-tune"]


@pytest.fixture
def data(portfolio, tmp_path):
    portfolio.to_csv(tmp_path / "policies.csv", index=False)
    return tmp_path / "policies.csv"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def earlier_run(out, name):
    with whole_folder(out) as scratch:
        (scratch / name).write_text("from an earlier run")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_fit_then_score(cli, data, out, tmp_path):
    earlier_run(out, "parity.json")
    run = cli("premium", data, *USUAL, "--out", out)
    assert run.status == 0 and "Premium / losses" in run.out
    assert {path.name for path in out.glob("[!.]*")} == FILES
    assert list(pd.read_csv(out / "coefficients.csv")) == ["term", "estimate"]

    assert cli("predict", out / "model.json", data, "--out", tmp_path / "priced.csv").status == 0
    policies, priced, table = (pd.read_csv(p) for p in (data, tmp_path / "priced.csv", out / "table.csv"))
    assert len(table) == 18
    pd.testing.assert_frame_equal(priced, policies.merge(table, how="left"), check_exact=True)
    np.testing.assert_array_equal(
        priced["premium"], workbench.load(out / "model.json").predict(policies)["premium"]
    )


def test_every_flag_reaches_the_model(cli, data, out):
    flags = """--exposure exposure --continuous age --base fuel=petrol --missing-code -9 --balance --seed 5
        --annualise --bounded-costs --set age=age+1 --subset age>0 --pool-below 2
        --training-share 0.6 --sampler rounding --solver exact --top-probability model --top-cost mean
        --large-loss 9000 --logit-on-policies --logit-iterations 50 --tuning apart --criterion mae
        --optimizer CG --max-steps 2 --tolerance 0.01 --jobs 1 --factors age,fuel --loss loss --bounds 3000"""
    assert cli("premium", data, *flags.split(), "--out", out).status == 0
    given, defaults = (
        workbench.load(out / "model.json").get_params(),
        workbench.ClaimClassPremium().get_params(),
    )
    assert {name for name in given if given[name] == defaults[name]} == {
        "loss",
        "class_probability",
        "class_cost",
        "tune",
    }


def test_json_is_all_that_standard_output_holds(cli, data, out, portfolio):
    run = cli("premium", data, *USUAL, "--tune", "--max-steps", 10, "--out", out, "--json")
    summary = json.loads(run.out)
    assert summary["figures"]["Total losses"] == pytest.approx(portfolio["loss"].sum())
    assert len(summary["tables"]["Claim classes"]) == 3
    assert "Tuning" in run.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--loss", "claim"], "no column 'claim'"),
        (["--loss", "fuel", "--factors", "region"], "non-numeric"),
        (["--bounds", "10000,2000"], "increasing"),
        (["--bounds", "2k"], "--bounds takes numbers"),
        (["--bounds", "2000,1e8"], "is empty"),
        (["--base", "petrol"], "NAME=VALUE"),
        (["--r-source", "mine.R"], "needs --against-r"),
        (["--against-r", "--r-source", "nowhere.R"], "Cannot read the R source"),
    ],
)
def test_bad_input_gives_one_message_and_spares_earlier_output(cli, data, out, tmp_path, flags, message):
    earlier_run(out, "table.csv")
    before = snapshot(tmp_path)
    run = cli("premium", data, *USUAL, *flags, "--out", out)
    assert (run.status, run.out) == (2, "")
    assert message in run.err and run.err.count("\n") == 1
    assert snapshot(tmp_path) == before


def test_scoring_refuses_an_unseen_level_and_a_damaged_model(cli, data, out, tmp_path):
    cli("premium", data, *USUAL, "--out", out)
    (tmp_path / "new.csv").write_text("age_band,fuel\n1,petrol\n2,steam\n")
    score = ["predict", out / "model.json", tmp_path / "new.csv", "--out", tmp_path / "priced.csv"]
    run = cli(*score)
    assert run.status == 2 and "'fuel'" in run.err and "'steam' (row 2)" in run.err
    (out / "model.json").write_text((out / "model.json").read_text()[:900])
    run = cli(*score)
    assert run.status == 2 and "damaged" in run.err
    assert not (tmp_path / "priced.csv").exists()


def test_comparing_without_r_stops_before_the_fit(cli, data, out, monkeypatch):
    monkeypatch.setattr(fitting, "r_problem", lambda packages: "R is not installed.")
    run = cli("premium", data, *USUAL, "--against-r", "--out", out)
    assert run.status == 2 and "R is not installed" in run.err and not out.exists()


@pytest.mark.needs_r("nnet", "e1071", "MASS")
def test_against_the_original_on_real_data(cli, shared, out):
    run = cli(
        *("premium", shared("data/dataCar.rda"), "--loss", "claimcst0", "--factors", "veh_age,agecat"),
        *("--bounds", "2000,10000", "--training-share", 0.9, "--no-tune"),
        *("--against-r", "--r-source", shared("original_r/insurance.R"), "--out", out),
    )
    assert run.status == 0
    assert {path.name for path in out.glob("[!.]*")} == FILES | {"parity.json"}
    assert json.loads((out / "parity.json").read_text())["verdict"] in ("identical", "match")
    assert "insurance.R" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.needs_r("nnet", "e1071")
def test_an_r_that_gives_other_premiums_exits_1(cli, data, out, tmp_path):
    from workbench.core.locations import LEGACY_R

    source = (LEGACY_R / "premium.R").read_text().replace("premia <- rowSums(", "premia <- 1.01 * rowSums(")
    (tmp_path / "loaded.R").write_text(source)
    run = cli("premium", data, *USUAL, "--against-r", "--r-source", tmp_path / "loaded.R", "--out", out)
    assert run.status == 1
    assert json.loads((out / "parity.json").read_text())["first_difference"] == "predict.premium"


@pytest.mark.parametrize("name", [command.name for command in build_app().registered_commands])
def test_each_commands_help_has_an_example(cli, name):
    assert f"  workbench {name}" in cli(name, "--help").out.partition("Example")[2]


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "workbench", "premium", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "sklearn", "numba", "matplotlib", "pyarrow"}


def test_a_missing_code_stays_out_of_the_bands(cli, portfolio, tmp_path):
    portfolio.loc[:99, "age"] = -9
    portfolio.to_parquet(tmp_path / "in.parquet")
    flags = ["--factors", "age", "--band", "age=30,60", "--missing-code", -9, "--bounds", 2000, "--no-tune"]
    finished = cli("premium", tmp_path / "in.parquet", "--loss", "loss", *flags, "--json", "--out", tmp_path)
    assert json.loads(finished.out)["figures"]["Rows used"] == len(portfolio) - 100
