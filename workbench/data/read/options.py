"""What a user can say about a file. Each option settles something that the file may leave open."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass

from workbench.core.checks import as_tuple, check_choice, check_number
from workbench.core.errors import InputError
from workbench.data.numerals import MARKS, Mark
from workbench.data.r_reading import RReading

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_MARKS: dict[str, Mark] = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    sheet: str | None = None
    header_row: int | None = None
    subheader: int | None = None
    footer: int | None = None
    totals: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing_text: str | Sequence[str] = "NA"
    zero_text: str | Sequence[str] = ()
    spellings: str | None = None
    # No user gives this. It comes with a model from R that is to score the file.
    as_in_r: RReading | None = None

    def __post_init__(self) -> None:
        if self.header_row is not None:
            check_number("The header's row", self.header_row, at_least=1, below=10_000, whole=True)
        if self.subheader is not None:
            check_number("The number of subheader rows", self.subheader, at_least=0, below=100, whole=True)
        if self.footer is not None:
            check_number("The number of footer rows", self.footer, at_least=0, below=10_000, whole=True)
        if self.decimal is not None:
            check_choice("The decimal mark", self.mark or self.decimal, MARKS)
        if self.spellings is not None:
            check_choice("The handling of spellings", self.spellings, ("merge", "keep"))
        if self.totals is not None:
            check_choice("The handling of totals", self.totals, ("drop", "keep"))
        if both := self.zero_words & self.missing_words:
            raise InputError(f"'{min(both)}' cannot mean both zero and missing.")
        sign = self.delimiter
        if sign is not None and (len(sign) != 1 or not sign.isascii() or sign in '"\r\n\0'):
            raise InputError(f"The separator must be one character, 'tab' or 'space', not {sign!r}.")
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"There is no encoding '{self.encoding}'. Common ones are utf-8, cp1252 and cp1250."
                ) from None

    @property
    def delimiter(self) -> str | None:
        return _SEPARATORS.get(self.separator or "", self.separator)

    @property
    def mark(self) -> Mark | None:
        return _MARKS.get(self.decimal or "")

    @property
    def missing_words(self) -> set[str]:
        return {word.strip() for word in as_tuple(self.missing_text)}

    @property
    def zero_words(self) -> set[str]:
        return {word.strip() for word in as_tuple(self.zero_text)}
