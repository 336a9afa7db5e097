"""What counts as equal, for values, printed text and files; and the changes that trials make to a file."""

import numpy as np
import pandas as pd
import pytest

from workbench import r
from workbench.migrate.check.carrying import as_python, as_value, load_archive, save_archive
from workbench.migrate.check.changes import KINDS, Changer, Edit, Plan
from workbench.migrate.check.differences import FITTED, PLAIN, compare_printed, difference, same_text
from workbench.migrate.check.files import file_difference
from workbench.migrate.check.packing import text_table
from workbench.migrate.check.trials import outside_effect
from workbench.migrate.journal import Piece, Read
from workbench.migrate.values import Block, Value

TABLE = pd.DataFrame(
    {"a": [1.5, np.nan], "b": ["x", None], "c": pd.Categorical(["u", "v"]), "d": [True, False]}
)


@pytest.mark.parametrize(
    ("ours", "words"),
    [
        (TABLE.assign(a=[1.5 + 1e-14, np.nan]), None),
        (TABLE.assign(a=[1.5 + 1e-8, np.nan]), "in column 'a', 1 of 2 values differ"),
        (TABLE.assign(a=[1.5, 0]), "1 of 2 values differ"),
        (TABLE.assign(b=["x", "NA"]), "in column 'b'"),
        (TABLE.assign(c=["u", "v"]), "it holds text, where R holds a factor"),
        (TABLE.assign(c=pd.Categorical(["u", "v"], ["v", "u"])), "its levels are in another order"),
        (TABLE.assign(d=[1, 0]), "it holds numbers, where R holds logical values"),
        (TABLE[["b", "a", "c", "d"]], "its columns are in another order"),
        (TABLE[:1], "it has 1 row, where R has 2"),
        ([1, 2], "it is a list, where R has a table"),
    ],
)
def test_how_a_table_differs(ours, words):
    found = difference(as_value(ours), as_value(TABLE), PLAIN)
    assert found is None if words is None else words in found


def test_a_value_comes_back_from_an_archive_as_it_was(tmp_path):
    held = {
        "table": TABLE.iloc[[1, 0]],
        "named": r.c(a=1, b=2),
        "matrix": r.matrix(r.c(1, 2, 3, 4), 2),
        "none": None,
    }
    save_archive(tmp_path / "a.zip", [as_value(held)])
    back = as_python(load_archive(tmp_path / "a.zip")[0])
    assert difference(as_value(back), as_value(held), PLAIN, labels=True) is None
    assert (list(back["table"].index), back["named"]["b"]) == ([1, 0], 2)


@pytest.mark.parametrize(
    ("ours", "theirs", "is_same"),
    [
        ("Total 1234.567", "Total 1234.568", True),
        ("mean  1.2e-15", "mean -3.1e-16", True),
        ("Rate 12.34", "Rate 12.35", False),
        ("Total 1234.567", "Total 1234.571", False),
        ("Total 1234.50", "Total 1234.5", False),
        ("n = 1234567", "n = 1234568", False),
        ("a  1", "a 1", False),
    ],
)
def test_only_the_last_of_many_digits_may_differ_in_text(ours, theirs, is_same):
    assert same_text(ours, theirs, FITTED) == is_same


def test_printed_values_may_be_laid_out_otherwise_but_must_have_rs_names():
    theirs = [Piece("x: "), Piece("a \n1 \n", as_value(r.c(a=1))), Piece("done\n")]
    assert compare_printed([theirs[0], Piece("a 1\n", theirs[1].value), theirs[2]], theirs, PLAIN).layout
    assert (
        "names"
        in compare_printed([theirs[0], Piece("[1] 1\n", as_value(1)), theirs[2]], theirs, PLAIN).difference
    )
    assert "less" in compare_printed(theirs[:2], theirs, PLAIN).difference


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ('"zone","rate"\n"01067",0.333333333333333\n"B",2\n', "identical"),
        ("zone,rate\r\n01067,0.333333333333334\r\nB,2\r\n", "match"),
        ('"zone","rate"\n1067,0.333333333333333\n"B",2\n', "mismatch"),
        ('"zone","rate"\n"B",2\n"01067",0.333333333333333\n', "mismatch"),
        ('"zone","Rate"\n"01067",0.333333333333333\n"B",2\n', "mismatch"),
        ('"zone","rate"\n"01067",0.333333333333333\n"B",NA\n', "mismatch"),
        ('"zone","rate"\n"01067",0.333333333333333\n', "mismatch"),
    ],
)
def test_a_file_must_have_rs_columns_order_and_values(tmp_path, ours, verdict):
    (tmp_path / "f.csv").write_bytes(ours.encode())
    theirs = Block(b'"zone","rate"\n"01067",0.333333333333333\n"B",2\n')
    assert file_difference(tmp_path / "f.csv", theirs, PLAIN)[0] == verdict


def table_in(tmp_path, content, rows, width):
    (path := tmp_path / "f.txt").write_bytes(content)
    return text_table(path, Read(path, "read.table", Value("table", rows=rows, names=("",) * width)))


@pytest.mark.parametrize(
    ("content", "changed"),
    [
        (b'a,b\n"x,""y""\nz",1.5\n\xe9,2\n', b'a,b\n\xe9,0.5\n"x,""y""\nz",1.5\n'),
        (b"Title\r\na;b\r\nx;1,5\r\ny;2\r\n", b"Title\r\na;b\r\ny;0,5\r\nx;1,5\r\n"),
        (b'a b\n"x y" 1\nz 2\n', b'a b\nz 0.5\n"x y" 1\n'),
    ],
)
def test_a_change_leaves_the_rest_of_a_file_as_it_was(tmp_path, content, changed):
    assert table_in(tmp_path, content, 2, 2).changed(Plan([1, 0], [Edit(1, 0.5, [0])])) == changed


@pytest.mark.parametrize("kind", KINDS)
def test_each_change_is_seeded_and_keeps_the_kinds_of_the_columns(tmp_path, kind):
    lines = [
        f"{at},{'NSE'[at % 3]},{at % 17 / 4},2020-01-{at % 9 + 1:02},{at % 2 == 0}".upper()
        for at in range(99)
    ]
    content = "\n".join(["id,zone,size,day,flag", *lines, ""]).encode()
    table = table_in(tmp_path, content, 99, 5)
    kinds = r.sapply(r.read_csv(tmp_path / "f.txt"), r.is_numeric).tolist()

    def changed():
        return table.changed(
            KINDS[kind](Changer(99, dict(enumerate(table.columns)), np.random.default_rng(1), [2.0]))
        )

    assert changed() == changed() != content
    (tmp_path / "f.txt").write_bytes(changed())
    assert r.sapply(r.read_csv(tmp_path / "f.txt"), r.is_numeric).tolist() == kinds


@pytest.mark.parametrize(
    ("code", "effect"),
    [
        ('x <- DBI::dbGetQuery(con, "select 1")', "uses a database"),
        ('fread(cmd = "unzip -p a.zip")', "runs other programs"),
        ('download.file(address, "a")', "uses the network"),
        ('url <- "system(1)" # system("x")\nsystem.time(f())', None),
    ],
)
def test_effects_that_a_trial_would_repeat_are_found(code, effect):
    found = outside_effect(code)
    assert found is None if effect is None else found.startswith(effect)
