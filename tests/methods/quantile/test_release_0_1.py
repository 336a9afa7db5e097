"""Three recordings of release 0.1.0, whose R stopped short of the optimum. Never record them again."""

from dataclasses import replace
from pathlib import Path

import pytest

from workbench.methods.quantile import pricing, steps
from workbench.parity.cases import read_cases
from workbench.parity.suite import run_case

CASES = {case.title: case for case in read_cases(Path(__file__).parent / "stored/release_0_1/quantile.toml")}


@pytest.mark.parametrize("title", ["pooled", "pooled-zero-var", "weighted-continuous"])
def test_they_pass_without_r_and_say_on_what_evidence(without_r, title):
    without_r()
    comparison = run_case(CASES[title])
    assert (comparison.verdict, comparison.recorded) == ("equivalent", True), comparison.headline()
    assert "worked out in Python at both answers" in comparison.headline()
    assert ("beyond today's materiality" in comparison.headline()) == title.startswith("pooled")


def test_a_materiality_that_the_user_states_still_holds():
    assert run_case(replace(CASES["pooled"], materiality=0.01), "recorded").verdict == "mismatch"


@pytest.mark.parametrize(
    ("owner", "name", "spoil"),
    [
        (steps, "solve_on_amounts", lambda coefficients: coefficients * 1.001),
        (steps, "claim_level", lambda levels: levels * 0.97),
        (pricing.Pricer, "measures", lambda prices: {name: 1.001 * each for name, each in prices.items()}),
    ],
)
@pytest.mark.parametrize("title", ["pooled", "weighted-continuous"])
def test_a_planted_fault_is_not_excused(monkeypatch, title, owner, name, spoil):
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: spoil(sound(*given, **named)))
    assert run_case(CASES[title], "recorded").verdict == "mismatch"
