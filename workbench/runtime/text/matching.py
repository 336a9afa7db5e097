"""Base R's functions of regular expressions. Each searches a column's distinct texts, and not every row."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas, vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.registry import r_function
from workbench.runtime.text import spelling
from workbench.runtime.text.patterns import Pattern, base_pattern, filling
from workbench.runtime.text.spelling import shaped_like, texts_of
from workbench.runtime.values import Labels, Numbers, logical

LENGTHS = "match.length"


def _first(value: Any, name: str) -> str | None:
    texts = texts_of(value)
    if not len(texts):
        raise ValueError(f"its '{name}' is empty")
    if len(texts) > 1:
        warn(f"argument '{name}' has length > 1 and only the first element will be used")
    return texts.take(slice(1)).texts()[0]


def _searched(x: Any, use_bytes: bool) -> Labels:
    texts = texts_of(x)
    if use_bytes and not all(map(str.isascii, texts.levels)):
        raise Unsupported("useBytes = TRUE is supported only for ASCII text.")
    return texts


def found_in(texts: Labels, pattern: Pattern) -> Numbers:
    return logical(texts.spread([pattern.search(level) is not None for level in texts.levels], absent=0))


def replaced(texts: Labels, pattern: Pattern, replacement: str | None, *, every: bool) -> Labels:
    if replacement is None:
        return spelling.each_text(texts, lambda text: None if pattern.search(text) else text)
    if pattern.dialect == "fixed":
        if not pattern.source:
            raise ValueError("its pattern is empty")
        return spelling.each_text(
            texts, lambda text: text.replace(pattern.source, replacement, -1 if every else 1)
        )
    fill = filling(replacement, pattern)
    return spelling.each_text(texts, lambda text: pattern.replace(text, fill, every=every))


@r_function("base::grepl", gives="logical", rowwise=("x",))
def grepl(
    pattern: Any,
    x: Any,
    ignore_case: bool = False,
    perl: bool = False,
    fixed: bool = False,
    useBytes: bool = False,
) -> Any:
    texts, source = _searched(x, useBytes), _first(pattern, "pattern")
    if source is None:
        return shaped_like(logical(np.full(len(texts), np.nan)), x, names=False)
    found = found_in(texts, base_pattern(source, ignore_case, perl, fixed, longest=False))
    return shaped_like(found, x, names=False)


@r_function("base::grep")
def grep(
    pattern: Any,
    x: Any,
    ignore_case: bool = False,
    perl: bool = False,
    value: bool = False,
    fixed: bool = False,
    useBytes: bool = False,
    invert: bool = False,
) -> Labels | Numbers:
    texts, source = _searched(x, useBytes), _first(pattern, "pattern")
    if source is None:
        return Labels.of([None] * len(texts)) if value else Numbers(np.full(len(texts), np.nan), "integer")
    found = found_in(texts, base_pattern(source, ignore_case, perl, fixed, longest=False))
    rows = np.flatnonzero(found.values != invert)
    if not value:
        return Numbers.of(rows + 1, "integer")
    names = objects.names_of(x)
    return Labels(texts.codes[rows], texts.levels, "text", tuple(names[at] for at in rows) if names else ())


def _enter_substitution(name: str, *, every: bool) -> None:
    @r_function(name, gives="text", rowwise=("x",))
    def substitute(
        pattern: Any,
        replacement: Any,
        x: Any,
        ignore_case: bool = False,
        perl: bool = False,
        fixed: bool = False,
        useBytes: bool = False,
    ) -> Any:
        texts, source = _searched(x, useBytes), _first(pattern, "pattern")
        if source is None:
            return shaped_like(Labels.of([None] * len(texts)), x, names=False)
        compiled = base_pattern(source, ignore_case, perl, fixed)
        result = replaced(texts, compiled, _first(replacement, "replacement"), every=every)
        # What is not yet text loses its names on becoming so.
        return shaped_like(result, x, names=spelling.is_text(x))


_enter_substitution("base::sub", every=False)
_enter_substitution("base::gsub", every=True)


def _pieces(text: str, pattern: Pattern | None) -> list[str]:
    """R searches what is left of the text afresh each time, and an empty match takes off one character."""
    if pattern is None:
        return list(text)
    if pattern.dialect == "fixed":
        pieces = text.split(pattern.source)
        return pieces if pieces[-1] else pieces[:-1]
    pieces = []
    while text:
        found = pattern.search(text)
        start, end = (len(text), len(text)) if found is None else found.span() if found.end() else (1, 1)
        pieces.append(text[:start])
        text = text[end:]
    return pieces


@r_function("base::strsplit", gives="list")
def split_texts(x: Any, split: Any, fixed: bool = False, perl: bool = False, useBytes: bool = False) -> Any:
    if not spelling.is_text(x):
        raise ValueError("it needs text. Convert a factor or a number with as.character()")
    sources = texts_of(split).texts() or [""]
    patterns = {each: base_pattern(each, False, perl, fixed) if each else None for each in sources}
    rows = list(zip(_searched(x, useBytes).texts(), cycle(sources)))
    made = {
        (text, source): spelling.text_vector(
            [text] if text is None or source is None else _pieces(text, patterns[source])
        )
        for text, source in set(rows)
    }
    return objects.make_list([made[row] for row in rows], objects.names_of(x))


def _places(spans: list[Any]) -> pd.Series:
    """Where each match starts, with R's attribute for its length. A span is None for no match."""
    starts = [-1 if span is None else span[0] + 1 for span in spans]
    lengths = [-1 if span is None else span[1] - span[0] for span in spans]
    whole = [each if each == each else None for each in lengths]
    return objects.with_attribute(to_pandas(Numbers.of(starts, "integer")), LENGTHS, whole)


