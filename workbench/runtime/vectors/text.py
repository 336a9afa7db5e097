"""Functions of text. Each works on the distinct texts of a column, not on every row."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import limits
from workbench.runtime.registry import at_one_length, r_function
from workbench.runtime.values import Labels, Numbers, logical


def _check_length(characters: int) -> None:
    if characters > limits.MAX_TEXT:
        raise ValueError(f"it could make a text of over {limits.MAX_TEXT:,} characters")


def _longest(x: Labels) -> int:
    return max(map(len, x.levels), default=0)


def _each(x: Labels, change: Callable[[str], str]) -> Labels:
    return x.relabelled([change(level) for level in x.levels])


@r_function("paste", safe=True)
def paste(first: Labels, *others: Labels, sep: str = " ") -> Labels:
    result, *rest = at_one_length(first, *others)
    _check_length(sum(_longest(each) + len(sep) for each in (first, *others)))
    codes, texts = result.codes + 1, ["NA", *result.levels]
    for part in rest:
        words = ["NA", *part.levels]
        codes, pairs = pd.factorize(codes.astype(np.int64) * len(words) + part.codes + 1)
        texts = [texts[pair // len(words)] + sep + words[pair % len(words)] for pair in pairs.tolist()]
    return Labels(codes.astype(np.int32), tuple(texts)).relabelled(texts)


@r_function("paste0", safe=True)
def paste0(first: Labels, *others: Labels) -> Labels:
    return paste(first, *others, sep="")


@r_function("substr", safe=True)
def substr(x: Labels, start: int, stop: int) -> Labels:
    return _each(x, lambda text: text[max(start - 1, 0) : max(stop, 0)])


@r_function("substring", safe=True)
def substring(text: Labels, first: int, last: int = 1_000_000) -> Labels:
    return substr(text, first, last)


@r_function("toupper", safe=True)
def upper_case(x: Labels) -> Labels:
    # Letter by letter, as in R: a sharp s does not become two letters.
    return _each(x, lambda text: "".join(big if len(big := small.upper()) == 1 else small for small in text))


@r_function("tolower", safe=True)
def lower_case(x: Labels) -> Labels:
    return _each(x, str.lower)


@r_function("trimws", safe=True)
def trimmed(x: Labels, which: str = "both") -> Labels:
    strip = {"both": str.strip, "left": str.lstrip, "right": str.rstrip}.get(which)
    if strip is None:
        raise ValueError("'which' must be both, left or right")
    return _each(x, lambda text: strip(text, " \t\r\n"))


@r_function("nchar", safe=True)
def characters(x: Labels) -> Numbers:
    return Numbers(x.spread([len(level) for level in x.levels]), "integer")


@r_function("nzchar", safe=True)
def is_not_empty(x: Labels) -> Numbers:
    return logical(x.spread([bool(level) for level in x.levels], absent=1))


@r_function("startsWith", safe=True)
def starts_with(x: Labels, prefix: str) -> Numbers:
    return logical(x.spread([level.startswith(prefix) for level in x.levels]))


@r_function("endsWith", safe=True)
def ends_with(x: Labels, suffix: str) -> Numbers:
    return logical(x.spread([level.endswith(suffix) for level in x.levels]))


def _with_pattern(
    function: str, x: Labels, pattern: str, ignore_case: bool, fixed: bool, **options: object
) -> list[Any]:
    """Arrow's regular expressions take linear time, so no pattern in a model file can hang a run."""
    import pyarrow as pa
    from pyarrow import compute

    pattern = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", pattern) if fixed else "(?i)" * ignore_case + pattern
    return getattr(compute, function)(pa.array(x.levels, pa.string()), pattern=pattern, **options).to_pylist()


@r_function("grepl", safe=True)
def matches(
    pattern: str, x: Labels, ignore_case: bool = False, perl: bool = False, fixed: bool = False
) -> Numbers:
    return logical(x.spread(_with_pattern("match_substring_regex", x, pattern, ignore_case, fixed), absent=0))


def _substitution(most: int | None) -> Callable[..., Labels]:
    def substitute(
        pattern: str,
        replacement: str,
        x: Labels,
        ignore_case: bool = False,
        perl: bool = False,
        fixed: bool = False,
    ) -> Labels:
        _check_length((_longest(x) + 1) * max(len(replacement), 1))
        options = {
            "replacement": replacement.replace("\\", "\\\\") if fixed else replacement,
            "max_replacements": most,
        }
        return x.relabelled(
            _with_pattern("replace_substring_regex", x, pattern, ignore_case, fixed, **options)
        )

    return substitute


r_function("sub", safe=True)(_substitution(1))
r_function("gsub", safe=True)(_substitution(None))
