"""Numbers as `print` and `format` write them: the fewest decimals that show each one to `digits` digits."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime.session import session
from workbench.runtime.values import Numbers

_DEFAULTS = {"digits": 7, "scipen": 0, "width": 80, "max.print": 99_999}
_NUMERAL = re.compile(r"(\D*)(\d*)(\.?)(.*)", re.S)


def option(name: str) -> int:
    """One of R's numeric options."""
    value = session.options.get(name)
    return _DEFAULTS[name] if value is None else int(np.asarray(value).ravel()[0])


def decimal_mark() -> str:
    return str(np.asarray(session.options.get("OutDec", ".")).ravel()[0])


def non_finite(number: float, na: str = "NA") -> str:
    if number == number:
        return "Inf" if number > 0 else "-Inf"
    return "NaN" if math.copysign(1, number) < 0 else na


def significant(number: float, digits: int) -> tuple[int, int]:
    """Once rounded: how many digits it has without trailing zeros, and its power of ten."""
    mantissa, _, power = f"{abs(number):.{digits - 1}e}".partition("e")
    return max(len(mantissa.replace(".", "").rstrip("0")), 1), int(power)


def common_layout(finite: Iterable[float], digits: int, nsmall: int = 0, scipen: int | None = None) -> str:
    """Python's format for all these numbers. It is fixed unless scientific saves over `scipen` characters."""
    left, decimals, most_digits, widest_power, has_sign = 1, 0, 1, 0, False
    for number in finite:
        count, power = significant(number, digits) if digits else (0, significant(number, 1)[1])
        # Rounding 99,990 to three digits gives 1e5, but its fixed form still has only five.
        shrinks = 0 < power < 23 and abs(number) < 10.0**power - 0.5 / 10.0 ** max(digits - power, 0)
        left = max(left, max(power + 1 - shrinks, 1) + (number < 0))
        decimals, most_digits = max(decimals, count - power - 1), max(most_digits, count)
        widest_power, has_sign = max(widest_power, abs(power)), has_sign or number < 0
    scientific = has_sign + most_digits + (most_digits > 1) + 4 + (widest_power >= 100)
    if left + decimals + (decimals > 0) <= scientific + (option("scipen") if scipen is None else scipen):
        return f".{max(decimals, nsmall)}f"
    return f".{most_digits - 1}e"


def double_cells(
    values: Floats, digits: int | None = None, nsmall: int = 0, scipen: int | None = None, na: str = "NA"
) -> list[str]:
    digits = option("digits") if digits is None else digits
    if not 0 <= digits <= 22:
        raise ValueError("'digits' must be from 0 to 22")
    numbers = values.tolist()
    layout = common_layout(filter(math.isfinite, set(numbers)), digits, nsmall, scipen)
    return [format(each + 0.0, layout) if math.isfinite(each) else non_finite(each, na) for each in numbers]


def number_cells(
    vector: Numbers, digits: int | None = None, nsmall: int = 0, scipen: int | None = None, na: str = "NA"
) -> list[str]:
    """Logical, whole or other numbers in one style, and not yet padded."""
    if vector.kind == "logical":
        return [na if each != each else "TRUE" if each else "FALSE" for each in vector.values.tolist()]
    if vector.kind == "integer":
        return [na if each != each else str(int(each)) for each in vector.values.tolist()]
    return double_cells(vector.values, digits, nsmall, scipen, na)


def with_marks(text: str, big_mark: str = "", decimal: str = ".") -> str:
    """A numeral with its thousands marked. Whatever stands round it is kept."""
    before, whole, point, rest = _NUMERAL.fullmatch(text).groups()  # type: ignore[union-attr]
    if big_mark and len(whole) > 3 and "." not in before:
        whole = big_mark.join(
            whole[max(end - 3, 0) : end] for end in range((len(whole) - 1) % 3 + 1, len(whole) + 1, 3)
        )
    return before + whole + (point and decimal) + rest


def without_zeros(text: str, point: str = ".") -> str:
    """A numeral without the zeros that end its decimals, or an exponent of zero."""
    text = re.sub(rf"({re.escape(point)}\d*?)0*(?![\de])", lambda found: found[1] * (found[1] != point), text)
    return re.sub(r"e[+-]0+$", "", text)


def width_of(text: str) -> int:
    """The columns that it takes on a terminal."""
    if text.isascii():
        return len(text)
    return sum(
        0
        if unicodedata.category(each) in ("Mn", "Me", "Cf")
        else 1 + (unicodedata.east_asian_width(each) in "WF")
        for each in text
    )


def widest(texts: Iterable[str]) -> int:
    return max(map(width_of, texts), default=0)


def padded(text: str, width: int, justify: str = "right") -> str:
    spare = max(width - width_of(text), 0)
    before = spare if justify == "right" else spare // 2 if justify == "centre" else 0
    return " " * before + text + " " * (spare - before)


def aligned(texts: Sequence[str], justify: str = "right", width: int = 0) -> list[str]:
    """At one width."""
    width = max(width, widest(texts))
    if justify != "centre" and all(map(str.isascii, texts)):
        pad = str.rjust if justify == "right" else str.ljust
        return [pad(text, width) for text in texts]
    return [padded(text, width, justify) for text in texts]
