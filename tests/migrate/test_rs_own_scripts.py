"""The demos and examples that R itself ships, from the installed R, unedited."""

import pytest

from workbench.bridge.calls import call_r

pytestmark = [pytest.mark.needs_r("MASS"), pytest.mark.xdist_group("migrate-rs-own")]

# The fewest models in each. Later versions of R have added some.
DEMOS = {"glm.vr": 1}
EXAMPLES = {
    "stats": {"glm": 5, "lm": 2, "predict.glm": 1},
    "MASS": {"glm.nb": 7},
    "splines": {"ns": 2},
}
FEWEST = DEMOS | {topic: count for topics in EXAMPLES.values() for topic, count in topics.items()}

# example() attaches the package first. It leaves out the slow parts only when R is not interactive.
READER = """
texts <- function(demos, examples) {
  demo <- function(name) readLines(system.file("demo", paste0(name, ".R"), package = "stats"))
  found <- sapply(demos, demo, simplify = FALSE)
  for (package in names(examples)) for (topic in examples[[package]]) {
    lines <- example(topic, package, character.only = TRUE, give.lines = TRUE, run.donttest = TRUE)
    found[[topic]] <- c(sprintf("library(%s)", package), lines)
  }
  lapply(found, paste, collapse = "\\n")
}
"""


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    reader = tmp_path_factory.mktemp("reader") / "reader.R"
    reader.write_text(READER)
    examples = {package: list(topics) for package, topics in EXAMPLES.items()}
    return call_r([reader], "texts", {"demos": list(DEMOS), "examples": examples}).value


@pytest.mark.parametrize("name", FEWEST)
def test_no_model_differs_and_what_is_not_ported_is_a_stub(migrated, texts, name):
    done = migrated(f"{texts[name][0]}\n")
    ported = [case for case in done.cases.values() if case["port"] != "none"]
    assert len(ported) >= FEWEST[name]
    assert all(case["passed"] for case in ported), done.obstacles()
    assert len(done.cases) - len(ported) <= len(done.json["to_do"])
    assert "The port fails" not in done.obstacles()
    done.assert_tidy()
