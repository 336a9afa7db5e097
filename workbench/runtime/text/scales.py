"""The scales package's numbers for people: `comma`, `percent`, `dollar` and `number`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime.calling import python_function
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import TABLE, r_function
from workbench.runtime.text import numerals
from workbench.runtime.values import Labels, Numbers

_EPSILON = float(np.finfo(float).eps)


def _precision(values: Floats) -> float:
    """The power of ten that just tells the nearest two values apart."""
    gaps = np.diff(np.unique(values[np.isfinite(values)]))
    if not len(gaps) or gaps.min() < np.sqrt(_EPSILON):
        return 1.0
    finer = 10.0 ** (np.floor(np.log10(gaps.min())) - 1)
    is_needless = (np.rint(values[np.isfinite(values)] / finer) % 10 == 0).all()
    return min(finer * 10 if is_needless else finer, 1.0)


def _written(
    x: Numbers, accuracy: float | None, scale: float, prefix: str, suffix: str, *marks: str
) -> Labels:
    accuracy = _precision(x.values * scale) if accuracy is None else accuracy
    step = accuracy / scale
    rounded = np.rint(x.values / step) * step * scale
    decimals = int(np.clip(-np.floor(np.log10(accuracy)), 0, 20))
    cells = numerals.double_cells(np.abs(rounded), nsmall=decimals, scipen=310)
    texts = [
        "-" * (number < 0) + prefix + numerals.with_marks(cell, *marks) + suffix
        if np.isfinite(number)
        else numerals.non_finite(number)
        for number, cell in zip(rounded.tolist(), cells, strict=True)
    ]
    return Labels.of(
        [None if is_missing else text for text, is_missing in zip(texts, x.missing, strict=True)]
    )


def _enter(name: str, usual_scale: float, usual_suffix: str, usual_mark: str) -> None:
    @r_function(f"scales::{name}", gives="text", elementwise=True)
    def written(
        x: Numbers,
        accuracy: float | None = None,
        scale: float = usual_scale,
        prefix: str = "",
        suffix: str = usual_suffix,
        big_mark: str = usual_mark,
        decimal_mark: str = ".",
    ) -> Labels:
        return _written(x, accuracy, scale, prefix, suffix, big_mark, decimal_mark)


_enter("number", 1, "", " ")
_enter("comma", 1, "", ",")
_enter("percent", 100, "%", " ")


@r_function("scales::dollar", gives="text", elementwise=True)
def dollar(
    x: Numbers,
    accuracy: float | None = None,
    scale: float = 1,
    prefix: str = "$",
    suffix: str = "",
    big_mark: str = ",",
    decimal_mark: str = ".",
    *,
    largest_with_cents: float = 100_000,
) -> Labels:
    if accuracy is None:
        known = x.values[~x.missing] * scale
        accuracy = 0.01 if (known % 1 > 0).any() and np.abs(known).max() <= largest_with_cents else 1
    big_mark = " " if big_mark == decimal_mark == "," else big_mark
    return _written(x, accuracy, scale, prefix, suffix, big_mark, decimal_mark)


def _enter_labeller(name: str, *others: str) -> None:
    @r_function(f"scales::label_{name}", f"scales::{name}_format", *others)
    def labeller(accuracy: float | None = None, **options: Any) -> Callable[[Any], Any]:
        function = python_function(TABLE[name]["scales"])
        return partial(function, accuracy=accuracy, **options)


for _name in ("number", "comma", "percent"):
    _enter_labeller(_name)
_enter_labeller("dollar", "scales::label_currency")


@r_function("scales::rescale", gives="number", elementwise=True)
def rescale(x: Numbers, to: Floats | None = None, from_: Floats | None = None) -> Numbers:
    finite = x.values[np.isfinite(x.values)]
    if x.kind not in ("double", "integer", "logical") or (from_ is None and not len(finite)):
        raise Unsupported("rescale() needs some finite numbers.")
    low, high = (finite.min(), finite.max()) if from_ is None else from_
    start, end = (0, 1) if to is None else to
    if any(abs(b - a) <= 1000 * _EPSILON * min(abs(a), abs(b)) for a, b in ((low, high), (start, end))):
        return Numbers(np.where(x.missing, np.nan, (start + end) / 2))
    return Numbers((x.values - low) / (high - low) * (end - start) + start)
