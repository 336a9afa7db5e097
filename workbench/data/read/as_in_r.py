"""Where our careful reading parts from R's: padding, codes such as `01067`, T and F, empty text and "NA".

A model from R has its columns read as R read them. For any other job, the differences go with the table.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from workbench.core import wording
from workbench.data import numerals
from workbench.data.notes import Remark
from workbench.data.numerals import Text
from workbench.data.r_reading import RColumn, RReading
from workbench.data.read.arrow_columns import is_text, missing_where, trimmed, without
from workbench.data.read.options import ReadOptions
from workbench.data.read.raw import RawTable
from workbench.data.read.spellings import TRUTHS

_R_TRUTHS = TRUTHS | {"T": True, "F": False}
_NUMBER = r"^[-+]?((\d+{0}?\d*|{0}\d+)([eE][-+]?\d+)?|(?i:inf|infinity|nan))$"
_WITH_POINT, _WITH_COMMA = _NUMBER.format(r"\."), _NUMBER.format(",")
_GLANCE = 200


def with_known_padding(stored: Text, careful: Text, known: Sequence[str]) -> Text:
    """Where spaces are all that tell two of a model's levels apart, no value loses its own."""
    if all(level == level.strip() for level in known):
        return careful
    twins = [bare for bare, count in Counter(level.strip() for level in known).items() if count > 1]
    is_level = pc.is_in(stored, pa.array(known, stored.type))
    return pc.if_else(pc.or_(is_level, pc.is_in(careful, pa.array(twins, careful.type))), stored, careful)


@dataclass(frozen=True)
class ColumnInR:
    """Reads one column for a model from R. `known` are the model's levels, if the column is a factor."""

    reading: RReading
    column: RColumn
    known: Sequence[str]
    raw: RawTable
    notes: list[str]

    def converted(self, careful: Text) -> Text | None:
        """The numbers or truth values that R makes of what we would keep as text; None if there are none."""
        if self.raw.storage == "typed" or self.column.kind == "text" or self.known:
            return None
        text, is_guess = without(careful, ["NA"]), self.column.kind == "unknown"
        if self.column.kind != "number" and _are_truths(text):
            # A few rows of women alone are no reason to take the F of `sex` for FALSE.
            if is_guess and not (_matching(text, "^T$") and _matching(text, "^F$")):
                return None
            self._note_guess("T", "truth values")
            return pa.array(list(_R_TRUTHS.values())).take(pc.index_in(text, pa.array(list(_R_TRUTHS))))
        if not _all_match(text, _WITH_POINT) or (is_guess and self.raw.storage == "sheet"):
            return None
        if not (codes := _matching(text, r"^[-+]?0\d|^\d{19}")):
            return None
        self._note_guess(codes[0], "numbers")
        plain = pc.replace_substring_regex(text, r"^\+?(-?)0*(\d)", r"\1\2")
        return numerals.readings(plain).get("point") or plain.cast(pa.float64())

    def text(self, stored: Text, careful: Text) -> Text:
        """`careful` with the padding, empty text and missing values that R would have."""
        values = {*self.known, *self.column.words}
        if self.raw.storage == "text":
            if "NA" in values or "NA" not in self.reading.na_strings:
                careful = pc.if_else(pc.is_null(stored), "NA", careful)
            elif self.reading.reader != "fread":
                careful = missing_where(pc.equal(stored, "NA").fill_null(False), careful)
            # R stops at empty text that is none of a factor's levels. We leave the row without a price.
            if "" in values or not (self.known or "" in self.reading.na_strings):
                careful = pc.if_else(pc.equal(stored, "").fill_null(False), stored, careful)
        is_padded = _is_padded(stored)
        if is_padded is None or not self._keeps_padding:
            return careful
        if not self.known:
            self._note(stored.filter(is_padded), "are kept", "", routine=self.column.padded)
            return pc.if_else(is_padded, stored, careful)
        strangers = stored.filter(pc.and_(is_padded, pc.not_equal(careful, stored)))
        self._note(strangers, "are removed", " R would stop at them, as levels that the fit never saw.")
        return careful

    @property
    def _keeps_padding(self) -> bool:
        by_default = {"typed": True, "sheet": False, "text": not self.reading.strip_white}
        return self.column.padded or by_default[self.raw.storage]

    def _note_guess(self, example: str, what: str) -> None:
        if self.column.kind == "unknown":
            self.notes.append(
                f"Column '{self.column.name}' has values such as {wording.quoted([example])}, which are read "
                f"as {what}, as {self.reading.reader} reads them. If R had them as text, score an RDS or "
                "Parquet file that holds them as text."
            )

    def _note(self, padded: Text, fate: str, more: str, routine: bool = False) -> None:
        opening = f"In column '{self.column.name}', the spaces around values such as "
        if len(padded) and not any(note.startswith(opening) for note in self.notes):
            more = more or f" R's {_reader(self.raw, self.reading.reader)} keeps them too."
            note = f"{opening}{wording.quoted([padded[0].as_py()])} {fate}.{more}"
            self.notes.append(Remark(note) if routine else note)


