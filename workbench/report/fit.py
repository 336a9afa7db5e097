"""The report of a fit, and the files that a fitting command writes.

A method's `report` module has `sections(model, data)`. It gives sections, or functions that each
make one, so that they can fail apart. It may also have `extra_tables(model, data)`, for more CSV
files, which `EXTRA_FILES` names, and `extra_sheets(model, data, workbook)`.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.compare.verdicts import Comparison
from workbench.core.files import Inputs, claim_folder, whole_folder
from workbench.core.summary import Summary
from workbench.data.columns import as_table
from workbench.model.base import Model
from workbench.model.preparation import ledger
from workbench.model.preparation.pooling import pooled_levels
from workbench.model.registry import method_module
from workbench.report.comparison import comparison_banner, comparison_section
from workbench.report.delimited import write_csv
from workbench.report.document import Plot, Report, Section, Table
from workbench.report.excel import write_excel
from workbench.report.failures import Failures
from workbench.report.html import draw, write_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EVERY_FITS_FILES = ("model.json", "table.csv", "coefficients.csv", "report.html", "report.xlsx")
# An earlier fit's file would describe another model, so it goes even if no new one takes its place.
FIT_FILES = (*_EVERY_FITS_FILES, "rates.csv", "parity.json")

SectionMaker = Callable[[], Section | None]


def plots(model: Model[Any], data: pd.DataFrame) -> dict[str, "Figure"]:
    """The plots of a model's report, as matplotlib figures by title.

    In R: `plot(fit)`.

    Args:
        model: A fitted estimator.
        data: The table that it was fitted to.

    Examples:
        >>> claims = workbench.simulate_portfolio(2000).query("loss > 0")
        >>> figures = workbench.plots(workbench.ClaimDensity().fit(claims), claims)
        >>> next(iter(figures.values())).savefig("density.png")
    """
    from workbench.report.charts.figures import as_figure

    model.summary()  # refuses a model that is not fitted
    parts = _parts(*model._on_fitted_rows(as_table(data)))
    sections = filter(None, (part() if callable(part) else part for part in parts))
    return {
        block.title: as_figure(block.chart)
        for part in sections
        for block in part.blocks
        if isinstance(block, Plot)
    }


def _parts(model: Model[Any], data: pd.DataFrame) -> Iterator[Section | SectionMaker]:
    yield from filter(None, method_module(model.kind, "report").sections(model, data))


def _method_sections(model: Model[Any], data: pd.DataFrame, failures: Failures) -> list[Section]:
    sections: list[Section] = []

    def next_one() -> str:
        return (
            f"The report's section after '{sections[-1].title}'" if sections else "The report's first section"
        )

    remaining = _parts(model, data)
    while True:
        part = None
        with failures.spare(next_one()):
            part = next(remaining, None)
        if part is None:
            return sections
        with failures.spare(next_one()):
            if section := part() if callable(part) else part:
                sections.append(_drawn(section, failures))


def _drawn(section: Section, failures: Failures) -> Section:
    blocks = []
    for block in section.blocks:
        with failures.spare(f"The plot '{block.title}' in the section '{section.title}'"):
            blocks.append(draw(block) if isinstance(block, Plot) else block)
    return replace(section, blocks=blocks)


def fit_summary(model: Model[Any], data: pd.DataFrame) -> Summary:
    """The model's summary, led by what the reader had to say about the file."""
    summary, routine = model.summary(), data.attrs.get("remarks", ())
    warnings = [note for note in data.attrs.get("notes", ()) if note not in routine]
    return replace(summary, notes=(*warnings, *summary.notes), remarks=(*routine, *summary.remarks))


def fit_report(
    model: Model[Any],
    data: pd.DataFrame,
    data_name: str,
    comparison: Comparison | None,
    failures: Failures | None = None,
) -> Report:
    failures = Failures() if failures is None else failures
    summary, sections = fit_summary(model, data), _method_sections(*model._on_fitted_rows(data), failures)
    if model.preparation_:
        text = "What each step did to the rows. A total is that of its column after the step."
        steps = [Table(ledger.TITLE, summary.tables[ledger.TITLE])]
        if pools := model.preparation_.pools:
            steps.append(Table("Pooled levels", pooled_levels(pools), folded=True))
        sections.insert(min(1, len(sections)), Section(ledger.TITLE, text, steps))
    with failures.spare("The report's comparison with R"):
        sections += [_drawn(comparison_section(comparison), failures)] if comparison else []
    with failures.spare("The report's section 'For the record'"):
        sections.append(_record(model))
    banner = comparison_banner(comparison) if comparison else None
    notes = (*failures, *summary.notes)
    return Report(
        summary.title, data_name, summary.figures, notes, sections, banner, summary.checks, summary.remarks
    )


def _record(model: Model[Any]) -> Section:
    settings = [(name, str(value)) for name, value in model._settings().items()]
    record = [
        Table("Coefficients", model.coefficients(), folded=True),
        Table("Settings", pd.DataFrame(settings, columns=["setting", "value"]), folded=True),
    ]
    return Section("For the record", blocks=record)


def write_json(content: Any, path: Path) -> None:
    path.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def claim_for_fit(folder: Path, kind: str, *, compared: bool, inputs: Inputs = ()) -> None:
    """Find out before a long fit whether `write_fit` would be refused."""
    own = getattr(method_module(kind, "report"), "EXTRA_FILES", ())
    claim_folder(folder, [*_EVERY_FITS_FILES, *own, *["parity.json"] * compared], inputs=inputs)


def write_fit(
    folder: Path,
    model: Model[Any],
    data: pd.DataFrame,
    data_name: str,
    comparison: Comparison | None,
    inputs: Inputs = (),
) -> list[str]:
    """Write the model, and all else that can be made. The result says what went otherwise than planned."""
    failures, method = Failures(), method_module(model.kind, "report")
    plain, rows = model._on_fitted_rows(data)

    def written_beside(held: Path, substitute: Path) -> None:
        failures.append(
            f"'{held}' is open in another program, and is the old one. The new one is '{substitute}'."
        )

    with whole_folder(folder, outdated=FIT_FILES, inputs=inputs, on_held=written_beside) as scratch:

        def write(name: str, writer: Callable[[Path], None]) -> None:
            before = len(failures)
            with failures.spare(name):
                writer(scratch / name)
            if len(failures) > before:
                (scratch / name).unlink(missing_ok=True)

        model.save(scratch / "model.json")
        if comparison:
            write_json(comparison.as_json(), scratch / "parity.json")
        write("table.csv", lambda path: write_csv(plain.table(rows), path))
        write("coefficients.csv", lambda path: write_csv(model.coefficients(), path))
        with failures.spare("The method's own tables"):
            for name, table in (
                method.extra_tables(plain, rows).items() if hasattr(method, "extra_tables") else ()
            ):
                write(f"{name.removesuffix('.csv')}.csv", partial(write_csv, table))
        with failures.spare("The report"):
            report = fit_report(model, data, data_name, comparison, failures)
            sheets = partial(method.extra_sheets, plain, rows) if hasattr(method, "extra_sheets") else None
            write("report.xlsx", lambda path: write_excel(report, path, sheets))
            notes = tuple(dict.fromkeys((*failures, *report.notes)))
            write("report.html", partial(write_html, replace(report, notes=notes)))
    return failures
