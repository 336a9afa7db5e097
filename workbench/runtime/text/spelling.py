"""Any value as text, as `as.character` and `paste` give it, and text on its way back in a value's shape."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import coercion, objects
from workbench.runtime.conversion import to_pandas, to_python, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.session import session
from workbench.runtime.values import Labels, NumberKind, Numbers, Vector, recycled

_ESCAPES = {unseen: f"\\{letter}" for unseen, letter in zip("\\\n\t\r\a\b\f\v", "\\ntrabfv", strict=True)}
_ESCAPED = str.maketrans({chr(code): f"\\{code:03o}" for code in (*range(32), 127)} | _ESCAPES)


def escaped(text: str, quote: str = "") -> str:
    """As R shows text: with backslashes for what cannot be seen."""
    text = text.translate(_ESCAPED)
    return quote + text.replace(quote, "\\" + quote) + quote if quote else text


def one_of(value: str, choices: Sequence[str], name: str) -> str:
    """R's `match.arg`, which takes the start of a choice."""
    found = [value] if value in choices else [each for each in choices if value and each.startswith(value)]
    if len(found) != 1:
        raise ValueError(f"'{name}' must be one of {', '.join(choices)}")
    return found[0]


def is_vector(value: Any) -> bool:
    """Whether it is one of R's atomic vectors, perhaps with dimensions."""
    return (
        objects.is_scalar(value)
        or objects.is_matrix(value)
        or (isinstance(value, pd.Series | np.ndarray | range) and not is_list_column(value))
    )


def is_plain(value: Any) -> bool:
    return value is None or objects.is_scalar(value)


def is_list_column(value: Any) -> bool:
    return (
        isinstance(value, pd.Series)
        and value.dtype == object
        and len(value) > 0
        and isinstance(value.iloc[0], list | dict | np.ndarray | pd.Series | pd.DataFrame)
    )


def has_members(value: Any) -> bool:
    return objects.is_list(value) or objects.is_frame(value) or is_list_column(value)


def members_of(value: Any) -> list[Any]:
    return value.tolist() if isinstance(value, pd.Series) else objects.items_of(value)


def spelt_out(vector: Vector) -> Labels:
    """`as.character` of a vector, in which NaN is a text and NA is not."""
    if len(vector) == 1 and isinstance(vector, Numbers) and not vector.missing[0]:
        return Labels.of(coercion.spelt(vector.values, vector.kind))
    labels = coercion.as_labels(vector)
    labels = Labels(labels.codes, labels.levels, "text")
    if vector.kind in ("factor", "ordered") and "<NA>" in labels.levels and session.versions:
        return labels.with_levels([level for level in labels.levels if level != "<NA>"])
    if session.versions and vector.kind == "double" and isinstance(vector, Numbers) and labels.missing.any():
        is_nan = labels.missing & np.signbit(vector.values)
        if is_nan.any():
            codes = np.where(is_nan, np.int32(len(labels.levels)), labels.codes)
            return Labels(codes, (*labels.levels, "NaN"), "text")
    return labels


def texts_of(value: Any) -> Labels:
    """`as.character` of anything."""
    if isinstance(value, objects.Language) and value.tags:
        return Labels.of([str(each) if isinstance(each, str) else code_of(each) for each in value.members()])
    if isinstance(value, str | PurePath):
        return Labels(np.zeros(1, np.int32), (str(value),), "text")
    # Outside a port, Python's list of scalars is a vector.
    if has_members(value) and (session.versions or not all(map(is_plain, members_of(value)))):
        return Labels.of([_member_text(each) for each in members_of(value)])
    if isinstance(value, BaseException):
        return Labels.of([f"Error: {value}\n"])
    if value is None or is_vector(value) or isinstance(value, Numbers | Labels | pd.Index | pd.Categorical):
        return spelt_out(vector_of(value))
    if callable(value):
        raise ValueError("a function cannot be made into text")
    if type(value).__module__.startswith("workbench."):
        raise Unsupported(f"A {type(value).__name__} cannot be made into text.")
    return spelt_out(vector_of(value))


def single_text(value: Any, name: str) -> str:
    text = value if isinstance(value, str) else next(iter(texts_of(value).texts()), None)
    if text is None:
        raise ValueError(f"'{name}' must be a text")
    return text


def _member_text(member: Any) -> str | None:
    if isinstance(member, objects.Language):
        return str(member)
    if member is not None and not has_members(member) and len(texts := texts_of(member)) == 1:
        return texts.texts()[0]
    return code_of(member)


def code_of(value: Any) -> str:
    """A list's member as the R code that `as.character` gives for it."""
    if value is None:
        return "NULL"
    if has_members(value):
        return f"list({_arguments(map(code_of, members_of(value)), objects.names_of(value))})"
    vector = vector_of(value)
    if isinstance(vector, Labels) and vector.kind != "text":
        vector = Numbers(vector.positions(), "integer")
    if not len(vector):
        return {"text": "character", "double": "numeric"}.get(vector.kind, vector.kind) + "(0)"
    if isinstance(vector, Labels):
        words = ["NA" if text is None else escaped(text, '"') for text in vector.texts()]
    else:
        plain = vector if vector.kind in ("logical", "integer") else Numbers(vector.values)
        words = with_na(spelt_out(plain))
        if vector.kind == "integer" and len(words) > 1 and (np.diff(vector.values) == 1).all():
            return f"{words[0]}:{words[-1]}"
    return words[0] if len(words) == 1 and not vector.names else f"c({_arguments(words, vector.names)})"


