"""A model matrix that holds each term only at its distinct covariate values (Li and Wood 2020).

With n rows, the matrix has p dense columns and then q for one random effect, whose own block of X'WX is
diagonal. Nothing of size (n, p) or (q, q) is ever formed, unless a term's covariates never repeat.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.methods.gam.bases import distinct_rows

# Terms with few values are joined into one, which saves a pass over the rows for each other term.
_MOST_JOINED_CELLS = 600
_ROWS_AT_A_TIME = 1 << 13


@dataclass(frozen=True, eq=False)
class Piece:
    """Row i of these `columns` is `table[codes[i]]`. With no table, it is 1 in column `codes[i]`."""

    columns: Ints
    codes: Ints
    table: Floats | None
    is_every_row: bool = False

    @property
    def cells(self) -> int:
        return len(self.columns if self.table is None else self.table)

    def totals(self, values: Floats) -> Floats:
        return values if self.is_every_row else np.bincount(self.codes, values, self.cells)  # type: ignore[return-value]

    def spread(self, by_cell: Floats) -> Floats:
        return by_cell if self.is_every_row else by_cell.take(self.codes)

    def times(self, by_column: Floats) -> Floats:
        return by_column if self.table is None else self.table @ by_column

    def transposed_times(self, by_cell: Floats) -> Floats:
        return by_cell if self.table is None else self.table.T @ by_cell

    @cached_property
    def grouping(self) -> tuple[Ints, Ints]:
        """The rows in order of their cells, and where each cell starts."""
        counts = np.bincount(self.codes, minlength=self.cells)
        return np.argsort(self.codes, kind="stable"), np.append(0, np.cumsum(counts))


class _Pair:
    """Two pieces, of which `narrow` has a table. Their weights go in a two-way table, if that is small."""

    def __init__(self, wide: Piece, narrow: Piece) -> None:
        assert narrow.table is not None
        self.wide, self.narrow, self.table = wide, narrow, narrow.table
        self.is_tabled = wide.cells * narrow.cells <= 2 * len(wide.codes)
        if self.is_tabled:
            self.codes = wide.codes * narrow.cells + narrow.codes
        else:
            order, starts = wide.grouping
            self.codes, self.starts = narrow.codes[order].astype(np.int32), starts.astype(np.int32)

    def cross(self, weights: Floats) -> Floats:
        shape = self.wide.cells, self.narrow.cells
        two_way: Any
        if self.is_tabled:
            two_way = np.bincount(self.codes, weights, shape[0] * shape[1]).reshape(shape)
        else:
            two_way = scipy.sparse.csr_array((weights[self.wide.grouping[0]], self.codes, self.starts), shape)
        return self.wide.transposed_times(two_way @ self.table)

    def quadratic(self, block: Floats) -> Floats:
        left = self.wide.times(block)
        if self.is_tabled:
            return (left @ self.table.T).take(self.codes)
        each = np.empty(len(self.codes))
        for start in range(0, len(each), _ROWS_AT_A_TIME):
            rows = slice(start, start + _ROWS_AT_A_TIME)
            own, other = left.take(self.wide.codes[rows], 0), self.table.take(self.narrow.codes[rows], 0)
            each[rows] = np.einsum("ij,ij->i", own, other)
        return each


@dataclass(frozen=True)
class Arrow:
    """A symmetric matrix, by its first p columns, (p + q, p), and the rest of its diagonal, (q,)."""

    dense: Floats
    tail: Floats

    @property
    def diagonal(self) -> Floats:
        return np.append(np.diag(self.dense), self.tail)

    def __matmul__(self, vector: Floats) -> Floats:
        """For X'WX, whose last block is zero off its diagonal."""
        head, rest = np.split(vector, [self.dense.shape[1]])
        return self.dense @ head + np.concatenate([self.dense[len(head) :].T @ rest, (self.tail * rest.T).T])


