"""tidyselect: the language in which a verb is told its columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import Callback, Selection
from workbench.runtime.text.patterns import base_pattern
from workbench.runtime.values import Labels, Numbers


class Choice(NamedTuple):
    """A column's place, from 0, and the new name that it was given, if any."""

    at: int
    name: str = ""


@dataclass(frozen=True)
class Selector:
    """A selection that waits for its table. One that `removes` takes its columns from those before it."""

    choose: Callable[[pd.DataFrame], Iterable[Choice]]
    removes: bool = False


def tagged(values: Sequence[Any], tags: Sequence[str]) -> list[Any]:
    """Dots as one selection."""
    return [objects.Named(tag, value) if tag else value for tag, value in zip(tags, values, strict=True)]


def choices_of(table: pd.DataFrame, selection: Selection) -> list[Choice]:
    if isinstance(selection, str):
        return [Choice(_place_of(table, selection))]
    if isinstance(selection, objects.Named):
        inner = choices_of(table, selection.value)
        return [
            Choice(each.at, _joined_name(selection.name, each.name, number if len(inner) > 1 else None))
            for number, each in enumerate(inner, 1)
        ]
    if isinstance(selection, Selector):
        chosen = list(selection.choose(table))
        return _complement(table, chosen) if selection.removes else chosen
    if isinstance(selection, Mapping):
        return _union(table, tagged(objects.items_of(selection), objects.names_of(selection) or []))
    if isinstance(selection, list | tuple):
        return _union(table, selection)
    return choices_of(table, where(selection)) if callable(selection) else _by_vector(table, selection)


def places_in(table: pd.DataFrame, selection: Selection) -> list[int]:
    """The places of the columns selected, from 0."""
    return list(dict.fromkeys(each.at for each in choices_of(table, selection)))


def names_in(table: pd.DataFrame, selection: Selection) -> list[str]:
    """The present names of the columns selected."""
    return [table.columns[at] for at in places_in(table, selection)]


def renamings_in(table: pd.DataFrame, selection: Selection) -> dict[str, str]:
    """The columns selected, as each new name and the present one."""
    pairs = [(name or table.columns[at], table.columns[at]) for at, name in choices_of(table, selection)]
    check_unique([new for new, _ in pairs])
    return dict(pairs)


def one_name_in(table: pd.DataFrame, selection: Selection) -> str:
    """For a verb that takes one column, where a negative number counts from the right."""
    if isinstance(selection, Selector) and selection.removes:
        return table.columns[-1 - _only([each.at for each in selection.choose(table)])]
    if isinstance(selection, int | float | np.number) and -table.shape[1] <= selection < 0:
        return table.columns[int(selection)]
    return table.columns[_only(places_in(table, selection))]


