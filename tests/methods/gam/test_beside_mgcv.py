"""Each basis, family and criterion against mgcv with tight controls, on new rows beyond the old."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench.migrate.watch import rscript

pytestmark = [pytest.mark.needs_r("mgcv", "jsonlite"), pytest.mark.xdist_group("mgcv")]

# R's own search settles to about 1e-7, and to 1e-6 where a smoothing parameter runs to infinity.
NEAR = 1e-5
FAMILIES = {
    "gaussian": {},
    "poisson": {"family": "poisson"},
    "quasipoisson": {"family": "quasipoisson"},
    "Gamma": {"family": "gamma"},
    "Gamma('log')": {"family": "gamma", "link": "log"},
    "inverse.gaussian('log')": {"family": "inverse-gaussian", "link": "log"},
    "binomial": {"family": "binomial"},
    "binomial('probit')": {"family": "binomial", "link": "probit"},
    "binomial('cloglog')": {"family": "binomial", "link": "cloglog"},
    "binomial('cauchit')": {"family": "binomial", "link": "cauchit"},
    "negbin(2)": {"family": "negative-binomial", "theta": 2},
    "Tweedie(1.4)": {"family": "tweedie", "var_power": 1.4},
    "nb()": {"family": "nb"},
    "tw()": {"family": "tw"},
}
OPTIONS = {
    "": {},
    "weights = w": {"weights": "w"},
    "select = TRUE, gamma = 1.4": {"select": True, "gamma": 1.4},
    "sp = c(0.3, -1), scale = 2": {"sp": [0.3, -1], "scale": 2},
    "knots = list(x = c(-0.1, 1.1))": {"knots": {"x": [-0.1, 1.1]}},
    "chunk.size = 300": {"chunk_size": 300},
    "discrete = TRUE": {"discrete": True},
}
COUNTS = "s(x) + s(age, bs = 'cr') + f + offset(log(e))"
CASES = [
    *((f"n ~ {COUNTS}", "poisson", method, "") for method in ("REML", "GCV.Cp", "ML", "fREML")),
    *(("s ~ s(x) + s(age)", "Gamma('log')", method, "weights = w") for method in ("REML", "GCV.Cp", "fREML")),
    ("n ~ s(x) + s(g, bs = 're') + s(f, bs = 're')", "poisson", "REML", ""),
    ("n ~ s(x) + s(g, bs = 're')", "quasipoisson", "GCV.Cp", ""),
    ("n ~ s(x) + s(g, bs = 're')", "quasipoisson", "REML", ""),
    ("y ~ s(x) + s(z, f, bs = 're')", "gaussian", "ML", ""),
    ("t ~ s(x) + offset(log(e))", "Tweedie(1.4)", "REML", "weights = w"),
    ("t ~ s(x) + offset(log(e))", "tw()", "REML", "weights = w"),
    ("t ~ s(x) + offset(log(e))", "tw()", "fREML", ""),
    ("o ~ s(x) + s(age)", "nb()", "REML", "weights = w"),
    ("o ~ s(x) + s(age)", "negbin(2)", "GCV.Cp", ""),
    ("s ~ s(x)", "inverse.gaussian('log')", "REML", ""),
    ("s ~ s(x, k = 5)", "Gamma", "REML", ""),
    ("n > 0 ~ s(x, fx = TRUE, k = 4) + s(age)", "binomial('probit')", "GCV.Cp", ""),
    ("n > 0 ~ s(x, bs = 'cc') + s(age, bs = 'ts')", "binomial('cloglog')", "REML",
     "knots = list(x = c(-0.1, 1.1))"),
    ("n > 0 ~ s(x, k = 5)", "binomial('cauchit')", "REML", ""),
    ("cbind(n, w) ~ s(x, m = 3) + s(age, bs = 'ps', m = c(2, 1))", "binomial", "REML", ""),
    ("y ~ s(x, z) + s(age, by = f, k = 5) + f", "gaussian", "REML", ""),
    ("y ~ te(x, z, k = 4) + s(age, bs = 'ps')", "gaussian", "GCV.Cp", ""),
    ("y ~ s(x) + s(age) + ti(x, age, bs = 'tp', k = 4)", "gaussian", "REML", ""),
    ("y ~ te(x, z, age, d = c(2, 1), k = c(6, 4))", "gaussian", "REML", ""),
    ("y ~ te(x, z, age, k = 3)", "gaussian", "REML", ""),
    ("y ~ s(x) + te(x, age, k = 4)", "gaussian", "REML", ""),
    ("y ~ s(x) + s(age, by = e)", "gaussian", "REML", "select = TRUE, gamma = 1.4"),
    ("y ~ s(x) + s(age)", "gaussian", "GCV.Cp", "sp = c(0.3, -1), scale = 2"),
    ("y ~ s(x, age, k = 12, xt = list(max.knots = 150)) + s(z, xt = list(max.knots = 99, seed = 3))",
     "gaussian", "REML", ""),
    (f"n ~ {COUNTS}", "poisson", "fREML", "chunk.size = 300"),
    ("n ~ s(x, bs = 'cr') + f", "poisson", "fREML", "discrete = TRUE"),
]  # fmt: skip


def rows_of(options):
    return "all" if "discrete" in options else "d"


@pytest.fixture(scope="module")
def in_r(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mgcv")
    calls = [
        f"{'bam' if method == 'fREML' else 'gam'}({formula}, {family}, {rows_of(options)}, method = "
        f"'{method}', control = tight{', ' * bool(options)}{options})"
        for formula, family, method, options in CASES
    ]
    (folder / "calls.R").write_text("\n".join(calls))
    script = shutil.copy(Path(__file__).with_name("beside_mgcv.R"), folder)
    subprocess.run([rscript(), script, folder], check=True)
    tables = {name: pd.read_csv(folder / f"{name}.csv", dtype={"f": "category"}) for name in ("all", "new")}
    answers = json.loads((folder / "answers.json").read_text())
    return tables | {"d": tables["all"][:400]}, dict(zip(CASES, answers, strict=True))


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_a_saved_fit_gives_mgcvs_answers(in_r, case, tmp_path):
    (formula, family, method, options), tables, theirs = case, in_r[0], in_r[1][case]
    model = workbench.GAM(formula=formula, method=method, **FAMILIES[family], **OPTIONS[options])
    model.fit(tables[rows_of(options)]).save(tmp_path / "model.json")
    model = workbench.load(tmp_path / "model.json")
    fit, predicted = model.statistics_, model.predict_with_errors(tables["new"])
    assert fit.converged
    np.testing.assert_allclose(predicted["link"], theirs["link"], atol=NEAR)
    np.testing.assert_allclose(predicted["link_std_error"], theirs["error"], rtol=10 * NEAR)
    ours = {"edf": fit.edf.sum(), "scale": fit.scale, "null": fit.null_deviance}
    # A discrete fit is centred on a random sample of R's, which moves its terms and its score by constants.
    if not model.discrete:
        np.testing.assert_allclose(model.predict_terms(tables["new"]), theirs["terms"], atol=NEAR)
        ours["score"] = fit.score
    assert ours == pytest.approx({name: theirs[name][0] for name in ours}, rel=NEAR)
    # The allowance for choosing the smoothing depends on the signs of eigenvectors, by about 1e-3.
    assert fit.aic == pytest.approx(float(str(theirs["aic"][0]).replace("NA", "nan")), abs=0.01, nan_ok=True)
    # R finds these to 2e-5.
    np.testing.assert_allclose([test.p_value for test in fit.tests], theirs["chances"], atol=1e-4)
