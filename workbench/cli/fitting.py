"""The course that every fitting command takes: read, fit, compare, write, summarise."""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import typer

from workbench.bridge.calls import r_problem
from workbench.cli.options import Run
from workbench.cli.source import Source
from workbench.compare.account import summary_of_a_fit
from workbench.compare.materiality import check_materiality
from workbench.compare.verdicts import Comparison
from workbench.core import progress
from workbench.core.checks import check_number
from workbench.core.errors import InputError, SetupError
from workbench.core.parallel import use_cluster
from workbench.data.notes import Remark, remarks
from workbench.data.r_reading import differences
from workbench.model.base import Model
from workbench.model.from_r import columns_used
from workbench.model.registry import estimator_class
from workbench.parity.adapter import adapter_for
from workbench.parity.method_job import MethodJob
from workbench.parity.r_source import check_r_source
from workbench.report.failures import Failures
from workbench.report.fit import claim_for_fit, fit_summary, write_fit
from workbench.runtime.errors import NewerRWarning, RWarning

# Looks at the table before the fit. It may refuse it, and returns warnings.
Check = Callable[[Model[Any], pd.DataFrame], list[str]]


def fit_and_write(model: Model[Any], source: Source, run: Run, check: Check | None = None) -> None:
    claim(model, source, run)
    _check_r(model.kind, run)
    model.set, model.subset, model.pool_below = run.set or None, run.condition, run.pool_below
    if run.against_r:
        # The verdict is about the public estimator, and beside R's time its import costs little.
        model = estimator_class(model.kind)(**model._settings())
    with use_cluster(run.scheduler):
        data = source.read(getattr(model, "missing_code", None))
        if check:
            data.attrs["notes"] = (*data.attrs.get("notes", ()), *check(model, data))
        with version_notes(run) as notes:
            model.fit(data)
        data.attrs["notes"] = (*data.attrs.get("notes", ()), *map(str, notes))
        data.attrs["remarks"] = (*data.attrs.get("remarks", ()), *remarks(notes))
        job = MethodJob(source.data.name, model, data, run.r_source, run.materiality)
        finish(run, model, data, source, _compared(job, run) if run.against_r else None)


@contextmanager
def version_notes(run: Run) -> Iterator[list[str]]:
    """After the block, the list says which R was followed, and what that R or a newer one has to say."""
    notes: list[str] = [Remark(f"The numbers are those of R {run.r_version}.")] if run.r_version else []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NewerRWarning)
        warnings.simplefilter("always", RWarning)
        yield notes
    for each in caught:
        if each.category is NewerRWarning:
            notes.append(str(each.message))
        elif each.category is RWarning and "boundary knot" in str(each.message):
            notes.append(f"Many rows share a spline's lowest or highest value. As R warns: {each.message}.")
        elif each.category is not RWarning:
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)
    notes[:] = dict.fromkeys(notes)


def claim(model: Model[Any], source: Source, run: Run) -> None:
    claim_for_fit(run.out, model.kind, compared=run.against_r, inputs=_inputs(source, run))


def _inputs(source: Source, run: Run) -> list[Path | None]:
    return [source.data, source.claims, run.r_source, *run.other_inputs]


def _compared(job: MethodJob, run: Run) -> Comparison:
    """A comparison that breaks down has no verdict, and does not cost the fit."""
    progress.announce("Running the same job in R...")
    failures = Failures()
    with failures.spare("The comparison"):
        return _with_readings(job.compare_live(run.r_timeout), job)
    return Comparison(job.name, "R", problem=failures[0])


def _with_readings(comparison: Comparison, job: MethodJob) -> Comparison:
    """R is given the table that we read, so the verdict says nothing of how it would read the file."""
    unchecked = "R was given our reading, so a script that reads the file itself may get other numbers."
    notes = [f"{text} {unchecked}" for text in differences(job.data, columns_used(job.model))]
    return replace(comparison, notes=(*notes, *comparison.notes))


def finish(
    run: Run, model: Model[Any], data: pd.DataFrame, source: Source, comparison: Comparison | None
) -> None:
    mishaps = write_fit(run.out, model, data, source.data.name, comparison, _inputs(source, run))
    summary = fit_summary(model, data)
    summary = replace(summary, notes=(*summary.notes, *mishaps))
    if run.as_json:
        parity_json = comparison.as_json() if comparison else None
        print(json.dumps(summary.as_json() | {"out": str(run.out), "parity": parity_json}, indent=1))
    else:
        print(summary)
        if comparison:
            print(f"\n{summary_of_a_fit(comparison)}")
        lead = "report.html" if (run.out / "report.html").is_file() else "model.json"
        print(f"\nWrote {run.out / lead} and the files beside it.")
    if comparison and not comparison.verdict.passes:
        raise typer.Exit(1)


def _check_r(kind: str, run: Run) -> None:
    """Find out before a long fit, not after it."""
    if run.r_source and not run.against_r:
        raise InputError("--r-source names the R file to compare with, so it needs --against-r.")
    if run.r_source:
        check_r_source(kind, run.r_source)
    check_materiality(run.materiality)
    check_number("R's time limit", run.r_timeout, above=0, below=1e9)
    if run.against_r and (problem := r_problem(adapter_for(kind).packages)):
        raise SetupError(f"Cannot compare with R. {problem}")
