"""Compares two tables: first their structure, then each column's values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from workbench import wording
from workbench.arrays import Floats
from workbench.parity import alignment, causes
from workbench.parity.alignment import Alignment
from workbench.parity.compare import EXACT, Namer, agreement, compare_exactly, compare_numbers
from workbench.parity.kinds import match_types
from workbench.parity.verdicts import LANGUAGES, Comparison, Flaw, Stage, Tolerance
from workbench.settings import check_number

DEFAULT_TOLERANCE = Tolerance(
    "The default: the same arithmetic in another order moves only the last few of 16 digits.", relative=1e-9
)

_PREMIUM_NAME = re.compile(r"(^|[\W_])(premiums?|premia|prices?)$", re.IGNORECASE)


@dataclass(frozen=True)
class Rules:
    """How two results are compared. `tolerances` is by field, where `*` in a name stands for anything.

    `rename` maps R's names to Python's. `premium` names the field whose differences are money.
    """

    key: tuple[str, ...] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    tolerances: Mapping[str, Tolerance] = field(default_factory=dict)
    premium: str | None = None
    sides: tuple[str, str] = LANGUAGES

    def tolerance(self, name: str) -> Tolerance | None:
        """The tolerance under the longest name that fits the field, or the table or list that holds it."""
        fitting = [pattern for pattern in self.tolerances if names_field(pattern, name)]
        chosen = name if name in fitting else max(fitting, key=len, default=None)
        return None if chosen is None else self.tolerances[chosen]


def with_overall_tolerance(rules: Rules, rtol: float | None, atol: float | None, reason: str) -> Rules:
    """Give a tolerance to every field that has none. `atol` alone adds to the default, relative one."""
    if rtol is None and atol is None:
        return rules
    relative, absolute = DEFAULT_TOLERANCE.relative if rtol is None else rtol, atol or 0.0
    check_number("The relative tolerance", relative, at_least=0)
    check_number("The absolute tolerance", absolute, at_least=0)
    return replace(rules, tolerances={"*": Tolerance(reason, relative, absolute), **rules.tolerances})


def names_field(pattern: str, name: str) -> bool:
    literal = pattern.replace("[", "[[]")
    return any(fnmatchcase(name, form) for form in (literal, f"{literal}.*", f"*.{literal}"))


@dataclass
class Findings:
    """What a comparison has found so far. `at_stake` is the sum of each numeric stage's gaps."""

    rules: Rules
    stages: list[Stage] = field(default_factory=list)
    structure: list[Flaw] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    at_stake: dict[str, float] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def add_tables(self, left: pd.DataFrame, right: pd.DataFrame, key: Sequence[str], path: str = "") -> None:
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
            self._add_column(
                ".".join(filter(None, (path, column))) or "result", column, left, right, key, rows
            )

    def _add_column(
        self,
        name: str,
        column: str,
        left: pd.DataFrame,
        right: pd.DataFrame,
        key: Sequence[str],
        rows: Alignment,
    ) -> None:
        sides, matched = self.rules.sides, match_types(left[column], right[column])
        if matched.clash:
            self.structure.append(alignment.type_flaw(f"'{name}'", matched.clash, sides))
        if not len(rows.left):
            return
        old, new = matched.left.take(rows.left), matched.right.take(rows.right)
        old, new = old.reset_index(drop=True), new.reset_index(drop=True)
        if not old.count() and not new.count():
            self.notes.append(f"Every value of '{name}' is missing on both sides.")
        left_namer, right_namer = alignment.row_namer(left, key), alignment.row_namer(right, key)

        def namer(at: int) -> str:
            return left_namer(int(rows.left[at]))

        if not matched.numeric:
            stage = compare_exactly(name, old, new, namer, sides)
            cause = causes.exact_cause(old, new, namer, sides) if stage.outside else ""
            self.stages.append(replace(stage, cause=cause))
            return

        def term_namer(at: int) -> str:
            if at < len(left_rows):
                return left_namer(int(left_rows[at]))
            return right_namer(int(rows.right_only[at - len(left_rows)]))

        # Paired rows, then rows that only one side has.
        left_rows = np.append(rows.left, rows.left_only)
        all_old = np.append(matched.left.to_numpy()[left_rows], np.full(len(rows.right_only), np.nan))
        all_new = np.concatenate(
            [new, np.full(len(rows.left_only), np.nan), matched.right.to_numpy()[rows.right_only]]
        )
        tolerance = self.rules.tolerance(name) or (EXACT if matched.whole else DEFAULT_TOLERANCE)
        stage = compare_numbers(name, old.to_numpy(), new.to_numpy(), tolerance, namer, sides)
        cause = ""
        if stage.outside:
            cause = causes.base_level_cause(all_old, all_new, term_namer, sides)
            cause = cause or self._cause(old.to_numpy(), new.to_numpy(), tolerance, namer)
        self.at_stake[name] = _total(np.abs(_amounts(all_new) - _amounts(all_old)))
        totals = _total(matched.left.to_numpy()), _total(matched.right.to_numpy())
        self.stages.append(replace(stage, cause=cause, totals=totals))

    def _cause(self, old: Floats, new: Floats, tolerance: Tolerance, namer: Namer) -> str:
        return causes.numeric_cause(old, new, ~agreement(old, new, tolerance)[1], namer, self.rules.sides)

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
        return replace(blank, stages=tuple(stages), structure=tuple(structure), notes=tuple(notes))

    def _premium(self) -> str | None:
        """The field that the rules name; or else the first that is called a premium; or a bare result."""
        if self.rules.premium:
            return next((name for name in self.at_stake if names_field(self.rules.premium, name)), None)
        named = sorted(filter(_PREMIUM_NAME.search, self.at_stake), key=lambda n: "prem" not in n.lower())
        exact = [name for name in named if name.rpartition(".")[2].lower() == "premium"]
        return next(iter(exact + named), "result" if list(self.at_stake) == ["result"] else None)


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
            flaws.append(Flaw("columns", f"{amount} only in {side}: {wording.quoted(alone, 12)}."))
    return flaws
