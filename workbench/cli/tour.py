"""The parts of `workbench demo`."""

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from workbench.core import progress
from workbench.core.errors import WorkbenchError
from workbench.core.files import check_writable_folder
from workbench.core.locations import SUITE
from workbench.migrate.example import RATES, SCRIPT, migrate_example
from workbench.parity.cases import read_cases
from workbench.parity.suite import compare_case, fitted_job
from workbench.report.fit import claim_for_fit, fit_summary, write_fit

# Where the README's commands look for the example, from the folder that they are run in.
_EXAMPLE = Path("examples", "pricing")
_NEXT_YEAR = "next_year"

# By method, its case in the parity suite and what that shows.
_CASES = {
    "tariff": ("demo", "A frequency-severity tariff"),
    "premium": ("demo", "Premiums by claim class"),
    "quantile": ("demo", "VaR and expected shortfall by cell"),
    "density": ("spliced", "The distribution of claim sizes"),
    "glm": ("gamma-main-effects", "A GLM on rating cells"),
    "tail": ("gpd-glm", "What drives the large claims"),
}


@dataclass(frozen=True)
class _Shown:
    title: str
    verdict: str
    passed: bool
    recorded: bool
    folder: Path
    content: dict[str, Any]


def show_everything(out: Path, *, as_json: bool) -> None:
    # The premium's files and figures are at the top, where programs written for release 0.1.0 find them.
    folders = {method: out if method == "premium" else out / method for method in _CASES}
    for method, folder in folders.items():
        claim_for_fit(folder, method, compared=True)
    parts = {"migrate": _migration(out / "migrate")}
    parts |= {method: _method(method, folder) for method, folder in folders.items()}
    _copy_example(out / _EXAMPLE)
    if as_json:
        others = {name: part.content for name, part in parts.items() if name != "premium"}
        print(json.dumps(parts["premium"].content | {"others": others}, indent=1))
    else:
        print(_account(parts, out))
    if not all(part.passed for part in parts.values()):
        raise typer.Exit(1)


def _copy_example(folder: Path) -> None:
    """A wheel keeps the example out of sight. A copy that the user may have edited is left as it is."""
    check_writable_folder(folder)
    (folder / _NEXT_YEAR).mkdir(parents=True, exist_ok=True)
    for name in (RATES.name, SCRIPT.name, "policies.csv", f"{_NEXT_YEAR}/policies.csv"):
        if not (folder / name).exists():
            shutil.copyfile(RATES.parent / name, folder / name)


def _next_year(port: Path) -> str:
    """What the port prints for next year's file, which has a new region, missing ages and long exposures."""
    progress.announce("The port, on next year's file...")
    folders = ["--data", str(RATES.parent / _NEXT_YEAR), "--out", str(port.parent / _NEXT_YEAR)]
    done = subprocess.run([sys.executable, str(port), *folders], capture_output=True, text=True, check=False)
    if done.returncode:
        raise WorkbenchError(f"The port failed on next year's file: {done.stderr.strip()}")
    return done.stdout.strip()


def _migration(out: Path) -> _Shown:
    title = f"An R script, {RATES.name}, ported"
    progress.announce(f"{title}...")
    migration = migrate_example(out, RATES)
    verdict = "R can be switched off" if migration.retire else "R is still needed"
    recorded = any(case.comparison.recorded for case in migration.cases)
    return _Shown(
        title,
        verdict,
        migration.retire,
        recorded,
        out,
        migration.as_json() | {"next_year": _next_year(out / "port.py")},
    )


def _method(method: str, out: Path) -> _Shown:
    name, title = _CASES[method]
    progress.announce(f"{title}...")
    case = next(case for case in read_cases(SUITE / f"{method}.toml") if case.title == name)
    with progress.show_progress(False):
        job = fitted_job(case)
        comparison = compare_case(case, job)
        mishaps = write_fit(out, job.model, job.data, "Simulated motor portfolio", comparison)
    for mishap in mishaps:
        progress.announce(mishap)
    content = fit_summary(job.model, job.data).as_json() | {"out": str(out), "parity": comparison.as_json()}
    return _Shown(title, comparison.verdict, comparison.verdict.passes, comparison.recorded, out, content)


def _account(parts: dict[str, _Shown], out: Path) -> str:
    rows = [("command", "what it made", "against R", "R's answer", "report")]
    for name, part in parts.items():
        source = "recorded" if part.recorded else "live"
        rows.append((name, part.title, part.verdict, source, str(part.folder / "report.html")))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    port = parts["migrate"].folder / "port.py"
    advice = [
        f"Open a report in a browser. The script's Python is {port}.",
        f"On next year's file, with no R, it wrote {port.parent / _NEXT_YEAR / 'rates.csv'} and printed:",
        f"  {parts['migrate'].content['next_year']}",
        f"To try the commands yourself, the script and its policies are in {out / _EXAMPLE}.",
    ]
    if any(part.recorded for part in parts.values()):
        advice.append("`migrate` and `--against-r` run R itself. `workbench doctor` says how to set that up.")
    return "\n".join([*lines, "", *advice])
