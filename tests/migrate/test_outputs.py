"""Files, printed values and text are compared with R's, and the sign-off opens with whether R can go."""

import os
import shutil
import subprocess
import sys

import pytest

pytestmark = [
    pytest.mark.needs_r("dplyr", "data.table", "openxlsx"),
    pytest.mark.xdist_group("migrate-outputs"),
]

SPOILED_FILES = [
    ("results/rates.csv", "BASE = 300", "BASE = 300.001", "its column 3 differs in"),
    ("results/rates.csv", "row_names=False", "row_names=True", "other columns"),
    ("results/rates.xlsx", "BASE = 300", "BASE = 301", "on sheet 1"),
    ("results/rates.rds", "BASE = 300", "BASE = 301", "in column 'rate'"),
    ("results/log.txt", '"Priced"', '"priced"', "its line 2 differs"),
    ("results/log.txt", '"results/log.txt"', '"results/other.txt"', "does not write it"),
]
SPOILED_PRINTS = [
    ("BASE = 300", "BASE = 300.001", "in a value that it prints"),
    ("%.2f", "%.3f", "of its text differs"),
    ("r.print(rates)", "pass", "differs"),
]


@pytest.fixture(scope="module")
def first(migrated):
    return migrated("outputs.R", beside={"results/log.txt": "Last year\n"}, trials=2)


@pytest.fixture
def done(first, tmp_path):
    folder = shutil.copytree(first.script.parent, tmp_path / "work")
    return type(first)(folder / "outputs.R", folder / "out")


def test_a_script_with_no_model_is_ported_and_each_output_is_equal(done):
    outputs = done.json["outputs"]
    files = [each["name"] for each in outputs if each["kind"] == "file" and each["passed"]]
    assert files == [
        f"results/{name}" for name in ("rates.csv", "rates.xlsx", "rates.rds", "log.txt", "ages.txt")
    ]
    printed = [each["line"] for each in outputs if each["kind"] == "printed" and each["passed"]]
    assert printed == [done.line_of(text) for text in ("rates # shown", "for (", "Sys.Date", "cells[, .N")]
    assert (done.json["retire"], done.cases) == (True, {}), done.obstacles()
    done.assert_tidy()


def test_plots_are_shown_and_block_nothing(done):
    assert [each["line"] for each in done.json["outputs"] if each["kind"] == "plot"] == [
        done.line_of("png("),
        done.line_of("sunflower"),
    ]
    assert done.page.count("data:image/png") >= 2
    assert not done.script.with_name("Rplots.pdf").exists()


def test_the_page_opens_with_the_answer_and_has_the_script_beside_its_python(done):
    order = [
        "R can be switched off",
        ">Outputs<",
        ">Trials<",
        "The script beside its Python",
        "BASE &lt;- 300",
        "BASE = 300",
    ]
    assert sorted(order, key=done.page.index) == order
    assert "recorded/outputs.zip" in done.page
    assert "actuarial-workbench==" in (done.out / "requirements.txt").read_text()


@pytest.mark.parametrize(("name", "old", "new", "words"), SPOILED_FILES)
def test_a_file_that_differs_is_caught(done, name, old, new, words):
    done.edit("port.py", old, new)
    with pytest.raises(AssertionError, match=words):
        done.recorded().check_file(name)


@pytest.mark.parametrize(("old", "new", "words"), SPOILED_PRINTS)
def test_a_printed_result_that_differs_is_caught(done, old, new, words):
    done.edit("port.py", old, new)
    with pytest.raises(AssertionError, match=words):
        done.recorded().check_printed()


def test_the_tests_say_when_the_script_or_the_data_have_changed(done):
    done.script.write_text(done.script.read_text() + "# A change.\n")
    with pytest.raises(AssertionError, match="has changed since it was migrated"):
        done.recorded().check_script()
    done.script.unlink()
    done.recorded().check_script()
    done.script.with_name("policies.csv").write_text("age\n1\n")
    with pytest.raises(AssertionError, match="is missing or has changed"):
        done.recorded().check_port()


def test_the_ports_own_tests_pass_with_no_r_after_an_edit_that_moves_its_lines(done):
    done.edit("port.py", "BASE = 300", "# Agreed in May.\n\nBASE = 300")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "test_port.py"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PATH": "", "R_HOME": ""}
    finished = subprocess.run(command, cwd=done.out, env=environment, capture_output=True, text=True)
    assert (finished.returncode, "10 passed" in finished.stdout) == (0, True), finished.stdout


def test_the_exit_status_follows_the_outputs_and_with_strict_the_answer(script_with, cli, monkeypatch):
    from workbench import r

    done = script_with('p <- read.csv("policies.csv")\ncat(toupper("total"), sum(p$claims), "\\n")\n')
    command = ["migrate", done.script, "--out", done.out, "--trials", 0]
    finished = cli(*command, "--strict")
    assert (finished.status, done.json["passed"]) == (1, True)
    assert finished.out.startswith("R cannot be switched off yet. Statements that never ran: 0.")
    monkeypatch.setattr(r, "toupper", str.title)
    finished = cli(*command)
    assert (finished.status, "line 2: What it prints differs from R's" in finished.out) == (1, True)
    assert ">Total " in done.page
