"""Functions that build a vector or rearrange one as a whole."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.rcompat import sums
from workbench.runtime import coercion, limits
from workbench.runtime.registry import (
    Anything,
    Matrix,
    Setting,
    Whole,
    WholeValue,
    at_one_length,
    r_function,
)  # fmt: skip
from workbench.runtime.values import (
    LARGEST_INTEGER,
    Labels,
    Numbers,
    Record,
    Value,
    Vector,
    logical,
    recycled,
)
from workbench.runtime.vectors.indexing import picked

# R's allowance for rounding when it counts the steps of a sequence.
_STEP_FUZZ = 1e-10


@r_function("c", safe=True)
def combine(*vectors: Whole, tags: list[str], setting: Setting) -> Vector | None:
    setting.check_length(sum(map(len, vectors)) / 2)
    if not vectors:
        return None
    names: list[str] = []
    if any(tags) or any(vector.names for vector in vectors):
        for tag, vector in zip(tags, vectors, strict=True):
            names.extend(vector.names or [tag] * len(vector))
    return replace(coercion.joined(vectors), names=tuple(names))


@r_function("list", safe=True)
def record(*members: WholeValue, tags: list[str]) -> Record:
    return Record(
        {tag or f"[[{at}]]": member for at, (tag, member) in enumerate(zip(tags, members, strict=True), 1)}
    )


@r_function("cbind", safe=True)
def bind_columns(*columns: Anything, tags: list[str]) -> Numbers:
    numbers = [
        Numbers(each.positions())
        if isinstance(each, Labels) and _is_factor(each)
        else coercion.as_numbers(each)
        for each in columns
    ]
    if not 0 < sum(each.values.shape[1] if each.is_matrix else 1 for each in numbers) <= limits.MAX_COLUMNS:
        raise ValueError(f"it must have from 1 to {limits.MAX_COLUMNS:,} columns")
    names: list[str] = []
    for tag, each in zip(tags, numbers, strict=True):
        names.extend((each.names or [""] * each.values.shape[1]) if each.is_matrix else [tag])
    matrix = np.column_stack([each.values for each in at_one_length(*numbers)])
    return Numbers(matrix, names=tuple(names) if any(names) else ())


def _is_factor(value: Value) -> bool:
    return isinstance(value, Labels) and value.kind != "text"


@r_function("as.matrix", safe=True)
def as_matrix(x: Matrix) -> Numbers:
    return x if x.is_matrix else Numbers(x.values[:, None], x.kind)


@r_function("matrix", safe=True)
def matrix(
    data: Floats, nrow: int | None = None, ncol: int | None = None, byrow: bool = False, *, setting: Setting
) -> Numbers:
    rows = -(-len(data) // max(ncol or 1, 1)) if nrow is None else nrow
    columns = -(-len(data) // max(rows, 1)) if ncol is None else ncol
    if min(rows, columns) < 1:
        raise ValueError("it needs at least one row and one column")
    values = np.resize(data, setting.check_length(rows * columns))
    return Numbers(values.reshape((rows, columns), order="C" if byrow else "F"))


@r_function("numeric", safe=True)
def zeros(length: int = 0, *, setting: Setting) -> Numbers:
    return Numbers(np.zeros(setting.check_length(length)))


@r_function("character", safe=True)
def blanks(length: int = 0, *, setting: Setting) -> Labels:
    return Labels.of([""] * setting.check_length(length))


@r_function(":", safe=True)
def colon(start: float, to: float, *, setting: Setting) -> Numbers:
    steps = np.arange(setting.check_length(abs(to - start) + 1 + _STEP_FUZZ))
    is_whole = start.is_integer() and max(abs(start), abs(to)) <= LARGEST_INTEGER
    return Numbers(start + steps * (1.0 if to >= start else -1.0), "integer" if is_whole else "double")


@r_function("seq", "seq.int", safe=True)
def sequence(
    from_: Whole | None = None,
    to: float | None = None,
    by: Whole | None = None,
    length_out: float | None = None,
    *,
    setting: Setting,
) -> Numbers:
    if from_ is not None and to is None and by is None and length_out is None:
        return (
            colon(1.0, coercion.as_numbers(from_).values.item(), setting=setting)
            if len(from_) == 1
            else along(from_)
        )
    first = Numbers.of(1) if from_ is None else coercion.as_numbers(from_)
    start = first.values.item()
    step = Numbers.of(1) if by is None else coercion.as_numbers(by)
    if length_out is not None:
        count = setting.check_length(np.ceil(length_out))
        if to is not None and from_ is not None:
            return Numbers(np.linspace(start, to, count))
        steps = np.arange(count) * step.values.item()
        return Numbers(start + steps if to is None else to - steps[::-1])
    end = 1.0 if to is None else to
    if by is None:
        return colon(start, end, setting=setting)
    spans = 0.0 if end == start else np.divide(end - start, step.values.item())
    if not spans >= 0:
        raise ValueError("its step 'by' goes the wrong way")
    values = start + np.arange(setting.check_length(spans + 1 + _STEP_FUZZ)) * step.values.item()
    return Numbers(np.clip(values, min(start, end), max(start, end)), coercion.common_kind([first, step]))


@r_function("seq_len", safe=True)
def count_up(length_out: int, *, setting: Setting) -> Numbers:
    return Numbers(np.arange(1.0, setting.check_length(length_out) + 1), "integer")


@r_function("seq_along", safe=True)
def along(along_with: Whole) -> Numbers:
    return Numbers(np.arange(1.0, len(along_with) + 1), "integer")


@r_function("rep", "rep.int", safe=True)
def repeat(
    x: Whole, times: Floats | None = None, length_out: int | None = None, each: int = 1, *, setting: Setting
) -> Vector:
    setting.check_length(len(x) * each)
    places = np.repeat(np.arange(len(x)), each)
    if length_out is not None:
        return recycled(x.take(places), setting.check_length(length_out))
    if times is None or len(times) == 1:
        count = 1 if times is None else setting.check_length(times[0])
        return recycled(x.take(places), setting.check_length(len(places) * count))
    setting.check_length(np.abs(times).sum())
    return x.take(np.repeat(places, times.astype(np.int64)))


def _sort_keys(x: Vector, setting: Setting) -> Floats:
    return x.values if isinstance(x, Numbers) else coercion.as_factor(x, setting.collation).positions()


def _ordering(x: Vector, decreasing: bool, setting: Setting) -> Ints:
    return np.argsort(_sort_keys(x, setting) * (-1 if decreasing else 1), kind="stable")


@r_function("order", safe=True)
def order(x: Whole, *, decreasing: bool = False, setting: Setting) -> Numbers:
    return Numbers.of(_ordering(x, decreasing, setting) + 1, "integer")


@r_function("sort", safe=True)
def sort(x: Whole, decreasing: bool = False, *, setting: Setting) -> Vector:
    return picked(x, _ordering(x, decreasing, setting)[: np.count_nonzero(~x.missing)])


@r_function("rank", safe=True)
def rank(x: Whole, *, ties_method: str = "average", setting: Setting) -> Numbers:
    if ties_method not in ("average", "first", "min", "max"):
        raise ValueError("'ties.method' must be average, first, min or max")
    ranks = pd.Series(_sort_keys(x, setting)).rank(method=ties_method).to_numpy(copy=True)
    ranks[x.missing] = np.arange(np.count_nonzero(~x.missing), len(x)) + 1
    return Numbers(ranks, "double" if ties_method == "average" else "integer")


@r_function("rev", safe=True)
def reverse(x: Whole) -> Vector:
    return picked(x, np.arange(len(x))[::-1])


@r_function("head", safe=True)
def head(x: Whole, n: int = 6) -> Vector:
    return picked(x, np.arange(len(x))[:n])


@r_function("tail", safe=True)
def tail(x: Whole, n: int = 6) -> Vector:
    return reverse(head(reverse(x), n))


@r_function("duplicated", safe=True)
def duplicated(x: Whole) -> Numbers:
    return logical(pd.Index(x.values + 0.0 if isinstance(x, Numbers) else x.codes).duplicated())


@r_function("unique", safe=True)
def unique(x: Whole) -> Vector:
    return x.take(duplicated(x).values == 0)


@r_function("which", safe=True)
def which(x: Floats) -> Numbers:
    return Numbers.of(np.flatnonzero(x == 1) + 1, "integer")


@r_function("cumsum", safe=True)
def cumulative_sum(x: Floats) -> Numbers:
    return Numbers(sums.running_totals(x))


@r_function("diff", safe=True)
def differences(x: Floats) -> Numbers:
    return Numbers(np.diff(x))


@r_function("names", safe=True)
def element_names(x: Whole) -> Labels | None:
    return Labels.of(x.names) if x.names else None


@r_function("unname", safe=True)
def unname(obj: Vector) -> Vector:
    return replace(obj, names=())
