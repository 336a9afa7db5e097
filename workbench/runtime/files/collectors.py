"""readr's types of column: how each is asked for, guessed and parsed."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import from_series, to_pandas, vector_of
from workbench.runtime.dates.calendar import check_zone
from workbench.runtime.errors import warn
from workbench.runtime.files import arguments, columns, moments
from workbench.runtime.files.fields import Cells, as_cells
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.values import Labels, NumberKind, Numbers
from workbench.runtime.vectors import cells as vector_cells

_LETTERS = {
    "c": "character", "i": "integer", "n": "number", "d": "double", "l": "logical", "f": "factor",
    "D": "date", "T": "datetime", "t": "time", "?": "guess", "_": "skip", "-": "skip",
}  # fmt: skip
_TRUTHS = dict.fromkeys(("T", "t", "TRUE", "True", "true"), 1.0) | dict.fromkeys(
    ("F", "f", "FALSE", "False", "false"), 0.0
)
_DOUBLE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdDfFlLsS]([-+]?\d+)?)?", re.ASCII)
_GUESSED_IN_TURN = ("logical", "double", "number", "time", "date", "datetime")
_KINDS: dict[str, NumberKind] = {"number": "double", "datetime": "time", "time": "secs"}


@dataclass(frozen=True)
class Locale:
    decimal_mark: str = "."
    grouping_mark: str = ","
    date_format: str = ""
    time_format: str = ""
    encoding: str = ""


@dataclass(frozen=True)
class Collector:
    kind: str
    layout: str = ""
    levels: tuple[str, ...] | None = None
    ordered: bool = False


@dataclass(frozen=True)
class Specification:
    in_order: tuple[Collector, ...] = ()
    by_name: dict[str, Collector] = field(default_factory=dict)
    default: Collector = Collector("guess")


@r_function("readr::locale", "readr::default_locale")
def locale(
    date_names: str = "en",
    date_format: str = "%AD",
    time_format: str = "%AT",
    decimal_mark: str | None = None,
    grouping_mark: str | None = None,
    tz: str = "UTC",
    encoding: str = "UTF-8",
) -> Locale:
    arguments.refuse("locale", date_names=date_names != "en" and re.search("%[bB]", date_format))
    check_zone(tz)
    decimal = decimal_mark or ("," if grouping_mark == "." else ".")
    grouping = ("." if decimal == "," else ",") if grouping_mark is None else grouping_mark
    if decimal == grouping or decimal not in (".", ","):
        raise ValueError("the decimal mark must be a point or a comma, and differ from the grouping mark")
    code = "" if encoding.upper() in ("UTF-8", "UTF8") else encoding
    return Locale(decimal, grouping, date_format.replace("%AD", ""), time_format.replace("%AT", ""), code)


def _collector(given: Any) -> Collector:
    if isinstance(given, Collector):
        return given
    name = arguments.optional_texts(given)[0] if given is not None else "_"
    if (kind := _LETTERS.get(name or "?", name)) not in (*_LETTERS.values(), "numeric"):
        raise ValueError(f"'{name}' is no type of column")
    return Collector("double" if kind == "numeric" else kind or "guess")


@r_function("readr::cols", dotted=True)
def specify(*types: Any, default: Any = "?", tags: list[str]) -> Specification:
    given = list(zip(tags, map(_collector, types), strict=True))
    unnamed = tuple(each for name, each in given if not name)
    return Specification(unnamed, {name: each for name, each in given if name}, _collector(default))


@r_function("readr::cols_only")
def specify_only(*types: Any, tags: list[str]) -> Specification:
    return specify(*types, default="_", tags=tags)


def specification_of(col_types: Any) -> Specification:
    if col_types is None or isinstance(col_types, Specification):
        return col_types or Specification()
    names = objects.names_of(col_types)
    items = vector_cells.elements(col_types)
    if names is None and len(items) == 1 and isinstance(items[0], str):
        items = list(items[0])
    pairs = list(zip(names or [""] * len(items), items, strict=True))
    given = [(name, item) for name, item in pairs if name != ".default"]
    default = dict(pairs).get(".default", "?")
    return specify(*(item for _, item in given), default=default, tags=[name for name, _ in given])


def _enter_collector(kind: str) -> None:
    def plain() -> Collector:
        return Collector(kind)

    def with_layout(format: str = "") -> Collector:
        return Collector(kind, format)

    def parse(x: Any, na: Texts | None = None, locale: Any = None, trim_ws: bool = True) -> Any:
        return _parsed_vector(x, Collector(kind), na, locale, trim_ws)

    def parse_by_layout(
        x: Any, format: str = "", na: Texts | None = None, locale: Any = None, trim_ws: bool = True
    ) -> Any:
        return _parsed_vector(x, Collector(kind, format), na, locale, trim_ws)

    has_layout = kind in ("date", "datetime", "time")
    r_function(f"readr::col_{kind}")(with_layout if has_layout else plain)
    if kind != "skip":
        r_function(f"readr::parse_{kind}")(parse_by_layout if has_layout else parse)


for _kind in dict.fromkeys(_LETTERS.values()):
    if _kind != "factor":
        _enter_collector(_kind)


@r_function("readr::col_factor")
def factor_collector(
    levels: Texts | None = None, ordered: bool = False, include_na: bool = False
) -> Collector:
    arguments.refuse("col_factor", include_na=include_na)
    return Collector("factor", "", None if levels is None else tuple(levels), ordered)


def _parsed_vector(x: Any, collector: Collector, na: Texts | None, locale: Any, trim_ws: bool) -> Any:
    import pyarrow.compute as pc

    labels = vector_of(x)
    if not isinstance(labels, Labels) or labels.kind != "text":
        raise ValueError("it needs text")
    cells = as_cells([*labels.levels, None]).take(labels.codes % (len(labels.levels) + 1))
    cells = columns.without(
        pc.ascii_trim(cells, " \t") if trim_ws else cells, ("", "NA") if na is None else na
    )
    locale = locale or Locale()
    column = collected(cells, guess(cells, locale) if collector.kind == "guess" else collector, locale)
    is_by_row = isinstance(x, pd.Series) and not objects.has_names(x)
    return column.set_axis(x.index) if is_by_row else from_series(column)


def _double_in(text: str, locale: Locale) -> float | None:
    if locale.decimal_mark != "." and "." in text:
        return None
    if found := _DOUBLE.fullmatch(text.replace(locale.decimal_mark, ".")):
        return float(f"{found[1]}e{found[2] or 0}")
    if text.lower().lstrip("+-") in ("inf", "nan"):
        return objects.NaN if "a" in text.lower() else float(text.lower().replace("--", ""))
    return None


@cache
def _number_pattern(locale: Locale) -> re.Pattern[str]:
    point, digit = re.escape(locale.decimal_mark), rf"[\d{re.escape(locale.grouping_mark)}]"
    mantissa = rf"-?(?:\d{digit}*(?:{point}{digit}*)?|{point}\d{digit}*)"
    return re.compile(rf"({mantissa})(?:[eE]([-+]?\d+))?", re.ASCII)


def _number_in(text: str, locale: Locale, *, whole: bool = False) -> float | None:
    """The first number in the text. A minus or a point that starts none spoils it."""
    start = re.search(rf"[-\d{re.escape(locale.decimal_mark)}]", text)
    pattern = _number_pattern(locale)
    found = pattern.fullmatch(text) if whole else start and pattern.match(text, start.start())
    if not found:
        return None
    plain = found[1].replace(locale.grouping_mark, "").replace(locale.decimal_mark, ".")
    return float(f"{plain}e{found[2] or 0}")


def _parser(collector: Collector, locale: Locale) -> columns.Parse:
    date_layout = collector.layout or locale.date_format
    parsers: dict[str, Callable[[], columns.Parse]] = {
        "logical": lambda: (_TRUTHS | {"1": 1.0, "0": 0.0}).get,
        "integer": lambda: columns.integer_in,
        "double": lambda: partial(_double_in, locale=locale),
        "number": lambda: partial(_number_in, locale=locale),
        "date": lambda: moments.date_parser(date_layout),
        "datetime": lambda: moments.time_parser(collector.layout),
        "time": lambda: moments.clock_parser(collector.layout or locale.time_format),
    }
    return parsers[collector.kind]()


def guess(sample: Cells, locale: Locale) -> Collector:
    if not len(sample):
        return Collector("character")
    texts = [text for text in sample.unique().to_pylist() if text]
    has_codes = any(text[0] == "0" and text[1:2] not in ("", locale.decimal_mark) for text in texts)
    # A date is guessed from its shape, so that the 30th of February is a missing date.
    tests: dict[str, Callable[[str], Any]] = {
        "logical": _TRUTHS.get,
        "number": partial(_number_in, locale=locale, whole=True),
        "date": moments.pattern_of(locale.date_format or "%AD").fullmatch,
    }
    for kind in _GUESSED_IN_TURN:
        test = tests.get(kind) or _parser(Collector(kind), locale)
        if not (has_codes and kind in ("double", "number")) and all(test(text) is not None for text in texts):
            return Collector(kind)
    return Collector("character")


def collected(cells: Cells, collector: Collector, locale: Locale) -> pd.Series:
    """A field that cannot be parsed is missing, with a warning."""
    if collector.kind == "character":
        return columns.text_column(cells)
    kind: Any = _KINDS.get(collector.kind, collector.kind)
    if (quick := _quickly(cells, collector, locale)) is not None:
        return to_pandas(replace(quick, kind=kind))
    labels = columns.labels_of(cells)
    if collector.kind == "factor":
        levels = labels.levels if collector.levels is None else collector.levels
        failures = len(set(labels.levels) - set(levels))
        made: Any = replace(labels.with_levels(levels), kind="ordered" if collector.ordered else "factor")
    else:
        values = list(map(_parser(collector, locale), labels.levels))
        failures = values.count(None)
        made = Numbers(labels.spread([np.nan if value is None else value for value in values]), kind)
    if failures:
        warn("One or more parsing issues: some fields do not fit their column's type, and are NA.")
    return to_pandas(made)


def _quickly(cells: Cells, collector: Collector, locale: Locale) -> Numbers | None:
    if collector.kind == "datetime" and not collector.layout:
        return moments.plain_times(cells)
    if collector.kind not in ("integer", "double"):
        return None
    found = columns.plain_numbers(cells, locale.decimal_mark)
    return found if found is not None and collector.kind in ("double", found.kind) else None
