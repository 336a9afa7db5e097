"""tidyr's verbs that split a column of text, or join several."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.runtime import coercion
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import warn
from workbench.runtime.frames import columns, matching
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import Selection, Symbol
from workbench.runtime.text.patterns import Pattern
from workbench.runtime.tidy import selection, tables
from workbench.runtime.values import Labels, Numbers

Pieces = list[str | None]


def optional_texts(value: Any) -> Pieces:
    return coercion.as_labels(vector_of(value)).texts()


def converted(cells: Cells) -> Cells:
    return columns.cells_of(tables.base_function("type.convert")(columns.series_of(cells), as_is=True))


def _split(text: str, pattern: Pattern, most: int | None = None) -> Pieces:
    spans = [(start, end) for start, end, _ in pattern.matches(text) if start < len(text)][:most]
    return [text[start:end] for (_, start), (end, _) in pairwise([(0, 0), *spans, (len(text), 0)])]


def _fitted(split: list[Pieces], count: int, extra: str, fill: str) -> list[Pieces]:
    for is_wrong, rule, words in (
        (any(len(each) > count for each in split), extra, "Additional pieces discarded"),
        (any(len(each) < count for each in split), fill, "Missing pieces filled with `NA`"),
    ):
        if is_wrong and rule == "error":
            raise ValueError(f"a text does not have {wording.count(count, 'piece')}")
        if is_wrong and rule == "warn":
            warn(f"Expected {count} pieces. {words}.")
    blanks: list[Pieces] = [[None] * (count - len(each)) for each in split]
    return [
        (pad + each if fill == "left" else each + pad)[:count]
        for each, pad in zip(split, blanks, strict=True)
    ]


def separated(
    texts: Sequence[str], sep: Any, count: int, extra: str = "warn", fill: str = "warn"
) -> list[Pieces]:
    """Each text in `count` pieces, cut at a pattern or after given numbers of characters."""
    given = sep if isinstance(sep, Pattern) else vector_of(sep)
    if isinstance(given, Numbers):
        cuts = [0, *given.values.astype(int).tolist(), None]
        if len(cuts) != count + 1:
            raise ValueError("it needs one name more than there are places to cut")
        return [[text[start:end] for start, end in pairwise(cuts)] for text in texts]
    pattern = given if isinstance(given, Pattern) else Pattern(tables.texts_of(sep)[0], "pcre")
    split = [_split(text, pattern, count - 1 if extra == "merge" else None) for text in texts]
    return _fitted(split, count, extra, fill)


def extracted(texts: Sequence[str], source: str, count: int) -> list[Pieces]:
    """What each of a pattern's groups matches in each text."""
    pattern = Pattern(source, "pcre")
    if pattern.compiled.groups != count:
        raise ValueError(f"the pattern must have {wording.count(count, 'group')} in brackets")
    return [
        [None] * count if found is None else list(found.groups("")) for found in map(pattern.search, texts)
    ]


def _distinct_texts(cells: Cells) -> Labels:
    labels = coercion.as_labels(columns.vector_from(cells))
    return labels.with_levels(labels.used_levels())


def _in_pieces(
    data: pd.DataFrame, source: str, into: Pieces, cut: Callable[[Sequence[str]], list[Pieces]], convert: bool
) -> dict[str, Cells]:
    labels = _distinct_texts(tables.cells_by_name(data, [source])[source])
    pieces = cut(labels.levels)
    made = {
        name: columns.cells_of(labels.relabelled([each[at] for each in pieces]))
        for at, name in enumerate(into)
        if name is not None
    }
    return {name: converted(cells) for name, cells in made.items()} if convert else made


def _inserted(data: pd.DataFrame, made: dict[str, Cells], place: int, removed: Sequence[str]) -> pd.DataFrame:
    """A new column takes the place of any other of its name."""
    old = list(tables.cells_by_name(data).items())
    left, right = (
        {name: cells for name, cells in side if name not in made and name not in removed}
        for side in (old[:place], old[place:])
    )
    cells = left | made | right
    return tables.reshaped(columns.make_table(cells.values(), cells, index=data.index), data)


@r_function("tidyr::separate", gives="table")
def separate(
    data: pd.DataFrame,
    col: Selection,
    into: Any,
    sep: Any = "[^[:alnum:]]+",
    remove: bool = True,
    convert: bool = False,
    extra: str = "warn",
    fill: str = "warn",
) -> pd.DataFrame:
    tables.one_of(extra, "extra", "warn", "drop", "merge")
    tables.one_of(fill, "fill", "warn", "right", "left")
    source, names = selection.one_name_in(tables.checked(data), col), optional_texts(into)
    made = _in_pieces(
        data, source, names, lambda texts: separated(texts, sep, len(names), extra, fill), convert
    )
    return _inserted(data, made, data.columns.get_loc(source) + 1, [source] * remove)


