"""A column of numbers with a word, a date's format or TRUE among its cells is not quietly a factor."""

import warnings

import pandas as pd
import pytest
import xlsxwriter
import xlwt

import workbench
from workbench import r

TARIFF = ["--loss", "loss", "--exposure", "exposure", "--severity", 1, "--holdout", 0]


@pytest.fixture
def dirty(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    policies = workbench.simulate_portfolio(1500, seed=1).astype({"age": str, "region": str})
    policies.loc[5, "age"] = "n/a"
    policies.to_csv("dirty.csv", index=False)
    policies.to_parquet("dirty.parquet")
    return policies


@pytest.mark.parametrize(
    "command",
    [
        ["tariff", "dirty.csv", *TARIFF, "--frequency", "age"],
        ["tariff", "dirty.parquet", *TARIFF, "--frequency", "age"],
        ["glm", "dirty.csv", "--formula", "loss ~ ."],
        ["glm", "dirty.csv", "--formula", "loss ~ I(age > 30)"],
        ["glm", "dirty.csv", "--formula", "loss ~ ns(age, 2)"],
        ["glm", "dirty.csv", "--formula", "loss ~ fuel", "--subset", "age > 30"],
        ["glm", "dirty.csv", "--formula", "loss ~ age", "--subset", "age != 'n/a'"],
        ["glm", "dirty.csv", "--formula", "loss ~ x", "--set", "x = ifelse(age == 'n/a', NA, age)"],
    ],
)
def test_a_stray_word_stops_the_fit_and_its_remedy_works(cli, dirty, command):
    refused = cli(*command)
    assert refused.status == 2
    assert "'n/a' among its numbers (row 6)" in refused.err and '--missing-text "NA,n/a"' in refused.err
    assert cli(*command, "--missing-text", "NA,n/a").status == 0
    assert len(workbench.load("out/model.json").coefficients()) < 10


def test_a_stray_word_does_not_have_new_rows_compared_as_text(cli, dirty):
    formula, loss = "loss ~ I(age > 30)", ["--set", "loss = pmax(loss, 0)"]
    assert cli("glm", "dirty.csv", "--formula", formula, *loss, "--missing-text", "n/a").status == 0
    refused = cli("predict", "out/model.json", "dirty.csv", "--out", "scored.csv")
    assert refused.status == 2 and "'n/a' among its numbers (row 6)" in refused.err
    dirty.assign(age=40, loss=dirty["age"]).to_csv("new.csv", index=False)
    assert cli("predict", "out/model.json", "new.csv", "--out", "scored.csv").status == 0


def test_text_that_is_asked_for_is_text_and_rs_functions_follow_r(cli, dirty):
    levels = dirty["age"].nunique()
    assert cli("glm", "dirty.csv", "--formula", "loss ~ factor(age)").status == 0
    assert cli("glm", "dirty.csv", "--formula", "loss ~ age", "--set", "age = as.numeric(age)").status == 0
    for table in (r.read_csv("dirty.csv"), workbench.read_table("dirty.csv")):
        assert len(r.coef(r.lm("loss ~ age", table))) == levels


@pytest.mark.parametrize(
    ("spelling", "outcome"),
    [
        ({"5": "5+"}, "warned"),
        ({"5": "X"}, "warned"),
        ({"5": "unknown"}, "refused"),
        ({"1": "0", "2": "1", "3": "FALSE", "4": "TRUE", "5": "1"}, "refused"),
        ({"1": "01", "5": "2A"}, "fitted"),
        ({"1": "A", "2": "B", "3": "C"}, "fitted"),
    ],
)
def test_a_few_classes_with_a_word_among_them(dirty, spelling, outcome):
    policies, tariff = (
        dirty.replace({"region": spelling}),
        workbench.Tariff(frequency="region", severity="1", holdout=0),
    )
    if outcome == "refused":
        with pytest.raises(workbench.InputError, match="among its numbers"):
            tariff.fit(policies)
        return
    with warnings.catch_warnings(record=True, action="always") as raised:
        notes = tariff.fit(policies).summary().notes
    for said in (notes, [str(each.message) for each in raised]):
        assert any("among its numbers" in note for note in said) == (outcome == "warned")


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_sheets_truth_values_and_date_formats_among_numbers_are_numbers(tmp_path, from_1904):
    ages = [24, 59, 60, 61, 0.5, 14100, *range(30, 37)]
    garages = [True, False, *[1, 0] * 5, 1]
    with xlsxwriter.Workbook(tmp_path / "p.xlsx", {"date_1904": from_1904}) as book:
        sheet, as_date = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, ["age", "garage", "start"])
        for row, (age, garage) in enumerate(zip(ages, garages, strict=True), start=1):
            sheet.write(row, 0, age, as_date if row <= 6 else None)
            sheet.write(row, 1, garage)
            sheet.write(row, 2, 45000, as_date if row > 1 else None)
    table = workbench.read_table(tmp_path / "p.xlsx", totals="keep")
    assert table["age"].tolist() == ages and table["garage"].tolist() == list(map(int, garages))
    assert not pd.api.types.is_numeric_dtype(table["start"])
    notes = " ".join(note for note in table.attrs["notes"] if note not in table.attrs["remarks"])
    assert "'age' has the format of a date" in notes and "'garage' has TRUE or FALSE" in notes


@pytest.mark.parametrize(("age", "is_known"), [(24, True), (61, True), (14100.5, True), (60, False)])
def test_an_xls_file_gives_the_number_only_where_the_date_tells_it(tmp_path, age, is_known):
    book = xlwt.Workbook()
    sheet = book.add_sheet("policies")
    for row, value in enumerate(["age", 30, 31]):
        sheet.write(row, 0, value)
    sheet.write(3, 0, age, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    book.save(tmp_path / "p.xls")
    ages = workbench.read_table(tmp_path / "p.xls")["age"]
    assert ages.tolist() == [30, 31, age] if is_known else not pd.api.types.is_numeric_dtype(ages)
