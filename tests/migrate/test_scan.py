"""The plan for a folder of scripts."""

import json

import pytest

pytestmark = [pytest.mark.needs_r, pytest.mark.xdist_group("migrate-scan")]

SCRIPTS = {
    "a_report.Rmd": (
        'Prose.\n\n```{r}\nprices <- read.csv("out/prices.csv")\nhist(prices$x)\nprint(prices)\n```\n'
    ),
    "b_model.R": (
        'source("lib/helpers.R")\nlibrary(rpart)\nbook <- readRDS(file.path("work", "book.rds"))\n'
        'tree <- rpart(n ~ age, capped(book))\nwrite.csv(book, "out/prices.csv")\n'
    ),
    "c_prepare.R": (
        'file.create("ran")\nwhere <- "work/book.rds"\nbook <- read.csv("raw.csv")\nsaveRDS(book, where)\n'
    ),
    "lib/helpers.R": "capped <- function(d) {\n  d$n <- pmin(d$n, 4)\n  d\n}\n",
    "unknown.R": (
        'library(absent)\nfor (k in 1:3) {\n  x <- not.here(k)\n  y <- not.here(x)\n}\nz <- "<script>"\n'
    ),
    "broken.R": "x <- 1\ny <- (2 + ]\n",
    "renv/library/package.R": "ignored <- 1\n",
}


@pytest.fixture
def scanned(cli, write, tmp_path):
    for name, text in SCRIPTS.items():
        write(f"scripts/{name}", text)
    (tmp_path / "scripts" / "binary.R").write_bytes(b"\x1f\x8b\0\0")
    finished = cli("scan", tmp_path / "scripts", "--out", tmp_path / "plan")
    assert finished.status == 0
    return finished.out, json.loads((tmp_path / "plan" / "scan.json").read_text(encoding="utf-8"))


def test_the_plan(scanned, tmp_path):
    said, plan = scanned
    scripts, order = {each["script"]: each for each in plan["scripts"]}, plan["order"]
    assert set(scripts) == {*SCRIPTS, "binary.R"} - {"renv/library/package.R"}
    assert not list(tmp_path.rglob("ran"))

    assert {tuple(link.values()) for link in plan["links"]} == {
        ("b_model.R", "lib/helpers.R", None),
        ("b_model.R", "c_prepare.R", "book.rds"),
        ("a_report.Rmd", "b_model.R", "prices.csv"),
    }
    assert all(order.index(link["needs"]) < order.index(link["script"]) for link in plan["links"])

    counts = {name: (each["statements"], each["translated"], each["plots"]) for name, each in scripts.items()}
    assert (counts["unknown.R"], counts["lib/helpers.R"], counts["a_report.Rmd"]) == (
        (5, 3, 0),
        (3, 3, 0),
        (2, 2, 1),
    )
    lacking = next(each for each in plan["missing_functions"] if each["function"] == "not.here")
    assert (lacking["scripts"], lacking["statements"]) == (1, 2)
    assert "absent" in [each["package"] for each in plan["missing_packages"]]

    assert [error["line"] for error in scripts["broken.R"]["errors"]] == [2]
    assert scripts["broken.R"]["share"] is None
    assert "broken.R, line 2" in said
    assert "not a text file" in said


def test_a_folder_with_no_script_is_refused(cli, tmp_path):
    for folder, words in ((tmp_path, "holds no R script"), (tmp_path / "absent", "There is no folder")):
        finished = cli("scan", folder, "--out", tmp_path / "plan")
        assert (finished.status, words in finished.err) == (2, True)


@pytest.mark.needs_r("dplyr")
def test_a_script_that_pipes_with_no_library_is_taken_to_have_dplyr(cli, write, tmp_path):
    write("scripts/later.R", "young <- book %>% filter(age < 25) %>% rename(years = expo)\n")
    assert cli("scan", tmp_path / "scripts", "--out", tmp_path / "plan").status == 0
    plan = json.loads((tmp_path / "plan" / "scan.json").read_text(encoding="utf-8"))
    assert [(each["statements"], each["translated"]) for each in plan["scripts"]] == [(1, 1)]