def check_unique(names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        repeated = [name for name in dict.fromkeys(names) if names.count(name) > 1]
        raise ValueError(f"names must be unique, and {wording.quoted(repeated)} would be repeated")


def _only(places: list[int]) -> int:
    if len(places) != 1:
        raise ValueError(f"it takes one column, and {len(places)} are selected")
    return places[0]


def _place_of(table: pd.DataFrame, name: str) -> int:
    if name not in table.columns:
        raise ValueError(f"the table has no column '{name}'")
    place = table.columns.get_loc(name)
    if not isinstance(place, int):
        raise ValueError(f"the table has several columns called '{name}'")
    return place


def _joined_name(outer: str, inner: str, number: int | None) -> str:
    return f"{outer}...{inner}" if inner else f"{outer}{number or ''}"


def _complement(table: pd.DataFrame, chosen: Iterable[Choice]) -> list[Choice]:
    taken = {each.at for each in chosen}
    return [Choice(at) for at in range(table.shape[1]) if at not in taken]


def _union(table: pd.DataFrame, parts: Sequence[Any]) -> list[Choice]:
    chosen: list[Choice] = []
    for number, part in enumerate(parts):
        if isinstance(part, int | float | np.number) and part < 0:
            part = without(-part)
        if isinstance(part, Selector) and part.removes:
            removed = {each.at for each in part.choose(table)}
            before = chosen if number else _complement(table, [])
            chosen = [each for each in before if each.at not in removed]
            continue
        for new in choices_of(table, part):
            if new.name and Choice(new.at) in chosen:
                chosen[chosen.index(Choice(new.at))] = new
            elif not any(each.at == new.at and new.name in ("", each.name) for each in chosen):
                chosen.append(new)
    return chosen


def _by_vector(table: pd.DataFrame, value: Any) -> list[Choice]:
    vector = vector_of(value)
    if vector.missing.any():
        raise ValueError("a selection of columns cannot have missing values")
    if len(vector) and vector.kind == "logical":
        raise ValueError("columns are selected by name or number, not by TRUE and FALSE. Use where()")
    names = vector.names or [""] * len(vector)
    if isinstance(vector, Labels):
        return _union(table, tagged(vector.texts(), names))
    numbers = vector.values
    if (numbers != np.floor(numbers)).any() or (np.abs(numbers) > table.shape[1]).any():
        raise ValueError(f"a column's number must be whole, and at most {table.shape[1]}")
    if (numbers < 0).any():
        if (numbers > 0).any():
            raise ValueError("it cannot mix positive and negative numbers of columns")
        return _complement(table, [Choice(int(-number) - 1) for number in numbers])
    found = (Choice(int(number) - 1, name) for number, name in zip(numbers, names, strict=True) if number)
    return list(dict.fromkeys(found))


def _helper(name: str) -> Any:
    return r_function(*(f"{package}::{name}" for package in ("tidyselect", "dplyr", "tidyr")))


@r_function("workbench::without")
def without(*columns: Selection) -> Selector:
    """`-columns`."""
    return Selector(lambda table: _union(table, columns), removes=True)


@r_function("workbench::other_than")
def other_than(*columns: Selection) -> Selector:
    """`!columns`, which adds all the others to a selection and removes nothing from it."""
    return Selector(lambda table: _complement(table, _union(table, columns)))


@r_function("workbench::span")
def span(first: Selection, last: Selection) -> Selector:
    """`first:last`. In `-a:-c` both ends are negative."""
    if all(isinstance(end, Selector) and end.removes for end in (first, last)):
        return without(span(Selector(first.choose), Selector(last.choose)))

    def choose(table: pd.DataFrame) -> list[Choice]:
        start, stop = (
            int(end) if isinstance(end, int | float | np.number) else _only(places_in(table, end)) + 1
            for end in (first, last)
        )
        step = 1 if stop >= start else -1
        return _by_vector(table, Numbers.of(np.arange(start, stop + step, step)))

    return Selector(choose)


@r_function("workbench::all_selected")
def all_selected(first: Selection, *others: Selection) -> Selector:
    """`first & other`."""

    def choose(table: pd.DataFrame) -> list[Choice]:
        places = [places_in(table, other) for other in others]
        return [each for each in choices_of(table, first) if all(each.at in some for some in places)]

    return Selector(choose)


@r_function("workbench::column_or")
def column_or(name: str, value: Any) -> Selector:
    """A bare name that is a variable too: the column if there is one, and otherwise those that it names."""
    return Selector(lambda table: choices_of(table, name if name in table.columns else value))


def _by_name(patterns: Texts, ignore_case: bool, fits: Callable[[str, str], bool]) -> Selector:
    if not all(patterns):
        raise ValueError("the text to look for cannot be empty")
    fold = str.lower if ignore_case else str

    def choose(table: pd.DataFrame) -> Iterable[Choice]:
        return dict.fromkeys(
            Choice(at)
            for pattern in patterns
            for at, name in enumerate(table.columns)
            if fits(fold(name), fold(pattern))
        )

    return Selector(choose)


@_helper("starts_with")
def starts_with(match: Texts, ignore_case: bool = True) -> Selector:
    return _by_name(match, ignore_case, str.startswith)


@_helper("ends_with")
def ends_with(match: Texts, ignore_case: bool = True) -> Selector:
    return _by_name(match, ignore_case, str.endswith)


@_helper("contains")
def contains(match: Texts, ignore_case: bool = True) -> Selector:
    return _by_name(match, ignore_case, str.__contains__)


@_helper("matches")
def matches(match: Texts, ignore_case: bool = True, perl: bool = False) -> Selector:
    patterns = {source: base_pattern(source, ignore_case, perl, fixed=False) for source in match}
    return _by_name(match, False, lambda name, source: bool(patterns[source].search(name)))


@_helper("num_range")
def num_range(prefix: str, range: Texts, suffix: str = "", width: int | None = None) -> Selector:
    return any_of(pd.Series([f"{prefix}{number.zfill(width or 0)}{suffix}" for number in range]))


@_helper("everything")
def everything() -> Selector:
    return Selector(lambda table: _complement(table, []))


@_helper("last_col")
def last_column(offset: int = 0) -> Selector:
    def choose(table: pd.DataFrame) -> list[Choice]:
        if not 0 <= offset < table.shape[1]:
            raise ValueError("the offset of last_col() must be less than the number of columns")
        return [Choice(table.shape[1] - 1 - offset)]

    return Selector(choose)


@r_function("tidyselect::where", "dplyr::where")
def where(fn: Callback) -> Selector:
    def holds(column: pd.Series) -> bool:
        answer = vector_of(fn(column))
        if answer.kind != "logical" or len(answer) != 1 or answer.missing[0]:
            raise ValueError("the function in where() must give TRUE or FALSE")
        return bool(coercion.as_numbers(answer).values[0])

    return Selector(
        lambda table: [Choice(at) for at, each in enumerate(objects.items_of(table)) if holds(each)]
    )


@_helper("all_of")
def all_of(x: Any) -> Selector:
    if isinstance(x, Selector):
        raise Unsupported("all_of() takes a vector of names or numbers, not another selection.")
    return Selector(lambda table: _by_vector(table, x))


@_helper("any_of")
def any_of(x: Any) -> Selector:
    vector = vector_of(x)

    def choose(table: pd.DataFrame) -> list[Choice]:
        values = vector.texts() if isinstance(vector, Labels) else vector.values.tolist()
        known = table.columns if isinstance(vector, Labels) else range(-table.shape[1], table.shape[1] + 1)
        pairs = zip(tagged(values, vector.names or [""] * len(vector)), values, strict=True)
        return _union(table, [part for part, value in pairs if value in known])

    return Selector(choose)


@_helper("one_of")
def one_of(*names: Texts) -> Selector:
    wanted = [name for some in names for name in some]

    def choose(table: pd.DataFrame) -> list[Choice]:
        if unknown := [name for name in wanted if name not in table.columns]:
            warn(f"Unknown columns: {', '.join(f'`{name}`' for name in unknown)}")
        return _union(table, [name for name in wanted if name in table.columns])

    return Selector(choose)


@r_function("dplyr::group_cols")
def group_columns() -> Selector:
    return Selector(lambda table: _union(table, objects.groups_of(table)))


@r_function("dplyr::vars")
def variables(*columns: Selection, tags: list[str]) -> list[Any]:
    return tagged(columns, tags)


@r_function("rlang::sym", "dplyr::sym", "rlang::syms", "dplyr::syms", gives="same")
def symbol(x: Any) -> Any:
    """A name that stands for a column is its text."""
    return x
