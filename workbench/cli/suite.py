"""Running parity cases from the command line."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from textwrap import indent

import typer

from workbench.bridge.calls import r_problem
from workbench.compare.account import account, remarks, whose_r
from workbench.compare.verdicts import Comparison
from workbench.core.errors import InputError, SetupError
from workbench.core.files import claim_folder
from workbench.core.progress import show_progress
from workbench.core.wording import printable
from workbench.parity.case import Case
from workbench.parity.cases import read_cases, suite_files, with_materiality
from workbench.parity.discovery import is_case_file
from workbench.parity.job import Mode
from workbench.parity.session import SIGN_OFF_FILES
from workbench.parity.suite import Skipped, run_case


def run_suite(
    paths: list[Path],
    only: str,
    mode: Mode,
    r_source: Path | None,
    out: Path | None,
    materiality: float | None,
) -> None:
    cases = [case for file in _case_files(paths) for case in read_cases(file) if only in case.name]
    if not cases:
        raise InputError(f"No case has '{only}' in its name.")
    cases = with_materiality(cases, materiality)
    if out:
        claim_folder(out, SIGN_OFF_FILES, inputs=[case.data_file for case in cases])
    if mode != "recorded" and (problem := r_problem()):
        if mode != "auto":
            raise SetupError(problem)
        print(f"Comparing with R's recorded answers. {problem}\n")
    if mode == "record":
        _check_before_recording(cases)

    comparisons: list[Comparison] = []
    skipped: list[Skipped] = []
    names = _distinct_names(cases)
    width = max(map(len, names))
    for case, name in zip(cases, names, strict=True):
        with show_progress(False):
            outcome = run_case(case, mode, r_source)
        if isinstance(outcome, Skipped):
            skipped.append(replace(outcome, name=name))
            print(f"{name:<{width}}  {'skipped':<10}  {outcome.reason}", flush=True)
        else:
            comparisons.append(replace(outcome, name=name))
            print(f"{name:<{width}}  {outcome.verdict:<10}  {_remark(outcome, case)}", flush=True)
    if not comparisons:
        raise InputError("No case was compared.")

    failures = sum(not comparison.verdict.passes for comparison in comparisons)
    print(f"\nAgree with R: {len(comparisons) - failures} of {len(comparisons)}. Skipped: {len(skipped)}.")
    print(*whose_r(comparisons), sep="\n")
    if out:
        from workbench.parity.sign_off import write_sign_off

        write_sign_off(out, comparisons, skipped)
        print(f"Wrote {out / 'report.html'}, with parity.json and junit.xml beside it.")
    if failures:
        raise typer.Exit(1)


def _case_files(paths: list[Path]) -> list[Path]:
    """A folder stands for every case file under it."""
    files: list[Path] = []
    for path in paths:
        found = sorted(filter(is_case_file, path.rglob("*.toml"))) if path.is_dir() else [path]
        if not found:
            raise InputError(f"There is no case file under '{path}'.")
        files += found
    return list({file.resolve(): file for file in files}.values()) or suite_files()


def _check_before_recording(cases: list[Case]) -> None:
    """Bad input should come to light before the first recording is replaced."""
    for case in cases:
        if not case.functions:
            case.estimator()
    for case in {case.data_file: case for case in cases[1:] if case.data_file}.values():
        case.table()


def _distinct_names(cases: list[Case]) -> list[str]:
    uses = Counter(case.name for case in cases)
    return [c.name if uses[c.name] == 1 else (c.file.parent / c.name).as_posix() for c in cases]


def _remark(comparison: Comparison, case: Case) -> str:
    if not comparison.verdict.passes:
        # Whose R it is comes once, at the end.
        headline, _, rest = account(replace(comparison, whose=None)).partition("\n")
        return headline.removeprefix(f"Verdict: {comparison.verdict}. ") + indent(
            f"\n{rest}\n" if rest else "", "    "
        )
    line = f"{comparison.reference}, {'recorded' if comparison.recorded else 'live'}"
    if comparison.is_qualified:
        line = comparison.headline()
    # What our own references warn of is expected, and stays in the report.
    notes = remarks(comparison) if case.functions else comparison.notes
    return "\n    Note: ".join(map(printable, [line, *notes]))
