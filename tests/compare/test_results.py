"""Two results set side by side: planted faults, harmless differences of form, and causes."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from workbench import InputError, assert_parity, check_parity

PREMIUMS = np.random.RandomState(0).lognormal(6, 1, 200)
TABLE = pd.DataFrame({"policy": np.arange(200) + 1, "area": ["town", "farm"] * 100, "premium": PREMIUMS})


def failure(r, python, **options):
    with pytest.raises(AssertionError) as raised:
        assert_parity(r, python, **options)
    return str(raised.value)


def changed(row, value):
    return TABLE.assign(premium=TABLE["premium"].mask(TABLE.index == row, value))


def test_one_premium_in_a_million_is_found():
    r = np.random.RandomState(1).lognormal(6, 1, 1_000_000)
    python = r.copy()
    python[765_431] *= 1 + 3e-9
    assert "1 of 1,000,000 values. The worst is row 765432" in failure(r, python)


@pytest.mark.parametrize(
    ("python", "message"),
    [
        (changed(4, np.nan), "policy=5, where R has 2611.18 and Python NA"),
        (changed(4, np.inf), "and Python inf"),
        (TABLE.drop(index=9), "1 row only in R, missing from Python: policy=10"),
        (pd.concat([TABLE, TABLE.iloc[[2]]]), "1 duplicate key in Python, on 2 rows: policy=3"),
        (TABLE.assign(area=["farm", "town"] * 100), "Swapped labels: Python always has 'town' as 'farm'"),
        (TABLE.iloc[:0], "200 rows only in R"),
        (TABLE.drop(columns="area"), "1 column only in R: 'area'"),
        (TABLE.assign(premium=TABLE["premium"].map(repr)), "differs in type: numbers in R, text"),
        (pd.concat([TABLE, TABLE[["area"]]], axis=1), "More than one column in Python is named 'area'"),
        (TABLE.drop(columns="policy"), "1 column only in R: 'policy'"),
        (TABLE.rename(columns={"area": "Area"}), "Perhaps rename 'area' to 'Area'"),
        (None, "R has a 200 by 3 table, and Python nothing"),
    ],
)
def test_a_fault_planted_in_a_table_fails(python, message):
    assert message in failure(TABLE, python, key="policy")


@pytest.mark.parametrize(
    ("r", "python"),
    [
        ([], []),
        (None, None),
        ({}, {}),
        (TABLE.iloc[:0], TABLE.iloc[:0]),
        ([5.0, 5.0], 5.0),
        (0.0, np.nan),
        ([3_000_000_001.0], [3_000_000_002]),
        ([2**60], [2**60 + 1]),
        ([2.0**60], [2**60 + 1]),
        (["01067"], [1067]),
        (pd.Categorical(["01067"]), [1067]),
        (["NA"], [None]),
        ([True], [1]),
        ({"a": 1, "b": {"c": 2}}, {"a": 1, "b": {"c": 3}}),
        ({"a": 1, "b": 2}, {"a": 1}),
        ({"a": 1, "b": 2}, {"a": 1, "b": None}),
        (pd.Series({"a": 1, "b": 2}), pd.Series({"b": 1, "a": 2})),
        (pd.Series({"a": 1, "b": 2}), {"b": 1, "a": 2}),
        (pd.Series([1.0, 2.0], ["1", "2"]), pd.Series([1.0, 2.0], pd.Index([3, 4], name="band"))),
        (pd.DataFrame([[1.0, 2.0]], columns=["a", "b"]), pd.Series({"b": 1.0, "a": 2.0})),
        (np.ones((2, 3)), np.ones((3, 2))),
        (np.ones((2, 3)), np.ones(6)),
        (np.array([[1, 2], [3, 4]]), np.array([[1, 3], [2, 4]])),
        ([[1, 2], [3]], [[1, 2], [3], [4]]),
        (pd.to_datetime(["2020-01-01"]), pd.to_datetime(["2020-01-01 00:00:01"])),
    ],
)
def test_what_a_lax_comparison_would_pass_fails(r, python):
    assert "Verdict: mismatch" in failure(r, python)


@pytest.mark.parametrize(
    ("r", "python"),
    [
        ([np.nan, np.inf, 2.0], [None, np.inf, 2]),
        (pd.Series({"a": 1, "b": 2}), {"b": 2, "a": 1}),
        (pd.Series([7.0, 8.0], ["1", "2"]), np.array([7, 8])),
        (pd.Series([7.0, 8.0], ["2", "3"]), pd.Series([7, 8], [1, 2])),
        (pd.Series([7.0, 8.0], ["1", "2"]), pd.Series([7, 8], ["P1", "P2"])),
        (pd.Series([7.0, 7.0], ["a", "a"]), pd.Series([7, 7], ["a", "a"])),
        (pd.Series([7.0, 8.0], ["2", "10"]), pd.Series([8, 7], pd.Index([10, 2], name="band"))),
        (np.array([[1.0], [2.0]]), [1, 2]),
        (np.array([[1, 2], [3, 4]]), [[1, 2], [3, 4]]),
        (pd.DataFrame({"a": [1, 3], "b": [2, 4]}), np.array([[1, 2], [3, 4]])),
        (pd.DataFrame({"a": [1, 3], "b": [2, 4]}), {"b": [2, 4], "a": [1, 3]}),
        (
            pd.DataFrame({"g": ["x", "y"], "n": [1, 2]}),
            pd.DataFrame({"n": [1, 2]}, pd.Index(["x", "y"], name="g")),
        ),
        (
            pd.DataFrame({"g": ["x", "y"], "n": [1, 2]}),
            pd.Series([1, 2], pd.Index(["x", "y"], name="g"), name="n"),
        ),
        (pd.Categorical(["2", "1"]), [2, 1]),
        (pd.Categorical(["a", None], ["b", "a"]), ["a", None]),
        (pd.to_datetime(["2020-02-29", None]), ["2020-02-29", None]),
        ([str(2**60 + 1)], [2**60 + 1]),
        ({"n": 1, "rejected": [], "why": None}, {"n": 1, "rejected": []}),
    ],
)
def test_one_thing_written_two_ways_passes(r, python):
    assert_parity(r, python)


def test_a_key_makes_the_order_of_rows_irrelevant():
    assert_parity(TABLE, TABLE.iloc[::-1], key=["area", "policy"])
    assert "Another order" in failure(TABLE, TABLE.iloc[::-1])


def test_a_tolerance_reaches_only_its_own_field():
    r, python = {"a": {"net": 1.0, "tax": 1.0}}, {"a": {"net": 1.001, "tax": 1.001}}
    loose = {"rtol": 0.01, "reason": "Rounded rates."}
    assert "stage 'a.tax'" in failure(r, python, tolerances={"net": loose})
    assert "stage 'a.tax'" in failure(r, python, tolerances={"a": loose, "tax": loose | {"rtol": 1e-4}})
    assert "tolerance of 'gross' fits no field" in failure(r, python, tolerances={"gross": loose})
    assert_parity(r, python, tolerances={"a": loose})
    assert_parity(r, python, atol=0.002)
    assert "mismatch" in failure([1.0], [np.nan], atol=1e300)


def test_the_effect_on_premium_counts_missing_rows_and_does_not_cancel():
    r = pd.DataFrame({"id": [1, 2, 3], "premium": [100.0, 200.0, 50.0]})
    python = pd.DataFrame({"id": [1, 2], "premium": [110.0, 190.0]})
    assert "premium 350.00 300.00 -50.00 (-14%) 70.00" in " ".join(failure(r, python, key="id").split())


def test_a_result_shows_as_tables_and_is_false_unless_it_passes(tmp_path):
    result = check_parity(TABLE, changed(4, 1.0).assign(**{"<b>": 1}), key="policy")
    assert (result.verdict, result.passed, bool(result)) == ("mismatch", False, False)
    assert result.table().set_index("stage")["outside"].to_dict() == {"area": 0, "premium": 1}
    page = result._repr_html_()
    assert "<td>policy=5</td>" in page
    assert "<td>1 column only in Python: '&lt;b&gt;'.</td>" in page

    agreed = check_parity(TABLE, TABLE)
    agreed.save(tmp_path)
    assert agreed
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["junit.xml", "parity.json", "report.html"]


@pytest.mark.parametrize(
    ("fit", "message"),
    [(object(), "'fit', which is a"), (1 + 1j, "complex numbers"), (pd.Series([[1]]), "lists")],
)
def test_what_is_not_a_result_is_refused(fit, message):
    with pytest.raises(InputError, match=message):
        assert_parity({"fit": 1}, {"fit": fit})


def effects(terms, values):
    return pd.Series(values, terms.split())


@pytest.mark.parametrize(
    ("r", "python", "cause"),
    [
        (PREMIUMS, PREMIUMS * 1.05, "A constant factor: Python is R times 1.05."),
        (PREMIUMS, PREMIUMS / 1000, "times 0.001."),
        (PREMIUMS, -PREMIUMS, "times -1."),
        (PREMIUMS.round(2), (PREMIUMS * 1.19).round(2), "times 1.19."),
        ([100, 200, 300], [110, 220, 330], "times 1.1."),
        ([100.0, 200.0, 300.0], [100.1, 200.2, 300.3], "times 1.001."),
        (PREMIUMS, PREMIUMS + 25, "A constant amount: Python is R plus 25."),
        (PREMIUMS, PREMIUMS.round(2), "Rounding: Python is rounded to 2 decimals."),
        (PREMIUMS.round(), PREMIUMS, "Rounding: R is rounded to whole numbers."),
        (PREMIUMS, np.floor(PREMIUMS * 10) / 10, "rounded down to 1 decimal."),
        ([float(f"{x:.7g}") for x in PREMIUMS], PREMIUMS, "R is rounded to 7 significant digits."),
        ([0.15, 2.67, 3.31], [0.15, 2.68, 3.31], "differ only by one in the last"),
        (
            PREMIUMS,
            np.roll(PREMIUMS, 1),
            "Shifted rows: from row 1 on, Python has the same values 1 row later",
        ),
        (
            PREMIUMS,
            np.delete(PREMIUMS, [50, 51]),
            "from row 51 on, Python has the same values 2 rows earlier",
        ),
        ([0.0, 1.5, 0.0], [np.nan, 1.5, np.nan], "Python has none, and the other side has 0"),
        (TABLE, TABLE.assign(premium=PREMIUMS * np.tile([1, 1.1], 100)), "just those where area is 'farm'"),
        (
            effects("(Intercept) areaB areaC age", [5.0, 0.2, 0.5, 0.01]),
            effects("(Intercept) areaA areaC age", [5.2, -0.2, 0.3, 0.01]),
            "A changed base level: R measures from areaA, and Python from areaB.",
        ),
        (
            effects("base A B C", [300, 1, 1.25, 2]),
            effects("base A B C", [375, 0.8, 1, 1.6]),
            "R measures from A, and Python from B.",
        ),
        (
            effects("I aB aC bY", [1, 0.2, 0.5, 0.7]),
            effects("I aA aC bX", [1.9, -0.2, 0.3, -0.7]),
            "from aB, bY.",
        ),
        (effects("I areaB", [5.0, 0.2]), effects("I areaA", [5.2, -0.2]), "A changed base level"),
    ],
)
def test_a_common_cause_is_named(r, python, cause):
    assert cause in failure(r, python)


@pytest.mark.parametrize(
    ("r", "python"),
    [
        (PREMIUMS, PREMIUMS * np.random.RandomState(2).normal(1.05, 0.01, 200)),
        (PREMIUMS, PREMIUMS * np.where(np.arange(200) == 7, 1.06, 1.05)),
        (PREMIUMS, np.where(np.arange(200) == 7, 1.0, PREMIUMS.round(2))),
        (effects("I areaB areaC", [5.0, 0.2, 0.5]), effects("I areaA areaC", [5.2, -0.2, 0.4])),
    ],
)
def test_no_cause_is_named_unless_it_accounts_for_everything(r, python):
    message = failure(r, python)
    assert not [
        word for word in ("constant", "Rounding", "Shifted", "base level", "order:") if word in message
    ]


def labelled(values, labels):
    return pd.DataFrame({"x": values}, index=labels)


@pytest.mark.parametrize(
    ("r", "python", "passes"),
    [
        (labelled([1, 2], [1001, 1002]), labelled([1, 2], [1002, 1001]), False),
        (labelled([1, 2], [1001, 1002]), labelled([1, 2], [1001, 1009]), False),
        (labelled([1, 2], ["north", "south"]), labelled([1, 2], None), False),
        (labelled([1, 2], [1001, 1002]), labelled([2, 1], [1002, 1001]), True),
        (labelled([1, 2], ["1007", "1003"]), labelled([1, 2], None), False),
        (labelled([1, 2], ["7", "3"]), labelled([1, 2], None), True),
        (labelled(["a", "b"], ["a", "b"]), labelled(["a", "b"], None), True),
        ([400012345678.0, np.nan], [400012345679.0, np.nan], False),
        ([Decimal(10**20)], [Decimal(10**20 + 1)], False),
    ],
)
def test_row_labels_and_reference_numbers_are_data(r, python, passes):
    assert check_parity(r, python).passed == passes


def test_a_tolerance_on_times_is_in_seconds():
    r = pd.DataFrame({"t": pd.to_datetime(["2023-01-15 10:00", None])})
    clock = {"t": {"atol": 2, "rtol": 0.1, "reason": "Two clocks."}}
    verdicts = [check_parity(r, r + pd.Timedelta(seconds=gap), tolerances=clock).verdict for gap in (0, 2, 3)]
    assert verdicts == ["identical", "match", "mismatch"]
    assert not check_parity(r, r.ffill(), tolerances=clock)
    term = pd.to_timedelta([1, 30], unit="D")
    assert [check_parity(term, term + pd.Timedelta(seconds=s), atol=2).passed for s in (1, 3)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    "r",
    [
        np.array([0.1, 0.7]),
        np.array([5.0, -2.5]),
        np.array([7.5, 0.2, 1.1]),
        effects("(Intercept) age", [5.5, 2.5]),
        {"log_premium": 5.5},
    ],
)
def test_coefficients_and_probabilities_are_not_totalled_as_money(r):
    python = {"log_premium": 6.5} if isinstance(r, dict) else r * 1.1
    assert "In money" not in failure(r, python)
