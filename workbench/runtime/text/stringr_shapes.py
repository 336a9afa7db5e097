"""stringr's functions that join, cut, pad and recase text; and glue."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.rcompat.text import sort_texts
from workbench.runtime import objects
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import Whole, r_function
from workbench.runtime.text import numerals, spelling
from workbench.runtime.text.spelling import each_text, texts_by_row, texts_of, with_na
from workbench.runtime.text.stringr import check_lengths, like_string
from workbench.runtime.values import Labels, Numbers

_SIDES = ("left", "right", "both")


@r_function("stringr::str_c", gives="text")
def joined(*parts: Any, sep: str = "", collapse: str | None = None) -> Any:
    texts = [texts_of(part) for part in parts if part is not None]
    check_lengths(*texts)
    rows = texts_by_row(lambda *words: sep.join(words), *texts) if texts else Labels.of([])
    if collapse is not None:
        return flattened(rows, collapse)
    return spelling.shaped_like(rows, spelling.first_column(parts, len(rows)), names=False)


@r_function("stringr::str_flatten", gives="text", single=True)
def flattened(string: Whole, collapse: str = "", last: str | None = None, na_rm: bool = False) -> Labels:
    texts = texts_of(string)
    words = with_na(texts.take(~texts.missing))
    if last is not None and len(words) > 1:
        words[-2:] = [last.join(words[-2:])]
    return Labels.of([None if texts.missing.any() and not na_rm else collapse.join(words)])


@r_function("stringr::str_length", gives="number", rowwise=("string",))
def length(string: Any) -> Any:
    return like_string(spelling.numbers_by_row("integer", len, texts_of(string)), string)


def _edges(text: str, start: float, end: float) -> tuple[int, int]:
    first, last = (int(min(at + len(text) + 1 if at < 0 else at, len(text) + 1)) for at in (start, end))
    return max(first - 1, 0), max(last, first - 1, 0)


def _places(start: Any, end: Any) -> tuple[Any, Any]:
    return Numbers.of(1) if start is None else start, Numbers.of(-1) if end is None else end


@r_function("stringr::str_sub", gives="text")
def part(string: Any, start: Whole | None = None, end: Whole | None = None) -> Any:
    vectors = (texts_of(string), *_places(start, end))
    check_lengths(*vectors)
    return like_string(texts_by_row(lambda text, *at: text[slice(*_edges(text, *at))], *vectors), string)


@r_function("stringr::str_sub<-", gives="text")
def put_part(string: Any, start: Whole | None = None, end: Whole | None = None, *, value: Any) -> Any:
    def overwritten(text: str, first: float, last: float, new: str) -> str:
        before, after = _edges(text, first, last)
        return text[:before] + new + text[after:]

    result = texts_by_row(overwritten, texts_of(string), *_places(start, end), texts_of(value))
    return spelling.shaped_like(result, string, names=False)


@r_function("stringr::str_pad", gives="text")
def padded(string: Any, width: Whole, side: str = "left", pad: str = " ") -> Any:
    share = {"left": 1, "right": 0, "both": 0.5}[spelling.one_of(side, _SIDES, "side")]
    if len(pad) != 1:
        raise ValueError("'pad' must be one character")

    def filled(text: str, least: float) -> str:
        spare = max(int(least) - numerals.width_of(text), 0)
        return pad * int(spare * share) + text + pad * (spare - int(spare * share))

    return like_string(texts_by_row(filled, texts_of(string), width), string)


@r_function("stringr::str_trim", gives="text", rowwise=("string",))
def trimmed(string: Any, side: str = "both") -> Any:
    strip = {"left": str.lstrip, "right": str.rstrip, "both": str.strip}[
        spelling.one_of(side, _SIDES, "side")
    ]
    return like_string(each_text(texts_of(string), strip), string)


@r_function("stringr::str_trunc", gives="text", rowwise=("string",))
def truncated(string: Any, width: int, side: str = "right", ellipsis: str = "...") -> Any:
    room = width - len(ellipsis)
    if room < 0:
        raise ValueError("'width' is shorter than 'ellipsis'")
    side = spelling.one_of(side, ("right", "left", "center"), "side")
    kept = {"right": room, "left": 0, "center": (room + 1) // 2}[side]

    def shortened(text: str) -> str:
        return text if len(text) <= width else text[:kept] + ellipsis + text[len(text) - room + kept :]

    return spelling.shaped_like(each_text(texts_of(string), shortened), string)


@r_function("stringr::str_dup", gives="text")
def duplicated(string: Any, times: Whole) -> Any:
    repeated = texts_by_row(
        lambda text, count: text * int(count) if count >= 0 else None, texts_of(string), times
    )
    return like_string(repeated, string)


@r_function("stringr::str_replace_na", gives="text", rowwise=("string",))
def without_na(string: Any, replacement: str = "NA") -> Any:
    return like_string(Labels.of(with_na(texts_of(string), replacement)), string)


def _enter_change(name: str, change: Callable[[str], str]) -> None:
    @r_function(f"stringr::{name}", gives="text", rowwise=("string",))
    def changed(string: Any) -> Any:
        return like_string(each_text(texts_of(string), change), string)


def _capitalised(pattern: str) -> Callable[[str], str]:
    return lambda text: re.sub(pattern, lambda found: found[0].capitalize(), text.lower())


_enter_change("str_to_upper", str.upper)
_enter_change("str_to_lower", str.lower)
_enter_change("str_to_title", _capitalised(r"[^\W_]\w*(?:(?<=[^\W\d])['.\u2019][^\W\d]\w*)*"))
_enter_change(
    "str_to_sentence", lambda text: re.sub(r"(^\W*|[?!]\s+|\.\s+(?=[A-Z]))(\w)|\w", _sentence, text)
)
_enter_change("str_squish", lambda text: " ".join(text.split()))


def _sentence(found: re.Match[str]) -> str:
    return found[1] + found[2].upper() if found[2] else found[0].lower()


@r_function("stringr::str_order", gives="number")
def order(x: Whole, decreasing: bool = False, *, numeric: bool = False) -> Numbers:
    texts = texts_of(x)
    if numeric:
        texts = each_text(texts, lambda text: re.sub(r"\d+", lambda found: found[0].zfill(40), text))
    ranks = texts.with_levels(sort_texts(texts.levels)).positions()
    return Numbers.of(np.argsort(-ranks if decreasing else ranks, kind="stable") + 1, "integer")


@r_function("stringr::str_sort", gives="text", differs="A factor or a number comes back as text.")
def in_order(x: Whole, decreasing: bool = False, *, numeric: bool = False) -> Labels:
    return texts_of(x).take(order(x, decreasing, numeric=numeric).values.astype(int) - 1)


@r_function("stringr::str_wrap", gives="text", rowwise=("string",))
def wrapped(string: Any, width: int = 80) -> Any:
    def even_lines(text: str) -> str:
        """Knuth's rule: the least sum of squares of the room left on each line but the last."""
        words = text.split()
        best: list[tuple[float, list[str]]] = [(0, [])] * (len(words) + 1)
        for start in reversed(range(len(words))):
            choices: list[tuple[float, list[str]]] = []
            for end in range(start + 1, len(words) + 1):
                line = " ".join(words[start:end])
                spare = width - numerals.width_of(line)
                if spare < 0 and choices:
                    break
                choices.append(
                    (max(spare, 0) ** 2 * (end < len(words)) + best[end][0], [line, *best[end][1]])
                )
            best[start] = min(choices, key=lambda choice: choice[0])
        return "\n".join(best[0][1])

    return like_string(each_text(texts_of(string), even_lines), string)


class Glued(str):
    """One text from glue, which prints bare."""


@text_of.register
def _glued_text(value: Glued, **options: Any) -> str:
    return f"{value}\n"


def _as_glue(texts: Labels, like: Any = None) -> Any:
    result = spelling.shaped_like(texts, like, names=False)
    if isinstance(result, str):
        return Glued(result)
    return objects.with_attribute(spelling.as_pandas(result), "glue", True)


@r_function("workbench::glue", gives="text")
def glue(*pieces: Any) -> Any:
    """A template's texts and values, in turn."""
    texts = [texts_of(piece) for piece in pieces]
    if not all(map(len, texts)):
        return _as_glue(Labels.of([]))
    check_lengths(*texts)
    rows = spelling.side_by_side(texts)
    return _as_glue(rows, spelling.first_column(pieces, len(rows)))


@r_function("glue::glue_collapse", gives="text")
def glue_collapse(x: Whole, sep: str = "", *, last: str = "") -> Any:
    return _as_glue(flattened(x, sep, last or None))
