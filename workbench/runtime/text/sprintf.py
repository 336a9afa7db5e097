"""C's formats, as `sprintf` and `formatC` offer them."""

import math
import re
from typing import Any

import numpy as np

from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.text import numerals, spelling
from workbench.runtime.text.formatting import Style, marked
from workbench.runtime.values import LARGEST_INTEGER, Labels, Numbers, Vector, recycled

_CONVERSION = re.compile(r"%%|%(?:(\d+)\$)?([-+ #0]*)(\*(?:\d+\$)?|\d*)(\.\*|\.\d*)?(.?)", re.S)


def _argument(value: Any) -> Vector:
    if spelling.has_members(value) or not (value is None or spelling.is_vector(value)):
        members = spelling.members_of(value) if spelling.has_members(value) else [None]
        are_numbers = all(isinstance(each, int | float | np.number) for each in members)
        return vector_of(members) if are_numbers else spelling.texts_of(value)
    return vector_of(value)


@r_function("base::sprintf", "base::gettextf", gives="text")
def sprintf(fmt: Any, *values: Any) -> Any:
    layouts = vector_of(fmt)
    if layouts.kind != "text" and len(layouts):
        raise ValueError("its format must be text")
    vectors = [layouts, *map(_argument, values)]
    length = max(map(len, vectors)) if all(map(len, vectors)) else 0
    if any(length % len(each) for each in vectors if length):
        raise ValueError("its arguments cannot be recycled to one length")
    if length <= 1:
        result = Labels.of(_filled(vectors) if length else [])
    else:
        vectors = [recycled(each, length) if len(each) > 1 else each for each in vectors]
        codes, rows = spelling.distinct_rows([each for each in vectors if len(each) > 1])
        if len(layouts) == 1 and "*" not in spelling.with_na(spelling.texts_of(layouts))[0]:
            texts = _filled([each.take(rows) if len(each) > 1 else each for each in vectors], len(rows))
        else:
            texts = [_filled([each.take(np.array([at % len(each)])) for each in vectors])[0] for at in rows]
        result = Labels.of(texts).take(codes)
    return spelling.shaped_like(result, spelling.first_column(values, length), names=False)


