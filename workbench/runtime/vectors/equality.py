"""Whether two values are the same: exactly, or but for rounding."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from workbench.runtime import coercion, objects
from workbench.runtime.registry import r_function
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors.cells import Cells, opened
from workbench.runtime.vectors.combining import text_vector
from workbench.runtime.vectors.kinds import classes_of, is_basic, kind_of, mode

_TOLERANCE = 1.5e-8


def fingerprint(x: Any) -> Hashable:
    """Equal for values that are identical."""
    if not is_basic(x):
        return id(x)
    cells = opened(x)
    outline = (
        tuple(classes_of(x)),
        tuple(cells.name_list() or ()),
        cells.dim,
        repr((cells.dimnames, cells.ways)),
    )
    if cells.is_list:
        rows = tuple(objects.row_names_of(x)) if objects.is_frame(x) else ()
        return outline, rows, tuple(map(fingerprint, cells.store))
    vector = cells.vector()
    if isinstance(vector, Labels):
        return outline, cells.is_factor and vector.levels, tuple(vector.texts())
    values = np.where(vector.missing, np.copysign(np.nan, vector.values), vector.values + 0.0)
    return outline, vector.kind, values.tobytes()


@r_function("base::identical", gives="logical", single=True, complete=True)
def identical(x: Any, y: Any) -> bool:
    return x is y or fingerprint(x) == fingerprint(y)


@r_function("base::all.equal", "base::all.equal.numeric")
def all_equal(
    target: Any,
    current: Any,
    tolerance: float = _TOLERANCE,
    scale: float | None = None,
    *,
    check_attributes: bool = True,
    check_names: bool = True,
    use_names: bool = True,
) -> Any:
    comparison = _Comparison(tolerance, scale, check_attributes, check_attributes and check_names, use_names)
    found = list(comparison.differences(target, current))
    return text_vector(found) if found else True


class _Comparison:
    def __init__(
        self, tolerance: float, scale: float | None, attributes: bool, names: bool, by_name: bool
    ) -> None:
        self.tolerance, self.scale = tolerance, scale
        self.checks_attributes, self.checks_names, self.by_name = attributes, names, by_name

    def differences(self, target: Any, current: Any) -> Iterator[str]:
        if target is None or callable(target) or current is None or callable(current):
            if target is not current:
                yield f"Modes: {mode(target)}, {mode(current)}"
            return
        one, other = opened(target), opened(current)
        if self.checks_attributes:
            yield from self._attributes(target, current, one, other)
        if _data_class(target) != _data_class(current) and not (one.is_list and other.is_list):
            yield f"target is {_data_class(target)}, current is {_data_class(current)}"
        elif one.is_list:
            yield from self._members(one, other)
        elif len(one) != len(other):
            lengths = f"({len(one)}, {len(other)}) differ"
            yield f"Numeric: lengths {lengths}" if mode(target) == "numeric" else f"Lengths {lengths}"
        else:
            yield from self._elements(one, other)

    def _attributes(self, target: Any, current: Any, one: Cells, other: Cells) -> Iterator[str]:
        if mode(target) != mode(current):
            yield f"Modes: {mode(target)}, {mode(current)}"
        names = one.name_list(), other.name_list()
        if self.checks_names and not one.dim and names[0] != names[1]:
            if names[0] is None or names[1] is None:
                yield (
                    "names for current but not for target"
                    if names[1]
                    else "names for target but not for current"
                )
            else:
                count = sum(a != b for a, b in zip(names[0], names[1], strict=False))
                yield f"Names: {_mismatches(count, 'string')}"
        are_frames = objects.is_frame(target) and objects.is_frame(current)
        if (
            (one.dim, one.dimnames, one.ways, one.r_class)
            != (other.dim, other.dimnames, other.ways, other.r_class)
            or (
                one.is_factor
                and other.is_factor
                and list(one.store.categories) != list(other.store.categories)
            )
            or (one.is_list and other.is_list and classes_of(target) != classes_of(current))
            or (are_frames and objects.row_names_of(target) != objects.row_names_of(current))
        ):
            yield "Attributes: < they differ >"

    def _members(self, one: Cells, other: Cells) -> Iterator[str]:
        if len(one) != len(other):
            yield f"Length mismatch: comparison on first {min(len(one), len(other))} components"
        names, others = one.name_list() or (), other.name_list() or ()
        for at, pair in enumerate(zip(one.store, other.store, strict=False)):
            is_named = self.by_name and names and others and names[at] and names[at] == others[at]
            label = f"\u201c{names[at]}\u201d" if is_named else at + 1
            yield from (f"Component {label}: {each}" for each in self.differences(*pair))

    def _elements(self, one: Cells, other: Cells) -> Iterator[str]:
        a, b = one.vector(), other.vector()
        if (a.missing != b.missing).any():
            yield f"'is.NA' value mismatch: {b.missing.sum()} in current {a.missing.sum()} in target"
        elif isinstance(a, Numbers) and isinstance(b, Numbers) and a.kind != "logical":
            yield from self._numbers(a, b)
        else:
            pairs = zip(coercion.as_labels(a).texts(), coercion.as_labels(b).texts(), strict=True)
            if count := sum(x != y for x, y in pairs):
                yield _mismatches(count, "element" if a.kind == "logical" else "string")

    def _numbers(self, a: Numbers, b: Numbers) -> Iterator[str]:
        differs = ~a.missing & (a.values != b.values)
        if not differs.any():
            return
        gap, size = np.abs(a.values - b.values)[differs].mean(), np.abs(a.values[differs]).mean()
        what = "absolute" if self.scale in (None, 1) else "scaled"
        if self.scale is not None:
            gap /= self.scale
        elif np.isfinite(size) and size > self.tolerance:
            gap, what = gap / size, "relative"
        if not gap <= self.tolerance:
            yield f"Mean {what} difference: {coercion.spelt(np.array([float(f'{gap:.7g}')]), 'double')[0]}"


def _data_class(x: Any) -> str:
    return "numeric" if kind_of(x) == "integer" and not opened(x).dim else classes_of(x)[0]


def _mismatches(count: int, what: str) -> str:
    return f"{count} {what} mismatch{'' if count == 1 else 'es'}"
