"""`format`, `prettyNum` and their kin."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas, vector_of
from workbench.runtime.dates.calendar import check_zone
from workbench.runtime.dates.writing import written
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import Whole, r_function
from workbench.runtime.text import numerals, spelling
from workbench.runtime.text.numerals import aligned, padded, widest
from workbench.runtime.values import SECONDS_IN, Labels, Numbers, Vector

JUSTIFICATIONS = ("left", "right", "centre", "none")


@dataclass(frozen=True)
class Style:
    """The arguments of `format`."""

    trim: bool = False
    digits: int | None = None
    nsmall: int = 0
    justify: str = "left"
    width: int = 0
    na: str | None = "NA"
    scipen: int | None = None
    big_mark: str = ""
    decimal_mark: str | None = None
    zero: str | None = None
    drop_zeros: bool = False
    layout: str = ""
    zone: bool = False


def formatted(vector: Vector, style: Style) -> list[Any]:
    """The cells of `format`, with None for those that stay missing."""
    if isinstance(vector, Labels):
        texts = [style.na if text is None else text for text in vector.texts()]
        if style.justify == "none":
            return texts
        width = max(style.width, widest(filter(None, texts)))
        return [None if text is None else padded(text, width, style.justify) for text in texts]
    if vector.kind in ("date", "time"):
        zone = " UTC" if style.zone else ""
        return [text and text + zone for text in written(vector, style.layout).texts()]
    if vector.kind in SECONDS_IN:
        return [f"{cell} {vector.kind}" for cell in formatted(Numbers(vector.values), style)]
    cells = numerals.number_cells(vector, style.digits, style.nsmall, style.scipen)
    cells = (
        aligned(cells, width=style.width) if not style.trim else [cell.rjust(style.width) for cell in cells]
    )
    return marked(cells, style, "individual" if style.trim else "common")


def marked(cells: list[str], style: Style, keeps: str = "none") -> list[str]:
    """With R's marks for thousands, decimals and zeros. `keeps` is its `preserve.width`."""
    keeps = spelling.one_of(keeps, ("common", "individual", "none"), "preserve.width")
    point = style.decimal_mark or numerals.decimal_mark()
    if style.zero is not None:
        cells = [cell if cell.strip(" -0.e+") else _for_zero(cell, style.zero) for cell in cells]
    if not style.big_mark and point == "." and not style.drop_zeros:
        return cells
    new = [numerals.with_marks(cell, style.big_mark, point) for cell in cells]
    if keeps == "individual":
        new = [
            each.lstrip().rjust(len(old)) if len(each) > len(old) else each
            for each, old in zip(new, cells, strict=True)
        ]
    elif keeps == "common" and sum(map(len, new)) > sum(map(len, cells)):
        new = aligned(new)
    return [numerals.without_zeros(cell, point) for cell in new] if style.drop_zeros else new


def _for_zero(cell: str, zero: str) -> str:
    return (" " * max(min(cell.find("0"), len(cell) - len(zero)), 0) + zero).ljust(len(cell))


def _penalty(scientific: Vector | None) -> int | None:
    """`scientific` is a truth, or a number that stands in for the option `scipen`."""
    if scientific is None or scientific.missing.all():
        return None
    if not isinstance(scientific, Numbers):
        raise ValueError("'scientific' must be TRUE, FALSE or a number")
    value = int(scientific.values[0])
    return value if scientific.kind != "logical" else -100 if value else 310