def difference(name: str, stored: Text, ours: Text, raw: RawTable, options: ReadOptions) -> str:
    """What R's usual reader makes of a stored column, if that is not `ours` and the user did not ask so."""
    found = ", and ".join(_differences(stored, ours, raw, options))
    return f"In column '{name}', R's {_reader(raw)} {found}." if found else ""


def _differences(stored: Text, ours: Text, raw: RawTable, options: ReadOptions) -> Iterator[str]:
    if pa.types.is_dictionary(stored.type):
        stored = ours = pc.unique(stored).dictionary
    if not is_text(stored) or raw.storage == "sheet":
        return
    if not is_text(ours):
        if raw.storage == "text" and not pa.types.is_boolean(ours.type):
            for word in _dressed(stored, ours, raw, options)[:1]:
                yield f"would read text, because of {wording.quoted([word])}, where we read numbers"
        return
    if raw.storage == "text":
        filled = without(ours, ["NA"])
        if _all_match(filled, _WITH_POINT):
            codes = _matching(filled, r"^[-+]?0\d|^\+|[eE]|\.\d*0$") or [filled.drop_null()[0].as_py()]
            yield f"would read numbers, where we read codes such as {wording.quoted(codes[:1])}"
            return
        if _are_truths(filled):
            if _matching(filled, "^[TF]$"):
                yield "would read T and F as TRUE and FALSE, where we read them as text"
            return
        if filled.null_count > ours.null_count:
            yield 'would take a quoted "NA" for missing, where we read a level'
        if ours.null_count > stored.null_count:
            for word in _unasked(stored.filter(pc.is_null(ours)), options)[:1]:
                cell = wording.quoted([word]) if word else "an empty cell"
                yield f"would take {cell} for a level, and not for missing"
    if (is_padded := _is_padded(stored)) is not None:
        example = wording.quoted(stored.filter(is_padded)[:1].to_pylist())
        yield f"would keep the spaces around values such as {example}"


def _dressed(stored: Text, ours: Text, raw: RawTable, options: ReadOptions) -> list[str]:
    """The cells of a column of numbers that are no numbers to R, such as `$1,200` or `NULL`."""
    is_bare = all(
        content.min(initial=ord("0")) >= ord(".") and content.max(initial=0) <= ord("9")
        for content in numerals.contents(stored)
    )
    if is_bare and ours.null_count == stored.null_count:
        return []
    distinct = trimmed(pc.unique(stored))
    number = _WITH_POINT if raw.comma_separated else f"{_WITH_POINT}|{_WITH_COMMA}"
    words = distinct.filter(pc.invert(pc.match_substring_regex(distinct, number)))
    return list(filter(None, _unasked(words, options)))


def _unasked(words: Text, options: ReadOptions) -> list[str]:
    asked = options.missing_words | options.zero_words
    return [word for word in pc.unique(words).drop_null()[:_GLANCE].to_pylist() if word.strip() not in asked]


def _reader(raw: RawTable, of_text: str = "read.csv") -> str:
    return of_text if raw.storage == "text" else "reader"


def _is_padded(stored: Text) -> Text | None:
    """None if no value is."""
    if trimmed(stored) is stored:
        return None
    is_padded = pc.not_equal(pc.utf8_trim_whitespace(stored), stored).fill_null(False)
    return is_padded if pc.any(is_padded).as_py() else None


def _are_truths(text: Text) -> bool:
    return _all_match(text, f"^({'|'.join(_R_TRUTHS)})$")


def _all_match(text: Text, pattern: str) -> bool:
    """False for a column with no values."""
    return text.null_count < len(text) and all(
        pc.all(pc.match_substring_regex(part, pattern), min_count=0).as_py()
        for part in (text[:_GLANCE], text)
    )


def _matching(text: Text, pattern: str) -> list[str]:
    return text.filter(pc.match_substring_regex(text, pattern))[:1].to_pylist()
