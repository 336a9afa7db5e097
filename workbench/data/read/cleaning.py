"""Stored text as its writer meant it, before any of it is taken for a number."""

from collections.abc import Sequence

import pyarrow.compute as pc

from workbench.data.numerals import Text
from workbench.data.read import missing
from workbench.data.read.arrow_columns import missing_where, trimmed, without
from workbench.data.read.options import ReadOptions
from workbench.data.read.raw import RawTable


def cleaned(
    name: str, stored: Text, known: Sequence[str], raw: RawTable, options: ReadOptions, notes: list[str]
) -> Text:
    """A column without padding, and null where it is missing. A level `known` to a model is never missing."""
    # To a model with no such level, R's empty text is as missing as it is in any other format.
    empty = set() if raw.keeps_empty_text and not known else {""}
    absent = (options.missing_words | empty) - set(known)
    if raw.storage == "text" and "NA" in known:
        stored = stored.fill_null("NA")
    if raw.storage == "sheet" and "" in known:
        stored = stored.fill_null("")
    text = trimmed(stored)
    if raw.storage != "typed":
        absent |= missing.words_for_no_value(name, text, absent | set(known), notes)
    if raw.storage != "sheet" and "NA" in absent:
        # These formats have their own way to say "missing", so an NA stored as text is a level.
        absent.remove("NA")
        if text is not stored:
            text = missing_where(pc.and_(pc.equal(text, "NA"), pc.not_equal(stored, "NA")), text)
    if raw.storage == "text" and pc.any(pc.starts_with(text, "'")).as_py():
        text = pc.replace_substring_regex(text, r"^'\s*([-=+@])", r"\1")
    if raw.storage == "text" and pc.any(pc.starts_with(text, '="')).as_py():
        # Exports write ="01067" to stop Excel from dropping the zero.
        text = pc.replace_substring_regex(text, r'^="(\d+)"$', r"\1")
    return without(text, list(absent))
