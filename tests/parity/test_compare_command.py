import json

import numpy as np
import pandas as pd
import pytest
import rdata

TABLE = pd.DataFrame(
    {
        "policy": [3, 1, 2],
        "postcode": ["01067", "80331", "10115"],
        "cover": pd.Categorical(["None", "full", "<script>"]),
        "premium": [100.25, 1 / 3, np.nan],
    }
)


@pytest.fixture
def left(tmp_path):
    TABLE.to_csv(tmp_path / "left.csv", index=False)
    return tmp_path / "left.csv"


@pytest.mark.parametrize("suffix", ["parquet", "xlsx", "rds"])
def test_the_same_table_in_another_format_and_order_agrees(cli, left, suffix):
    right, table = left.with_name(f"right.{suffix}"), TABLE.iloc[::-1].reset_index(drop=True)
    if suffix == "rds":
        rdata.write_rds(right, table.astype({"postcode": object, "cover": str}).astype({"cover": object}))
    else:
        (table.to_parquet if suffix == "parquet" else table.to_excel)(right, index=False)
    done = cli("compare", left, right, "--key", "POLICY")
    assert done.status == 0, done.out


def test_dates_and_logicals_agree_with_their_text(cli, tmp_path):
    table = pd.DataFrame({"start": pd.to_datetime(["2020-02-29", None]), "new": [True, False]})
    table.to_parquet(tmp_path / "a.parquet")
    table.to_csv(tmp_path / "b.csv", index=False)
    assert cli("compare", tmp_path / "a.parquet", tmp_path / "b.csv").status == 0


def test_structure_stands_apart_from_values(cli, left, write, tmp_path):
    right = write("right.csv", "policy,cover,premium,tax\n3,None,101.25,1\n2,<b>,,1\n4,x,1,1\n4,x,1,1\n")
    done = cli("compare", left, right, "--key", "policy", "--out", tmp_path / "out", "--json")
    outcome = json.loads(done.out)
    assert done.status == 1
    assert outcome == json.loads((tmp_path / "out/parity.json").read_text())
    assert [flaw["kind"] for flaw in outcome["structure"]] == [
        "columns",
        "columns",
        "rows",
        "duplicates",
        "rows",
    ]
    assert [(s["name"], s["compared"], s["outside"]) for s in outcome["stages"]] == [
        ("cover", 2, 1),
        ("premium", 2, 1),
    ]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def test_tolerances_and_renaming(cli, write):
    files = write("a.csv", "net\n100.004\n200.0\n"), write("b.csv", "premium\n100.0\n200.0\n")
    statuses = [
        cli("compare", *files, *options).status
        for options in (
            ["--atol", 0.005],
            ["--rename", "net=premium"],
            ["--rename", "net=premium", "--atol", 0.005],
            ["--rename", "net=premium", "--rtol", 1e-4],
        )
    ]
    assert statuses == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--key", "polcy"], "Did you mean 'policy'?"),
        (["--rtol", "-1"], "relative tolerance must be"),
        (["--atol", "nan"], "absolute tolerance must be"),
        (["--rename", "net=premium"], "no column 'net' to rename"),
        (["--premium", "net"], "no column 'net'"),
    ],
)
def test_bad_input_writes_nothing(cli, left, tmp_path, options, message):
    done = cli("compare", left, left, *options, "--out", tmp_path / "out")
    assert (done.status, (tmp_path / "out").exists()) == (2, False)
    assert message in done.err