def _arguments(words: Iterable[str], names: Sequence[str] | None) -> str:
    return ", ".join(
        f"{names[at]} = {word}" if names and names[at] else word for at, word in enumerate(words)
    )


def with_na(labels: Labels, na: str = "NA") -> list[str]:
    words = [*labels.levels, na]
    return [words[code] for code in labels.codes.tolist()]


def each_text(labels: Labels, change: Callable[[str], str | None]) -> Labels:
    return labels.relabelled([change(level) for level in labels.levels])


def side_by_side(parts: Sequence[Labels], sep: str = "") -> Labels:
    """Each row's texts joined, with "NA" for what is missing. A row that repeats is joined only once."""
    length = max(map(len, parts), default=0)
    if length <= 1:
        return Labels.of([sep.join(with_na(part)[0] for part in parts)] if length else [])
    columns = [part if len(part) == 1 else recycled(part, length) for part in parts]
    codes, rows = distinct_rows([column for column in columns if len(column) > 1])
    words = [
        with_na(part) * len(rows) if len(part) == 1 else with_na(part.take(rows))  # type: ignore[arg-type]
        for part in columns
    ]
    return Labels.of(list(map(sep.join, zip(*words, strict=True)))).take(codes)


def distinct_rows(columns: Sequence[Vector]) -> tuple[Any, Any]:
    """Each row's place among the different rows, and where one of each of those is."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        own = (
            column.codes + 1 if isinstance(column, Labels) else pd.factorize(column.values.view(np.int64))[0]
        )
        codes = pd.factorize(codes * (int(own.max(initial=0)) + 1) + own)[0]
    rows = np.zeros(int(codes.max(initial=-1)) + 1, np.int64)
    rows[codes] = np.arange(len(codes))
    return codes, rows


def pasted(parts: Sequence[Any], sep: str, collapse: str | None, recycle0: bool = False) -> Labels:
    """R's `paste`. An empty argument counts as "", unless all are empty."""
    texts = [texts_of(part) for part in parts]
    is_empty = (any if recycle0 else all)(not len(each) for each in texts)
    rows = side_by_side([] if is_empty else [each if len(each) else Labels.of([""]) for each in texts], sep)
    return rows if collapse is None else Labels.of([collapse.join(with_na(rows))])


def shaped_like(result: Vector, like: Any, *, names: bool = True) -> Any:
    """The result with the rows' index of `like`, and with its names or dimensions if `names` says so."""
    result = replace(result, names=())
    if names and objects.is_matrix(like) and np.size(like) == len(result):
        cells = to_pandas(result).to_numpy(object if isinstance(result, Labels) else None)
        matrix = objects.make_matrix(cells.reshape(like.shape, order="F"), *objects.dimnames_of(like))
        if isinstance(like, pd.DataFrame):
            matrix.index.name, matrix.columns.name = like.index.name, like.columns.name
        return matrix
    known = objects.names_of(like) if isinstance(like, pd.Series | dict) else None
    if known is not None and len(known) == len(result):
        if not names:
            return to_python(result)
        if not objects.attribute_of(like, "named by row"):
            return to_pandas(result, pd.Index(known, dtype=object))
        return objects.named_by_row(to_pandas(result, like.index))
    if isinstance(like, pd.Series) and len(like) == len(result) and like.index.nlevels == 1:
        return to_pandas(result, like.index)
    return to_python(result)


def first_column(values: Iterable[Any], length: int) -> Any:
    """The argument whose rows' index a result of this length keeps, if there is one."""
    return next((each for each in values if isinstance(each, pd.Series) and len(each) == length), None)


def as_pandas(value: Any) -> Any:
    """A Series or a DataFrame of its own, which can be given attributes."""
    return (
        value.copy(deep=False) if isinstance(value, pd.Series | pd.DataFrame) else to_pandas(vector_of(value))
    )


def is_text(value: Any) -> bool:
    """Whether R holds it as text. A lone NA may be any type, and passes."""
    if isinstance(value, str | PurePath) or value is objects.NA:
        return True
    return is_vector(value) and ((vector := vector_of(value)).kind == "text" or bool(vector.missing.all()))


def text_vector(texts: Sequence[str | None]) -> Any:
    """A member for a list. That may have one for each policy, and an array costs far less than a Series."""
    if texts and None not in texts:
        return texts[0] if len(texts) == 1 else np.array(texts, dtype=object)
    return to_pandas(Labels.of(texts))


def by_row(work: Callable[..., Any], *vectors: Vector) -> tuple[list[Any], Any]:
    """`work` of each different row, or None where a value is missing; and each row's place among those."""
    length = max(map(len, vectors)) if all(map(len, vectors)) else 0
    if length <= 1:
        codes = rows = np.zeros(length, np.int64)
    else:
        vectors = tuple(each if len(each) == 1 else recycled(each, length) for each in vectors)
        codes, rows = distinct_rows([each for each in vectors if len(each) > 1])
    columns = [_items(each) * len(rows) if len(each) == 1 else _items(each.take(rows)) for each in vectors]
    return [None if None in row else work(*row) for row in zip(*columns, strict=True)], codes


def _items(vector: Vector) -> list[Any]:
    if isinstance(vector, Labels):
        return vector.texts()
    return [each if each == each else None for each in vector.values.tolist()]


def texts_by_row(work: Callable[..., str | None], *vectors: Vector) -> Labels:
    results, codes = by_row(work, *vectors)
    return Labels.of(results).take(codes)


def numbers_by_row(kind: NumberKind, work: Callable[..., float | None], *vectors: Vector) -> Numbers:
    results, codes = by_row(work, *vectors)
    return Numbers(np.array(results, dtype=float)[codes], kind)
