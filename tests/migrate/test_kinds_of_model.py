"""Families, terms that Python lacks, imported and foreign models, and coefficients that are overwritten."""

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench.migrate.verdict import assert_as_recorded

pytestmark = [
    pytest.mark.needs_r("MASS", "statmod", "rpart", "mgcv"),
    pytest.mark.xdist_group("migrate-kinds"),
]


@pytest.fixture(scope="module")
def terms(migrated):
    return migrated("terms.R")


@pytest.fixture(scope="module")
def edits(migrated):
    return migrated("edits.R")


def test_each_model_has_the_port_that_it_can_have(terms):
    terms.assert_as_marked()
    terms.assert_tidy()
    assert "the workbench has no besselJ()" in terms.cases["lacking"]["summary"]
    assert "datasets/Insurance.rds" in terms.json["policy_data"]


def test_only_an_exact_fit_is_spared_its_deviance_and_its_estimates_still_count(terms):
    spared = [name for name, case in terms.cases.items() if "fits every row" in " ".join(case["notes"])]
    assert spared == ["saturated", "exact"]
    model = workbench.load(terms.out / "models/exact/model.json").with_coefficients({"region1": 1e-7})
    with pytest.raises(AssertionError, match="region1"):
        assert_as_recorded(model, terms.out / "recorded", "exact")


def test_a_model_with_no_port_stays_in_the_count_and_fails_the_whole(terms):
    assert (terms.cases["tree"]["verdict"], terms.json["passed"]) == ("not-run", False)
    assert terms.json["summary"] == "Models found: 18. Ported: 14. Equal to R: 14."
    assert terms.status("rpart") == "stub"
    assert not (terms.out / "models/tree").exists()


def test_a_model_is_ported_as_it_ends_up(edits):
    edits.assert_as_marked()
    policies = pd.read_csv(edits.script.with_name("policies.csv"))
    ours = workbench.load(edits.out / "models/fit/model.json").predict(policies)["mean"]
    np.testing.assert_allclose(ours, np.loadtxt(edits.script.with_name("written.txt")), rtol=1e-9)


def test_the_sign_off_shows_each_change(edits):
    changes = {name: case["changes"] for name, case in edits.cases.items()}
    assert [(c["line"], c["term"]) for c in changes["fit"]] == [(3, "fuelpetrol"), (4, "(Intercept)")]
    assert changes["fit"][0]["after"] == 0.1
    assert [change["term"] for change in changes["all_motor_own_counts_best"]] == ["age"]
    there, back = changes["restored"]
    assert (there["after"], back["after"]) == (0, there["before"])
    assert [change["after"] for change in changes["unseen"]] == [7]
    assert changes["first"] == changes["second"] == []
    assert "Coefficients that the script overwrites" in edits.page


@pytest.mark.needs_r("nnet", "e1071")
def test_a_call_of_insurance_is_refitted(migrated, shared):
    original = shared("original_r/insurance.R").read_text(encoding="latin-1")
    done = migrated(
        'source("insurance.R")\n'
        'p <- read.csv("policies.csv")\n'
        'p$diesel <- as.numeric(p$fuel == "diesel")\n'
        'd <- p[, c("region", "diesel", "loss")]\n'
        "fit <- insurance(d, varia = 1:2, y = 3, interval = 1500, seed = 2, nooptim = TRUE) #> whole fit\n",
        beside={"insurance.R": original},
    )
    done.assert_as_marked()
    assert not done.json["to_do"]
    done.recorded().check_model("fit")
