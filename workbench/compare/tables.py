"""Compares two tables: first their structure, then each column's values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from workbench.compare import alignment, causes, money, terms
from workbench.compare.alignment import Alignment
from workbench.compare.column_types import Matched, match_types
from workbench.compare.rules import DEFAULT_TOLERANCE, Rules, names_field
from workbench.compare.times import compare_times, in_days
from workbench.compare.values import (
    EXACT,
    agreement,
    are_equal,
    compare_exactly,
    compare_numbers,
    with_leeway,
)
from workbench.compare.verdicts import LANGUAGES, Comparison, Flaw, Omission, Stage, Tolerance, Verdict
from workbench.core import wording
from workbench.core.arrays import Bools, Floats
from workbench.data.columns import folded

_EARLY_STOP = 2e-3
_PERHAPS_AN_EARLY_STOP = (
    "Gaps this small are usual, since R's glm stops early, before the exact optimum. Return the two fitted "
    "models themselves, and they are judged by R's stopping rule."
)


@dataclass(frozen=True)
class _Pairing:
    """Two tables whose rows have been paired."""

    left: pd.DataFrame
    right: pd.DataFrame
    key: Sequence[str]
    rows: Alignment

    def name(self, at: int) -> str:
        """Paired rows come first, then those that only the left table has, then the right's."""
        for table, rows in (
            (self.left, self.rows.left),
            (self.left, self.rows.left_only),
            (self.right, self.rows.right_only),
        ):
            if at < len(rows):
                return alignment.row_namer(table, self.key)(int(rows[at]))
            at -= len(rows)
        raise IndexError(at)

    @property
    def holds_terms(self) -> bool:
        """Whether the rows are a model's coefficients, which nearly always begin with the intercept."""
        return any(terms.are_terms(self.left[column].head()) for column in self.key)

    def every_row(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        """A column of each table in the order of `name`, with NaN where a table lacks the row."""
        rows = self.rows
        not_right, not_left = np.full(len(rows.left_only), np.nan), np.full(len(rows.right_only), np.nan)
        return (
            np.concatenate([left[rows.left], left[rows.left_only], not_left]),
            np.concatenate([right[rows.right], not_right, right[rows.right_only]]),
        )

    def background(self, column: str, data: pd.DataFrame | None) -> pd.DataFrame:
        """What else is known of each paired row: the table's other columns, and the input's."""
        own = self.left.iloc[self.rows.left].reset_index(drop=True)
        known = own.drop(columns=[column, alignment.LABELS], errors="ignore")
        if data is None or not data.columns.is_unique:
            return known
        if self.key and set(self.key) <= set(data.columns):
            found = alignment.by_key(own, data, self.key, LANGUAGES)
            inputs = data.iloc[found.right] if len(found.left) == len(own) else None
        else:
            inputs = data.iloc[self.rows.left] if not self.key and len(data) == len(self.left) else None
        return known if inputs is None else pd.concat([inputs.reset_index(drop=True), known], axis=1)


@dataclass
class Findings:
    """What a comparison has found so far. `at_stake` is the sum of each numeric stage's gaps.

    `data` is the input of both sides, if it is known. `all_missing` has the fields with no value on either
    side, and `not_results` those that only repeat the input or name the rows.
    """

    rules: Rules
    data: pd.DataFrame | None = None
    stages: list[Stage] = field(default_factory=list)
    structure: list[Flaw] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    at_stake: dict[str, float] = field(default_factory=dict)
    all_missing: list[str] = field(default_factory=list)
    not_results: set[str] = field(default_factory=set)

    @np.errstate(all="ignore")
    def add_tables(
        self, left: pd.DataFrame, right: pd.DataFrame, key: Sequence[str], path: str = ""
    ) -> Alignment:
        """`path` names the tables within a larger result. A column named "" is that field itself."""
        sides = self.rules.sides
        flaws = _column_flaws(left, right, sides)
        left, right = (table.loc[:, ~table.columns.duplicated()] for table in (left, right))
        rows = alignment.by_key(left, right, key, sides) if key else alignment.by_position(left, right, sides)
        flaws += rows.flaws
        self.structure += [replace(f, detail=f"In '{path}': {f.detail}") if path else f for f in flaws]
        values = [column for column in left.columns if column in right.columns and column not in key]
        # A table of nothing but keys still says something: that both sides have the same rows.
        for column in values or [column for column in key if column != alignment.LABELS]:
            name = ".".join(filter(None, (path, column))) or "result"
            self._add_column(name, column, _Pairing(left, right, key, rows))
        return rows

    def _add_column(self, name: str, column: str, pairing: _Pairing) -> None:
        sides, rows = self.rules.sides, pairing.rows
        matched = match_types(pairing.left[column], pairing.right[column])
        if matched.clash:
            self.structure.append(alignment.type_flaw(f"'{name}'", matched.clash, sides))
        if not len(rows.left):
            return
        old = matched.left.take(rows.left).reset_index(drop=True)
        new = matched.right.take(rows.right).reset_index(drop=True)
        if column in pairing.key or self._is_no_result(column, pairing.left):
            self.not_results.add(name)
        if not old.count() and not new.count():
            self.all_missing.append(name)
        if matched.numeric:
            stage, differs = self._numbers(name, matched, pairing)
        elif old.dtype.kind == "M" and (given := self.rules.tolerance(name)):
            stage, differs = compare_times(name, old, new, given, pairing.name, sides)
        else:
            stage, differs = compare_exactly(name, old, new, pairing.name, sides), ~are_equal(old, new)
            if stage.outside:
                stage = replace(stage, cause=causes.exact_cause(old, new, pairing.name, sides))
        if stage.outside and not stage.cause:
            stage = replace(
                stage, cause=causes.confined_cause(pairing.background(column, self.data), differs)
            )
        if matched.clash and stage.verdict.passes:
            stage = _not_compared(stage, "The types differ.")
        self.stages.append(stage)

    def _is_no_result(self, column: str, table: pd.DataFrame) -> bool:
        """Whether a column is one of the input's, unchanged, or a first column that identifies the rows."""
        values, data = table[column], self.data
        if data is not None and list(data.columns).count(column) == 1 and len(data) == len(table):
            matched = match_types(values, data[column])
            if are_equal(matched.left, matched.right).all():
                return True
        if column != table.columns[0] or min(table.shape) < 2 or not values.is_unique:
            return False
        return values.dtype.kind != "f" or bool((values % 1 == 0).all())

    def _numbers(self, name: str, matched: Matched, pairing: _Pairing) -> tuple[Stage, Bools]:
        sides = self.rules.sides
        left, right = matched.left.to_numpy(), matched.right.to_numpy()
        all_old, all_new = pairing.every_row(left, right)
        old, new = all_old[: len(pairing.rows.left)], all_new[: len(pairing.rows.left)]
        tolerance = self._tolerance(name, old, new, matched.whole)
        if matched.durations:
            tolerance = in_days(tolerance)
        stage = compare_numbers(name, old, new, tolerance, pairing.name, sides)
        if self.rules.tolerance(name):
            stage = with_leeway(stage, old, new, EXACT if matched.whole else DEFAULT_TOLERANCE, pairing.name)
        differs, cause = ~agreement(old, new, tolerance)[1], ""
        if stage.outside:
            cause = causes.base_level_cause(all_old, all_new, pairing.name, sides)
            cause = cause or causes.numeric_cause(old, new, differs, pairing.name, sides)
            if not cause and pairing.holds_terms and np.allclose(old, new, _EARLY_STOP, _EARLY_STOP):
                cause = _PERHAPS_AN_EARLY_STOP
        if self.rules.premium or self._could_be_money(name, left, pairing):
            self.at_stake[name] = _total(np.abs(_amounts(all_new) - _amounts(all_old)))
        return replace(stage, cause=cause, totals=(_total(left), _total(right))), differs

    def _could_be_money(self, name: str, values: Floats, pairing: _Pairing) -> bool:
        input_rows = None if self.data is None else len(self.data)
        return not pairing.holds_terms and (name != "result" or money.could_be_premiums(values, input_rows))

    def _tolerance(self, name: str, old: Floats, new: Floats, whole: bool) -> Tolerance:
        """A tolerance for every column is meant for amounts, and must not hide a change of policy number."""
        tolerance = self.rules.tolerance(name) or (EXACT if whole else DEFAULT_TOLERANCE)
        if not whole or tolerance is not self.rules.tolerances.get("*"):
            return tolerance
        if tolerance.relative == DEFAULT_TOLERANCE.relative or _are_reference_numbers(old):
            tolerance = replace(tolerance, relative=0.0)
        gaps, agrees = agreement(old, new, tolerance)
        if not gaps.any():
            return tolerance
        if np.array_equal(np.unique(old), np.sort(new)):
            return EXACT
        if agrees.all():
            advice = "If they identify the rows, make them the key."
            self.notes.append(f"The whole numbers of '{name}' differ within the tolerance. {advice}")
        return tolerance

    def added_to(self, blank: Comparison) -> Comparison:
        names = [stage.name for stage in self.stages]
        structure, notes = list(self.structure), [*blank.notes, *self.notes]
        if not names and not structure:
            structure.append(Flaw("empty", "Both sides are empty, so nothing was compared."))
        for pattern in self.rules.tolerances:
            if names and not any(names_field(pattern, name) for name in names):
                notes.append(
                    f"The tolerance of '{pattern}' fits no field. They are {wording.quoted(names, 12)}."
                )
        premium = self._premium()
        if self.rules.premium and names and not premium:
            notes.append(f"The premium '{self.rules.premium}' is not a numeric field of both sides.")
        stages = [replace(s, money=self.at_stake[s.name]) if s.name == premium else s for s in self.stages]
        if unchecked := self._unchecked():
            detail = (
                f"Every value of {wording.quoted(unchecked)} is missing on both sides, which proves nothing."
            )
            structure.append(Flaw("missing", f"{detail} Find why, or leave it out of both results."))
            stages = [
                _not_compared(s, "Every value is missing.") if s.name in unchecked else s for s in stages
            ]
        elif self.all_missing:
            sentence = f"Every value of {wording.quoted(self.all_missing)} is missing on both sides."
            stages[0] = stages[0].omitting(Omission(sentence))
        return replace(blank, stages=tuple(stages), structure=tuple(structure), notes=tuple(notes))

    def _unchecked(self) -> list[str]:
        """Fields with no values that fail the comparison: money, or all the results that there are."""
        names = {stage.name for stage in self.stages}
        if not names - self.not_results - set(self.all_missing):
            results = [name for name in self.all_missing if name not in self.not_results]
            return results if names - set(self.all_missing) else self.all_missing
        named = self.rules.premium
        return [
            name
            for name in self.all_missing
            if name not in self.not_results
            and (names_field(named, name) if named else money.premium_field([name], only_field=False))
        ]

    def _premium(self) -> str | None:
        """The field that the rules name; or else the first that is called a premium; or a bare result."""
        if self.rules.premium:
            return next((name for name in self.at_stake if names_field(self.rules.premium, name)), None)
        return money.premium_field(list(self.at_stake), only_field=len(self.stages) == 1)


def _not_compared(stage: Stage, why: str) -> Stage:
    return Stage(stage.name, Verdict.MISMATCH, stage.tolerance, detail=why)


def _are_reference_numbers(values: Floats) -> bool:
    """Whole numbers that are all equally long, and longer than most amounts."""
    known = values[~np.isnan(values)]
    return bool(len(known) and known.min() >= 1e8 and np.ptp(np.floor(np.log10(known))) == 0)


def _amounts(values: Floats) -> Floats:
    """A premium that is missing brings in nothing."""
    return np.where(np.isnan(values), 0.0, values)


def _total(values: Floats) -> float:
    return float(np.nansum(values))


def _column_flaws(left: pd.DataFrame, right: pd.DataFrame, sides: tuple[str, str]) -> list[Flaw]:
    flaws = []
    for side, own, other in (
        (sides[0], left.columns, right.columns),
        (sides[1], right.columns, left.columns),
    ):
        if own.has_duplicates:
            repeated = wording.quoted(own[own.duplicated()].unique())
            flaws.append(Flaw("columns", f"More than one column in {side} is named {repeated}."))
        if alone := [column for column in own if column not in other]:
            amount = wording.count(len(alone), "column")
            hint = renaming_hint(alone, other.difference(own)) if own is left.columns else ""
            flaws.append(Flaw("columns", f"{amount} only in {side}: {wording.quoted(alone, 12)}.{hint}"))
    return flaws


def renaming_hint(old: Iterable[str], new: Iterable[str]) -> str:
    """For names that differ just by case or word breaks, as R's `net.premium` and `net_premium` do."""
    spelt = {folded(name): name for name in new}
    pairs = wording.listing(f"'{name}' to '{spelt[folded(name)]}'" for name in old if folded(name) in spelt)
    return f" Perhaps rename {pairs}." if pairs else ""
