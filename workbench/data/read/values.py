"""From stored cells to columns of numbers, text and dates, by the same rules for every format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core import wording
from workbench.data import column_questions, currencies, limits, numerals
from workbench.data.columns import folded
from workbench.data.notes import Remark
from workbench.data.numerals import Mark, Text
from workbench.data.r_reading import DIFFERENCES
from workbench.data.read import as_in_r, codes, missing, spellings
from workbench.data.read.arrow_columns import as_series, is_text, relevelled, simplified, without
from workbench.data.read.cleaning import cleaned
from workbench.data.read.options import ReadOptions
from workbench.data.read.raw import UNCALCULATED, RawTable
from workbench.data.read.spellings import TRUTHS
from workbench.data.read.tidying import Columns

# Among numbers these can only mean "missing". `N/A` and `None` may be levels, so they are not here.
_NO_NUMBER = ("NA", "NaN", "nan", ".", "#N/A", "NULL", "<NA>")
# Excel's accounting format pads its dash to the width of the decimals. A bare dash may mean "missing".
_ACCOUNTING_ZERO = r"^\s*-\s{2,}$"
_GLANCE = 200


@dataclass
class Column:
    """`rewritten` is set when the stored text would mislead in a scored file, as a decimal comma would."""

    name: str
    values: Text
    readings: dict[Mark, Text] = field(default_factory=dict)
    doubt: tuple[str, Sequence[str]] | None = None
    rewritten: bool = False
    currencies: pd.Series | None = None
    # Text that a model from R had as text is never taken for anything else.
    is_settled: bool = False
    unlike_r: str = ""


class Interpreter:
    """Interprets one file, a block of rows at a time. `levels` are those that a model to be scored knows."""

    def __init__(
        self,
        raw: RawTable,
        options: ReadOptions,
        notes: list[str],
        levels: Mapping[str, Sequence[str]] | None,
        comparing: bool = False,
    ) -> None:
        self.comparing, self.is_scoring = comparing, levels is not None
        self.raw, self._options, self._notes = raw, options, notes
        self._levels = None if levels is None else {folded(name): known for name, known in levels.items()}
        self._marks_seen: set[Mark] = set()
        self._first_row = 0

    def columns(self, layout: Columns, stored: list[Text], first_row: int) -> list[Column]:
        """Empties `stored` on the way, so that a large table is not held twice."""
        self._first_row = first_row
        columns = [
            self._column(name, at, stored.pop(0)) for name, at in zip(layout.names, layout.kept, strict=True)
        ]
        for column in columns:
            if column.readings:
                self._settle_mark(column)
            elif is_text(column.values) and not (column.doubt or column.is_settled):
                self._settle_text(column)
        return columns

    def _column(self, name: str, at: int, stored: Text) -> Column:
        column = self._interpreted(name, at, stored)
        if not (self.is_scoring or self.comparing):
            ours = next(iter(column.readings.values()), column.values)
            column.unlike_r = as_in_r.difference(name, stored, ours, self.raw, self._options)
        return column

    def _interpreted(self, name: str, at: int, stored: Text) -> Column:
        if pa.types.is_dictionary(stored.type) and is_text(stored.type.value_type):
            return self._factor(name, stored)
        if pa.types.is_date(stored.type) or pa.types.is_timestamp(stored.type):
            stored = missing.finite_dates(name, stored, self._notes)
        if not is_text(stored.type):
            column = Column(name, simplified(stored, whole_as_integers=self.raw.storage == "sheet"))
        else:
            column = self._text_column(name, at, stored)
        if self.comparing and (column.readings or not is_text(column.values)):
            column.currencies = currencies.of_column(stored, "".join(self.raw.subheader[at : at + 1]))
        return column

    def _text_column(self, name: str, at: int, stored: Text) -> Column:
        known = self._known(name)
        text = self._cleaned(name, stored)
        if self.raw.storage == "sheet" and pc.any(pc.equal(text, UNCALCULATED)).as_py():
            rows = wording.rows(pc.indices_nonzero(pc.equal(text, UNCALCULATED)).to_numpy())
            self._notes.append(question := missing.uncalculated_question(name, rows))
            return Column(name, text, doubt=(question, [UNCALCULATED]))
        if (in_r := self._in_r(name)) and (converted := in_r.converted(text)) is not None:
            return Column(name, converted)
        kind = in_r.column.kind if in_r else "unknown"
        is_declared = self.raw.storage == "typed" and not self._says_numbers(stored)
        if kind == "text" or is_declared or (kind != "number" and self._holds_codes(at, text, known)):
            return self._as_text(name, stored, text)
        if text.null_count == len(text):
            return Column(name, text.cast(pa.float64()))
        readings = self._readings(stored, text)
        if readings and len(signs := numerals.currencies(text)) > 1:
            self._notes.append(f"Column '{name}' mixes {wording.quoted(signs)}; amounts are not converted.")
        if len(readings) == 1 and not self.is_scoring and (twins := codes.twins(text)):
            self._notes.append(codes.twins_note(name, twins))
        if len(readings) == 1:
            self._marks_seen |= set(readings)
        if readings and numerals.first_difference(readings) is None:
            mark, numbers = next(iter(readings.items()))
            rewritten = mark == "comma" or self.raw.storage == "sheet"
            return Column(name, numbers, rewritten=rewritten)
        if not readings:
            return self._as_text(name, stored, text)
        return Column(name, text, readings, rewritten=text.null_count < stored.null_count)

    def _cleaned(self, name: str, stored: Text) -> Text:
        known = self._known(name)
        text = cleaned(name, stored, known, self.raw, self._options, self._notes)
        return as_in_r.with_known_padding(stored, text, known)

    def _in_r(self, name: str) -> as_in_r.ColumnInR | None:
        reading = self._options.as_in_r
        if reading is None or (column := reading.column(name)) is None:
            return None
        return as_in_r.ColumnInR(reading, column, self._known(name), self.raw, self._notes)

    def _as_text(self, name: str, stored: Text, text: Text) -> Column:
        in_r = self._in_r(name)
        if in_r and in_r.column.kind in ("text", "unknown"):
            text = in_r.text(stored, text)
        is_settled = bool(in_r and in_r.column.kind == "text" and not in_r.known)
        return Column(name, text, rewritten=text.null_count < stored.null_count, is_settled=is_settled)

    def _says_numbers(self, stored: Text) -> bool:
        """Whether the options ask to try for numbers in a column that its file declares to be text."""
        if self._options.mark or self._options.zero_words:
            return True
        words = list(self._options.missing_words - {"NA", ""})
        return bool(words) and bool(pc.any(pc.is_in(stored, pa.array(words, stored.type))).as_py())

    def _holds_codes(self, at: int, text: Text, known: Sequence[str]) -> bool:
        if known:
            levels = pa.array(known)
            return pc.all(pc.is_in(text.drop_null(), levels)).as_py() or codes.are_codes(levels, False)
        if self.comparing and codes.has_long_decimals(text):
            return True
        if at not in self.raw.stored_as_text or self._options.mark:
            return False
        return codes.are_codes(text, on_any_sign=self.comparing and self.raw.marks_numbers)

    def _readings(self, stored: Text, text: Text) -> dict[Mark, Text]:
        if readings := numerals.readings(text):
            return readings
        if self._options.zero_words:
            text = pc.if_else(pc.is_in(text, pa.array(self._options.zero_words)), "0", text)
        if pc.any(pc.equal(text, "-")).as_py():
            text = pc.if_else(pc.match_substring_regex(stored, _ACCOUNTING_ZERO), "0", text)
        return numerals.readings(without(text, _NO_NUMBER)) if _may_be_numbers(text) else {}

    def _known(self, name: str) -> Sequence[str]:
        return (self._levels or {}).get(folded(name), ())

    def _factor(self, name: str, stored: Text) -> Column:
        """Levels keep their order. Cleaning may make one level of two."""
        whole = stored.combine_chunks() if isinstance(stored, pa.ChunkedArray) else stored
        text = self._as_text(name, whole.dictionary, self._cleaned(name, whole.dictionary)).values
        column = Column(name, relevelled(whole, text))
        if merged := self._spellings(column):
            levels = [merged.get(level, level) for level in column.values.dictionary.to_pylist()]
            column.values = relevelled(column.values, pa.array(levels, pa.string()))
        return column

    def _mark(self) -> Mark | None:
        return self._options.mark or (next(iter(self._marks_seen)) if len(self._marks_seen) == 1 else None)

    def _settle_mark(self, column: Column) -> None:
        """A column such as `1,234` follows the option, or else the other columns of the file."""
        row = numerals.first_difference(column.readings) or 0
        example, mark = column.values[row].as_py(), self._mark()
        is_plain = self.raw.comma_separated and "," not in example
        if mark is None and not is_plain:
            question = numerals.question(column.name, example, wording.rows([row]))
            column.doubt = question, [example]
            return
        column.values = column.readings[mark or "point"]
        column.rewritten = mark == "comma" or self.raw.storage == "sheet"
        if not self._options.mark and (mark == "comma") == ("." in example) and not self._first_row:
            self._notes.append(
                f"In column '{column.name}', '{example}' is read as {column.values[row].as_py():.15g}, since "
                f"other columns have a decimal {mark}; --decimal overrides that."
            )

    def _settle_text(self, column: Column) -> None:
        text = column.values
        if self.raw.storage != "typed" and not self._known(column.name):
            spellings_of_truth = pa.array(list(TRUTHS))
            if all(
                pc.all(pc.is_in(part.drop_null(), spellings_of_truth)).as_py()
                for part in (text[:_GLANCE], text)
            ):
                column.values = pa.array(list(TRUTHS.values())).take(pc.index_in(text, spellings_of_truth))
                return
        if self._mark() == "comma" and _may_be_numbers(text):
            # Numbers among words, which would otherwise be taken later to have decimal points.
            plain = numerals.plain_where_possible(text, "comma")
            is_level = pc.is_in(text, pa.array(self._known(column.name), pa.string()))
            column.values = text = pc.if_else(is_level, text, pc.coalesce(plain, text))
        if merged := self._spellings(column):
            usual = pa.array(list(merged.values())).take(pc.index_in(text, pa.array(list(merged))))
            column.values = pc.coalesce(usual.cast(text.type), text)

    def _spellings(self, column: Column) -> dict[str, str]:
        """The spellings to replace. Unless the user has said what to do, they raise a question."""
        known = None if self._levels is None else self._known(column.name)
        if self._options.spellings == "keep" or (known is not None and not known):
            return {}
        if len(pc.unique(column.values[: 4 * limits.MAX_LEVELS])) > 2 * limits.MAX_LEVELS:
            return {}
        counts = pc.value_counts(column.values)
        commonest_first = counts.field("values").take(
            np.argsort(-np.array(counts.field("counts")), kind="stable")
        )
        found = spellings.variants(commonest_first.drop_null().to_pylist(), known)
        if found and self._options.spellings == "merge":
            self._notes.append(Remark(spellings.note(column.name, found)))
            return found
        for variant, usual in list(found.items())[:1]:
            rows = pc.indices_nonzero(pc.equal(column.values.cast(pa.string()), variant)).to_numpy()
            question = spellings.question(column.name, variant, usual, wording.rows(rows))
            column.doubt = question, [variant] if known else [variant, usual]
        return {}


def as_frame(columns: list[Column], keep_integers: bool) -> pd.DataFrame:
    """Empties `columns` on the way."""
    names, questions = [column.name for column in columns], {c.name: c.doubt for c in columns if c.doubt}
    unlike_r = {column.name: column.unlike_r for column in columns if column.unlike_r}
    table = pd.DataFrame(
        {at: as_series(columns.pop(0).values, keep_integers) for at in range(len(names))}, copy=False
    )
    table.columns = pd.Index(names)
    if unlike_r:
        table.attrs[DIFFERENCES] = unlike_r
    for name, (question, evidence) in questions.items():
        column_questions.record(table, name, question, evidence)
    return table


def _may_be_numbers(text: Text) -> bool:
    glance = without(text[: 100 * _GLANCE], _NO_NUMBER).drop_null()[:_GLANCE]
    return any(numerals.are_numbers(glance.to_pylist()))
