"""Agreement that proves little: nothing to compare, a loose tolerance, or values of another type."""

import numpy as np
import pandas as pd
import pytest

from workbench import check_parity
from workbench.compare.outputs import Column, compare_output
from workbench.compare.rules import DEFAULT_TOLERANCE

TABLE = pd.DataFrame({"id": [1, 2, 3], "frequency": [0.002, 0.003, 0.004], "premium": [100.5, 200.5, 299.0]})
EMPTY = [np.nan] * 3


def first_line(result):
    return next(line for line in repr(result).splitlines() if line.startswith("Verdict"))


@pytest.mark.parametrize(
    ("result", "options"),
    [
        (TABLE.assign(premium=EMPTY), {}),
        (TABLE.assign(premium=EMPTY), {"key": "id"}),
        (TABLE.assign(frequency=EMPTY), {"premium": "frequency"}),
        (TABLE[["id"]].assign(rate=EMPTY), {}),
        (TABLE[["id"]].assign(rate=EMPTY), {"key": "id"}),
        (pd.DataFrame({"band": [None] * 3}), {}),
        (EMPTY, {}),
    ],
)
def test_results_that_are_all_missing_do_not_pass(result, options):
    found = check_parity(result, result, **options)
    assert not found.passed
    assert "missing on both sides, which proves nothing" in first_line(found)


def test_an_empty_column_beside_real_results_passes_and_is_named():
    found = check_parity(TABLE.assign(remark=EMPTY), TABLE.assign(remark=EMPTY))
    assert found.passed
    assert "Every value of 'remark' is missing on both sides." in first_line(found)


def test_a_methods_premiums_that_are_all_missing_do_not_pass():
    table = pd.DataFrame({"premium": EMPTY})
    (stage,) = compare_output("predict", table, table, {"premium": Column(DEFAULT_TOLERANCE, money=1.0)})
    assert stage.verdict == "mismatch"


@pytest.mark.needs_r
def test_columns_copied_from_the_input_are_no_result_and_a_case_shows_its_leeway(cli, write):
    write("policies.csv", "id,region,years\n1,N,0.5\n2,N,0.25\n")
    write("t.R", "lost <- function(d) transform(d, rate = NA_real_)\nprice <- function(d) 100 * d$years\n")
    write("t.py", "lost = lambda d: d.assign(rate=float('nan'))\nprice = lambda d: 110 * d['years']\n")
    cases = """data = "policies.csv"
        [cases.lost]
        r = "t.R:lost"
        python = "t.py:lost"
        [cases.loose]
        r = "t.R:price"
        python = "t.py:price"
        tolerances.result = { rtol = 0.2, reason = "Agreed." }"""
    done = cli("parity", write("case.toml", cases))
    lost, loose = (line for line in done.out.splitlines() if line.startswith("case/"))
    assert (done.status, lost.split()[1], loose.split()[1]) == (1, "mismatch", "match")
    assert "let through 2 of 2 values, worth 7.50 in money" in loose


@pytest.mark.parametrize(
    ("changes", "flag", "said"),
    [
        (
            {"frequency": 2 * TABLE["frequency"]},
            ["--atol", "0.005"],
            "In 'frequency', your tolerance let through 3 of 3 values, whose gaps add up to 0.009; the "
            "furthest is id=1, from 0.002 to 0.004 (100%).",
        ),
        (
            {"premium": [100.5, 300.75, 448.5]},
            ["--rtol", "1"],
            "In 'premium', your tolerance let through 2 of 3 values, worth 249.75 in money",
        ),
        ({"premium": TABLE["premium"] * (1 + 1e-13)}, ["--rtol", "1"], "agree within every tolerance"),
    ],
)
def test_the_verdicts_line_says_what_a_tolerance_let_through(cli, tmp_path, changes, flag, said):
    TABLE.to_csv(tmp_path / "a.csv", index=False)
    TABLE.assign(**changes).to_csv(tmp_path / "b.csv", index=False)
    done = cli("compare", tmp_path / "a.csv", tmp_path / "b.csv", "--key", "id", *flag)
    assert done.status == 0
    assert said in done.out.partition("\n")[0]


def test_a_tolerance_on_times_shows_too():
    times = pd.Series(pd.to_datetime(["2024-01-01 10:00", "2024-01-02 10:00"]))
    found = check_parity(times, times + pd.Timedelta(seconds=30), atol=60)
    assert found.passed
    assert "let through 2 of 2 values" in first_line(found)


@pytest.mark.parametrize("flag", ["--left", "--right"])
def test_thousands_that_are_text_name_the_decimal_mark(cli, tmp_path, flag):
    numbers = pd.DataFrame({"value": [10200, 21600, 45500], "loss": [0, 1012.37, 0]})
    numbers.to_excel(tmp_path / "numbers.xlsx", index=False)
    text = pd.DataFrame({"value": ["10.200", "21.600", "45.500"], "loss": [0, "1.012,37", 0]})
    text.to_excel(tmp_path / "text.xlsx", index=False)
    files = [tmp_path / "text.xlsx", tmp_path / "numbers.xlsx"][:: 1 if flag == "--left" else -1]
    done = cli("compare", *files)
    assert done.status == 1
    assert f"With {flag} decimal=comma, the files agree." in done.out.partition("\n")[0]
    assert ["value", "mismatch"] in [line.split()[:2] for line in done.out.splitlines()]
    assert cli("compare", *files, flag, "decimal=comma").status == 0
