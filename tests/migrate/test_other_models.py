"""Zero-inflated counts, fitted laws and penalised paths: ported whole, imported, and caught when wrong."""

import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench import r
from workbench.migrate import example
from workbench.migrate.check import searches
from workbench.migrate.importers import import_model
from workbench.migrate.verdict import assert_as_recorded
from workbench.runtime.errors import Unsupported

pytestmark = [
    pytest.mark.needs_r("pscl", "fitdistrplus", "actuar", "glmnet"),
    pytest.mark.xdist_group("migrate-other-models"),
]

POLICIES = example.SCRIPT.with_name("policies.csv")
SAVING = """
for (name in c("pscl", "fitdistrplus", "actuar", "glmnet")) library(name, character.only = TRUE)
p <- transform(read.csv(commandArgs(TRUE)), region = factor(region))
x <- model.matrix(~ age + fuel + region, p)[, -1]
inflated <- zeroinfl(claims ~ poly(age, 2) + fuel | region, p, offset = log(exposure), dist = "negbin")
crossed <- hurdle(claims ~ fuel + offset(log(exposure)) | region + age, p, zero.dist = "poisson")
law <- fitdist(p$loss[p$loss > 0] / 1000, "llogis")
lasso <- cv.glmnet(x, p$claims, family = "poisson", offset = log(p$exposure), nfolds = 3)
path <- glmnet(x, p$claims > 0, "binomial")
save(inflated, crossed, law, lasso, path, file = "models.RData")
"""


@pytest.fixture(scope="module")
def others(migrated):
    return migrated("other_models.R", trials=1)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    (folder / "saving.R").write_text(SAVING, encoding="utf-8")
    subprocess.run(["Rscript", "saving.R", POLICIES], cwd=folder, check=True, capture_output=True)
    return folder / "models.RData"


def test_each_is_whole_and_r_can_be_retired(others):
    others.assert_as_marked()
    assert others.json["retire"], others.obstacles()


def test_a_search_that_rounding_steers_is_excused_only_by_rs_own_likelihood(others):
    assert others.cases["flat"]["verdict"] == "equivalent"
    assert "R's log-likelihood is" in " ".join(others.cases["flat"]["notes"])
    assert others.cases["crossed"]["verdict"] == "match"


def test_the_ports_own_tests_pass_with_no_r(others, without_r):
    without_r()
    recorded = others.recorded()
    for name in others.cases:
        recorded.check_model(name)


@pytest.mark.parametrize("name", ["crossed", "gamma", "ridge"])
def test_a_model_that_is_slightly_wrong_fails(others, name):
    model = workbench.load(others.out / "models" / name / "model.json")
    assert_as_recorded(model, others.out / "recorded", name)
    fit = model.result_
    if name == "crossed":
        model.result_ = replace(fit, zero=replace(fit.zero, estimates=fit.zero.estimates * 1.0001))
    elif name == "gamma":
        model.result_ = replace(fit, log_likelihood=fit.log_likelihood - 1e-4)
    else:
        model.result_ = replace(fit, path=replace(fit.path, estimates=fit.path.estimates * 1.0001))
    with pytest.raises(AssertionError):
        assert_as_recorded(model, others.out / "recorded", name)


@pytest.mark.parametrize(("control", "found"), [({"reltol": 1e-3}, "poorer"), ({}, None)])
def test_a_refit_that_stops_short_of_rs_answer_is_caught(control, found):
    sizes = np.random.default_rng(1).lognormal(size=300)
    best = r.fitdist(sizes, "gamma")
    end = searches.REnd("fitdist", best.objective, r.coef(best).tolist(), 0)
    with searches.set_at_ends([end]):
        difference = searches.search_of(r.fitdist(sizes, "gamma", control=control)).difference
    assert difference is None if found is None else found in difference


@pytest.mark.parametrize("name", ["inflated", "crossed", "law", "lasso", "path"])
def test_a_saved_model_scores_as_in_r(saved, name):
    check = import_model(saved, name).check
    assert (check.verdict, check.problem or "") == ("match", "")


def test_an_option_that_we_lack_is_refused_by_name():
    policies = pd.read_csv(POLICIES)
    with pytest.raises(Unsupported, match="EM"):
        r.zeroinfl("claims ~ age", policies, EM=True)
    with pytest.raises(Unsupported, match=r"lower\.limits"):
        r.glmnet(policies[["age", "exposure"]], policies["claims"], lower_limits=0)
    with pytest.raises(Unsupported, match="mle and mme"):
        r.fitdist(policies["age"], "gamma", method="qme")


def test_a_fit_that_does_not_converge_says_so():
    policies = pd.read_csv(POLICIES)
    with pytest.warns(workbench.WorkbenchWarning, match="did not converge"):
        r.zeroinfl("claims ~ age", policies, maxit=2)
    with pytest.raises(workbench.InputError, match="did not converge"):
        r.glmnet(policies[["age", "exposure"]], policies["claims"], maxit=3)
    with pytest.raises(workbench.InputError, match="did not converge"):
        r.fitdist(policies["age"], "gamma", control={"maxit": 5})


def test_a_negative_variance_prints_as_in_r():
    fit = r.hurdle("claims ~ 1", pd.read_csv(POLICIES))
    fit.result_ = replace(fit.result_, covariance=-fit.result_.covariance)
    lines = [line.split() for line in repr(r.summary(fit)).splitlines() if line.startswith("(Intercept)")]
    assert [line[2:] for line in lines] == [["NaN"] * 3] * 2
