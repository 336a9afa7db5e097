"""Each file of cases gives R's recorded answers, under both Rs. This needs no R."""

import pytest

from tests.runtime import conformance

SUBJECTS = sorted(conformance.CASES.glob("*.R"))


@pytest.mark.parametrize("path", SUBJECTS, ids=lambda path: path.stem)
def test_the_cases_agree_with_r(path, monkeypatch):
    monkeypatch.setenv("WORKBENCH_STRICT", "1")
    found = conformance.all_disagreements(conformance.recording_of(path))
    assert not found, "\n".join(map(str, found[:10]))
