"""Dates and times under a tolerance, which counts seconds."""

from dataclasses import replace

import pandas as pd

from workbench.compare.values import Namer, compare_exactly
from workbench.compare.verdicts import Leeway, Stage, Tolerance, Verdict
from workbench.core.arrays import Bools


def in_days(tolerance: Tolerance) -> Tolerance:
    """Durations are shown in days, but their tolerance counts seconds, as that of a time does."""
    if not tolerance.absolute:
        return tolerance
    reason = f"{tolerance.reason} For durations it is {tolerance.absolute:g} seconds, shown here in days."
    return Tolerance(reason, tolerance.relative, tolerance.absolute / 86_400)


def compare_times(
    name: str, r: pd.Series, python: pd.Series, tolerance: Tolerance, namer: Namer, sides: tuple[str, str]
) -> tuple[Stage, Bools]:
    """The stage, and where the two differ. A share of a time means nothing, so only `absolute` counts."""
    seconds = Tolerance(f"{tolerance.reason} For times it is in seconds.", absolute=tolerance.absolute)
    gaps = (python - r).dt.total_seconds().abs().mask(r.isna() & python.isna(), 0.0).to_numpy()
    agrees = gaps <= seconds.absolute
    stage = compare_exactly(name, r, python, namer, sides, equal=agrees)
    if stage.verdict is Verdict.IDENTICAL and gaps.any():
        stage = replace(stage, verdict=Verdict.MATCH)
    passed = int((agrees & (gaps > 0)).sum())
    return replace(stage, tolerance=seconds, leeway=Leeway(passed) if passed else None), ~agrees
