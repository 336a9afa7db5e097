"""What a script says of R's own session is no result, and must not stand in the way of switching R off."""

import pytest

from workbench.migrate.tree.evaluating import inline_evaluated_text
from workbench.migrate.tree.nodes import Constant, Name, call

pytestmark = pytest.mark.xdist_group("migrate-sessions")

SCRIPT = """rm(list = ls())
lapply(c("stats", "utils"), require, character.only = TRUE)
started <- proc.time()
p <- read.csv("policies.csv")
p$age[2] <- NA
str(na.omit(p))
str(data.table::as.data.table(p))
str(dplyr::group_by(p, fuel))
system.time(fit <- glm(claims ~ fuel, poisson, p))
proc.time() - started
cat("took", (proc.time() - started)[["elapsed"]], "\\n")
for (i in 1:2) print(proc.time() - started)
print(object.size(fit), units = "Kb")
sessionInfo()
c(p$age[1], object.size(p))
"""


@pytest.mark.needs_r("data.table", "dplyr")
def test_only_a_result_that_is_mixed_with_a_fact_of_the_session_is_in_the_way(migrated):
    made = migrated(SCRIPT, trials=0)
    assert made.outcomes() == {"fit": ("whole", True)}
    lines = {each["line"] for each in made.json["obstacles"]} - {0}
    assert lines == {made.line_of("c(p$age[1]")}


@pytest.mark.parametrize(
    ("before", "after"),
    [("", ""), ("2 * ", ""), ("f", "(1)"), ("f(a", " = 1)"), ("d[['", "']]"), ("x <- a", "")],
)
def test_text_whose_shape_is_worked_out_is_left_to_a_stub(before, after):
    pasted = call("paste0", Constant(before, "character"), Name("part"), Constant(after, "character"))
    node = call("eval", call("parse", text=pasted))
    assert inline_evaluated_text(node) == node


@pytest.mark.needs_r()
def test_a_trial_ends_at_an_error_that_only_its_changes_cause(migrated):
    script = """p <- read.csv("policies.csv")
log("a")
p$whole <- {stopifnot(!anyNA(p)); p$age}
print(sum(p$whole))
"""
    trials = migrated(script, trials=2, keep_going=True).json["trials"]
    assert [each["ending"] for each in trials] == ["equal but for stubs", "both stop"]
