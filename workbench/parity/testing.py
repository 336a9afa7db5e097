"""Parity as an assertion, for hand-written tests."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from workbench.data.columns import as_table
from workbench.data.read import read_table
from workbench.errors import InputError, WorkbenchError
from workbench.parity.cases import Case, read_cases
from workbench.parity.job import Mode, python_versions
from workbench.parity.own import OWN_TIMEOUT, Function, Functions, OwnJob
from workbench.parity.results import compare_results
from workbench.parity.rules import read_rules, with_overall_tolerance
from workbench.parity.session import current_test
from workbench.parity.suite import Skipped, run_case
from workbench.parity.verdicts import Comparison
from workbench.report.parity import account
from workbench.settings import check_choice, check_number, check_seed

PathLike = str | os.PathLike[str]

_NOT_GIVEN: Any = object()


def assert_parity(
    r: Any,
    python: Any = _NOT_GIVEN,
    data: pd.DataFrame | PathLike | None = None,
    *,
    arguments: Mapping[str, Any] | None = None,
    seed: int | None = None,
    key: str | Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    tolerances: Mapping[str, Mapping[str, Any]] | None = None,
    timeout: float = OWN_TIMEOUT,
    recording: PathLike | None = None,
    mode: Mode | None = None,
) -> None:
    """Raise AssertionError, showing the worst rows, unless Python agrees with R. There are three forms:

    >>> assert_parity("tariff.R:price", price, policies, key="policy")  # two functions
    >>> assert_parity(premiums_from_r, premiums)  # two results
    >>> assert_parity("tariff.toml")  # every case in a file

    The options are those of a case file; `rtol` and `atol` apply to each field that has no
    tolerance of its own. `python` is a function, which runs in this process, or "tariff.py:price".
    R works in its own file's folder. Under pytest, `mode` follows the command line, and the
    `recording` of R's answer is kept beside the test.
    """
    __tracebackhide__ = True
    test = current_test()
    mode = mode or (test.session.mode if test else "auto")
    check_choice("The mode", mode, get_args(Mode))
    if python is _NOT_GIVEN:
        if not isinstance(r, str | os.PathLike) or Path(r).suffix != ".toml":
            raise InputError("Give assert_parity R's side and Python's side, or else one case file.")
        problems = [check_case(case, mode, skipping=False) for case in read_cases(Path(r))]
        if any(problems):
            raise AssertionError("\n\n".join(filter(None, problems)))
        return

    rules = read_rules({"key": key, "rename": rename, "tolerances": tolerances})
    rules = with_overall_tolerance(rules, rtol, atol, "Set in the test.")
    name = test.name if test else "assert_parity"
    if callable(python) or data is not None or _names_r_function(r):
        if seed is not None:
            check_seed(seed)
        check_number("The timeout", timeout, above=0, below=1e9)
        functions = replace(_functions(r, python), arguments=arguments or {}, seed=seed, rules=rules)
        table = read_table(data) if isinstance(data, str | os.PathLike) else data
        job = OwnJob(name, functions, None if table is None else as_table(table), timeout)
        file = Path(recording) if recording else test.next_recording() if test else None
        comparison = job.run(mode, file, timeout)
    else:
        blank = Comparison(name, "", python_versions=python_versions())
        comparison = compare_results(r, python, rules).added_to(blank)
    if problem := _judged(comparison):
        raise AssertionError(problem)


def check_case(case: Case, mode: Mode | None = None, *, skipping: bool = True) -> str:
    """Why the case does not pass, or "" if it does. Unless `skipping`, it must also apply here."""
    test = current_test()
    try:
        outcome = run_case(case, mode or (test.session.mode if test else "auto"))
    except WorkbenchError as error:
        outcome = Comparison(case.name, case.file.name, problem=str(error))
    if not isinstance(outcome, Skipped):
        return _judged(outcome)
    if test and skipping:
        test.session.skipped.append(outcome)
        return ""
    return f"The case {outcome.name} {outcome.reason}."


def _judged(comparison: Comparison) -> str:
    if test := current_test():
        test.session.comparisons.append(comparison)
    return "" if comparison.verdict.passes else account(comparison)


def _names_r_function(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and str(value).rpartition(":")[0].lower().endswith(".r")


def _functions(r: Any, python: Any) -> Functions:
    if not isinstance(r, str | os.PathLike) or not (
        callable(python) or isinstance(python, str | os.PathLike)
    ):
        raise InputError("To compare functions, give 'tariff.R:price' first, and a Python function second.")
    r_function = Function.parse(str(r), Path(), "R")
    python_function = python if callable(python) else Function.parse(str(python), Path(), "Python")
    return Functions(r_function, python_function, r_function.file.parent)
