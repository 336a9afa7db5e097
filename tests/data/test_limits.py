import gzip

import pandas as pd
import pytest
import xlsxwriter

from workbench import InputError, read_table
from workbench.data import limits
from workbench.data.factors import Factor


@pytest.mark.parametrize(
    ("limit", "name", "said"),
    [
        ("MAX_FILE_BYTES", "t.csv", "limit on a file's size"),
        ("MAX_UNPACKED_BYTES", "t.csv.gz", "unpacks to more than"),
        ("MAX_UNPACKED_BYTES", "t.xlsx", "unpacks to more than"),
        ("MAX_UNPACKED_BYTES", "t.parquet", "unpacks to more than"),
        ("MAX_CELLS", "t.csv", "cells, and the limit is 5"),
        ("MAX_CELLS", "t.parquet", "140 cells"),
        ("MAX_COLUMNS", "t.csv", "7 columns"),
    ],
)
def test_each_limit(tmp_path, portfolio, monkeypatch, limit, name, said):
    write = {"xlsx": "to_excel", "parquet": "to_parquet"}.get(name.split(".")[1], "to_csv")
    getattr(portfolio.head(20), write)(tmp_path / name, index=False)
    assert len(read_table(tmp_path / name)) == 20
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match=said):
        read_table(tmp_path / name)


def test_a_small_file_that_unpacks_to_a_vast_one(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKING_ALLOWANCE", 10**6)
    (tmp_path / "t.gz").write_bytes(gzip.compress(b"0" * 10**7))
    with pytest.raises(InputError, match="save it unpacked"):
        read_table(tmp_path / "t.gz")


def test_a_stray_cell_in_the_far_corner(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "loss")
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        read_table(tmp_path / "t.xlsx")


@pytest.mark.parametrize(("levels", "rows"), [(5_001, None), (300, 310)])
def test_a_policy_number_as_a_factor(levels, rows):
    with pytest.raises(InputError, match=r"policy number.*--band id="):
        Factor.learn("id", pd.RangeIndex(levels), rows=rows)
    assert len(Factor.learn("id", pd.RangeIndex(300), rows=3_000).levels) == 300


def test_a_policy_number_is_refused_in_a_small_file_too(cli, portfolio, tmp_path):
    portfolio[:1000].assign(policy=range(1000)).to_csv(tmp_path / "in.csv", index=False)
    flags = ["--loss", "loss", "--factors", "policy", "--bounds", 2000, "--out", tmp_path / "out"]
    finished = cli("premium", tmp_path / "in.csv", *flags)
    assert finished.status == 2 and "1,000 levels in 1,000 rows. If it is a policy number" in finished.err
