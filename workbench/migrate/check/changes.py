"""The changes that trials make to a table: those that next year's file is likely to have. Each is seeded."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats

# A larger table is sampled.
MOST_ROWS = 10_000
_MOST_LEVELS = 60
_MOST_CODES = 12
# It sorts before most levels, so it also becomes the base.
_NEW_LEVEL = "A0new"


@dataclass(frozen=True)
class Column:
    """It has `numbers`, or `texts`, or neither if it can only lose values. A fixed one cannot."""

    name: str
    numbers: Floats | None = None
    texts: Sequence[str | None] | None = None
    is_fixed: bool = False

    @property
    def values(self) -> Floats:
        """The distinct numbers, in order."""
        return np.zeros(0) if self.numbers is None else np.unique(self.numbers[np.isfinite(self.numbers)])

    @property
    def levels(self) -> list[str]:
        """Empty for a column of names or keys."""
        levels = sorted({text for text in self.texts or () if text is not None})
        return levels if len(levels) <= min(_MOST_LEVELS, len(self.texts or ()) / 2) else []

    @property
    def is_whole(self) -> bool:
        return bool((self.values % 1 == 0).all())

    @property
    def is_key(self) -> bool:
        if self.numbers is not None:
            return self.is_whole and len(self.values) == len(self.numbers)
        return self.texts is not None and len(set(self.texts)) == len(self.texts)


class Edit(NamedTuple):
    """None is a missing value. `rows` count from 0 in the changed table."""

    column: int
    value: float | str | None
    rows: Sequence[int]


class Plan(NamedTuple):
    rows: Sequence[int]
    edits: Sequence[Edit] = ()


@dataclass(frozen=True)
class Changer:
    """`columns` are those that may change, by their places. `named` are the script's own constants."""

    count: int
    columns: dict[int, Column]
    random: np.random.Generator
    named: Sequence[float | str] = ()
    missing_texts: Sequence[str] = field(default=())

    def some(self, share: float, column: Column | None = None) -> list[int]:
        """A column's zeros are left alone: a claim with no loss would only stop the script."""
        is_number = column is not None and column.numbers is not None and np.any(column.numbers)
        rows = np.flatnonzero(column.numbers) if is_number else np.arange(self.count)  # type: ignore[union-attr, arg-type]
        chosen = self.random.choice(rows, max(1, round(share * len(rows))), replace=False)
        return sorted(chosen.tolist())

    def edited(self, edits: Iterator[Edit]) -> Plan | None:
        return Plan(range(self.count), found) if (found := list(edits)) else None

    def measures(self) -> Iterator[tuple[int, Column]]:
        """Columns of numbers that are neither keys nor flags."""
        return ((at, c) for at, c in self.columns.items() if len(c.values) > 2 and not c.is_key)

    def other_rows(self) -> Plan | None:
        """Some levels gain and others lose, so that the largest is seldom the same."""
        weights = np.ones(self.count)
        for column in self.columns.values():
            if column.levels and column.texts:
                commonest = Counter(column.texts).most_common(1)[0][0]
                weights *= [0.3 if text == commonest else 1 for text in column.texts]
        kept = self.count if self.count < 10 else round(0.7 * self.count)
        rows = self.random.choice(self.count, kept, replace=False, p=weights / weights.sum())
        return Plan(self.random.permutation(rows).tolist()) if self.count > 1 else None

    def missing_values(self) -> Plan | None:
        return self.edited(Edit(at, None, self.some(0.01)) for at in self.columns)

    def blanks(self) -> Plan | None:
        return self.edited(
            Edit(at, "", self.some(0.02)) for at, column in self.columns.items() if column.texts
        )

    def new_level(self) -> Plan | None:
        def new(column: Column) -> float | str | None:
            if column.is_whole and 2 < len(column.values) <= _MOST_CODES and not column.is_key:
                return float(column.values[-1] + 1)
            return _NEW_LEVEL if column.levels else None

        return self.edited(
            Edit(at, new(c), self.some(0.08, c)) for at, c in self.columns.items() if new(c) is not None
        )

    def lost_level(self) -> Plan | None:
        """The first level of a factor, which is its base. A factor of two would be left with no contrast."""
        for fewest in (3, 2):
            factors = [(c.texts or (), c.levels[0]) for c in self.columns.values() if len(c.levels) >= fewest]
            factors = factors or [
                (c.numbers, c.values[0])  # type: ignore[misc]
                for _, c in self.measures()
                if fewest == 3 and len(c.values) <= _MOST_CODES and c.values[0] > 0
            ]
            if factors:
                chosen = [factors[at] for at in self.random.permutation(len(factors))[:2]]
                rows = [at for at in range(self.count) if all(cells[at] != first for cells, first in chosen)]
                return Plan(rows) if rows else None
        return None

    def extremes(self) -> Plan | None:
        def edits() -> Iterator[Edit]:
            for at, column in self.measures():
                low, high = column.values[column.values != 0][[0, -1]]
                lower = low / 2 if low > 0 else low * 2
                for value in (high * 2.5 if high > 0 else high / 2, lower):
                    whole = max(round(value), 1) if low > 0 else round(value)
                    if abs(value) < 2**31:
                        yield Edit(at, float(whole if column.is_whole else value), self.some(0.01, column))

        return self.edited(edits())

    def ties(self) -> Plan | None:
        def middle(column: Column) -> float:
            numbers = np.sort(column.numbers[np.isfinite(column.numbers) & (column.numbers != 0)])  # type: ignore[index, arg-type]
            return float(numbers[len(numbers) // 2])

        return self.edited(Edit(at, middle(column), self.some(0.4, column)) for at, column in self.measures())

    def zeros(self) -> Plan | None:
        return self.edited(Edit(at, 0.0, self.some(0.02)) for at, _ in self.measures())

    def repeated_keys(self) -> Plan | None:
        """Some rows come twice, and some keys are given to other rows."""
        edits = []
        for at, column in self.columns.items():
            for row in self.some(0.01)[:20] if column.is_key else ():
                key = column.texts[row] if column.texts else float(column.numbers[row])  # type: ignore[index]
                edits.append(Edit(at, key, [int(self.random.integers(self.count))]))
        return Plan([*range(self.count), *self.some(0.1)], edits)

    def named_values(self) -> Plan | None:
        """A limit, a code or a word for a missing value may never occur in this year's data."""

        def edits() -> Iterator[Edit]:
            numbers = [value for value in self.named if isinstance(value, float)]
            words = [value for value in self.named if isinstance(value, str)]
            for at, column in self.columns.items():
                values: list[float | str] = [
                    word for word in words if column.levels and word not in column.levels
                ]
                if len(column.values) > _MOST_CODES and not column.is_key:
                    low, high = column.values[[0, -1]]
                    near = (x for x in numbers if x and min(low, low / 2) <= x <= max(high, 2 * high))
                    values = [x for x in near if not column.is_whole or x % 1 == 0]
                chosen = [
                    values[each] for each in self.random.permutation(len(values))[: 2 if column.levels else 8]
                ]
                for value in (*chosen, *(self.missing_texts if column.levels or len(column.values) else ())):
                    yield Edit(
                        at, value, self.some(0.04 if value in words and column.levels else 0.01, column)
                    )

        return self.edited(edits())


# In the order in which they are tried. A later round changes only a few columns, so that R gets further.
KINDS: dict[str, Callable[[Changer], Plan | None]] = {
    "other rows in another order": Changer.other_rows,
    "missing values": Changer.missing_values,
    "extremes": Changer.extremes,
    "a new level": Changer.new_level,
    "values that the script names": Changer.named_values,
    "repeated keys": Changer.repeated_keys,
    "blanks": Changer.blanks,
    "a lost level": Changer.lost_level,
    "ties": Changer.ties,
    "zeros": Changer.zeros,
}
