"""`summary` of anything but a model. Each is a value as in R, which prints as R's does."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.session import session
from workbench.runtime.text import numerals, spelling
from workbench.runtime.text.formatting import Style, formatted
from workbench.runtime.text.numerals import aligned, option, widest
from workbench.runtime.values import SECONDS_IN, Labels, Numbers, Vector
from workbench.runtime.vectors.cells import as_given

SUMMARY = "summary"
_FIGURES = ("Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max.")


def _missing() -> str:
    return "NAs" if session.at_least("R", 4, 6) else "NA's"


@singledispatch
def summary_of(value: Any, **options: Any) -> Any:
    """`options` are the arguments that were given. Our own objects register their summaries."""
    if "dispersion" in options:
        raise Unsupported("Give summary() of data its 'maxsum' or 'digits' by name.")
    if objects.is_frame(value) or (objects.is_matrix(value) and objects.class_of(value) != "table"):
        return _of_table(pd.DataFrame(value), options.get("maxsum", 7), options.get("digits"))
    value = as_given(value)
    if spelling.has_members(value):
        return _of_list(value)
    is_table = isinstance(value, pd.Series | pd.DataFrame) and objects.class_of(value) == "table"
    if is_table or not (value is None or spelling.is_vector(value)):
        raise Unsupported(f"summary() of a {'table' if is_table else type(value).__name__} is not supported.")
    found: Vector
    if value is None:
        found, missing = Labels.of(["0", "NULL", "NULL"], ("Length", "Class", "Mode")), 0
    else:
        found, missing = _of_vector(vector_of(value), options.get("maxsum", 100), options.get("digits"))
    if found.kind == "integer" and vector_of(value).kind != "text":
        return to_pandas(found)
    r_class: Any = (
        None if found.kind not in ("double", "integer", "text") and session.at_least("R", 4, 3) else "table"
    )
    return objects.with_attribute(objects.marked(to_pandas(found), r_class), SUMMARY, {"missing": missing})


def _class_and_mode(value: Any) -> tuple[str, str]:
    if value is None or spelling.has_members(value):
        return "data.frame" if objects.is_frame(value) else "-none-", "NULL" if value is None else "list"
    kind = vector_of(value).kind
    classes = {"date": "Date", "time": "POSIXct", "factor": "factor", "ordered": "ordered"}
    r_class = "difftime" if kind in SECONDS_IN else classes.get(kind, "-none-")
    return r_class, {"text": "character", "logical": "logical"}.get(kind, "numeric")


def _of_vector(vector: Vector, most: int, digits: int | None) -> tuple[Vector, int]:
    """Its figures under their names, and for dates, which cannot hold it, the count of missing values."""
    missing = int(vector.missing.sum())
    if isinstance(vector, Labels) and vector.kind == "text" and session.at_least("R", 4, 6):
        return _of_text(vector, missing), 0
    if vector.kind == "text" or (vector.kind in SECONDS_IN and not session.at_least("R", 4, 5)):
        described = ("character",) * 2 if vector.kind == "text" else ("difftime", "numeric")
        return Labels.of([str(len(vector)), *described], ("Length", "Class", "Mode")), 0
    if isinstance(vector, Labels):
        return _of_factor(vector, most - bool(missing), missing), 0
    known = vector.values[~vector.missing]
    if vector.kind == "logical":
        counts = {"FALSE": (known == 0).sum(), "TRUE": (known == 1).sum(), _missing(): missing}
        shown = {"Mode": "logical"} | {name: str(count) for name, count in counts.items() if count}
        return Labels.of(list(shown.values()), shown), 0
    figures = _six_figures(known)
    if vector.kind not in ("integer", "double"):
        return Numbers(figures, vector.kind, _FIGURES), missing
    if digits is not None:
        figures = np.array([float(f"{each:.{max(digits, 1)}g}") for each in figures.tolist()])
    return Numbers.of(
        [*figures, *[missing] * bool(missing)], names=_FIGURES + (_missing(),) * bool(missing)
    ), 0


def _of_text(text: Labels, missing: int) -> Numbers:
    known = [each for each in text.texts() if each is not None]
    sizes = list(map(len, known))
    counts = {
        "Length": len(text), "N.unique": len(set(known)), "N.blank": sum(not each.strip() for each in known),
        "Min.nchar": min(sizes, default=np.nan), "Max.nchar": max(sizes, default=np.nan),
    } | ({_missing(): missing} if missing else {})  # fmt: skip
    return Numbers.of(list(counts.values()), "integer", list(counts))


def _six_figures(known: Floats) -> Floats:
    if not len(known):
        return np.array([np.nan, np.nan, np.nan, objects.NaN, np.nan, np.nan])
    places = (len(known) - 1) * np.linspace(0, 1, 5)
    ordered, share = np.sort(known), places % 1
    low, high = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    quartiles = np.where(low == high, low, (1 - share) * low + share * high)
    return np.insert(quartiles, 3, sums.mean(known))


def _of_factor(factor: Labels, most: int, missing: int) -> Numbers:
    counts = np.bincount(factor.codes + 1, minlength=len(factor.levels) + 1)[1:]
    shown = list(zip(factor.levels, counts.tolist(), strict=True))
    if len(shown) > most:
        shown.sort(key=lambda pair: -pair[1])
        shown[most - 1 :] = [("(Other)", sum(count for _, count in shown[most - 1 :]))]
    shown += [(_missing(), missing)] * bool(missing)
    return Numbers.of([count for _, count in shown], "integer", [name for name, _ in shown])


def zapped(values: Floats, digits: int) -> Floats:
    """R's `zapsmall`, of the finite values."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    decimals = max(0, int(np.floor(digits - np.log10(largest) + 0.5))) if largest else digits
    return np.array([round(each, decimals) if np.isfinite(each) else each for each in values.tolist()])


