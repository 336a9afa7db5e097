"""A design matrix, kept as factor codes and numeric columns. It is made dense only on request."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import scipy

from workbench.core import wording
from workbench.core.arrays import Bools, Floats, Ints
from workbench.formula.layout import TermLayout
from workbench.runtime.values import Codes, Labels, Numbers, Rows, Vector

if TYPE_CHECKING:
    from workbench.formula.spec import DesignSpec

_ROWS_AT_A_TIME = 1 << 16


@dataclass(frozen=True, eq=False)
class Block:
    """The columns of one term. Row i is the sum over j of `numbers[i, j] * coding[codes[i] * width + j]`.

    Attributes:
        codes: Each row's combination of the term's factors, or None if it has none.
        numbers: The products of the term's numeric columns, or None for a single column of ones.
        coding: The small matrix that applies the contrasts.
    """

    key: TermLayout
    codes: Codes | None
    numbers: Floats | None
    coding: scipy.sparse.csr_array

    @classmethod
    def of(cls, layout: TermLayout, values: Mapping[str, Vector]) -> Block:
        codes, numbers, cells = None, None, 1
        for variable in layout.variables:
            value = values[variable.label]
            if isinstance(value, Labels):
                codes = value.codes if codes is None else codes + np.int32(cells) * value.codes
                cells *= len(variable.levels)
            else:
                numbers = _columns(value) if numbers is None else _products(numbers, _columns(value))
        return cls(layout, codes, numbers, layout.coding())

    @property
    def label(self) -> str:
        return self.key.label

    @property
    def names(self) -> tuple[str, ...]:
        return self.key.names

    @property
    def cells(self) -> int:
        return self.key.cells

    @property
    def width(self) -> int:
        return self.key.width

    def take(self, rows: Rows) -> Block:
        codes = None if self.codes is None else self.codes[rows]
        numbers = None if self.numbers is None else np.asfortranarray(self.numbers[rows])
        return replace(self, codes=codes, numbers=numbers)

    def dot(self, coefficients: Floats) -> Floats:
        """The term's part of the linear predictor. The intercept's is a single number."""
        by_cell = (self.coding @ coefficients).reshape(self.cells, self.width)
        if self.codes is None:
            return by_cell[0] if self.numbers is None else _row_sums(self.numbers, by_cell)
        if self.numbers is None:
            return by_cell[:, 0].take(self.codes)
        return _row_sums(self.numbers, by_cell[self.codes])

    def dense(self, rows: int) -> Floats:
        if self.codes is None:
            return np.ones((rows, 1)) if self.numbers is None else self.numbers
        entries = np.ones(rows) if self.numbers is None else self.numbers.ravel()
        places = (self.codes[:, None] * self.width + np.arange(self.width)).ravel()
        starts = np.arange(rows + 1) * self.width
        raw = scipy.sparse.csr_array((entries, places, starts), shape=(rows, self.coding.shape[0]))
        return (raw @ self.coding).toarray()


@dataclass(frozen=True, eq=False)
class Design:
    """R's `model.matrix`, as one block for the intercept and one for each term.

    Attributes:
        offset: The sum of the `offset()` terms, or None.
        unusable: The rows that have no prediction, for a missing value or an unseen level.
        unseen: For each factor with a level that the fit never saw, the rows that have one.
    """

    spec: DesignSpec
    blocks: tuple[Block, ...]
    offset: Floats | None
    unusable: Bools
    unseen: Mapping[str, Bools] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return len(self.unusable)

    @property
    def names(self) -> tuple[str, ...]:
        return self.spec.names

    @property
    def assign(self) -> Ints:
        return self.spec.assign

    def take(self, rows: Rows) -> Design:
        return Design(
            self.spec,
            tuple(block.take(rows) for block in self.blocks),
            None if self.offset is None else self.offset[rows],
            self.unusable[rows],
            {label: mask[rows] for label, mask in self.unseen.items()},
        )

    def dot(self, coefficients: Floats) -> Floats:
        """The linear predictor without the offset. An aliased coefficient, NaN, counts as zero."""
        known = np.where(np.isnan(coefficients), 0.0, coefficients)
        total = np.zeros(self.rows)
        with np.errstate(invalid="ignore"):
            for block, columns in self._spans():
                total += block.dot(known[columns])
        total[self.unusable] = np.nan
        return total

    def unscored_notes(self, predictor: Floats) -> list[str]:
        """Why the rows whose `predictor` is NaN have no prediction."""
        notes, unseen = [], np.zeros(len(predictor), dtype=bool)
        for label, rows in self.unseen.items():
            if rows.any():
                unseen |= rows
                notes.append(
                    f"{label} has a level that the fit never saw ({wording.rows(np.flatnonzero(rows))})"
                )
        if len(empty := np.flatnonzero(np.isnan(predictor) & ~unseen)):
            notes.append(
                f"{wording.count(len(empty), 'row has', 'rows have')} a missing value ({wording.rows(empty)})"
            )
        return [f"{note}; left without a prediction." for note in notes]

    def dense(self, rows: Rows | None = None) -> Floats:
        """The matrix itself, or some of its rows."""
        if rows is not None:
            return self.take(rows).dense()
        matrix = np.empty((self.rows, len(self.names)), order="F")
        for start in range(0, self.rows, _ROWS_AT_A_TIME):
            part = slice(start, min(start + _ROWS_AT_A_TIME, self.rows))
            for block, columns in self._spans():
                matrix[part, columns] = block.take(part).dense(part.stop - start)
        matrix[self.unusable] = np.nan
        return matrix

    def _spans(self) -> list[tuple[Block, slice]]:
        ends = np.cumsum([len(block.names) for block in self.blocks], dtype=int)
        return [
            (block, slice(end - len(block.names), end)) for block, end in zip(self.blocks, ends, strict=True)
        ]


def _columns(value: Numbers) -> Floats:
    return np.asfortranarray(value.values if value.is_matrix else value.values[:, None])


def _products(fast: Floats, slow: Floats) -> Floats:
    """Every product of a column of each, with the columns of `fast` varying fastest."""
    with np.errstate(all="ignore"):
        products = slow.T[:, None, :] * fast.T[None, :, :]
    return np.asfortranarray(products.reshape(slow.shape[1] * fast.shape[1], len(fast)).T)


def _row_sums(numbers: Floats, weights: Floats) -> Floats:
    # Column by column, so that a row's result does not depend on how many rows are scored with it.
    total = numbers[:, 0] * weights[:, 0]
    for column in range(1, numbers.shape[1]):
        total += numbers[:, column] * weights[:, column]
    return total