def _filled(vectors: list[Vector], length: int = 1) -> list[Any]:
    """One format, which is the first vector, for each row of the others."""
    layout = spelling.texts_of(vectors[0]).texts()[0]
    if layout is None:
        return [None] * length
    following = iter(range(1, len(layout) + 2))

    def argument(place: str | None) -> Vector:
        at = int(place) if place else next(following)
        if not 0 < at < len(vectors):
            raise ValueError("it has too few arguments for its format")
        return vectors[at]

    columns, done = [], 0
    for found in _CONVERSION.finditer(layout):
        columns.append([layout[done : found.start()] + "%" * (found[0] == "%%")])
        done = found.end()
        if found[0] != "%%":
            place, flags, width, precision, letter = found.groups()
            if width.startswith("*"):
                width = spelling.with_na(spelling.spelt_out(argument(width[1:-1])))[0]
                flags, width = flags + "-" * width.startswith("-"), width.lstrip("-")
            if precision == ".*":
                precision = "." + spelling.with_na(spelling.spelt_out(argument(None)))[0]
            columns.append(_converted(argument(place), flags, int(width or 0), precision or "", letter))
    columns.append([layout[done:]])
    return list(map("".join, zip(*(each * (length // len(each)) for each in columns), strict=True)))


def _converted(vector: Vector, flags: str, width: int, precision: str, letter: str) -> list[str]:
    pad = str.ljust if "-" in flags else str.rjust
    if letter == "s":
        most = int(precision[1:] or 0) if precision else None
        texts = spelling.with_na(spelling.spelt_out(vector))
        if not width and most is None:
            return texts
        # As in C, the width and the precision count bytes.
        cut = [text.encode()[:most] for text in texts]
        return [pad(text := each.decode(errors="replace"), width - len(each) + len(text)) for each in cut]
    if letter in ("a", "A"):
        raise Unsupported("sprintf() does not support the hexadecimal format %a.")
    if not letter or letter not in "dioxXfeEgG":
        raise ValueError(f"'%{letter}' is not a format")
    if isinstance(vector, Labels):
        if vector.kind == "text":
            raise ValueError(f"the format %{letter} is for numbers. Use %s for text")
        vector = Numbers(vector.positions(), "integer")
    numbers = vector.values.tolist()
    layout = f"%{flags}{width or ''}{precision}{letter}"
    if letter in "feEgG":
        return [
            layout % each if math.isfinite(each) else pad(_signed(each, flags), width) for each in numbers
        ]
    if any(each == each and (abs(each) > LARGEST_INTEGER or each % 1) for each in numbers):
        raise ValueError(f"the format %{letter} is for whole numbers. Use %f, %e or %g")
    mask = -1 if letter in "di" else 2**32 - 1
    return [layout % (int(each) & mask) if each == each else pad("NA", width) for each in numbers]


def _signed(number: float, flags: str) -> str:
    sign = "+" if "+" in flags and number > 0 else " " if " " in flags and not number < 0 else ""
    return sign + numerals.non_finite(number)


@r_function("base::formatC", gives="text", rowwise=("x",))
def format_c(
    x: Any,
    digits: int | None = None,
    width: int = 0,
    format: str | None = None,
    flag: str = "",
    mode: str | None = None,
    big_mark: str = "",
    *,
    decimal_mark: str | None = None,
    preserve_width: str = "individual",
    zero_print: str | None = None,
    drop0trailing: bool = False,
) -> Any:
    vector = vector_of(x)
    flag, width = flag + "-" * (width < 0), abs(width)
    side = "left" if "-" in flag else "right"
    if vector.kind in ("factor", "ordered"):
        vector = Numbers(vector.positions(), "integer")
    if isinstance(vector, Labels) or format == "s":
        texts = spelling.with_na(spelling.spelt_out(vector))
        return spelling.shaped_like(Labels.of(numerals.aligned(texts, side, width)), x)
    letter = format or ("d" if "integer" in (vector.kind, mode) else "g")
    if letter not in ("d", "f", "e", "E", "g", "G", "fg") or (vector.kind == "logical" and not format):
        raise ValueError('it needs numbers, and one of the formats "d", "f", "e", "E", "g", "G" and "fg"')
    values = vector.values
    if letter == "d":
        values = np.where(np.abs(values) <= LARGEST_INTEGER, np.trunc(values), np.nan)
    if digits is not None and not width:
        width = digits + 1
    numbers = values.tolist()
    odd = iter(
        numerals.aligned(
            [numerals.non_finite(each) for each in numbers if not math.isfinite(each)], side, width
        )
    )
    plain = [
        _c_cell(each, flag, width, digits, letter) if math.isfinite(each) else next(odd) for each in numbers
    ]
    style = Style(big_mark=big_mark, decimal_mark=decimal_mark, drop_zeros=drop0trailing)
    cells = marked(plain, style, preserve_width)
    if zero_print is not None:
        cells = [zero_print if each == 0 else cell for each, cell in zip(numbers, cells, strict=True)]
    return spelling.shaped_like(Labels.of(cells), x)


def _c_cell(number: float, flag: str, width: int, digits: int | None, letter: str) -> str:
    if letter == "d":
        return f"%{flag}{width or ''}d" % number
    digits = 4 if digits is None else digits if digits >= 0 else 6
    if letter != "fg":
        return f"%{flag}{width or ''}.{digits}{letter}" % number
    # Fixed, with `digits` significant digits. The flag "#" keeps trailing zeros.
    count, power = numerals.significant(number, max(digits, 1))
    decimals = max((digits if "#" in flag else count) - power - 1, 0)
    return f"%{flag.replace('#', '')}{width or ''}.{decimals}f" % number if number else "0"
