"""What must hold of every entry in the table of functions, so that none is added without its evidence."""

import json
import re
import runpy
from collections import defaultdict

from tests.runtime import conformance, signatures
from workbench.formula import known_functions
from workbench.runtime.registry import Function

ENTRIES = signatures.entries()
IN_R = json.loads(signatures.RECORDED.read_text(encoding="utf-8"))
# The first three may not be shipped, so the tests of `migrate` run them. Debian's R has no writexl.
ELSEWHERE = {"insurance", "scale.insurance", "predict.insurance", "write_xlsx"}


PLACED_OTHERWISE = {
    "tidyr::pivot_wider",  # As in the older release that we also follow.
    *("stats::predict.lm", "stats::rstandard"),  # Released. What R takes in that place is refused as a type.
    "stats::reorder",  # It has both x and X, which the comparison takes for one.
}


def uncalled(entries):
    code = "\n".join(path.read_text(encoding="utf-8") for path in conformance.CASES.glob("*.R"))
    words = set(re.findall(r"[\w.]+|%[^%\s]*%", re.sub(r"(?m)^\s*#.*", "", code)))
    # A picture is no value to compare, so what only draws is in the tests of plots.
    entries = [each for each in entries if ".drawing." not in each.implementation.__module__]
    named = (each for each in entries if each.package != "workbench" and re.match(r"[\w.]|%", each.name))
    return sorted({each.name for each in named if each.name.removesuffix("<-") not in words} - ELSEWHERE)


def test_every_function_is_in_some_case():
    assert uncalled(ENTRIES.values()) == []
    assert uncalled([Function(print, "never.tried", "base", {})]) == ["never.tried"]


def test_no_two_functions_share_a_python_name():
    implementations = defaultdict(set)
    for each in ENTRIES.values():
        implementations[each.python_name].add(each.implementation)
    assert [name for name, found in implementations.items() if len(found) > 1] == []


def test_an_argument_given_by_place_reaches_the_parameter_that_it_does_in_r():
    wanted = [name for name in ENTRIES if not name.startswith("workbench::")]
    assert set(wanted) <= IN_R.keys(), "Run: python -m tests.runtime.signatures"
    found = {name: signatures.misplaced(ENTRIES[name], IN_R[name]) for name in wanted}
    assert {name for name, parameter in found.items() if parameter} == PLACED_OTHERWISE
    swapped = Function(lambda digits, x: None, "round", "base", {})
    assert signatures.misplaced(swapped, IN_R["base::round"]) == "digits"


def test_a_model_file_may_call_no_more_than_it_could():
    """A reader, a writer or a function that takes a function must never join these."""
    assert len(known_functions()) == 180
    assert not {"read.csv", "sapply", "do.call", "Sys.getenv", "print"} & set(known_functions())


def test_the_manuals_page_is_that_of_the_table():
    reference = runpy.run_path(str(conformance.HERE.parents[1] / "scripts" / "function_reference.py"))
    assert reference["PAGE"].read_text(encoding="utf-8") == reference["page"](), (
        "Run: python scripts/function_reference.py"
    )
