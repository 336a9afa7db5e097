"""haven's readers of the files of SAS, SPSS and Stata."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas
from workbench.runtime.errors import Unsupported
from workbench.runtime.files import arguments, columns, fields, streams
from workbench.runtime.files.columns import Kinds
from workbench.runtime.files.readr import repaired, selected
from workbench.runtime.registry import r_function
from workbench.runtime.roles import InputFile, Selection
from workbench.runtime.text import spelling
from workbench.runtime.values import SECONDS_IN, Labels, Numbers

_LABELS = "value labels"
_DIFFERS = "A labelled column is plain numbers or text, whose labels only `haven::as_factor` sees."


def with_value_labels(table: pd.DataFrame, labels: Mapping[str, Mapping[Any, Any]]) -> pd.DataFrame:
    """The table keeps them for its columns, since pandas keeps nothing on a column."""
    pairs = {name: [list(pair) for pair in each.items()] for name, each in labels.items() if each}
    return objects.with_attribute(table, _LABELS, pairs) if pairs else table


def _column(stored: pd.Series, program: Any, about: Any) -> pd.Series:
    from workbench.data.read import statistical_times

    if about.readstat_variable_types[stored.name] == "string":
        return columns.text_column(fields.as_cells(stored.fillna("").tolist()))
    numbers = stored.to_numpy(float, na_value=np.nan)
    form = statistical_times.format_of(program, about.original_variable_types.get(stored.name) or "")
    if form is None:
        return pd.Series(numbers)
    seconds = form.seconds(numbers, program)
    if form.kind == "date":
        return to_pandas(Numbers(seconds / SECONDS_IN["days"], "date"))
    return to_pandas(Numbers(seconds, "time" if form.kind == "moment" else "secs"))


def _read(
    program: str,
    reader: str,
    file: Any,
    choice: Any,
    skip: int,
    n_max: float,
    repair: Any,
    types: Kinds,
    **options: Any,
) -> pd.DataFrame:
    import pyreadstat

    path = streams.input_path(file)
    try:
        stored, about = getattr(pyreadstat, reader)(str(path), disable_datetime_conversion=True, **options)
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        raise InputError(f"Cannot read '{path}' as a file of {program}: {error}.") from error
    stored = stored.iloc[skip:].iloc[: arguments.row_limit(n_max)]
    made = [_column(column, program, about) for _, column in stored.items()]
    table = selected(columns.table_of(made, repaired(list(stored.columns), repair), "tibble"), choice)
    columns.check_kinds(table, types, str(path), lambda row: f"row {row + skip + 1}")
    return with_value_labels(table, about.variable_value_labels)


@r_function(
    "haven::read_sas",
    gives="table",
    dotted=True,
    undotted=("data_file", "encoding", "col_select", "skip", "n_max", "types"),
)
def read_sas(
    data_file: InputFile,
    *,
    encoding: str | None = None,
    col_select: Selection = None,
    skip: int = 0,
    n_max: float = np.inf,
    name_repair: Any = "unique",
    types: Kinds = None,
) -> pd.DataFrame:
    return _read(
        "SAS", "read_sas7bdat", data_file, col_select, skip, n_max, name_repair, types, encoding=encoding
    )


def _enter_reader(names: tuple[str, ...], program: str, reader: str) -> None:
    plain = ("file", "encoding", "col_select", "skip", "n_max", "types")

    @r_function(*names, gives="table", dotted=True, undotted=plain, differs=_DIFFERS)
    def read(
        file: InputFile,
        *,
        encoding: str | None = None,
        col_select: Selection = None,
        skip: int = 0,
        n_max: float = np.inf,
        name_repair: Any = "unique",
        types: Kinds = None,
    ) -> pd.DataFrame:
        return _read(program, reader, file, col_select, skip, n_max, name_repair, types, encoding=encoding)


_enter_reader(("haven::read_xpt",), "SAS", "read_xport")
_enter_reader(("haven::read_sav", "haven::read_spss"), "SPSS", "read_sav")
_enter_reader(("haven::read_dta", "haven::read_stata"), "Stata", "read_dta")


def _labelled(column: pd.Series, pairs: list[list[Any]], levels: str, ordered: bool) -> pd.Series:
    """A value with no label stands for itself. The levels are in the order of the values."""
    labels = dict(map(tuple, pairs))
    values = sorted({*labels, *column.dropna().unique().tolist()})
    spelt = [spelling.texts_of(value).texts()[0] for value in values]
    words = {
        "default": [labels.get(value, text) for value, text in zip(values, spelt, strict=True)],
        "labels": [labels.get(value) for value in values],
        "both": [f"[{t}] {labels[v]}" if v in labels else t for v, t in zip(values, spelt, strict=True)],
    }
    arguments.refuse("as_factor", levels=levels not in words)
    codes = pd.Index(values).get_indexer(column).astype(np.int32)
    factor = Labels(codes, tuple(map(str, values))).relabelled(words[levels])
    return to_pandas(replace(factor, kind="ordered" if ordered else "factor"), column.index)


@r_function("haven::as_factor", python="haven.as_factor")
def as_factor(x: Any, *, levels: str = "default", ordered: bool = False) -> Any:
    known = objects.attribute_of(x, _LABELS) or {}
    if not known and (objects.is_frame(x) or columns.kind_of(pd.Series(x)) == "number"):
        raise Unsupported("as_factor() finds no labels here. Call it on the table as it was read.")
    if not objects.is_frame(x):
        if getattr(x, "name", None) in known:
            return _labelled(x, known[x.name], levels, ordered)
        return arguments.offered("as_factor", "forcats")(x)
    made = [_labelled(c, known[name], levels, ordered) if name in known else c for name, c in x.items()]
    return columns.table_of(made, x.columns, objects.class_of(x) or "tibble", len(x))


@r_function("haven::zap_labels", gives="same")
def without_labels(x: Any) -> Any:
    return objects.with_attribute(x.copy(deep=False), _LABELS, {}) if objects.attribute_of(x, _LABELS) else x
