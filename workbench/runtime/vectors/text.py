"""The functions of text that a formula may call. Each works on distinct texts, and not on every row."""

from collections.abc import Callable

import numpy as np

from workbench.runtime import limits
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import at_one_length, r_function
from workbench.runtime.session import session
from workbench.runtime.text import matching, patterns, spelling
from workbench.runtime.text.numerals import width_of
from workbench.runtime.text.spelling import each_text
from workbench.runtime.values import Labels, Numbers, logical

_BLANKS = "[ \t\r\n]"


def _check_length(characters: int) -> None:
    if characters > limits.MAX_TEXT:
        raise ValueError(f"it could make a text of over {limits.MAX_TEXT:,} characters")


def _longest(x: Labels) -> int:
    return max(map(len, x.levels), default=0)


def _refuse_factor(x: Labels) -> None:
    """As R does. A formula may be given any text as a factor, and goes on."""
    if session.versions and not session.formula_work and x.kind != "text":
        raise ValueError("it needs text, not a factor. Convert it with as.character()")


@r_function("paste", safe=True)
def paste(first: Labels, *others: Labels, sep: str = " ") -> Labels:
    _check_length(sum(_longest(each) + len(sep) for each in (first, *others)))
    return spelling.side_by_side(at_one_length(first, *others), sep)


@r_function("paste0", safe=True)
def paste0(first: Labels, *others: Labels) -> Labels:
    return paste(first, *others, sep="")


def _between(text: str, first: float, last: float) -> str:
    return text[int(min(max(first, 1), len(text) + 1)) - 1 : int(min(max(last, 0), len(text)))]


@r_function("base::substr", safe=True, gives="text", elementwise=True, rowwise=("x",))
def substr(x: Labels, start: Numbers, stop: Numbers) -> Labels:
    if len(start) == len(stop) == 1 and np.isfinite(start.values + stop.values).all():
        part = slice(max(int(start.values[0]) - 1, 0), max(int(stop.values[0]), 0))
        return x.relabelled([text[part] for text in x.levels])
    return spelling.texts_by_row(_between, x, start, stop).take(slice(len(x)))


@r_function("base::substring", safe=True, gives="text", elementwise=True)
def substring(text: Labels, first: Numbers, last: Numbers | None = None) -> Labels:
    return spelling.texts_by_row(_between, text, first, Numbers.of(1_000_000) if last is None else last)


@r_function("base::toupper", safe=True, gives="text", elementwise=True)
def upper_case(x: Labels) -> Labels:
    return each_text(x, patterns.upper)


@r_function("base::tolower", safe=True, gives="text", elementwise=True)
def lower_case(x: Labels) -> Labels:
    return each_text(x, patterns.lower)


@r_function("base::trimws", safe=True, gives="text", elementwise=True)
def trimmed(x: Labels, which: str = "both", whitespace: str = _BLANKS) -> Labels:
    which = spelling.one_of(which, ("both", "left", "right"), "which")
    if whitespace == _BLANKS:
        strip = {"both": str.strip, "left": str.lstrip, "right": str.rstrip}[which]
        return each_text(x, lambda text: strip(text, " \t\r\n"))
    for side, source in (("left", f"^{whitespace}+"), ("right", f"{whitespace}+$")):
        if which in (side, "both"):
            x = matching.replaced(x, _guarded(source, perl=True), "", every=False)
    return x


@r_function("base::nchar", safe=True, gives="number", elementwise=True)
def characters(x: Labels, type: str = "chars", allowNA: bool = False, keepNA: bool | None = None) -> Numbers:
    _refuse_factor(x)
    counts: dict[str, Callable[[str], int]] = {
        "bytes": lambda text: len(text.encode()), "chars": len, "width": width_of,
    }  # fmt: skip
    type = spelling.one_of(type, list(counts), "type")
    keeps = type != "width" if keepNA is None else keepNA
    return Numbers(x.spread(list(map(counts[type], x.levels)), float("nan") if keeps else 2), "integer")


@r_function("base::nzchar", safe=True, gives="logical")
def is_not_empty(x: Labels, keepNA: bool = False) -> Numbers:
    _refuse_factor(x)
    return logical(x.spread([bool(level) for level in x.levels], float("nan") if keepNA else 1))


@r_function("base::startsWith", safe=True, gives="logical")
def starts_with(x: Labels, prefix: Labels) -> Numbers:
    _refuse_factor(x)
    return spelling.numbers_by_row("logical", str.startswith, x, prefix)


@r_function("base::endsWith", safe=True, gives="logical")
def ends_with(x: Labels, suffix: Labels) -> Numbers:
    _refuse_factor(x)
    return spelling.numbers_by_row("logical", str.endswith, x, suffix)


def _guarded(
    source: str, ignore_case: bool = False, perl: bool = False, fixed: bool = False, *, longest: bool = True
) -> patterns.Pattern:
    """No pattern in a model file can hang a run."""
    try:
        return patterns.base_pattern(source, ignore_case, perl, fixed, longest=longest, guarded=True)
    except Unsupported as error:
        raise ValueError(str(error)) from None


@r_function("grepl", safe=True)
def matches(
    pattern: str, x: Labels, ignore_case: bool = False, perl: bool = False, fixed: bool = False
) -> Numbers:
    return matching.found_in(x, _guarded(pattern, ignore_case, perl, fixed, longest=False))


def _enter_substitution(name: str, *, every: bool) -> None:
    @r_function(name, safe=True)
    def substitute(
        pattern: str,
        replacement: str,
        x: Labels,
        ignore_case: bool = False,
        perl: bool = False,
        fixed: bool = False,
    ) -> Labels:
        _check_length((_longest(x) + 1) * max(len(replacement), 1))
        return matching.replaced(x, _guarded(pattern, ignore_case, perl, fixed), replacement, every=every)


_enter_substitution("sub", every=False)
_enter_substitution("gsub", every=True)
