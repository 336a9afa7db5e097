"""How a port's value or text differs from R's, in words that give away nothing of the data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from workbench.core import wording
from workbench.core.arrays import Bools, Floats
from workbench.migrate.journal import Piece
from workbench.migrate.values import Value


@dataclass(frozen=True)
class Rule:
    """Two numbers agree within `relative` of their size, or of their column's, or within `absolute`."""

    relative: float
    absolute: float
    reason: str
    holds_for_short_numbers: bool = False

    def agree(self, ours: Floats, theirs: Floats) -> Bools:
        with np.errstate(all="ignore"):
            same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
            if same.all():
                return np.asarray(same)
            # A difference of near numbers is only as exact as they are, so their usual size counts too.
            sizes = np.abs(theirs[np.isfinite(theirs)])
            floor = max(self.absolute, self.relative * float(np.median(sizes)) if len(sizes) else 0)
            return np.asarray(same | np.isclose(ours, theirs, rtol=self.relative, atol=floor))


PLAIN = Rule(
    1e-10,
    1e-13,
    "R adds in extended precision and has its own logarithms, which parts long sums by up to 1e-12.",
)
FITTED = Rule(
    1e-6,
    1e-8,
    "After a fit or a search, estimates agree to 1e-10, and a p-value or a residual magnifies that by up to "
    "1,500. A total of residuals is rounding alone.",
)

# A port's gam has a verdict of its own. Its coefficients, like R's, depend on the signs of eigenvectors.
OUR_GAM = "workbench gam"

_NUMBER = re.compile(r"(-?\d[\d,]*(?:\.\d+)?(?:[eE][-+]?\d+)?)")
_PATH = re.compile(r"(/|[A-Za-z]:[/\\]|~/)\S")
_WORDS = {
    "logical": "logical values", "integer": "numbers", "double": "numbers", "character": "text",
    "factor": "a factor", "ordered": "an ordered factor", "Date": "dates", "POSIXct": "times",
    "table": "a table", "list": "a list", "null": "nothing",
}  # fmt: skip
# Rounding can move the last digit of a printed number. With fewer digits than this, so could a slip.
_FEWEST_DIGITS_FOR_LEEWAY = 6
_PRINTED_ZERO = 1e-10


def can_compare(ours: Value, theirs: Value) -> bool:
    """An object of R's may be a plain list in Python, and the other way round."""
    if ours.kind == theirs.kind == "model":
        return bool(ours.items and theirs.items) and (ours.r_class == OUR_GAM) == (theirs.r_class == OUR_GAM)
    return ours.is_data and theirs.is_data and (not theirs.special or ours.is_vector == theirs.is_vector)


def difference(ours: Value, theirs: Value, rule: Rule, *, labels: bool = False) -> str | None:
    """None if they agree, or cannot be compared. With `labels`, names and row names must agree too."""
    if not can_compare(ours, theirs) or (_is_empty(ours) and _is_empty(theirs)):
        return None
    if theirs.kind == "model":
        return difference(ours.items[0], theirs.items[0], rule) and "its estimates differ"
    if ours.is_vector and theirs.is_vector:
        found = _vector_difference(ours, theirs, rule)
    elif ours.kind != theirs.kind:
        return f"it is {_WORDS[ours.kind]}, where R has {_WORDS[theirs.kind]}"
    else:
        found = next(_item_differences(ours, theirs, rule, labels), None)
    has_names = labels or (theirs.is_vector and ours.labels and theirs.labels)
    if not found and has_names and (_labels(ours), ours.names) != (_labels(theirs), theirs.names):
        return "its names differ" if theirs.kind != "table" else "its row names differ"
    return found


def _is_empty(value: Value) -> bool:
    return value.kind != "table" and not value.rows and not value.items


def _labels(value: Value) -> list[str]:
    names = [str(name) for name in value.labels.series().fillna("<NA>")] if value.labels else []
    is_numbering = value.kind == "table" and names == [str(at + 1) for at in range(value.rows)]
    return [] if is_numbering else names


def _item_differences(ours: Value, theirs: Value, rule: Rule, labels: bool) -> Iterator[str]:
    part = "column" if theirs.kind == "table" else "member"
    if ours.rows != theirs.rows and theirs.items:
        yield f"it has {wording.count(ours.rows, 'row')}, where R has {theirs.rows:,}"
    if len(ours.items) != len(theirs.items):
        yield f"it has {wording.count(len(ours.items), part)}, where R has {len(theirs.items):,}"
    if ours.names != theirs.names and (any(ours.names) or any(theirs.names)):
        is_reordered = sorted(ours.names) == sorted(theirs.names)
        yield f"its {part}s " + ("are in another order" if is_reordered else "have other names")
    for at, (mine, other) in enumerate(zip(ours.items, theirs.items, strict=True)):
        if mine is not other and (found := difference(mine, other, rule, labels=labels and part == "member")):
            yield f"in {part} {wording.quoted([theirs.names[at]]) if part == 'column' else at + 1}, {found}"


