"""The demos and examples that R itself ships, from the installed R, unedited."""

import pytest

from workbench.bridge.calls import call_r

pytestmark = [pytest.mark.needs_r("MASS"), pytest.mark.xdist_group("migrate-rs-own")]

# The fewest models in each. Later versions of R have added some.
DEMOS = {"glm.vr": 2}
EXAMPLES = {
    "stats": {"glm": 5, "lm": 2, "step": 5, "predict.glm": 1, "anova.glm": 5},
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
def test_every_model_is_ported_and_equal(migrated, texts, name):
    done = migrated(f"{texts[name][0]}\n")
    assert done.json["passed"], done.obstacles()
    assert len(done.cases) >= FEWEST[name]
    assert {case["port"] for case in done.cases.values()} <= {"whole", "from-snapshot"}
    done.assert_tidy()