@r_function("base::format", rowwise=("x",))
def format_value(
    x: Any,
    trim: Any = False,
    digits: int | None = None,
    nsmall: int = 0,
    justify: str = "left",
    width: int | None = None,
    na_encode: bool = True,
    scientific: Whole | None = None,
    big_mark: str = "",
    *,
    decimal_mark: str | None = None,
    zero_print: str | None = None,
    drop0trailing: bool = False,
    format: str | None = None,
    tz: str | None = None,
    usetz: bool = False,
) -> Any:
    """A date's second argument is its format."""
    check_zone(tz)
    if isinstance(x, objects.Language):
        return Labels.of(text_of(x).splitlines())
    second = vector_of(trim)
    if not 0 <= nsmall <= 20:
        raise ValueError("'nsmall' must be from 0 to 20")
    style = Style(
        isinstance(second, Numbers) and bool(second.values[0]),
        digits,
        nsmall,
        spelling.one_of(justify, JUSTIFICATIONS, "justify"),
        width or 0,
        "NA" if na_encode else None,
        _penalty(scientific),
        big_mark,
        decimal_mark,
        zero_print,
        drop0trailing,
        format or (spelling.with_na(second)[0] if isinstance(second, Labels) else ""),
        usetz,
    )
    if isinstance(x, pd.DataFrame) and objects.is_frame(x):
        columns = [to_pandas(Labels.of(cells_of(each, style)), x.index) for each in objects.items_of(x)]
        return pd.DataFrame(dict(enumerate(columns)), index=x.index).set_axis(x.columns, axis=1)
    if isinstance(second, Labels) and spelling.is_vector(x) and vector_of(x).kind not in ("date", "time"):
        raise ValueError("a format such as '%Y' is for dates. Convert them with as.Date()")
    return spelling.shaped_like(Labels.of(cells_of(x, style)), x)


def cells_of(value: Any, style: Style) -> list[Any]:
    """`format` of a vector or a list."""
    if spelling.has_members(value):
        inner = replace(style, trim=True, justify="none")
        return [
            ", ".join(cell or "NA" for cell in cells_of(member, inner))
            for member in spelling.members_of(value)
        ]
    if value is None:
        return ["NULL"]
    if not spelling.is_vector(value):
        raise Unsupported(f"format() of a {type(value).__name__} is not supported.")
    return formatted(vector_of(value), style)


@r_function("base::prettyNum", gives="text", rowwise=("x",))
def pretty_numbers(
    x: Any,
    big_mark: str = "",
    *,
    decimal_mark: str | None = None,
    drop0trailing: bool = False,
    preserve_width: str = "common",
    digits: int | None = None,
    nsmall: int = 0,
    scientific: Whole | None = None,
    trim: bool = False,
) -> Any:
    """Each number is formatted by itself."""
    vector = vector_of(x)
    style = Style(digits=digits, nsmall=nsmall, scipen=_penalty(scientific), decimal_mark=".")
    if isinstance(vector, Labels):
        plain = spelling.with_na(vector)
    else:
        plain = [formatted(vector.take(slice(at, at + 1)), style)[0] for at in range(len(vector))]
    marks = Style(big_mark=big_mark, decimal_mark=decimal_mark, drop_zeros=drop0trailing)
    cells = marked(plain, marks, preserve_width if isinstance(vector, Labels) else "none")
    return spelling.shaped_like(Labels.of(cells), x)


@r_function("base::format.pval", gives="text")
def p_values(
    pv: Numbers, digits: int | None = None, eps: float = float(np.finfo(float).eps), na_form: str = "NA"
) -> Labels:
    digits = max(1, numerals.option("digits") - 2) if digits is None else digits
    cells = np.full(len(pv), na_form, dtype=object)
    is_tiny, is_shown = pv.values < eps, pv.values >= eps
    power = np.floor(np.log10(np.where(pv.values > 0, pv.values, 1e-50)))
    is_fixed = (power >= -3) | ((power == -4) & (digits > 1))
    for group in (is_shown & is_fixed, is_shown & ~is_fixed):
        cells[group] = aligned(numerals.double_cells(pv.values[group], digits))
    digits, width = max(1, digits - 2), widest(cells[is_shown])
    if is_shown.any() and digits > 1 and digits + 6 > width:
        digits = max(1, width - 7)
    gap = "" if digits == 1 and (width <= 6 or not is_shown.any()) else " "
    cells[is_tiny] = f"<{gap}{numerals.double_cells(np.array([eps]), digits)[0]}"
    return Labels.of(cells.tolist())


@r_function("base::toString", gives="text", single=True, complete=True)
def to_string(x: Any, width: int | None = None) -> str:
    text = ", ".join(spelling.with_na(spelling.texts_of(x)))
    return text[: max(width, 6) - 4] + "...." if width and len(text) > width else text
