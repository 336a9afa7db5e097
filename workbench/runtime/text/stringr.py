"""stringr's functions that take a pattern. Unlike base R's, they take one for each row, and keep NA."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.text import spelling
from workbench.runtime.text.patterns import Dialect, Pattern, filling
from workbench.runtime.text.spelling import shaped_like, text_vector, texts_of
from workbench.runtime.values import Labels, Numbers, Vector


@dataclass(frozen=True)
class Modified:
    """Patterns, with how to read them."""

    patterns: Any
    dialect: Dialect = "icu"
    flags: str = ""


@r_function("stringr::fixed")
def fixed(pattern: Any, ignore_case: bool = False) -> Modified:
    return Modified(pattern, "fixed", "i" * ignore_case)


@r_function("stringr::regex")
def regex(
    pattern: Any,
    ignore_case: bool = False,
    multiline: bool = False,
    comments: bool = False,
    dotall: bool = False,
) -> Modified:
    return Modified(pattern, "icu", "i" * ignore_case + "m" * multiline + "x" * comments + "s" * dotall)


def check_lengths(*vectors: Vector) -> None:
    if len({len(each) for each in vectors} - {1}) > 1:
        raise ValueError("its arguments must have one length, or a length of 1")


def _is_recent() -> bool:
    return session.at_least("stringr", 1, 6)


def like_string(result: Vector, string: Any) -> Any:
    """stringr keeps names since 1.6."""
    return shaped_like(result, string, names=_is_recent() and not objects.is_matrix(string))


def _list_like(members: list[Any], string: Any) -> Any:
    names = objects.names_of(string) if _is_recent() else None
    return objects.make_list(members, names if names and len(names) == len(members) else None)


def _each(work: Callable[..., Any], string: Any, pattern: Any, *others: Vector) -> tuple[list[Any], Any]:
    """`work(text, pattern, ...)` of each different row. An empty pattern matches each character."""
    how = pattern if isinstance(pattern, Modified) else Modified(pattern)
    if not spelling.is_text(how.patterns) and vector_of(how.patterns).kind != "factor":
        raise ValueError("its pattern must be text")
    vectors = (texts_of(string), texts_of(how.patterns), *others)
    check_lengths(*vectors)
    if vectors[1].missing.any() and _is_recent():
        raise ValueError("its pattern cannot be missing")

    @cache
    def compiled(source: str) -> Pattern:
        return Pattern(source, how.dialect, how.flags) if source else Pattern(r"\X", "icu")

    return spelling.by_row(lambda text, source, *rest: work(text, compiled(source), *rest), *vectors)


def _tested(test: Callable[[str, Pattern], Any], string: Any, pattern: Any, negate: bool) -> Numbers:
    if isinstance(pattern, str) and not pattern:
        raise ValueError("its pattern is empty")
    results, codes = _each(lambda text, each: bool(test(text, each)) != negate, string, pattern)
    return Numbers(np.array(results, dtype=float)[codes], "logical")


def _occurs(text: str, pattern: Pattern) -> Any:
    return pattern.search(text)


@r_function("stringr::str_detect", gives="logical")
def detect(string: Any, pattern: Any, negate: bool = False) -> Any:
    return like_string(_tested(_occurs, string, pattern, negate), string)


@r_function("stringr::str_starts", gives="logical")
def starts(string: Any, pattern: Any, negate: bool = False) -> Any:
    return like_string(_tested(lambda text, each: each.compiled.match(text), string, pattern, negate), string)


@r_function("stringr::str_ends", gives="logical")
def ends(string: Any, pattern: Any, negate: bool = False) -> Any:
    def test(text: str, each: Pattern) -> bool:
        return any(each.compiled.fullmatch(text, at) for at in range(len(text), -1, -1))

    return like_string(_tested(test, string, pattern, negate), string)


def _rows_of(result: Vector, rows: Any, string: Any) -> Any:
    return like_string(
        result, string.iloc[rows] if objects.names_of(string) and hasattr(string, "iloc") else None
    )


@r_function("stringr::str_which", gives="number")
def which(string: Any, pattern: Any, negate: bool = False) -> Any:
    rows = np.flatnonzero(_tested(_occurs, string, pattern, negate).values == 1)
    return _rows_of(Numbers.of(rows + 1, "integer"), rows, string)


@r_function("stringr::str_subset", gives="text", differs="A factor or a number comes back as text.")
def subset(string: Any, pattern: Any, negate: bool = False) -> Any:
    rows = np.flatnonzero(_tested(_occurs, string, pattern, negate).values == 1)
    return _rows_of(texts_of(string).take(rows), rows, string)


@r_function("stringr::str_count", gives="number")
def count(string: Any, pattern: Any = "") -> Any:
    results, codes = _each(lambda text, each: sum(1 for _ in each.matches(text)), string, pattern)
    return like_string(Numbers(np.array(results, dtype=float)[codes], "integer"), string)


def _replaced(string: Any, pattern: Any, replacement: Any, *, every: bool) -> Any:
    if isinstance(pattern, str) and not pattern:
        raise ValueError("its pattern is empty")
    if callable(replacement):

        def called(found: Any) -> str:
            return spelling.single_text(replacement(found[0]), "replacement")

        results, codes = _each(lambda text, each: each.replace(text, called, every=every), string, pattern)
        return like_string(Labels.of(results).take(codes), string)
    if not spelling.is_text(replacement):
        raise ValueError("its replacement must be text")
    templates, fills = texts_of(replacement), cache(filling)

    def work(text: str, each: Pattern, template: str, is_missing: float) -> str | None:
        if is_missing:
            return None if each.search(text) else text
        return each.replace(text, fills(template, each), every=every)

    known = Labels.of(spelling.with_na(templates))
    results, codes = _each(work, string, pattern, known, Numbers.of(templates.missing))
    return like_string(Labels.of(results).take(codes), string)


@r_function("stringr::str_replace", gives="text")
def replace_first(string: Any, pattern: Any, replacement: Any) -> Any:
    return _replaced(string, pattern, replacement, every=False)


@r_function("stringr::str_replace_all", gives="text")
def replace_all(string: Any, pattern: Any, replacement: Any = None) -> Any:
    how = pattern if isinstance(pattern, Modified) else Modified(pattern)
    sources = objects.names_of(how.patterns)
    if sources is None or replacement is not None:
        return _replaced(string, pattern, replacement, every=True)
    for source, template in zip(sources, texts_of(how.patterns).texts(), strict=True):
        new = objects.NA if template is None else template
        string = _replaced(string, Modified(source, how.dialect, how.flags), new, every=True)
    return string


@r_function("stringr::str_remove", gives="text")
def remove_first(string: Any, pattern: Any) -> Any:
    return _replaced(string, pattern, "", every=False)


@r_function("stringr::str_remove_all", gives="text")
def remove_all(string: Any, pattern: Any) -> Any:
    return _replaced(string, pattern, "", every=True)


@r_function("stringr::str_extract", gives="text")
def extract(string: Any, pattern: Any, group: int | None = None) -> Any:
    results, codes = _each(
        lambda text, each: (found := each.search(text)) and found[group or 0], string, pattern
    )
    return like_string(Labels.of(results).take(codes), string)


def _as_matrix(rows: list[Any], codes: Any, filler: str | None, width: int = 0, names: Any = None) -> Any:
    width = max([width, *(len(row) for row in rows if row is not None)])
    cells = np.full((len(rows), width), filler, dtype=object)
    for at, row in enumerate(rows):
        cells[at, : 1 if row is None else len(row)] = row
    return objects.make_matrix(cells[codes], None, names)


def _as_list(rows: list[Any], codes: Any, string: Any) -> Any:
    members = [text_vector([None] if row is None else row) for row in rows]
    return _list_like([members[code] for code in codes.tolist()], string)


@r_function("stringr::str_extract_all")
def extract_all(string: Any, pattern: Any, simplify: bool = False) -> Any:
    rows, codes = _each(lambda text, each: [found[0] for *_, found in each.matches(text)], string, pattern)
    return _as_matrix(rows, codes, "", 0) if simplify else _as_list(rows, codes, string)


@r_function("stringr::str_match")
def match(string: Any, pattern: Any) -> Any:
    rows, codes = _each(
        lambda text, each: (hit := each.search(text)) and [hit[0], *hit.groups()], string, pattern
    )
    (groups, *_), _ = _each(lambda _, each: each.compiled, "", pattern)
    numbered = {number: name for name, number in groups.groupindex.items()}
    names = [numbered.get(at, "") for at in range(groups.groups + 1)] if numbered else None
    return _as_matrix(rows, codes, None, groups.groups + 1, names)


@r_function("stringr::str_match_all", gives="list")
def match_all(string: Any, pattern: Any) -> Any:
    def table(text: str, each: Pattern) -> Any:
        rows = [[found[0], *found.groups()] for *_, found in each.matches(text)]
        return _as_matrix(rows, slice(None), None, each.compiled.groups + 1)

    tables, codes = _each(table, string, pattern)
    absent = match(objects.NA, pattern) if any(each is None for each in tables) else None
    return _list_like([absent if tables[code] is None else tables[code] for code in codes.tolist()], string)


@r_function("stringr::str_locate")
def locate(string: Any, pattern: Any) -> Any:
    rows, codes = _each(lambda text, each: (found := each.search(text)) and found.span(), string, pattern)
    cells = np.array([row or (np.nan, np.nan) for row in rows], dtype=float).reshape(-1, 2)[codes] + (1, 0)
    whole = cells if np.isnan(cells).any() else cells.astype(np.int64)
    return objects.make_matrix(whole, None, ["start", "end"])


def _split(string: Any, pattern: Any, most: float) -> tuple[list[Any], Any]:
    def pieces(text: str, each: Pattern) -> list[str]:
        spans = list(islice(each.matches(text), None if most == np.inf else int(most) - 1))
        if each.source == r"\X":
            rest = text[spans[-1][1] :] if spans else text
            return [found[0] for *_, found in spans] + [rest] * bool(rest)
        edges = [0, *(edge for start, end, _ in spans for edge in (start, end)), len(text)]
        return [text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]

    return _each(pieces, string, pattern)


@r_function("stringr::str_split")
def split(string: Any, pattern: Any, n: float = np.inf, simplify: bool = False) -> Any:
    rows, codes = _split(string, pattern, n)
    return (
        _as_matrix(rows, codes, "", 0 if n == np.inf else int(n))
        if simplify
        else _as_list(rows, codes, string)
    )


@r_function("stringr::str_split_fixed")
def split_fixed(string: Any, pattern: Any, n: float) -> Any:
    return split(string, pattern, n, simplify=True)


@r_function("stringr::str_split_1", gives="text")
def split_one(string: str, pattern: Any) -> Labels:
    return Labels.of(_split(string, pattern, np.inf)[0][0])


@r_function("stringr::str_split_i", gives="text")
def split_piece(string: Any, pattern: Any, i: int) -> Any:
    if not i:
        raise ValueError("'i' cannot be 0")
    rows, codes = _split(string, pattern, np.inf)
    pieces = [row[i - (i > 0)] if row and abs(i) <= len(row) else None for row in rows]
    return like_string(Labels.of(pieces).take(codes), string)


@r_function("stringr::word", gives="text")
def word(string: Any, start: int = 1, end: int | None = None, sep: Any = None) -> Any:
    def words(text: str, each: Pattern) -> str | None:
        edges = [0, *(edge for *span, _ in each.matches(text) for edge in span), len(text)]
        total = len(edges) // 2
        first, last = (at + total + 1 if at < 0 else at for at in (start, start if end is None else end))
        if max(first, last) > total or last < 1:
            return None
        return text[edges[2 * max(first, 1) - 2] : edges[2 * last - 1]]

    results, codes = _each(words, string, fixed(" ") if sep is None else sep)
    return shaped_like(Labels.of(results).take(codes), string, names=False)