def summary_cells(figures: Vector, missing: int, digits: int | None) -> tuple[list[str], list[str]]:
    """The names and the texts that a summary of a vector shows."""
    names = list(figures.names)
    if isinstance(figures, Labels):
        return names, aligned(spelling.with_na(figures), "left")
    digits = max(3, option("digits") - 3) if digits is None else digits
    if names[-1:] == [_missing()] and figures.kind == "double":
        missing, figures = int(figures.values[-1]), figures.take(slice(-1))
        names.pop()
    if figures.kind == "double":
        kept = digits + 4 if session.at_least("R", 4, 5) else option("digits")
        # In an older R, a large count of missing values costs the figures some decimals.
        count = 0 if session.at_least("R", 4, 5) else missing
        figures = Numbers(zapped(np.append(figures.values, count), kept)[:-1])
    cells = [cell or "NA" for cell in formatted(figures, Style(digits=digits))]
    return names + [_missing()] * bool(missing), cells + [str(missing)] * bool(missing)


def _text_table(
    columns: Sequence[Sequence[Any]], row_names: Sequence[str], names: Sequence[str]
) -> pd.DataFrame:
    cells = np.full((len(row_names), len(columns)), objects.NA, dtype=object)
    for at, column in enumerate(columns):
        cells[: len(column), at] = column
    return objects.with_attribute(
        objects.make_matrix(cells, row_names, names, "table"), SUMMARY, {"missing": 0}
    )


def _of_table(table: pd.DataFrame, most: int, digits: int | None) -> pd.DataFrame:
    columns, heads = [], []
    for name, column in table.items():
        if spelling.is_list_column(column):
            raise Unsupported("summary() of a table with a column of lists is not supported.")
        labels, cells = summary_cells(*_of_vector(vector_of(column), most, 12), digits)
        columns.append(
            [f"{label}:{cell}  " for label, cell in zip(aligned(labels, "left"), cells, strict=True)]
        )
        head = name if isinstance(name, str) else f"V{name + 1}"
        heads.append(" " * int(widest(labels) - numerals.width_of(head) / 2) + head)
    return _text_table(columns, [""] * max(map(len, columns), default=0), heads)


def _of_list(value: Any) -> pd.DataFrame:
    members = spelling.members_of(value)
    lengths = [
        len(spelling.members_of(each) if spelling.has_members(each) else vector_of(each)) for each in members
    ]
    columns = [aligned(list(map(str, lengths))), *zip(*map(_class_and_mode, members), strict=True)]
    return _text_table(columns, objects.names_of(value) or [""] * len(members), ["Length", "Class", "Mode"])
