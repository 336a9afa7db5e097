"""The sign-off of a migration."""

import base64
import textwrap
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby

import pandas as pd

from workbench.compare.verdicts import Whose
from workbench.core import wording
from workbench.migrate.account import clipped, grouped, result_of
from workbench.migrate.check.differences import FITTED, PLAIN
from workbench.migrate.outcome import Case, Ending, Migration, PortStatus, Remark, Standing, Status
from workbench.report.comparison import comparison_section
from workbench.report.document import Banner, Listing, Pictures, Report, Section, Table

# Beyond these, models that agree have their evidence in parity.json alone.
_MOST_IN_FULL = 40
_LONGEST_CODE = 160
_MEANINGS = {
    PortStatus.WHOLE: "port.py goes from the script's own files to the fit, and takes nothing from R.",
    PortStatus.FROM_SNAPSHOT: "port.py refits the model, but a stub before it gives a value that R made.",
    PortStatus.NEEDS_HAND_WORK: "The model, or a statement before it, differs from R in a trial.",
    PortStatus.SCORING_ONLY: "R's fit was imported. It scores with no R, but cannot be fitted to new data.",
    PortStatus.NONE: "There is no port, so nothing was compared. The model does not pass.",
    Status.TRIED: "The statement gave R's result on changed data too.",
    Status.CHECKED: "The statement gave R's result on the real data, and no trial reached it.",
    Status.NOT_RUN: "The statement never ran, or is a plot that the port leaves out. Nothing was compared.",
    Status.STUB: "It is not translated. Its stub gives R's value for R's inputs, and otherwise stops.",
    Status.DIFFERS: "The statement did not give R's result. If that was on the real data, it is now a stub.",
}


def migration_report(migration: Migration) -> Report:
    outputs = [output for output in migration.outputs if output.kind != "plot"]
    equal = sum(each.own and each.verdict.passes for each in outputs)
    endings = [trial.ending for trial in migration.trials]
    figures: dict[str, object] = {
        "Outputs equal to R's": f"{equal:,} of {len(outputs):,}",
        "Trials that differ": f"{endings.count(Ending.DIFFERS)} of {len(endings)}",
        "Models found": len(migration.cases),
        "Ported": migration.ported,
        "Equal to R": migration.equal,
        "Left to do by hand": len(migration.to_do),
    }
    if changes := [
        abs(change) for case in migration.cases if (change := _change_in_total([case])) is not None
    ]:
        figures["Largest change in a fitted total"] = _share(max(changes))
    ordered = sorted(
        (row[0] for _, row in grouped(migration.cases)), key=lambda case: case.comparison.verdict.passes
    )
    compared = [case.comparison for case in ordered if case.comparison.stages][:_MOST_IN_FULL]
    details = [comparison_section(c, f"{c.name}: {c.verdict}", plot=False) for c in compared]
    not_shown = sum(bool(case.comparison.stages) for case in migration.cases) - len(details)
    verdict = "passed" if migration.retire else "not yet" if migration.passed else "failed"
    return Report(
        f"Migration of {migration.script.name}",
        f"Compared on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC",
        figures,
        sections=[*_overview(migration), *details, _policy_data(migration), _record(migration, not_shown)],
        banner=Banner(
            verdict, migration.retire, f"{migration.answer()} {migration.headline()} {Whose.USER.sentence}"
        ),
    )


def _overview(migration: Migration) -> Iterator[Section]:
    yield from _remarks(
        migration, "What stands in the way", "The most important comes first.", migration.obstacles
    )
    text = "Files and printed values are compared by their names, order and values, and all else as text."
    yield from _section(
        "Outputs",
        text,
        [
            {
                "what": each.kind,
                "name": clipped(each.name, 70),
                "where": migration.where(each.place),
                "result": result_of(each),
                "detail": each.detail,
                "Python has": each.lines[0],
                "R has": each.lines[1],
            }
            for each in sorted(
                migration.outputs, key=lambda each: (each.kind == "plot", each.own and each.verdict.passes)
            )
        ],
    )
    text = "R and the unchanged port ran on changed copies of the data. Where R stops, the port must too."
    yield from _section(
        "Trials",
        text,
        [
            {
                "change": each.name,
                "result": str(each.ending),
                "where": migration.where(each.place),
                "detail": each.detail,
            }
            for each in migration.trials
        ],
    )
    text = (
        "A fitted total is the sum of a model's fitted values, in the units of its response. For a gam "
        "it covers up to 2,000 rows, and for insurance() one policy in each rating cell."
    )
    yield from _section("Models", text, [_model_row(migration, *row) for row in grouped(migration.cases)])
    text = "Each model is ported as it ends up. Its standard errors and its deviance are those of the fit."
    yield from _section(
        "Coefficients that the script overwrites",
        text,
        [
            {
                "model": case.name,
                "where": migration.where(c.place),
                "term": c.term,
                "before": f"{c.before:.8g}",
                "after": f"{c.after:.8g}",
            }
            for case in migration.cases
            for c in case.changes
        ],
    )
    text = "The script went on after these. None fits a model, or sets what a result reads."
    yield from _remarks(
        migration, "Errors in statements that no result uses", text, migration.harmless_errors
    )
    yield from _remarks(migration, "Notes", "", migration.notes)
    yield Section("The script beside its Python", blocks=list(_listings(migration)))
    if migration.pictures:
        yield Section("Plots", "Plots are shown, and not compared.", list(_pictures(migration)))


