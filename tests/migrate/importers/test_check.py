"""The check of an import against R's `predict`, and what the command says of it."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from workbench.bridge.calls import RFailure, call_r
from workbench.migrate.importers import check, gam, import_model

# Each needs something of its own from check.R or from the made-up rows.
AWKWARD = [
    *(
        "inverse_stripped",
        "arranged_stripped",
        "logit_stripped",
        "dot_stripped",
        "lm_stripped",
        "gamma_stripped",
    ),
    *("negative_binomial_stripped", "tweedie_power_stripped", "aliased_bare", "codes", "local_constants"),
    *(
        "by_factor_stripped",
        "by_ordered_stripped",
        "by_number_stripped",
        "cubic_stripped",
        "discrete_stripped",
    ),
    *(
        "gam_offsets_stripped",
        "constant",
        "missing_level",
        "ti_stripped",
        "offset_argument_stripped",
        "cloglog_stripped",
    ),
]


def test_r_confirms_models_that_kept_no_rows(saved, monkeypatch, write):
    """One R answers for all of them, since starting it takes longer than they do."""
    places = [(f"{name}.rds", None) for name in AWKWARD]
    places += [("workspace.RData", name) for name in ("outside", "dollar", "tariff$by_area[[2]]")]
    asked = []

    def ask_later(sources, function, arguments, timeout):
        asked.append(arguments)
        raise RFailure("Later.")

    monkeypatch.setattr(check, "call_r", ask_later)
    imports = [import_model(saved.folder / file, name) for file, name in places]
    script = write("all.R", "each <- function(asked) lapply(asked, do.call, what = predict_saved)")
    answers = call_r([check._REFITS, check._SCRIPT, script], "each", {"asked": asked}).value
    for place, imported, answer in zip(places, imports, answers, strict=True):
        stages = check._stages(imported.model.predict(imported.cells), pd.DataFrame(answer))
        assert all(stage.verdict.passes and stage.compared > 100 for stage in stages), place
        assert pd.DataFrame(answer).notna().all(axis=None), place


def test_the_made_up_rows_have_every_level_and_go_beyond_the_fit(saved):
    rows = import_model(saved.folder / "by_ordered_stripped.rds", check=False).cells
    assert (set(rows["zone"]), set(rows["band"])) == ({1, 2, 3, 4}, {"lo", "mid", "hi"})
    assert rows["age"].min() < 20 and rows["age"].max() > 75


def test_the_command_writes_the_model_and_the_verdict(saved, cli, tmp_path):
    done = cli("import-r", saved.folder / "bam.rds", "--out", tmp_path)
    assert (done.status, "Checked against R's predict() on 600 made-up rows" in done.out) == (0, True)
    assert json.loads((tmp_path / "parity.json").read_text())["verdict"] == "match"
    assert len(pd.read_csv(tmp_path / "coefficients.csv")) == len(saved.coefficients["bam"])
    assert "The fitted smooth terms" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_planted_fault_keeps_the_model_from_being_written(saved, cli, tmp_path, monkeypatch):
    faithful = gam.spline_of

    def bent(smooth, coefficients):
        spline = faithful(smooth, coefficients)
        return replace(spline, curvatures=spline.curvatures * (1 + 1e-6))

    monkeypatch.setattr(gam, "spline_of", bent)
    done = cli("import-r", saved.folder / "cubic.rds", "--out", tmp_path / "out")
    assert (done.status, "Verdict: mismatch" in done.out, (tmp_path / "out").exists()) == (1, True, False)


@pytest.mark.parametrize("reason", ["R is not installed", "--no-check"])
def test_an_unchecked_import_says_so_everywhere(saved, cli, tmp_path, without_r, reason):
    flags = [reason] if reason.startswith("--") else without_r() or []
    done = cli("import-r", saved.folder / "poisson.rds", "--out", tmp_path, *flags)
    assert done.status == 0
    for text in (done.out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "NOT checked against R" in text and reason in text
    record = json.loads((tmp_path / "parity.json").read_text())
    assert (record["verdict"], record["passed"]) == ("not-run", False)
