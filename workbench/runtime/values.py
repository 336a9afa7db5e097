"""R's vectors, in the two forms that are quick to compute with: numbers, and codes into a list of labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Bools, Floats
from workbench.runtime.contrasts import Contrast

Codes = NDArray[np.int32]
Rows = slice | NDArray[Any]

# A date counts days from 1970 and a time counts seconds. The last five are the units of a difftime.
NumberKind = Literal["logical", "integer", "double", "date", "time", "secs", "mins", "hours", "days", "weeks"]
SECONDS_IN: dict[NumberKind, int] = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
LARGEST_INTEGER = 2**31 - 1
# Below this, a Python int in a port stands for a double.
SMALL_INT = 100_000


@dataclass(frozen=True, eq=False)
class Numbers:
    """A vector or matrix of floats, with NaN for NA. `names` are those of its elements, or of its columns."""

    values: Floats
    kind: NumberKind = "double"
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, values: ArrayLike, kind: NumberKind = "double", names: Iterable[str] = ()) -> Self:
        return cls(np.atleast_1d(np.asarray(values, dtype=float)), kind, tuple(names))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_matrix(self) -> bool:
        return self.values.ndim == 2

    @property
    def missing(self) -> Bools:
        absent = np.isnan(self.values)
        return np.asarray(absent.any(axis=1)) if self.is_matrix else absent

    def take(self, rows: Rows) -> Self:
        return replace(self, values=self.values[rows], names=self.names if self.is_matrix else ())


@dataclass(frozen=True, eq=False)
class Labels:
    """A factor or a text vector. A code is a position in `levels`, or -1 for NA.

    Attributes:
        kind: The `levels` of `text` are in no order, and only serve to hold each text once.
        contrast: The coding that `C()` asked for.
        spells_numbers: Whether the levels were numbers, which another file may spell otherwise.
        new_levels: How many levels at the end of the list were not there at the fit.
    """

    codes: Codes
    levels: tuple[str, ...]
    kind: Literal["text", "factor", "ordered"] = "factor"
    names: tuple[str, ...] = ()
    contrast: Contrast | None = None
    spells_numbers: bool = False
    new_levels: int = 0

    @classmethod
    def of(cls, texts: Sequence[str | None], names: Iterable[str] = ()) -> Self:
        """A text vector, with None for NA."""
        distinct = dict.fromkeys(texts)
        if len(distinct) == len(texts) and None not in distinct:
            return cls(np.arange(len(texts), dtype=np.int32), tuple(texts), "text", tuple(names))  # type: ignore[arg-type]
        place = {text: at for at, text in enumerate(t for t in distinct if t is not None)}
        codes = np.array([-1 if text is None else place[text] for text in texts], dtype=np.int32)
        return cls(codes, tuple(place), "text", tuple(names))

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def missing(self) -> Bools:
        return self.codes < 0

    def take(self, rows: Rows) -> Self:
        return replace(self, codes=self.codes[rows], names=())

    def texts(self) -> list[str | None]:
        return [None if code < 0 else self.levels[code] for code in self.codes.tolist()]

    def spread(self, by_level: ArrayLike, absent: float = np.nan) -> Floats:
        """For each element, the number that belongs to its level."""
        return np.append(np.asarray(by_level, dtype=float), absent).take(self.codes)

    def positions(self) -> Floats:
        """R's integer codes, counted from 1. A level that the fit never saw has none."""
        places = np.arange(1.0, len(self.levels) + 1)
        return self.spread(np.where(places > len(self.levels) - self.new_levels, np.nan, places))

    def recoded(self, new_codes: ArrayLike, levels: Sequence[str]) -> Self:
        """Other levels, given the new code of each present one."""
        table = np.append(new_codes, -1).astype(np.int32)
        is_same = np.array_equal(table[:-1], np.arange(len(self.levels)))
        codes = self.codes if is_same else table.take(self.codes)
        contrast = self.contrast if len(levels) == len(self.levels) else None
        return replace(self, codes=codes, levels=tuple(levels), contrast=contrast, new_levels=0)

    def with_levels(self, levels: Sequence[str]) -> Self:
        """The same texts under other levels. A text that is not among them becomes NA."""
        place = {level: at for at, level in enumerate(levels)}
        return self.recoded([place.get(level, -1) for level in self.levels], levels)

    def relabelled(self, texts: Sequence[str | None]) -> "Labels":
        """A text vector in which each level is replaced by its entry in `texts`."""
        new = Labels.of(texts)
        return Labels(self.recoded(new.codes, new.levels).codes, new.levels, "text")

    def used_levels(self) -> list[str]:
        is_used = np.zeros(len(self.levels) + 1, dtype=bool)
        # The first rows of a long column nearly always show every level.
        for part in np.split(self.codes, [1 << 12, 1 << 16]):
            if not is_used[:-1].all():
                is_used[part] = True
        return [self.levels[at] for at in np.flatnonzero(is_used[:-1])]


@dataclass(frozen=True, eq=False)
class Record:
    """A list or a data frame. Its members are converted only when they are picked."""

    members: Mapping[str, Any]

    def __len__(self) -> int:
        return len(self.members)


Vector = Numbers | Labels
Value = Numbers | Labels | Record | None


def logical(truth: ArrayLike, missing: Bools | None = None) -> Numbers:
    values = np.atleast_1d(np.array(truth, dtype=float))
    if missing is not None and missing.any():
        values[np.broadcast_to(missing, values.shape)] = np.nan
    return Numbers(values, "logical")


def recycled(vector: Vector, length: int) -> Vector:
    """The vector repeated or cut to `length`, as R recycles the shorter operand."""
    if len(vector) == length:
        return vector
    if not len(vector):
        raise ValueError("one of its values is empty")
    return vector.take(np.arange(length) % len(vector))
