"""A recording of release 0.1.0 with a density so far out that R's four digits do not fix it."""

from pathlib import Path

from workbench import ClaimDensity
from workbench.parity.cases import read_cases
from workbench.parity.suite import run_case

(CASE,) = read_cases(Path(__file__).parent / "stored/release_0_1/density-real.toml")


def test_it_passes_without_r_but_not_with_a_wrong_density(shared, without_r, monkeypatch):
    shared("data/danishuni.rda")
    without_r()
    assert run_case(CASE).verdict == "explained"

    predict = ClaimDensity.predict
    monkeypatch.setattr(
        ClaimDensity, "predict", lambda *given, **named: predict(*given, **named).eval("pdf = pdf * 1.00001")
    )
    assert run_case(CASE).verdict == "mismatch"
