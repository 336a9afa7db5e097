"""Sequences, repeats, and the ends of a value."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.runtime import coercion, objects
from workbench.runtime.calling import current_setting
from workbench.runtime.catalogue import offered
from workbench.runtime.dates.sequences import date_sequence
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.objects import ALL
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors import vectors
from workbench.runtime.vectors.cells import Cells, cells_of, opened, shaped
from workbench.runtime.vectors.combining import combined, length, unclassed
from workbench.runtime.vectors.subscripts import WHOLE_NUMBERS, take


def numbers_of(value: Any) -> Floats:
    """Any vector as plain numbers, as R's own functions read their arguments."""
    vector = unclassed(opened(value).vector())
    return coercion.read_numbers(vector) if isinstance(vector, Labels) else vector.values


def _end(value: Any) -> float:
    numbers = numbers_of(value)
    if not len(numbers):
        raise ValueError("argument of length 0")
    if len(numbers) > 1:
        warn(f"numerical expression has {len(numbers)} elements: only the first used")
    if np.isnan(numbers[0]):
        raise ValueError("NA/NaN argument")
    return float(numbers[0])


@r_function("base:::", python="colon", native=True)
def colon(from_: Any, to: Any) -> Any:
    """`from:to`."""
    if type(from_) in WHOLE_NUMBERS and type(to) in WHOLE_NUMBERS and from_ < to < 2**31:
        return pd.Series(np.arange(from_, to + 1), copy=False)
    if opened(from_).is_factor and opened(to).is_factor:
        if len(opened(from_)) != len(opened(to)):
            raise ValueError("unequal factor lengths")
        return offered("interaction")(from_, to, sep=":", lex_order=True)
    return cells_of(vectors.colon(_end(from_), _end(to), setting=current_setting())).closed()


def sequence(from_: Any, to: Any, by: Any, length_out: Any, along_with: Any) -> Any:
    """R's `seq`, with None for an argument that is not given."""
    if along_with is not None:
        length_out = length(along_with)
    if to is None and by is None and length_out is None:
        given = opened(1 if from_ is None else from_)
        is_count = len(given) == 1 and not given.is_list and given.vector().kind in ("integer", "double")
        return colon(1, given.element(0)) if is_count else along(from_)
    start, end, step = (None if each is None else opened(each).vector() for each in (from_, to, by))
    if any(each is not None and each.kind in ("date", "time") for each in (start, end)):
        first_date = None if start is None else coercion.as_numbers(start)
        size = None if length_out is None else math.ceil(_end(length_out))
        return cells_of(date_sequence(first_date, end, step, size)).closed()
    for name, each in (("from", start), ("to", end), ("by", step)):
        if each is not None and len(each) != 1:
            raise ValueError(f"'{name}' must be of length 1")
    first, last, stride = (
        None if each is None else float(numbers_of(each)[0]) for each in (start, end, step)
    )
    if not all(each is None or math.isfinite(each) for each in (first, last)):
        raise ValueError("'from' and 'to' must be finite numbers")
    if length_out is not None and None not in (first, last, stride):
        raise ValueError("too many arguments")
    count = None if length_out is None else _end(length_out)
    begin = None if first is None else Numbers.of(first)
    made = vectors.sequence(begin, last, step, count, setting=current_setting())
    ends = [each for each in (start, end if count is not None else None, step) if each is not None]
    is_whole = (made.values == np.floor(made.values)).all() and np.abs(made.values).max(initial=0) < 2**31
    if step is not None:
        is_whole = (
            is_whole
            and step.kind == "integer"
            and (start is None or start.kind == "integer" or count is not None)
        )
    elif count is not None and len(ends) == 2:
        is_whole = is_whole and all(each.kind == "integer" for each in ends)
    return cells_of(Numbers(made.values, "integer" if is_whole else "double")).closed()


@r_function("base::seq.int", "base::seq.default", "base::seq.Date", "base::seq.POSIXt")
def sequence_of_numbers(
    from_: Any = None, to: Any = None, by: Any = None, length_out: Any = None, along_with: Any = None
) -> Any:
    return sequence(from_, to, by, length_out, along_with)


@r_function("base::seq_len", native=True, gives="number", complete=True)
def count_up(length_out: Any) -> Any:
    count = length_out if type(length_out) in WHOLE_NUMBERS else _end(length_out)
    if count < 0:
        raise ValueError("argument of length.out must be coercible to non-negative integer")
    return Cells(np.arange(1, int(count) + 1)).closed()


@r_function("base::seq_along", native=True, gives="number", complete=True)
def along(along_with: Any) -> Any:
    return count_up(length(along_with))


@r_function("base::sequence", gives="number", complete=True)
def sequences(nvec: Floats, from_: Floats | None = None, by: Floats | None = None) -> Any:
    parts = [np.ones(1) if each is None else each for each in (nvec, from_, by)]
    counts, starts, steps = (np.resize(each, max(map(len, parts))).astype(np.int64) for each in parts)
    counts = counts if len(nvec) else counts * 0
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return Cells(np.repeat(starts, counts) + within * np.repeat(steps, counts)).closed()


