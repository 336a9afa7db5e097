"""`workbench tail`, and what its report says."""

import inspect
import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import workbench
from workbench.cli.commands.tail import command
from workbench.methods.tail import thresholds
from workbench.methods.tail.report import sections
from workbench.methods.tail.settings import TailSettings
from workbench.report.document import Table


@pytest.fixture
def tail(cli, claims, tmp_path):
    claims.to_csv(tmp_path / "claims.csv", index=False)
    common = ("tail", tmp_path / "claims.csv", "--loss", "loss", "--out", tmp_path / "out", "--folds", 2)
    return lambda *more: cli(*common, "--factors", "x3,x4,zone", *more)


def test_fit_then_predict(tail, cli, model, claims, tmp_path):
    done = tail(
        "--threshold", 1000, "--limit", 5000, "--level", 0.9, "--seed", 4, "--bandwidth", 0.7, "--json"
    )
    assert done.status == 0, done.err
    assert json.loads(done.out)["figures"]["Large claims"] == 200
    assert "Cross-validating" in done.err
    written = {path.name for path in (tmp_path / "out").glob("[!.]*")}
    assert written == {"model.json", "table.csv", "coefficients.csv", "report.html", "report.xlsx"}

    settings = {"limit": 5000, "level": 0.9, "seed": 4, "bandwidth": 0.7, "folds": 2, "indices": None}
    expected = model(factors=["x3", "x4", "zone"], **settings).fit(claims).predict(claims)
    cli("predict", tmp_path / "out/model.json", tmp_path / "claims.csv", "--out", tmp_path / "scored.csv")
    scored = pd.read_csv(tmp_path / "scored.csv")
    assert list(scored) == [*claims, "alpha", "mean", "p_exceed", "var", "far"]
    assert_allclose(scored[list(expected)].astype(float), expected.astype(float), 1e-7)
    table = claims.merge(pd.read_csv(tmp_path / "out/table.csv"), on=["x3", "x4", "zone"])
    assert_allclose(table["alpha"], scored["alpha"], 1e-12)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--threshold", 0), "above 0"),
        (("--threshold", 1e12), "Lower the threshold"),
        (("--threshold", 3000, "--indices", 4), "Too few claims for 4 indices"),
        (("--threshold", 1000, "--bandwidth", "wide"), "'rule', 'cv' or a number"),
    ],
)
def test_bad_input_is_one_message_and_no_output(tail, tmp_path, flags, message):
    done = tail(*flags)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert not (tmp_path / "out").exists()


def test_the_flags_and_the_estimator_have_the_same_defaults():
    flags = inspect.signature(command).parameters
    shared = {field.name for field in fields(TailSettings)} & set(flags)
    for name in shared - {"loss", "factors", "threshold", "categorical"}:
        assert flags[name].default == getattr(TailSettings, name), name


def report_tables(fitted, data):
    blocks = [block for section in sections(fitted, data) for block in section().blocks]
    return {block.title: block.frame for block in blocks if isinstance(block, Table)}


def test_the_report_names_the_risky_group_and_scores_all_three_methods(model, claims, monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_CLAIMS_REFITTED", 120)
    logs = np.log(claims["loss"] / 1000) * np.where(claims["zone"] == "west", 3, 1)
    data = claims.assign(loss=1000 * np.exp(logs), x3=50 * claims["x3"] + 400)
    fitted = model(factors=["x3", "zone"], smoother="log", folds=2).fit(data)
    tables = report_tables(fitted, data)

    riskiest = tables["Riskiest groups"].iloc[0]
    assert riskiest[["factor", "group", "claims"]].tolist() == ["zone", "west", 66]
    assert riskiest["observed index"] == pytest.approx(1 / logs[data["zone"] == "west"].mean())
    assert tables["Held-out scores"]["method"].tolist() == ["constant index", "GLM", "rMAVE", "aMLE"]

    directions = tables["Directions in own units"].set_index("term")
    terms = pd.get_dummies(data[["x3", "zone"]], prefix_sep="", dtype=float)[directions.index]
    index = (terms - directions["mean"]) @ directions[["index 1"]]
    assert_allclose(fitted.result_.index.at(index.to_numpy())[0], fitted.predict(data)["alpha"])

    moved = tables["Other thresholds"]
    assert moved["claims"].tolist() == [200, 150, 100, 70, 50]
    hill = [1 / np.log(data["loss"][data["loss"] > at] / at).mean() for at in moved["threshold"]]
    assert_allclose(moved["pooled index"], hill)
    assert moved["agreement"][0] == pytest.approx(1)
    assert moved["agreement"][1] > 0.8


@pytest.mark.parametrize(("method", "size"), [("glm", 6), ("rmave", 11)])
def test_the_report_copes_with_the_fewest_claims_and_a_factor_called_alpha(model, claims, method, size):
    data = claims.head(size).rename(columns={"zone": "alpha"}).assign(alpha=np.arange(size) % 2)
    assert len(workbench.plots(model(factors=["alpha"], method=method).fit(data), data)) == 5
