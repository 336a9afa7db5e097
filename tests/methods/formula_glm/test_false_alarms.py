"""Honest rounding is no mismatch, and a fault planted beside it still is. The study is in `scripts/`."""

import copy
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from workbench.numerics.glm.families import FAMILIES
from workbench.numerics.glm.r_families import negative_binomial_likelihood

pytestmark = pytest.mark.needs_r("MASS", "statmod")

STUDY = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "false_alarms.py"))
PLAIN, NEARLY_POISSON, EMPTY_CELLS, EMPTY_BASE, NEARLY_EXACT, EXACT = 0, 21, 2, 56, 54, 14
ROUNDING_DECIDES_THE_STOP = 289
SEEDS = [*range(25), EMPTY_BASE, NEARLY_EXACT, ROUNDING_DECIDES_THE_STOP]


@pytest.fixture(scope="module")
def answers():
    return dict(zip(SEEDS, STUDY["ask_r"]([STUDY["case_of"](seed) for seed in SEEDS]), strict=True))


def test_no_honest_fit_raises_an_alarm(answers):
    outcomes = {seed: STUDY["outcome"](STUDY["case_of"](seed), answers[seed]) for seed in SEEDS}
    assert {seed: alarms for seed, (word, alarms, _) in outcomes.items() if not word.startswith("pass")} == {}


def verdicts(answers, seed, spoil=lambda fit: fit):
    """Of `--against-r`, and of `migrate`."""
    model, book = STUDY["case_of"](seed)
    spoiled = copy.copy(model.fit(book))
    spoiled.result_ = spoil(model.result_)
    return STUDY["comparisons"](spoiled, book, answers[seed])


def figure(name, factor):
    return lambda fit: replace(
        fit, statistics=replace(fit.statistics, **{name: getattr(fit.statistics, name) * factor})
    )


def coefficient(choose, change):
    def spoil(fit):
        estimates = fit.estimates.copy()
        estimates[choose(fit)] += change
        return replace(fit, estimates=estimates)

    return spoil


def surest(fit):
    return np.nanargmin(fit.std_errors)


def lowest(fit):
    return np.nanargmin(fit.estimates)


def errors(factor):
    return lambda fit: replace(fit, root=fit.root * factor)


def a_wrong_coefficient_that_claims_to_be_undetermined(fit):
    root = fit.root.copy()
    root[surest(fit)] *= 1e9
    return replace(coefficient(surest, 1e-3)(fit), root=root)


@pytest.mark.parametrize(
    ("seed", "spoil", "stage"),
    [
        (PLAIN, figure("theta", 1 + 1e-7), "theta"),
        (PLAIN, figure("aic", 1 + 1e-7), "deviance and likelihood"),
        (NEARLY_POISSON, figure("theta", 1.01), "theta"),
        (NEARLY_POISSON, coefficient(surest, 1e-6), "predict.mean"),
        (EMPTY_CELLS, coefficient(surest, 1e-8), "predict.mean"),
        (EMPTY_CELLS, errors(1 + 1e-7), "coefficients.std_error"),
        (EMPTY_CELLS, coefficient(lowest, 25), "cells with no claims"),
        (EMPTY_CELLS, a_wrong_coefficient_that_claims_to_be_undetermined, "coefficients.estimate"),
        (EMPTY_BASE, coefficient(surest, 1e-8), "predict.mean"),
        (EMPTY_BASE, coefficient(lowest, 0.5), "cells with no claims"),
        (NEARLY_EXACT, errors(1 + 1e-5), "coefficients.std_error"),
        (NEARLY_EXACT, errors(1e9), "coefficients.std_error"),
        (NEARLY_EXACT, figure("deviance", 1.01), "deviance"),
        (NEARLY_EXACT, figure("aic", 1.001), "aic"),
        (EXACT, coefficient(surest, 1e-7), "predict.mean"),
    ],
)
def test_a_planted_fault_is_caught(answers, seed, spoil, stage):
    for comparison in verdicts(answers, seed, spoil):
        assert stage in [each.name for each in comparison.stages if not each.verdict.passes], comparison.name


def test_a_scatter_that_only_python_finds_is_caught(answers):
    against_r, _ = verdicts(answers, EXACT, figure("dispersion", 1e8))
    assert against_r.verdict == "mismatch"


def test_the_verdicts_line_says_what_was_not_compared(answers):
    for comparison in verdicts(answers, EMPTY_CELLS):
        assert "Not compared: 5 coefficients that cells with no claims" in comparison.headline()
    assert not any(comparison.is_qualified for comparison in verdicts(answers, PLAIN))


def test_likelihoods_keep_their_digits_at_their_limits(in_r):
    counts, means = np.array([0.0, 1, 4]), np.array([0.3, 1.2, 2.5])
    poisson, gamma = in_r(
        "function(y, mu) c(sum(dpois(y, mu, log = TRUE)), dgamma(1, 1e18, 1e18, log = TRUE))",
        y=counts,
        mu=means,
    )
    assert negative_binomial_likelihood(1e17, counts, means, np.ones(3)) == pytest.approx(poisson, 1e-12)
    assert FAMILIES["gamma"].kernel(1e-18, 1, 1) == pytest.approx(gamma - 0.5, 1e-12)
