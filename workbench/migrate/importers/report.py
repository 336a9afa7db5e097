"""The files of an import: the model, its coefficients, and the record of its check against R."""

from dataclasses import replace
from pathlib import Path

from workbench.compare.account import account
from workbench.core.files import whole_folder
from workbench.migrate.importers.imported import Imported
from workbench.model.registry import method_module
from workbench.report.comparison import comparison_banner, comparison_section
from workbench.report.delimited import write_csv
from workbench.report.document import Banner, Report, Section, Table
from workbench.report.fit import FIT_FILES, write_json
from workbench.report.html import write_html


def verdict_text(imported: Imported) -> str:
    if imported.check.problem:
        return _not_checked(imported)
    return f"{_scope(imported)}\n{account(imported.check)}"


def write_import(folder: Path, imported: Imported, file_name: str) -> None:
    model = imported.model
    with whole_folder(folder, outdated=FIT_FILES) as scratch:
        model.save(scratch / "model.json")
        write_csv(model.coefficients(), scratch / "coefficients.csv")
        if imported.every_cell:
            write_csv(model.table(imported.cells), scratch / "table.csv")
        write_json(imported.check.as_json(), scratch / "parity.json")
        write_html(_report(imported, file_name), scratch / "report.html")


def _scope(imported: Imported) -> str:
    count = f"{len(imported.cells):,}"
    if imported.model.kind == "premium":
        return f"Checked on {'all' if imported.every_cell else 'a sample of'} {count} rating cells."
    return f"Checked against R's predict() on {count} made-up rows."


def _not_checked(imported: Imported) -> str:
    return f"The import was NOT checked against R. {imported.check.problem}"


def _report(imported: Imported, file_name: str) -> Report:
    model, check, summary = imported.model, imported.check, imported.model.summary()
    sections = method_module("gam", "report").sections(model) if model.kind == "gam" else []
    sections.append(Section("Coefficients", blocks=[Table("Coefficients", model.coefficients())]))
    if check.problem:
        banner = Banner("not checked", False, _not_checked(imported))
    else:
        banner = comparison_banner(check)
        sections.append(replace(comparison_section(check), text=_scope(imported)))
    return Report(
        f"Import of {file_name}",
        summary.title,
        summary.figures,
        summary.notes,
        sections,
        banner,
        (),
        summary.remarks,
    )
