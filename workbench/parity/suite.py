"""Runs parity cases, live or from recordings."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from workbench.bridge.calls import r_problem
from workbench.compare.verdicts import Comparison, percent
from workbench.core.errors import InputError, WorkbenchWarning
from workbench.core.locations import SharedFileMissingError
from workbench.model.registry import estimator_class
from workbench.parity import recordings
from workbench.parity.adapter import adapter_for
from workbench.parity.case import Case
from workbench.parity.hashes import hash_of_file, hash_of_source
from workbench.parity.job import Job, Mode
from workbench.parity.method_job import MethodJob
from workbench.parity.r_source import check_r_source, defines
from workbench.parity.reader_options import assumptions, open_questions
from workbench.parity.user_code import Functions
from workbench.parity.user_functions import UserFunctionJob


@dataclass(frozen=True)
class Skipped:
    """A case that does not apply here. It has no verdict."""

    name: str
    reason: str


def run_case(case: Case, mode: Mode = "auto", r_source: Path | None = None) -> Comparison | Skipped:
    """`r_source` stands in for legacy_r. A case of the user's own functions names its R itself."""
    if r_source and not case.functions:
        if not defines(r_source, entry := adapter_for(case.method).entry):
            return Skipped(case.name, f"{r_source.name} does not define {entry}()")
        if case.extension:
            return Skipped(case.name, "uses an extension that only legacy_r has")
        check_r_source(case.method, r_source)
    try:
        if case.functions:
            return compare_case(case, _user_job(case, case.functions), mode)
        return compare_case(case, fitted_job(_as_recorded(case, mode, r_source), r_source), mode)
    except SharedFileMissingError as error:
        return Skipped(case.name, str(error))


def _as_recorded(case: Case, mode: Mode, r_source: Path | None) -> Case:
    """Where an answer from release 0.1.0 is to be replayed, the settings mean what they meant then."""
    settings, recording = (
        estimator_class(case.method)._settings_from_format_1(dict(case.settings)),
        case.recording(r_source),
    )
    if settings == case.settings or not recording.is_file() or mode in ("live", "record"):
        return case
    replays = mode == "recorded" or case.slow or r_problem(adapter_for(case.method).packages)
    return replace(case, settings=settings) if replays and recordings.load(recording).version == 1 else case


def _user_job(case: Case, functions: Functions) -> UserFunctionJob:
    if case.materiality is not None:
        functions = replace(functions, materiality=case.materiality)
    if case.source[0] == "none":
        return UserFunctionJob(case.name, functions, None, case.timeout)
    data = case.table()
    # The functions may never use a column that is in doubt, so the doubt stops nothing.
    doubts = [
        f"Both sides got '{name}' as it is written; the case's key 'read' can settle this. {question}"
        for name, question in open_questions(data).items()
    ]
    notes = (*assumptions(data), *doubts)
    return UserFunctionJob(
        case.name, functions, data, case.timeout, notes, case.data_file, case.read.get("sheet")
    )


def fitted_job(case: Case, r_source: Path | None = None) -> MethodJob:
    job = MethodJob(case.name, case.estimator(), case.table(), r_source, case.materiality)
    try:
        with warnings.catch_warnings(action="ignore", category=WorkbenchWarning):
            job.model.fit(job.data)
    except InputError as error:
        raise InputError(f"Case '{case.name}': {error}") from error
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"Case '{case.name}' cannot be fitted. Some setting may have the wrong kind of value ({error})."
        ) from error
    return job


def compare_case(case: Case, job: Job, mode: Mode = "auto") -> Comparison:
    """In the mode "auto", a slow case that has a recording does not wait for R."""
    recording = case.recording(job.r_source if isinstance(job, MethodJob) else None)
    if mode == "auto" and case.slow and recording.is_file():
        mode = "recorded"
    comparison = job.run(mode, recording, case.timeout)
    files = {"case file": hash_of_source(case.file, "case file")}
    if case.data_file:
        files["data file"] = hash_of_file(case.data_file)
    if comparison.recorded:
        files["recording"] = hash_of_file(recording)
    notes = comparison.notes
    if case.materiality_reason and case.materiality is not None:
        notes += (
            f"The case accepts a materiality of {percent(case.materiality)}. {case.materiality_reason}",
        )
    return replace(comparison, hashes=comparison.hashes | files, notes=notes)
