"""Running parity cases from the command line."""

from pathlib import Path

import typer

from workbench.errors import InputError, SetupError
from workbench.files import check_writable_folder, whole_folder
from workbench.parity.bridge import r_problem
from workbench.parity.cases import read_cases, suite_files
from workbench.parity.suite import Mode, Skipped, run_case
from workbench.parity.verdicts import FORMAT_VERSION, Comparison, Verdict
from workbench.progress import show_progress
from workbench.report.fit import write_json
from workbench.report.html import write_html
from workbench.report.parity import suite_report


def run_suite(files: list[Path], only: str, mode: Mode, r_source: Path | None, out: Path | None) -> None:
    cases = [case for file in files or suite_files() for case in read_cases(file) if only in case.name]
    if out:
        check_writable_folder(out)
    if mode != "recorded" and (problem := r_problem()):
        if mode != "auto":
            raise SetupError(problem)
        print(f"Comparing with R's recorded answers. {problem}\n")

    comparisons: list[Comparison] = []
    skipped: list[Skipped] = []
    width = max((len(case.name) for case in cases), default=0)
    for case in cases:
        with show_progress(False):
            outcome = run_case(case, mode, r_source)
        if isinstance(outcome, Skipped):
            skipped.append(outcome)
            print(f"{case.name:<{width}}  {'skipped':<10}  {outcome.reason}", flush=True)
        else:
            comparisons.append(outcome)
            print(f"{case.name:<{width}}  {outcome.verdict:<10}  {_remark(outcome)}", flush=True)
    if not comparisons:
        raise InputError("No case was compared." if cases else f"No case has '{only}' in its name.")

    failures = sum(not comparison.verdict.passes for comparison in comparisons)
    print(f"\nAgree with R: {len(comparisons) - failures} of {len(comparisons)}. Skipped: {len(skipped)}.")
    if out:
        _write(out, comparisons, skipped, passed=not failures)
    if failures:
        raise typer.Exit(1)


def _remark(comparison: Comparison) -> str:
    if comparison.verdict in (Verdict.IDENTICAL, Verdict.MATCH):
        return f"{comparison.reference}, {'recorded' if comparison.recorded else 'live'}"
    return comparison.headline()


def _write(out: Path, comparisons: list[Comparison], skipped: list[Skipped], *, passed: bool) -> None:
    content = {
        "format_version": FORMAT_VERSION,
        "passed": passed,
        "cases": [comparison.as_json() for comparison in comparisons],
        "skipped": [vars(case) for case in skipped],
    }
    report = suite_report(comparisons, [f"Skipped {case.name}: {case.reason}." for case in skipped])
    with whole_folder(out) as scratch:
        write_json(content, scratch / "parity.json")
        write_html(report, scratch / "report.html")
    print(f"Wrote {out / 'report.html'} and {out / 'parity.json'}.")