@r_function("tidyr::extract", gives="table")
def extract(
    data: pd.DataFrame,
    col: Selection,
    into: Any,
    regex: str = "([[:alnum:]]+)",
    remove: bool = True,
    convert: bool = False,
) -> pd.DataFrame:
    source, names = selection.one_name_in(tables.checked(data), col), optional_texts(into)
    selection.check_unique([name for name in names if name is not None])
    made = _in_pieces(data, source, names, lambda texts: extracted(texts, regex, len(names)), convert)
    return _inserted(data, made, data.columns.get_loc(source) + 1, [source] * remove)


@r_function("tidyr::separate_wider_delim", gives="table")
def separate_at_delimiter(
    data: pd.DataFrame,
    cols: Selection,
    delim: str,
    *,
    names: Any,
    too_few: str = "error",
    too_many: str = "error",
    cols_remove: bool = True,
) -> pd.DataFrame:
    fill = {"error": "error", "align_start": "right", "align_end": "left"}
    tables.one_of(too_few, "too_few", *fill)
    tables.one_of(too_many, "too_many", "error", "drop", "merge")
    source, into = selection.one_name_in(tables.checked(data), cols), optional_texts(names)
    selection.check_unique(
        [*filter(None, into), *(x for x in data.columns if x != source or not cols_remove)]
    )
    pattern = Pattern(delim, "fixed")
    made = _in_pieces(
        data, source, into, lambda x: separated(x, pattern, len(into), too_many, fill[too_few]), False
    )
    table = _inserted(data, made, data.columns.get_loc(source), [source] * cols_remove)
    return tables.reshaped(tables.plain(table), data, as_tibble=True)


@r_function("tidyr::separate_rows", gives="table")
def separate_rows(
    data: pd.DataFrame, *selected: Selection, sep: str = "[^[:alnum:].]+", convert: bool = False
) -> pd.DataFrame:
    return tables.reshaped(_in_rows(data, selected, Pattern(sep, "pcre"), convert), data, as_tibble=True)


@r_function("tidyr::separate_longer_delim", gives="table")
def separate_rows_at_delimiter(data: pd.DataFrame, cols: Selection, delim: str) -> pd.DataFrame:
    return tables.reshaped(_in_rows(data, cols, Pattern(delim, "fixed"), convert=False), data)


def _in_rows(data: pd.DataFrame, selected: Selection, pattern: Pattern, convert: bool) -> pd.DataFrame:
    cells = tables.cells_by_name(data)
    split, sizes = {}, np.ones(len(data), np.int64)
    for name in selection.names_in(data, selected):
        labels = _distinct_texts(cells[name])
        pieces: list[Pieces] = [*(_split(text, pattern) for text in labels.levels), [None]]
        lengths = np.array([len(each) for each in pieces])
        own = lengths.take(labels.codes)
        if ((own != sizes) & (own != 1) & (sizes != 1)).any():
            raise ValueError("the columns split into different numbers of pieces")
        sizes = np.maximum(sizes, own)
        whole = tables.text_cells([piece for each in pieces for piece in each])
        split[name] = whole, (np.cumsum(lengths) - lengths).take(labels.codes), own
    rows, places = matching.runs(np.zeros(len(data), np.int64), sizes)
    cells = tables.taken(cells, rows)
    for name, (whole, starts, own) in split.items():
        texts = whole.take(starts.take(rows) + places * (own > 1).take(rows))
        cells[name] = converted(texts) if convert else texts
    return columns.table_from(cells)


@r_function("tidyr::unite", gives="table")
def unite(
    data: pd.DataFrame,
    col: Symbol,
    *selected: Selection,
    sep: str = "_",
    remove: bool = True,
    na_rm: bool = False,
) -> pd.DataFrame:
    names: Texts = selection.names_in(tables.checked(data), selected) if selected else list(data.columns)
    texts = [optional_texts(data[name]) for name in names]
    rows = zip(*texts, strict=True) if texts else [()] * len(data)
    joined = [sep.join("NA" if x is None else x for x in row if x is not None or not na_rm) for row in rows]
    place = min(map(data.columns.get_loc, names), default=data.shape[1])
    return _inserted(data, {col: tables.text_cells(joined)}, place, names if remove else [])
