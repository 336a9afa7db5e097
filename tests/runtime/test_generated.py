from tests.runtime import conformance
from tests.runtime.generated.programs import RECORDED_SEEDS, script


def test_the_recorded_programs_are_those_that_the_generator_writes():
    recorded = (conformance.CASES / "generated_programs.R").read_text(encoding="utf-8")
    assert recorded == script(RECORDED_SEEDS), "Run: python -m tests.runtime.generated --record"