def _section(title: str, text: str, rows: list[dict[str, object]]) -> Iterator[Section]:
    """A column that is empty in every row is left out."""
    if rows:
        table = pd.DataFrame(rows)
        yield Section(title, text, [Table(title, table.loc[:, table.ne("").any()])])


def _model_row(migration: Migration, name: str, cases: Sequence[Case]) -> dict[str, object]:
    case, change = cases[0], _change_in_total(cases)
    theirs, ours = _totals(cases) or (float("nan"), float("nan"))
    return {
        "model": name,
        "where": migration.where(case.place),
        "from": case.fitter,
        "port": str(case.port),
        "verdict": str(case.comparison.verdict),
        "fitted total, R": theirs,
        "fitted total, Python": ours,
        "change": "" if change is None else _share(change),
    }


def _totals(cases: Sequence[Case]) -> tuple[float, float] | None:
    totals = [case.totals for case in cases if case.totals]
    return (sum(pair[0] for pair in totals), sum(pair[1] for pair in totals)) if totals else None


def _change_in_total(cases: Sequence[Case]) -> float | None:
    if (totals := _totals(cases)) is None:
        return None
    theirs, ours = totals
    # The fitted values of a centred response add up to 0, give or take rounding.
    return (ours - theirs) / max(abs(theirs), 1e-6 * max(cases[0].comparison.stages[-1].compared, 1))


def _share(change: float) -> str:
    return "none" if change == 0 else "under 0.0001%" if abs(change) < 1e-6 else f"{change:+,.4%}"


def _remarks(migration: Migration, title: str, text: str, remarks: Sequence[Remark]) -> Iterator[Section]:
    rows: list[dict[str, object]] = [
        {"where": migration.where(r.place), "what": r.text, "R code": clipped(r.code, _LONGEST_CODE)}
        for r in remarks
    ]
    yield from _section(title, text, rows)


def _listings(migration: Migration) -> Iterator[Listing]:
    """A row for each statement at the top of a file, with the worst status of those inside it."""
    lines = {name: text.split("\n") for name, text in migration.files.items()}
    for file, standings in groupby(migration.statements, key=lambda each: each.place.file):
        families: list[list[Standing]] = []
        for standing in standings:
            if standing.statement.parent and families:
                families[-1].append(standing)
            else:
                families.append([standing])
        rows = []
        for family in families:
            own = family[0].statement
            python = (
                textwrap.dedent("\n".join(lines[own.module][own.lines[0] - 1 : own.lines[1]]))
                if own.lines
                else ""
            )
            status = max((each.status for each in family), key=list(Status).index)
            remarks = [
                f"Line {each.place.line}: {each.reason or 'it never ran'}."
                for each in family
                if each.reason or not each.has_run
            ]
            rows.append((str(own.key.line), own.code, python, str(status), " ".join(remarks[:8])))
        yield Listing(file.name, ("R", "Python"), rows)


def _pictures(migration: Migration) -> Iterator[Pictures]:
    for title, pair in groupby(migration.pictures, key=lambda picture: picture.title):
        yield Pictures(
            title,
            [(p.side, f"data:image/{p.format};base64,{base64.b64encode(p.content).decode()}") for p in pair],
        )


def _policy_data(migration: Migration) -> Section:
    contents = {
        ".parquet": "Up to 2,000 rows for each model: the columns that it scores with, and R's predictions.",
        "outputs.zip": "All that R printed, and every file that it wrote.",
        "stubs.zip": "The inputs and the values of the stubs, with every row and column.",
        "trials/": "Up to 10,000 changed rows of each input, and R's outputs for them.",
        ".rds": "The data sets that the script takes from packages.",
    }
    rows = [
        (wording.listing(names, 8), content)
        for mark, content in contents.items()
        if (names := [name for name in migration.policy_files if mark in name])
    ]
    text = (
        "Treat these as you treat the policy file. The model files name the levels of factors, and a "
        "gam keeps its knots, which are values from the data. This page and parity.json show the fitted "
        "values of a few rows, by row number, and R's own error messages. This page also has the plots, "
        "and the first printed line that differs."
    )
    title = "Files that hold policy data"
    return Section(title, text, [Table(title, pd.DataFrame(rows, columns=["files", "what they hold"]))])


def _record(migration: Migration, not_shown: int) -> Section:
    used = {*(case.port for case in migration.cases), *(each.status for each in migration.statements)}
    labels = pd.DataFrame(
        [(str(label), text) for label, text in _MEANINGS.items() if label in used],
        columns=["label", "meaning"],
    )
    rules = pd.DataFrame(
        [
            (when, f"{rule.relative:g}", f"{rule.absolute:g}", rule.reason)
            for when, rule in (("before a fit", PLAIN), ("after a fit", FITTED))
        ],
        columns=["values", "relative", "absolute", "reason"],
    )
    text = (
        "R ran the script as it stands, with a fixed clock. The verdicts come from port.py as it is shipped. "
        "Each model was saved, loaded again and compared with R's."
    )
    if not_shown:
        text += f" The evidence for {wording.count(not_shown, 'further model')} is in parity.json."
    return Section(
        "For the record", text, [Table("Labels", labels), Table("Tolerances for values and outputs", rules)]
    )
