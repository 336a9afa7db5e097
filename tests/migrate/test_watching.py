"""What a script does as scripts do, and which of its fits are its own."""

import subprocess

import numpy as np
import pytest

import workbench
from workbench.bridge.locate import r_program
from workbench.migrate.journal import Conditions, read_events
from workbench.migrate.watch import Job, watch

pytestmark = [pytest.mark.needs_r("MASS", "boot", "knitr"), pytest.mark.xdist_group("migrate-watching")]

DOCUMENT = """---
title: Tariff
params:
  youngest: 25
---

Prose that says glm(claims ~ age) fits nothing.

```{r setup, include=FALSE}
p <- read.csv("policies.csv")
```

```{r, eval=FALSE}
stop("switched off")
```

```{r}
#| eval: false
off <- glm(claims ~ 1, poisson, p)
```

```{python}
print("not R")
```

```{r shown-to-fail, error=TRUE}
log("a")
```

```{r fit}
fit <- glm(claims ~ fuel, poisson, p[p$age >= 25, ]) #> whole fit
stopifnot(params$youngest == 25)
```
"""


@pytest.fixture(scope="module")
def habits(migrated):
    return migrated("habits.R")


def test_each_of_the_scripts_own_fits_is_found_named_and_equal(habits):
    habits.assert_as_marked()
    assert habits.json["passed"]


def test_the_script_writes_what_it_writes_and_the_model_file_has_those_numbers(habits):
    in_r = np.loadtxt(habits.script.with_name("written.txt"))
    model = workbench.load(habits.out / "models/attached/model.json")
    np.testing.assert_allclose(model.coefficients()["estimate"], in_r, rtol=1e-9)


def test_installing_and_a_foreign_folder_are_skipped_with_notes(habits):
    notes = {note["line"]: note["text"] for note in habits.json["notes"]}
    assert list(notes) == [2, 4]
    assert "install.packages" in notes[2]
    assert "setwd" in notes[4]


@pytest.mark.filterwarnings("ignore")
def test_the_port_names_its_models_by_itself_with_no_r(habits, without_r):
    without_r()
    recorded = habits.recorded()
    assert list(recorded.run.models) == list(habits.cases)
    for name in habits.cases:
        recorded.check_model(name)


def test_a_document_runs_the_chunks_that_knitr_would(migrated):
    done = migrated(DOCUMENT, "tariff.qmd")
    done.assert_as_marked()
    assert done.json["passed"]
    assert [note["line"] for note in done.json["notes"]] == [done.line_of("off <-")]


def test_a_sourced_file_is_followed_whatever_the_case_of_its_name(migrated):
    beside = {"prepare.r": 'p <- read.csv("policies.csv")\nfirst <- lm(loss ~ age, p)\n'}
    done = migrated('source("Prepare.R")\nsecond <- lm(loss ~ fuel, p)\n', beside=beside)
    places = [(case["file"], case["line"], case["port"]) for case in done.cases.values()]
    assert places == [("prepare.r", 2, "whole"), ("script.R", 2, "whole")]


def test_a_loop_can_skip_a_pass_and_leave_early(migrated):
    migrated(
        'p <- read.csv("policies.csv")\n'
        "for (zone in 1:4) {\n"
        "  if (zone == 1) next\n"
        "  fit <- lm(loss ~ age, p[p$region == zone, ]) #> whole fit_1 fit_2\n"
        "  if (zone == 3) break\n"
        "}\n"
    ).assert_as_marked()


def test_many_fits_from_one_line_each_count_and_leave_few_files(script_with, cli):
    done = script_with(
        'p <- read.csv("policies.csv")[1:300, ]\n'
        "main <- lm(loss ~ fuel, p)\n"
        "for (limit in 41:70) {\n"
        "  fit <- glm(claims ~ age, poisson, p[p$age < limit, ])\n"
        "  fit$coefficients[1] <- -limit\n"
        "}\n"
    )
    finished = cli("migrate", done.script, "--out", done.out, "--trials", 0)
    assert list(done.outcomes().values()) == [("whole", True)] * 31
    assert "fit_1 and 29 more" in finished.out
    assert sorted(path.name for path in (done.out / "models").iterdir()) == [
        "fit_1",
        "fit_2",
        "fit_3",
        "main",
    ]
    done.recorded().check_estimates()
    done.edit("port.py", "(41,", "(42,")
    with pytest.raises(AssertionError, match="does not fit it"):
        done.recorded().check_estimates()


def test_a_long_loop_leaves_a_short_journal_and_its_functions_still_run_in_plain_r(script_with, tmp_path):
    done = script_with(
        "double <- function(x) {\n  y <- 2 * x\n  invisible(y)\n}\n"
        "total <- 0\n"
        "for (i in 1:20000) {\n  total <- total + double(i)\n  if (i == 19999) {\n    late <- i\n  }\n}\n"
        "double(1)\n"
        'saveRDS(double, "double.rds")\n'
        'if (sys.nframe() == 0) cat(basename(grep("^--file=", commandArgs(), value = TRUE)), interactive())\n'
    )
    journal = watch(Job(done.script, tmp_path, done.script.parent, Conditions(0, 1)), None, 600)
    assert len(read_events(tmp_path)) < 100
    loop = journal.steps[2]
    assert loop.visits[loop.key][0].variables["total"].numbers() == [20000 * 20001]
    assert done.line_of("late <-") in {key.line for key in loop.first_to_run}
    assert [piece.text for step in journal.steps for piece in step.printed] == ["script.R FALSE"]
    plain = subprocess.run(
        [r_program(), "-e", "cat(readRDS('double.rds')(4))"], cwd=done.script.parent, capture_output=True
    )
    assert (plain.stdout, plain.stderr) == (b"8", b"")
    assert done.script.with_name("double.rds").stat().st_size < 5000


def test_watching_evaluates_no_argument_that_the_script_would_not(migrated):
    done = migrated(
        "pick <- function(a, b) {\n  if (a > 0) b else 0\n}\n"
        "label <- function(x) {\n  deparse(substitute(x))\n}\n"
        'writeLines(c(pick(-1, stop("never")), label(no + such), pick(-1)), "seen.txt")\n'
    )
    assert done.script.with_name("seen.txt").read_text().splitlines() == ["0", "no + such", "0"]


def test_nothing_in_a_script_becomes_python_a_path_or_markup(migrated, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = migrated("hostile.R", trials=1)
    assert [case["passed"] for case in done.cases.values()] == [True] * 9
    done.recorded().check_port()
    done.assert_tidy()

    assert not [*tmp_path.rglob("planted"), *done.script.parent.rglob("planted")]
    folders = [path.name for path in (done.out / "models").iterdir()]
    assert sorted(folders) == sorted(done.cases)
    assert len({name.casefold() for name in folders}) == 9
    assert "con" not in folders
    assert "<script>" not in done.page