@dataclass(frozen=True, eq=False)
class Columns:
    """X, as pieces. The one with no table, if there is one, has the last columns."""

    rows: int
    pieces: tuple[Piece, ...] = field(repr=False)

    @classmethod
    def of(cls, pieces: Sequence[Piece], rows: int) -> "Columns":
        groups: list[Piece] = []
        for piece in sorted(pieces, key=lambda each: -each.cells):
            for place, group in enumerate(groups):
                if joined := _joined(group, piece):
                    groups[place] = joined
                    break
            else:
                groups.append(
                    _every_row(piece) if piece.table is not None and 2 * piece.cells > rows else piece
                )
        return cls(rows, tuple(groups))

    @property
    def width(self) -> int:
        return sum(len(piece.columns) for piece in self.pieces)

    @property
    def dense_width(self) -> int:
        return sum(len(piece.columns) for piece in self.pieces if piece.table is not None)

    @cached_property
    def _pairs(self) -> list[_Pair]:
        def cost(piece: Piece) -> float:
            return np.inf if piece.table is None else len(piece.columns)

        return [_Pair(*pair) for pair in combinations(sorted(self.pieces, key=cost, reverse=True), 2)]

    def dot(self, coefficients: Floats) -> Floats:
        total = np.zeros(self.rows)
        for piece in self.pieces:
            total += piece.spread(piece.times(coefficients[piece.columns]))
        return total

    def transposed_dot(self, values: Floats) -> Floats:
        product = np.empty(self.width)
        for piece in self.pieces:
            product[piece.columns] = piece.transposed_times(piece.totals(values))
        return product

    def gram(self, weights: Floats) -> Arrow:
        """X'WX."""
        dense, tail = np.empty((self.width, self.dense_width)), np.empty(0)
        for piece in self.pieces:
            if piece.table is None:
                tail = piece.totals(weights)
            else:
                dense[np.ix_(piece.columns, piece.columns)] = (
                    piece.table.T * piece.totals(weights) @ piece.table
                )
        for pair in self._pairs:
            dense[np.ix_(pair.wide.columns, pair.narrow.columns)] = block = pair.cross(weights)
            if pair.wide.table is not None:
                dense[np.ix_(pair.narrow.columns, pair.wide.columns)] = block.T
        return Arrow(dense, tail)

    def quadratic(self, matrix: Arrow) -> Floats:
        """x'Mx for each row x. A row has one entry in the last q columns, so only M's `Arrow` counts."""
        total = np.zeros(self.rows)
        for piece in self.pieces:
            if piece.table is None:
                total += piece.spread(matrix.tail)
            else:
                own = matrix.dense[np.ix_(piece.columns, piece.columns)]
                total += piece.spread(np.einsum("ij,ij->i", piece.table @ own, piece.table))
        for pair in self._pairs:
            total += pair.quadratic(2 * matrix.dense[np.ix_(pair.wide.columns, pair.narrow.columns)])
        return total

    def transformed(self, change: Floats) -> "Columns":
        """The dense columns times `change`, each of whose columns draws on one term."""
        pieces = []
        for piece in self.pieces:
            if piece.table is None:
                pieces.append(replace(piece, columns=change.shape[1] + np.arange(piece.cells)))
            elif len(columns := np.flatnonzero(change[piece.columns].any(axis=0))):
                table = piece.table @ change[np.ix_(piece.columns, columns)]
                pieces.append(replace(piece, columns=columns, table=table))
        return Columns(self.rows, tuple(pieces))


def _every_row(piece: Piece) -> Piece:
    assert piece.table is not None
    return Piece(piece.columns, np.arange(len(piece.codes)), piece.table[piece.codes], is_every_row=True)


def _joined(group: Piece, piece: Piece) -> Piece | None:
    if group.table is None or piece.table is None:
        return None
    if group.is_every_row and 2 * piece.cells > group.cells:
        codes = firsts = group.codes
    elif group.cells * piece.cells <= _MOST_JOINED_CELLS:
        codes, firsts = distinct_rows(group.codes * piece.cells + piece.codes)
    else:
        return None
    table = np.hstack([group.table[group.codes[firsts]], piece.table[piece.codes[firsts]]])
    return Piece(
        np.append(group.columns, piece.columns), codes, table, group.is_every_row and codes is firsts
    )