def _counts(value: Any, argument: str) -> Ints:
    numbers = numbers_of(value)
    if not (numbers > -1).all():
        raise ValueError(f"invalid '{argument}' argument")
    return numbers.astype(np.int64)


def repeated(x: Any, times: Any = None, length_out: Any = None, each: Any = 1) -> Any:
    """R's `rep`."""
    if x is None:
        return None
    cells = opened(x)
    places = np.repeat(
        np.arange(len(cells)), 1 if np.isnan(numbers_of(each)[0]) else _counts(each, "each")[0]
    )
    if length_out is not None and not np.isnan(numbers_of(length_out)[0]):
        size = int(_counts(length_out, "length.out")[0])
        places = np.resize(places, size) if len(places) else np.full(size, -1)
    elif times is not None:
        counts = _counts(times, "times")
        if len(counts) not in (1, len(places)) and len(places):
            raise ValueError("invalid 'times' argument")
        places = np.tile(places, counts[0]) if len(counts) == 1 else np.repeat(places, counts[: len(places)])
    return cells.at(places).closed()


@r_function("base::rep_len", gives="same", keeps=True)
def repeated_to(x: Any, length_out: Any) -> Any:
    return repeated(Cells(opened(x).store).closed(), length_out=length_out)


@r_function("base::rep.int", gives="same", keeps=True)
def repeated_plainly(x: Any, times: Any) -> Any:
    return repeated(Cells(opened(x).store).closed(), times)


@r_function("base::rev", gives="same", keeps=True)
def reverse(x: Any) -> Any:
    return take(x, np.arange(length(x), 0, -1))


def _kept(size: int, n: float, *, from_end: bool) -> Any:
    if n != n:
        return np.arange(size) + 1
    count = int(max(size + n, 0) if n < 0 else min(n, size))
    return np.arange(size - count if from_end else 0, size if from_end else count) + 1


def _ends(x: Any, n: Floats, *, from_end: bool) -> tuple[Any, Sequence[Ints]]:
    dim = x.shape if isinstance(x, pd.DataFrame) else opened(x).dim
    if not 0 < len(n) <= max(len(dim), 1) or np.isnan(n).all():
        raise ValueError("invalid 'n'")
    sides = [
        _kept(size, each, from_end=from_end) for size, each in zip(dim or [int(length(x))], n, strict=False)
    ]
    if not dim:
        return take(x, sides[0]), sides
    return take(x, *sides, *[ALL] * (len(dim) - len(sides)), drop=False), sides


_SIX = np.array([6.0])


@r_function("utils::head", gives="same", keeps=True)
def head(x: Any, n: Floats = _SIX) -> Any:
    return _ends(x, n, from_end=False)[0]


@r_function("utils::tail", gives="same", keeps=True)
def tail(x: Any, n: Floats = _SIX, *, keepnums: bool = True) -> Any:
    found, sides = _ends(x, n, from_end=True)
    if not (keepnums and objects.is_matrix(x)) or objects.dimnames_of(x)[0] or len(sides[0]) == len(x):
        return found
    cells, width = opened(found), len(str(sides[0].max(initial=0))) + 3
    rows = [f"[{row},]".rjust(width) for row in sides[0]]
    return replace(cells, dimnames=(rows or None, cells.dimnames[1])).closed()


@r_function("utils::combn")
def all_choices(x: Any, m: int, FUN: Callback = None, simplify: bool = True, **options: Any) -> Any:
    cells = opened(x)
    if len(cells) == 1 and not cells.is_list and cells.vector().kind in ("integer", "double"):
        cells = opened(count_up(x))
    if not 0 <= m <= len(cells):
        raise ValueError("n < m")
    picks = [cells.at(np.array(each, dtype=np.int64)).closed() for each in combinations(range(len(cells)), m)]
    results = picks if FUN is None else [FUN(each, **options) for each in picks]
    if not simplify:
        return results
    whole, size = opened(combined(results)), int(length(results[0]))
    return shaped(whole, (size, len(results)) if size != 1 or FUN is None else (len(results),)).closed()


def _filled(mode: str, size: int) -> Any:
    if size < 0:
        raise ValueError("invalid 'length' argument")
    if mode == "list":
        return objects.make_list([None] * size)
    if mode == "character":
        return cells_of(Labels(np.zeros(size, np.int32), ("",), "text")).closed()
    types = {"numeric": float, "double": float, "integer": np.int64, "logical": bool}
    if mode not in types:
        raise Unsupported(f"Vectors of mode '{mode}'.")
    return Cells(np.zeros(size, dtype=types[mode])).closed()


@r_function("base::vector")
def new_vector(mode: str = "logical", length: int = 0) -> Any:
    return _filled(mode, length)


def _enter_mode(mode: str, gives: Any) -> None:
    @r_function(f"base::{mode}", gives=gives, complete=True)
    def new(length: int = 0) -> Any:
        return _filled(mode, length)


for _mode, _gives in {"character": "text", "logical": "logical"}.items():
    _enter_mode(_mode, _gives)
for _mode in ("numeric", "double", "integer"):
    _enter_mode(_mode, "number")
