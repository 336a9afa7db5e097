"""Tables of coefficients and of tests, as R prints them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat.rounding import round_to as rounded
from workbench.runtime import objects
from workbench.runtime.printing import console
from workbench.runtime.printing.console import printed_as
from workbench.runtime.printing.layout import grid_lines, text_from
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.text import formatting, numerals, spelling
from workbench.runtime.values import Numbers

_STARS = ((0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, "."), (1, " "))
_CODES = " ".join(
    f"{low} \u2018{mark}\u2019" for low, (_, mark) in zip((0, 0.001, 0.01, 0.05, 0.1), _STARS, strict=True)
)


def usual_digits(fewer: int = 3) -> int:
    """A model prints with fewer digits than a vector does."""
    return max(3, numerals.option("digits") - fewer)


def formatted(values: Iterable[float], digits: int) -> list[str]:
    """R's `format`: one layout and one width, in which each value shows enough digits."""
    return numerals.aligned(numerals.double_cells(np.array(list(values), dtype=float), digits))


def one(value: float, digits: int | None = None) -> str:
    return numerals.double_cells(np.array([value], dtype=float), digits)[0]


def signif(value: float, digits: int) -> str:
    """R's `format(signif(value, digits))`, which unlike `one` rounds whole numbers too."""
    return one(float(f"{value:.{digits}g}") if math.isfinite(value) else value)


def zapped(values: Floats, digits: int) -> Floats:
    """R's `zapsmall`: rounded to the decimals that `digits` gives the largest."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return rounded(values, max(0, math.floor(digits - math.log10(largest) + 0.5)) if largest else digits)


def p_values(values: Floats, digits: int) -> list[str]:
    return spelling.with_na(formatting.p_values(Numbers(np.asarray(values, dtype=float)), digits))


def columns_text(labels: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    """Row labels to the left, and each column to the right under its name."""
    return grid_lines(list(columns.values()), len(labels), labels, list(columns))


def figures_text(
    table: pd.DataFrame,
    digits: int,
    *,
    estimates: int = 0,
    tests: Sequence[int] = (),
    zaps: Sequence[int] = (),
    na: str = "NA",
    stars: bool | None = None,
) -> str:
    """R's `printCoefmat`. The first `estimates` columns share their decimals, and p-values come last."""
    numbers, names = table.to_numpy(dtype=float, na_value=np.nan).T.copy(), list(map(str, table.columns))
    has_chances, test_digits = names[-1].startswith(("Pr(", "P(", "p-v")), max(1, min(5, digits - 1))
    for at in zaps:
        numbers[at] = zapped(numbers[at], digits)
    cells = np.array([formatted(column, digits) for column in numbers], dtype=object).reshape(numbers.shape)
    if len(sizes := np.abs(numbers[:estimates][np.isfinite(numbers[:estimates])])):
        smallest = sizes[sizes > 0].min() if sizes.any() else 1
        shared = rounded(numbers[:estimates].ravel(), max(1, digits - 1 - math.floor(math.log10(smallest))))
        cells[:estimates] = np.reshape(formatted(shared, digits), (estimates, -1))
    if places := list(tests):
        shared = rounded(numbers[places].ravel(), test_digits)
        cells[places] = np.reshape(formatted(shared, digits), (len(places), -1))
    # But for a test's statistic, a number that is not zero is never shown as zero.
    is_lost = (numbers != 0) & np.reshape([not cell.strip(" -0.e+") for cell in cells.flat], cells.shape)
    is_lost[len(names) - has_chances :] = is_lost[list(tests)] = False
    cells[is_lost] = formatted(numbers[is_lost], max(1, digits - 1))
    cells[np.isnan(numbers)] = [numerals.non_finite(each, na) for each in numbers[np.isnan(numbers)]]
    columns, legend = [list(column) for column in cells], []
    if has_chances and (is_known := ~np.isnan(chances := numbers[-1])).any():
        cells[-1, is_known] = p_values(chances[is_known], test_digits)
        columns[-1] = list(cells[-1])
        stars = bool(np.all(session.options.get("show.signif.stars", True))) if stars is None else stars
        if stars and (chances < 0.1).any():
            marks = [next((mark for limit, mark in _STARS if chance <= limit), "") for chance in chances]
            columns, names = [*columns, numerals.aligned(marks, "left")], [*names, ""]
            legend = ["---", f"Signif. codes:  {_CODES} 1"]
    return "\n".join([*grid_lines(columns, len(table), objects.row_names_of(table), names), *legend])


def coefficient_text(table: pd.DataFrame, digits: int = 4, stars: bool | None = None) -> str:
    """For estimates, errors, statistics and p-values."""
    return figures_text(table, digits, estimates=2, tests=[2], stars=stars)


@r_function("stats::printCoefmat", gives="same", invisible=True, effect="prints")
def print_coefficients(x: Any, digits: int | None = None, signif_stars: bool | None = None) -> Any:
    if not isinstance(x, pd.DataFrame) or x.shape[1] < 2:
        raise ValueError("'x' must be a matrix of coefficients")
    test = x.shape[1] - 1 - str(x.columns[-1]).startswith(("Pr(", "p-v"))
    text = figures_text(x, digits or usual_digits(2), estimates=test, tests=[test], stars=signif_stars)
    console.write(text + "\n")
    return x


def as_anova(table: pd.DataFrame, *heading: str, whole: Sequence[str] = (), r_class: str = "anova") -> Any:
    """R's table of tests, which prints under its heading. The columns in `whole` are R's integers."""
    table = table.set_axis(
        pd.RangeIndex(len(table))
        if table.index.dtype.kind == "i"
        else objects.row_index(table.index.tolist())
    )
    for name in table.columns:
        if table[name].dtype.kind in "if":
            values = table[name].to_numpy(dtype=float, na_value=np.nan)
            table[name] = np.where(np.isnan(values), np.nan, values)
        if name in whole:
            table[name] = table[name].astype("Int64" if table[name].hasnans else "int64")
    known = {"own class": [r_class, "data.frame"], "heading": list(heading)}
    return objects.with_attributes(table, known if heading else {"own class": known["own class"]})


def _heading(table: pd.DataFrame) -> str:
    return text_from(objects.attribute_of(table, "heading") or [])


@printed_as("anova")
def anova_text(
    table: pd.DataFrame, digits: int | None = None, signif_stars: bool | None = None, **_: Any
) -> str:
    names = list(map(str, table.columns))
    tests = [at for at, name in enumerate(names) if name[1:7] == " value" or name in ("F", "Cp", "Chisq")]
    zaps = [at for at, name in enumerate(names) if at not in tests and not name.startswith(("Pr(", "P("))]
    zaps = [at for at in zaps if not names[at].endswith("Df")]
    body = figures_text(table, digits or usual_digits(2), tests=tests, zaps=zaps, na="", stars=signif_stars)
    return f"{_heading(table)}{body}\n"


@printed_as("Anova")
def _with_blanks(table: pd.DataFrame, **_: Any) -> str:
    """MASS prints its tables as data frames, with nothing for a missing value."""
    columns = {
        str(name): numerals.double_cells(column.to_numpy(float, na_value=np.nan), na="")
        if column.dtype.kind in "if"
        else column.tolist()
        for name, column in table.items()
    }
    return _heading(table) + text_from(columns_text(objects.row_names_of(table), columns))