def _vector_difference(ours: Value, theirs: Value, rule: Rule) -> str | None:
    if (ours.rows, ours.width or 1) != (theirs.rows, theirs.width or 1):
        if ours.width or theirs.width:
            shapes = [f"{each.rows:,} by {each.width or 1:,}" for each in (ours, theirs)]
            return f"it is {shapes[0]}, where R has {shapes[1]}"
        return f"it has {wording.count(ours.rows, 'value')}, where R has {theirs.rows:,}"
    if _WORDS[ours.kind] != _WORDS[theirs.kind]:
        if np.isnan(ours.numbers()).all() and np.isnan(theirs.numbers()).all():
            return None
        return f"it holds {_WORDS[ours.kind]}, where R holds {_WORDS[theirs.kind]}"
    if not theirs.is_text:
        same = rule.agree(ours.numbers(), theirs.numbers())
    elif (mine := ours.levels()) == (other := theirs.levels()):
        same = ours.codes() == theirs.codes()
    elif theirs.kind != "character":
        return "its levels " + ("are in another order" if sorted(mine) == sorted(other) else "differ")
    elif other and all(map(_PATH.match, other)):
        # Each side has its own folders.
        return None
    else:
        places = {text: at for at, text in enumerate(other)}
        same = np.array([*(places.get(text, -2) for text in mine), -1])[ours.codes()] == theirs.codes()
    return None if same.all() else f"{int((~same).sum()):,} of {wording.count(len(same), 'value')} differ"


def same_text(ours: str, theirs: str, rule: Rule) -> bool:
    """Whether two lines are the same, but for the rounding of their numbers."""
    if ours == theirs:
        return True
    mine, other = _NUMBER.split(ours), _NUMBER.split(theirs)
    if len(mine) != len(other) or mine[1::2] == other[1::2]:
        return False
    # A number of another width moves what follows it.
    if "".join("".join(mine[::2]).split()) != "".join("".join(other[::2]).split()):
        return False
    return all(_same_number(*pair, rule) for pair in zip(mine[1::2], other[1::2], strict=True))


def _same_number(ours: str, theirs: str, rule: Rule) -> bool:
    if ours == theirs:
        return True
    mine, other = (float(text.replace(",", "")) for text in (ours, theirs))
    if max(abs(mine), abs(other)) < max(_PRINTED_ZERO, rule.absolute):
        return True
    digits, _, exponent = theirs.lower().partition("e")
    is_long = len(re.sub(r"\D", "", digits).lstrip("0")) >= _FEWEST_DIGITS_FOR_LEEWAY and "." in digits
    is_long |= rule.holds_for_short_numbers
    last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return (
        is_long and mine != other and abs(mine - other) <= max(1.01 * last_digit, rule.relative * abs(other))
    )


@dataclass(frozen=True)
class Printout:
    """How a console agrees with R's. Where it does, `layout` says that equal values were shown otherwise."""

    difference: str | None = None
    identical: bool = False
    layout: bool = False
    lines: tuple[str, str] = ("", "")


def compare_printed(ours: Sequence[Piece], theirs: Sequence[Piece], rule: Rule) -> Printout:
    """Values that both sides print are compared as values. All else must be R's text."""
    (mine, my_values), (other, their_values) = _flattened(ours), _flattened(theirs)
    at, there, layout = 0, 0, False
    while at < len(mine) or there < len(other):
        if at in my_values and there in their_values:
            (my_end, my_value), (their_end, their_value) = my_values[at], their_values[there]
            if can_compare(my_value, their_value) and _is_plain(their_value):
                is_same = mine[at:my_end] == other[there:their_end]
                if found := difference(my_value, their_value, rule, labels=not is_same):
                    return Printout(
                        f"in a value that it prints, {found}",
                        lines=_first_lines(mine[at:my_end], other[there:their_end]),
                    )
                at, there, layout = my_end, their_end, layout or not is_same
                continue
        my_end, their_end = (
            text.find("\n", start) + 1 or len(text) for text, start in ((mine, at), (other, there))
        )
        my_next = (
            next((start for start in range(at + 1, my_end) if start in my_values), None)
            if my_values
            else None
        )
        their_next = my_next and next((s for s in range(there + 1, their_end) if s in their_values), None)
        if my_next and their_next:
            my_end, their_end = my_next, their_next
        lines = mine[at:my_end], other[there:their_end]
        if not same_text(*lines, rule):
            number = other.count("\n", 0, there) + 1
            what = (
                f"line {number:,} of its text differs"
                if all(lines)
                else f"it prints {'more' if lines[0] else 'less'} than R"
            )
            return Printout(what, lines=(lines[0].rstrip("\n"), lines[1].rstrip("\n")))
        at, there = my_end, their_end
    return Printout(identical=mine == other, layout=layout)


def _is_plain(value: Value) -> bool:
    return value.is_data and not value.special and all(map(_is_plain, value.items))


def _first_lines(ours: str, theirs: str) -> tuple[str, str]:
    pairs = zip(ours.split("\n"), theirs.split("\n"), strict=False)
    return next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))


def _flattened(pieces: Sequence[Piece]) -> tuple[str, dict[int, tuple[int, Value]]]:
    """The text, and by its start, the end and the value of each piece that has one."""
    ends = accumulate(len(piece.text) for piece in pieces)
    values = {
        end - len(piece.text): (end, piece.value)
        for piece, end in zip(pieces, ends, strict=True)
        if piece.value and piece.text
    }
    return "".join(piece.text for piece in pieces), values
