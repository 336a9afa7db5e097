"""R beside Python, for a report and for the terminal."""

from collections.abc import Sequence

import pandas as pd

from workbench.parity.verdicts import Comparison, Stage
from workbench.report.document import Banner, Report, Section, Table


def banner(comparison: Comparison) -> Banner:
    return Banner(comparison.verdict, comparison.verdict.passes, comparison.headline())


def stage_table(comparison: Comparison) -> pd.DataFrame:
    rows = [
        (s.name, str(s.verdict), s.compared, s.max_absolute, s.max_relative, str(s.tolerance))
        for s in comparison.stages
    ]
    names = ["stage", "verdict", "values", "largest gap", "largest relative gap", "tolerance"]
    return pd.DataFrame(rows, columns=names)


def pair_table(stage: Stage) -> pd.DataFrame:
    """Values as text, because the digits that matter here are the last ones."""
    rows = [(p.label, f"{p.r:.15g}", f"{p.python:.15g}", p.python - p.r, p.agrees) for p in stage.worst]
    return pd.DataFrame(rows, columns=["value", "R", "Python", "Python - R", "within tolerance"])


def section(comparison: Comparison, title: str = "R beside Python", *, every_stage: bool = True) -> Section:
    """The stages, then the values furthest apart. The stage that holds the money is shown open."""
    blocks = [Table("Stages", stage_table(comparison))] if comparison.stages else []
    for stage in comparison.stages:
        parted = stage is comparison.first_difference
        if stage.worst and (every_stage or parted):
            scope = "" if len(stage.worst) == stage.compared else f", the {len(stage.worst)} furthest apart"
            folded = stage.money is None and not parted
            blocks.append(Table(stage.name.capitalize() + scope, pair_table(stage), folded))
    blocks.append(Table("Evidence", _evidence(comparison), folded=True))
    return Section(title, comparison.headline(), blocks)


def suite_report(comparisons: Sequence[Comparison], skipped: Sequence[str]) -> Report:
    failed = [comparison for comparison in comparisons if not comparison.verdict.passes]
    cases = pd.DataFrame(
        [(c.name, str(c.verdict), c.reference, "recorded" if c.recorded else "live") for c in comparisons],
        columns=["case", "verdict", "R", "answer"],
    )
    text = f"{len(comparisons) - len(failed)} of {len(comparisons)} cases agree with R."
    details = [section(comparison, comparison.name, every_stage=False) for comparison in comparisons]
    return Report(
        "Parity with R",
        ", ".join(cases["R"].unique()),
        figures=dict(cases["verdict"].value_counts()),
        notes=skipped,
        sections=[Section("Cases", blocks=[Table("Cases", cases)]), *details],
        banner=Banner("failed" if failed else "passed", not failed, text),
    )


def _evidence(comparison: Comparison) -> pd.DataFrame:
    rows = [(f"Tolerance of {s.name}", f"{s.tolerance}. {s.tolerance.reason}") for s in comparison.stages]
    rows += [(f"Version of {name}", version) for name, version in comparison.r_versions.items()]
    rows += [(f"SHA-256 of {part}", digest) for part, digest in comparison.hashes.items()]
    rows += [("Warning from R", warning) for warning in comparison.r_warnings]
    return pd.DataFrame(rows, columns=["item", "detail"])
