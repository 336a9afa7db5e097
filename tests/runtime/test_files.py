"""What readers and writers do beyond R's own rules, to which the cases hold them."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbench
from workbench import r
from workbench.core.errors import InputError

FILES = Path(__file__).with_name("files")
TEXT_READERS = [r.read_csv, r.readr.read_csv, r.fread]


@pytest.mark.parametrize("read", TEXT_READERS)
def test_a_column_of_another_kind_stops_with_its_name_and_line(read, write):
    path = write("p.csv", 'note,age\n"two\nlines",20\nx,\ny,n/a\n')
    with pytest.raises(r.Unsupported, match=r"'age'.*held numbers, and now holds text: line 5 has 'n/a'"):
        read(path, types={"note": "text", "age": "number"})


@pytest.mark.parametrize("read", TEXT_READERS)
def test_a_blank_or_lost_column_is_no_change_of_kind(read, write):
    table = read(
        write("p.csv", "fuel,age\n,1\n,2.5\n"), types={"fuel": "text", "age": "number", "zone": "text"}
    )
    assert list(table.columns) == ["fuel", "age"]


def test_a_file_with_none_of_its_columns_is_read_as_in_r_with_a_hint(write, capsys):
    r.read_csv(write("p.csv", "fuel,age\na,1\n"), types={"fuel": "text", "zone": "text"})
    assert capsys.readouterr().err == ""
    table = r.read_csv(write("p.csv", "fuel;age\na;1\n"), types={"fuel": "text", "age": "number"})
    assert list(table.columns) == ["fuel.age"]
    assert "none of the columns that it had, such as 'fuel'" in capsys.readouterr().err


def test_other_readers_check_kinds_too():
    with pytest.raises(r.Unsupported, match=r"'mix'.*row 5 has 'a'"):
        r.read_excel(FILES / "sheets.xlsx", types={"mix": "number"})
    with pytest.raises(r.Unsupported, match=r"'band'.*held text, and now holds a factor"):
        r.readRDS(FILES / "book.rds", types={"band": "text"})


@pytest.mark.parametrize("read", [r.read_csv, r.readr.read_csv])
def test_a_quotation_that_never_ends_is_refused(read, write):
    with pytest.raises(r.Unsupported, match="line 2 is never closed"):
        read(write("p.csv", 'a,b\n1,"x\n2,y\n'))


def test_outside_a_port_row_names_are_dropped_as_released(write):
    table = r.read_table(write("t.txt", '"a" "b"\n"p" 3 "x"\n'), header=True)
    pd.testing.assert_frame_equal(table, pd.DataFrame({"a": [3], "b": ["x"]}))


def test_a_saved_fit_comes_back_with_its_rows_and_its_summary(tmp_path):
    policies = workbench.simulate_portfolio(300)
    fit = r.glm("loss > 0 ~ fuel", "binomial", policies, weights=np.r_[np.nan, np.ones(299)])
    r.saveRDS({"fit": fit, "summary": r.summary(fit), "family": r.poisson()}, tmp_path / "fit.rds")
    again = r.readRDS(tmp_path / "fit.rds")
    pd.testing.assert_series_equal(r.residuals(again["fit"]), r.residuals(fit))
    pd.testing.assert_frame_equal(r.drop1(again["fit"]), r.drop1(fit))
    assert str(again["summary"]) == str(r.summary(fit))
    assert r.coef(r.glm("round(loss) ~ 1", again["family"], policies)).item() > 0


def test_a_saved_function_is_announced_and_refuses_only_when_it_is_used(tmp_path, capsys):
    r.save(rate=2.0, double=lambda x: 2 * x, file=tmp_path / "all.RData")
    assert "without its functions" in capsys.readouterr().err
    rate, double = r.load(tmp_path / "all.RData", "rate", "double")
    for function in (double, r.load(FILES / "all.RData", "double")):
        with pytest.raises(r.Unsupported, match="function"):
            function(rate)


def test_objects_of_the_first_format_still_open():
    """`objects-1.rds` is what a port saved of the two files that R wrote, and of a fit."""
    r.use_version("4.5")
    book, others, fit = r.readRDS(FILES / "objects-1.rds")
    pd.testing.assert_frame_equal(book, r.readRDS(FILES / "book.rds"))
    assert r.identical(others, r.readRDS(FILES / "others.rds"))
    np.testing.assert_allclose(
        r.residuals(fit, "pearson"), r.residuals(r.load(FILES / "all.RData", "fit"), "pearson"), atol=1e-12
    )


def rewritten(path, value, members=(), version=1):
    tree = {"format": "actuarial-workbench objects", "format_version": version, "is_workspace": False}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("objects.json", json.dumps(tree | {"value": value}))
        for name, content in members:
            archive.writestr(name, content)
    return path


def test_loading_makes_only_data(tmp_path):
    foreign = {"is": "result", "class": ["pathlib", "Path"], "items": None, "own": None}
    with pytest.raises(r.Unsupported, match="cannot load a saved Path"):
        r.readRDS(rewritten(tmp_path / "a.rds", foreign))
    pickled = {"is": "array", "shape": [1], "cells": {"as": "numpy", "member": "0"}}
    with pytest.raises(InputError, match="damaged"):
        r.readRDS(rewritten(tmp_path / "b.rds", pickled, [("0", pickle.dumps(np.ones(1)))]))
    with pytest.raises(InputError, match="later release"):
        r.readRDS(rewritten(tmp_path / "c.rds", None, version=2))


@pytest.mark.parametrize("save", [r.write_xlsx, r.writexl.write_xlsx])
def test_text_stays_text_in_a_workbook(save, tmp_path):
    texts = ["=1+1", "{=1+1}", "https://example.org", "007"]
    save({"rates": pd.DataFrame({"=a": texts, "x": [0.5, np.nan, 2, 3]})}, tmp_path / "out.xlsx")
    words, numbers = openpyxl.load_workbook(tmp_path / "out.xlsx")["rates"].columns
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in words] == [
        (t, "s", None) for t in ["=a", *texts]
    ]
    assert [cell.value for cell in numbers] == ["x", 0.5, None, 2, 3]
