"""A script's gams are refitted by its port, and the allowance for R's stopping short has its limits."""

import numpy as np
import pandas as pd
import pytest

from workbench.methods.gam import search

pytestmark = [pytest.mark.needs_r("mgcv"), pytest.mark.filterwarnings("ignore")]

START = 'library(mgcv)\np <- read.csv("policies.csv", stringsAsFactors = TRUE)[1:1500, ]\n'
TERMS = "s(age, k = 6) + s(vehicle_value, bs = 'cr', k = 5) + fuel + offset(log(exposure))"
FIT = f"freq <- gam(claims ~ {TERMS}, poisson, p"
PRICES = (
    'p$risk <- predict(freq, p, type = "response")\nwrite.csv(p["risk"], "risks.csv", row.names = FALSE)\n'
)


def test_a_script_with_a_gam_retires(migrated, without_r):
    done = migrated(f"{START}{FIT}, method = 'REML') #> whole freq\nsummary(freq)\n{PRICES}", trials=1)
    done.assert_as_marked()
    assert done.json["retire"], done.obstacles()
    assert done.cases["freq"]["verdict"] == "equivalent"
    assert "R stopped short of its optimum" in done.page
    without_r()
    recorded = done.recorded()
    recorded.check_model("freq")
    recorded.check_file("risks.csv")

    policies = pd.read_csv(done.script.with_name("policies.csv"))
    (next_year := done.out.with_name("next year")).mkdir()
    policies.assign(claims=2 * policies["claims"]).to_csv(next_year / "policies.csv", index=False)
    total = done.run_port(next_year)["p"]["risk"].sum()
    np.testing.assert_allclose(total, 2 * policies["claims"][:1500].sum(), rtol=1e-6)

    done.edit("port.py", 'method="REML"', 'method="REML", gamma=3')
    with pytest.raises(AssertionError, match="The refit of freq differs"):
        done.recorded().check_model("freq")


def test_a_refit_that_stops_early_is_not_excused(migrated, monkeypatch):
    monkeypatch.setattr(search, "_SETTLED", 0.05)
    done = migrated(f"{START}{FIT}, method = 'REML')\n")
    assert done.cases["freq"]["verdict"] == "mismatch"
    assert "poorer optimum" in done.page


def test_r_stopping_short_by_more_than_the_materiality_is_not_excused(migrated):
    done = migrated(
        f"{START}{FIT}, method = 'REML', control = list(newton = list(conv.tol = 0.05)))\n{PRICES}"
    )
    assert done.cases["freq"]["verdict"] == "mismatch"
    assert "more than the materiality" in done.page
    assert "The file risks.csv differs" in done.obstacles()


def test_a_gam_that_cannot_be_refitted_is_frozen_and_later_stubs_still_replay(migrated, without_r):
    done = migrated(
        f"{START}{FIT}) #> whole freq\n"
        "loaded <- freq\n"
        "loaded$coefficients[1] <- 0 #> scoring-only loaded\n"
        "pinned <- gam(claims ~ s(age, pc = 40, k = 5), poisson, p) #> scoring-only pinned\n"
        "other <- gam(claims ~ s(age, bs = 'ds', k = 5), poisson, p) #> none other\n"
        "big <- bam(claims ~ s(age, k = 5), nb(), p, control = list(epsilon = 1e-3)) #> whole big\n"
        "worst <- concurvity(freq)[1, 2]\n"
    )
    done.assert_as_marked()
    assert "Run on with tight controls, it gives" in done.page
    assert "The model pinned is frozen" in done.obstacles()
    assert "port fails" not in done.obstacles()
    without_r()
    assert 0 < done.run_port()["worst"] < 1
