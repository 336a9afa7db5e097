"""R beside Python, for a report and for the terminal."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from workbench.parity.compare import told_apart
from workbench.parity.verdicts import LANGUAGES, Comparison, Stage, Verdict
from workbench.report.document import Banner, Plot, Section, Table
from workbench.summary import Summary

_WORST_ROWS_PRINTED = 5
_ROWS_THAT_AGREE = 10
_STAGES_DETAILED = 8
_STRUCTURE = "Differences of structure"


def banner(comparison: Comparison) -> Banner:
    return Banner(comparison.verdict, comparison.verdict.passes, comparison.headline())


def headings(comparison: Comparison) -> tuple[str, str]:
    return LANGUAGES if comparison.sides == LANGUAGES else ("left", "right")


def stage_table(comparison: Comparison) -> pd.DataFrame:
    rows = [
        (s.name, str(s.verdict), s.compared, s.outside, *_largest_gaps(s), str(s.tolerance))
        for s in comparison.stages
    ]
    names = ["verdict", "values", "outside", "largest gap", "largest relative gap", "tolerance"]
    return pd.DataFrame(rows, columns=[_stage_word(comparison), *names])


def _largest_gaps(stage: Stage) -> tuple[float, float]:
    return (stage.max_absolute, stage.max_relative) if _has_numbers(stage) else (math.nan, math.nan)


def _has_numbers(stage: Stage) -> bool:
    return bool(stage.compared) and not any(isinstance(pair.r, str) for pair in stage.worst)


def _furthest_pairs(comparison: Comparison) -> pd.DataFrame:
    """One line for each stage, so that both sides show without opening anything."""
    rows = [
        (stage.name, pair.label, *told_apart(pair.r, pair.python))
        for stage in comparison.stages
        for pair in stage.worst[:1]
    ]
    return pd.DataFrame(rows, columns=[_stage_word(comparison), "value", *headings(comparison)])


def _stage_word(comparison: Comparison) -> str:
    return "stage" if comparison.sides == LANGUAGES else "column"


def pair_table(stage: Stage, sides: tuple[str, str] = LANGUAGES) -> pd.DataFrame:
    """Values as text, with just the digits that tell the two sides apart."""
    rows = [(pair.label, *told_apart(pair.r, pair.python)) for pair in stage.worst]
    table = pd.DataFrame(rows, columns=["value", *sides])
    if _has_numbers(stage):
        table[f"{sides[1]} - {sides[0]}"] = [pair.python - pair.r for pair in stage.worst]
    table["within tolerance"] = [pair.agrees for pair in stage.worst]
    return table


def premium_totals(comparison: Comparison) -> dict[str, str]:
    """The effect on total premium, as far as it is known."""
    stage = comparison.priced_stage
    if stage is None:
        return {}
    figures = {"field": stage.name}
    if stage.totals:
        (old, new), (left, right) = stage.totals, headings(comparison)
        figures |= {f"total, {left}": f"{old:,.2f}", f"total, {right}": f"{new:,.2f}"}
        share = f" ({100 * (new - old) / abs(old):+.2g}%)" if old and abs(new - old) >= 0.005 else ""
        figures["net change"] = f"{new - old:+z,.2f}{share}"
    return figures | {"all gaps added up": f"{stage.money:,.2f}"}


def remarks(comparison: Comparison) -> list[str]:
    warned = zip(LANGUAGES, (comparison.r_warnings, comparison.python_warnings), strict=True)
    return [*comparison.notes, *(f"{side} warned: {text}" for side, texts in warned for text in texts)]


def summary(comparison: Comparison) -> Summary:
    """The verdict, the structure, then the worst rows."""
    flaws = _structure(comparison)
    tables = {_STRUCTURE: flaws} if len(flaws) else {}
    if comparison.stages:
        tables["Values"] = stage_table(comparison)
    parted = [stage for stage in comparison.stages if stage.verdict is Verdict.MISMATCH and stage.worst]
    for stage in parted[:_STAGES_DETAILED]:
        rows = pair_table(stage, headings(comparison)).head(min(stage.outside, _WORST_ROWS_PRINTED))
        title = f"Worst rows of '{stage.name}'"
        title += f". {stage.cause}" if stage.cause and not _in_headline(stage, comparison) else ""
        tables[title] = rows.drop(columns="within tolerance")
    if totals := premium_totals(comparison):
        tables["Effect on total premium"] = pd.DataFrame([totals])
    title = f"Verdict: {comparison.verdict}. {comparison.headline()}"
    return Summary(title, {}, tables, tuple(remarks(comparison)))


def _in_headline(stage: Stage, comparison: Comparison) -> bool:
    headline = comparison.headline()
    return stage.cause in headline and f"'{stage.name}'" in headline


def account(comparison: Comparison) -> str:
    """The summary as text, where whole sentences read better as lines than in a table."""
    shown = summary(comparison)
    tables, title = dict(shown.tables), shown.title
    if (flaws := tables.pop(_STRUCTURE, None)) is not None:
        title = "\n  ".join([f"{title}\n\n{_STRUCTURE}", *flaws["difference"]])
    return str(replace(shown, title=title, tables=tables))


def section(comparison: Comparison, title: str = "R beside Python", *, plot: bool = True) -> Section:
    """The structure, the stages, then the values furthest apart. Those that part or hold money are open."""
    blocks: list[Table | Plot] = []
    if len(flaws := _structure(comparison)):
        blocks.append(Table(_STRUCTURE, flaws))
    if comparison.stages:
        blocks.append(Table(f"{_stage_word(comparison).capitalize()}s", stage_table(comparison)))
    if len(pairs := _furthest_pairs(comparison)):
        blocks.append(Table(f"Furthest apart, by {_stage_word(comparison)}", pairs))
    if findings := [(s.name, f"{s.detail} {s.cause}".strip()) for s in comparison.stages if s.detail]:
        blocks.append(Table("Differences of value", pd.DataFrame(findings, columns=["where", "finding"])))
    if plot and any(stage.gaps for stage in comparison.stages):
        from workbench.report.gaps import gap_plot

        blocks.append(gap_plot([(stage.name, [stage]) for stage in comparison.stages]))
    blocks += _pair_tables(comparison)
    if notes := remarks(comparison):
        blocks.append(Table("Warnings and notes", pd.DataFrame({"remark": notes})))
    blocks.append(Table("Evidence", _evidence(comparison), folded=True))
    return Section(title, comparison.headline(), blocks)


def _pair_tables(comparison: Comparison) -> Iterator[Table]:
    for stage in comparison.stages:
        if stage.worst:
            rows = pair_table(stage, headings(comparison)).head(max(stage.outside, _ROWS_THAT_AGREE))
            scope = "" if len(rows) == stage.compared else f", the {len(rows)} furthest apart"
            is_open = stage is comparison.first_difference or stage.money is not None
            is_code = re.search(r"[._A-Z]", stage.name)
            name = stage.name if is_code else stage.name.capitalize()
            yield Table(f"{name}{scope}", rows, folded=not is_open)


def _structure(comparison: Comparison) -> pd.DataFrame:
    rows = [(flaw.kind, flaw.detail) for flaw in comparison.structure if flaw.kind != "failure"]
    return pd.DataFrame(rows, columns=["kind", "difference"])


def _evidence(comparison: Comparison) -> pd.DataFrame:
    versions = comparison.r_versions | comparison.python_versions
    rows = [(f"Tolerance of {s.name}", f"{s.tolerance}. {s.tolerance.reason}") for s in comparison.stages]
    given = {
        name: value for name, value in comparison.settings.items() if str(value) not in ("[]", "{}", "()")
    }
    rows += [(f"Setting: {name}", str(value)) for name, value in given.items()]
    rows += [(f"Version of {name}", version) for name, version in versions.items()]
    rows += [(f"SHA-256 of {part}", digest) for part, digest in comparison.hashes.items()]
    return pd.DataFrame(rows, columns=["item", "detail"])