_UNKNOWN = (np.nan, np.nan)


def _enter_search(name: str, spans: Any) -> None:
    @r_function(f"base::{name}", differs="Its value has the attribute match.length and no other.")
    def search(
        pattern: str,
        text: Any,
        ignore_case: bool = False,
        perl: bool = False,
        fixed: bool = False,
        useBytes: bool = False,
    ) -> Any:
        compiled, texts = base_pattern(pattern, ignore_case, perl, fixed), _searched(text, useBytes)
        found = [*(spans(compiled, level) or [None] for level in texts.levels), [_UNKNOWN]]
        if name == "regexpr":
            return _places([found[code][0] for code in texts.codes.tolist()])
        members = [_places(each) for each in found]
        return [members[code] for code in texts.codes.tolist()]


def _every_span(pattern: Pattern, text: str) -> list[Any]:
    return [(start, end) for start, end, _ in pattern.matches(text) if start < len(text)]


def _group_spans(pattern: Pattern, text: str) -> list[Any]:
    found = pattern.search(text)
    return [] if found is None else [span if span[0] >= 0 else (-1, -1) for span in found.regs]


_enter_search("regexpr", lambda pattern, text: _group_spans(pattern, text)[:1])
_enter_search("gregexpr", _every_span)
_enter_search("regexec", _group_spans)


def _spans(places: Any) -> list[tuple[int, int] | None]:
    lengths = objects.attribute_of(places, LENGTHS)
    if lengths is None:
        raise ValueError("its matches must come from regexpr(), gregexpr() or regexec()")
    starts = vector_of(places).values.tolist()  # type: ignore[union-attr]
    return [
        (int(start) - 1, int(start) - 1 + length) if start >= 0 else None
        for start, length in zip(starts, lengths, strict=True)
    ]


@r_function("base::regmatches")
def matched_texts(x: Any, m: Any, invert: bool = False) -> Any:
    texts, names = texts_of(x).texts(), objects.names_of(x)
    if len(texts) != len(m):
        raise ValueError("its texts and its matches differ in length")
    if not invert and not objects.is_list(m):
        found = {at: (texts[at] or "")[slice(*span)] for at, span in enumerate(_spans(m)) if span}
        return Labels.of(list(found.values()), [names[at] for at in found] if names else ())
    every = map(_spans, objects.items_of(m)) if objects.is_list(m) else ([span] for span in _spans(m))
    members = []
    for text, spans in zip(texts, every, strict=True):
        edges = [edge for span in spans if span for edge in span]
        if text is None:
            members.append(spelling.text_vector([None] if invert else []))
            continue
        edges = [0, *edges, len(text)] if invert else edges
        members.append(
            spelling.text_vector([text[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True)])
        )
    return objects.make_list(members, names)


@r_function("base::regmatches<-", gives="text")
def with_matched_texts(x: Any, m: Any, *, value: Any) -> Any:
    if objects.is_list(m):
        every = list(map(_spans, objects.items_of(m)))
        given = objects.items_of(value) if objects.is_list(value) else texts_of(value).texts()
        fillers = [cycle(spelling.with_na(texts_of(each))) for each, _ in zip(cycle(given), every)]
    else:
        every = [[span] for span in _spans(m)]
        fillers = [cycle(spelling.with_na(texts_of(value)))] * len(every)
    results = []
    for text, spans, filler in zip(texts_of(x).texts(), every, fillers, strict=True):
        parts, done = [], 0
        for start, end in filter(None, spans):
            parts += [(text or "")[done:start], next(filler, "")]
            done = end
        # With a list of matches, R spells a missing text out.
        absent = "NA" if objects.is_list(m) else None
        results.append(absent if text is None else "".join(parts) + text[done:])
    return shaped_like(Labels.of(results), x)


@r_function("utils::glob2rx", gives="text")
def from_wildcards(pattern: Labels) -> Labels:
    table = str.maketrans({".": "\\.", "*": ".*", "?": ".", "(": "\\(", "[": "\\[", "{": "\\{"})
    return spelling.each_text(pattern, lambda text: f"^{text.translate(table)}$".removesuffix(".*$"))
