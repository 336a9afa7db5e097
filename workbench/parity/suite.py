"""Runs parity cases, live or from recordings."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from workbench.errors import InputError, WorkbenchError, WorkbenchWarning
from workbench.locations import SharedFileMissingError
from workbench.parity import recordings
from workbench.parity.bridge import r_problem
from workbench.parity.cases import Case
from workbench.parity.methods import adapter_for
from workbench.parity.reference import RJob, defines
from workbench.parity.verdicts import Comparison

# "auto" runs R if it is there, except for slow cases that have a recording.
Mode = Literal["auto", "live", "recorded", "record"]


@dataclass(frozen=True)
class Skipped:
    """A case that does not apply here. It has no verdict."""

    name: str
    reason: str


def run_case(case: Case, mode: Mode = "auto", r_source: Path | None = None) -> Comparison | Skipped:
    if r_source and not defines(r_source, entry := adapter_for(case.method).entry):
        return Skipped(case.name, f"{r_source.name} does not define {entry}()")
    if r_source and case.extension:
        return Skipped(case.name, "uses an extension that only legacy_r has")
    try:
        job = fitted_job(case, r_source)
    except SharedFileMissingError as error:
        return Skipped(case.name, str(error))
    return compare_case(case, job, mode)


def fitted_job(case: Case, r_source: Path | None = None) -> RJob:
    job = RJob(case.name, case.estimator(), case.table(), r_source)
    try:
        with warnings.catch_warnings(action="ignore", category=WorkbenchWarning):
            job.model.fit(job.data)
    except InputError as error:
        raise InputError(f"Case '{case.name}': {error}") from error
    return job


def compare_case(case: Case, job: RJob, mode: Mode = "auto") -> Comparison:
    recording = case.recording(job.r_source)
    if mode == "auto":
        too_slow = case.slow and recording.is_file()
        mode = "recorded" if too_slow or r_problem(job.adapter.packages) else "live"
    try:
        answer = recordings.load(recording, job.hashes) if mode == "recorded" else job.ask(case.timeout)
    except WorkbenchError as error:
        return job.not_run(str(error))
    if mode == "record":
        recordings.save(recording, answer, job.hashes)
    return job.compare(answer, recorded=mode == "recorded")
