"""Every case in parity/ against its recording, and some of each method's against R itself."""

import pytest

from workbench.bridge.calls import r_problem
from workbench.core.locations import SharedFileMissingError
from workbench.parity.cases import read_cases, suite_files
from workbench.parity.suite import compare_case, fitted_job

CASES = [case for file in suite_files() for case in read_cases(file)]
# A recording goes stale when its R changes, so a few live cases are enough. `parity --live` runs them all.
LIVE = [case for file in suite_files() for case in [c for c in read_cases(file) if not c.slow][-4:]]


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=[case.name for case in cases])


def check(case, mode, r_source=None):
    try:
        job = fitted_job(case, r_source)
    except SharedFileMissingError as error:
        pytest.skip(str(error))
    if mode == "live" and (problem := r_problem(job.adapter.packages)):
        pytest.skip(problem)
    comparison = compare_case(case, job, mode)
    assert comparison.verdict.passes, comparison.headline()
    return comparison


def test_a_case_that_accepts_more_than_the_usual_materiality_says_why():
    generous = [case for case in CASES if (case.materiality or 0) > 0.01]
    assert generous
    assert not [case.name for case in generous if not case.materiality_reason]


def test_a_copy_of_the_original_program_that_cannot_score_is_named_as_such(cli, write):
    source = write(
        "insurance.R", "insurance <- function() 1\nscale.insurance <- function() 1\n# predict.insurance <- "
    )
    done = cli("parity", "--only", "premium/", "--r-source", source)
    assert (done.status, "but not predict.insurance()," in done.err) == (2, True)


@each(CASES)
def test_agrees_with_the_recording(case):
    check(case, "recorded")


@each(LIVE)
def test_agrees_with_live_r(case):
    check(case, "live")


@each([case for case in CASES if case.method == "premium" and not case.extension])
def test_agrees_with_the_recording_of_the_original_program(case, shared):
    comparison = check(case, "recorded", shared("original_r/insurance.R"))
    solves_exactly = case.settings.get("solver") == "exact"
    assert comparison.verdict in ["identical", "match", *(["explained"] if solves_exactly else [])]
