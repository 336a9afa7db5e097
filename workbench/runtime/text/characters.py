"""The rest of base R's functions of text: names, quotes, encodings, wrapping and abbreviations."""

import codecs
import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np

from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import naming
from workbench.runtime.registry import Texts, Whole, r_function
from workbench.runtime.session import session
from workbench.runtime.text import numerals, patterns, spelling
from workbench.runtime.text.spelling import each_text, texts_by_row, texts_of, with_na
from workbench.runtime.values import LARGEST_INTEGER, Labels, Numbers

# The words that `toTitleCase` puts in lower case, and those that it leaves as they are.
_MINOR = re.compile(
    r"a|an|and|are|as|at|be|but|by|en|for|from|if|in|into|is|nor|not|of|on|or|per|so|than|that|the|to"
    r"|via|vs?[.]?|with"
)
_EITHER = re.compile(
    r"above|after|all|along|also|among|any|both|can|few|it|less|log|many|may|more|over|some|their|then|this"
    r"|under|until|using|von|when|where|which|will|without|yet|you|your"
)
_TRANSLITERATED = {
    "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "đ": "d",
    "€": "EUR", "£": "GBP", "\u2018": "'", "\u2019": "'", "“": '"', "”": '"', "\u2013": "-", "—": "--",
}  # fmt: skip


def _overwritten(text: str, start: float, stop: float, value: str) -> str:
    first = max(int(start), 1) - 1
    value = value[: max(min(int(stop), len(text)) - first, 0)]
    return text[:first] + value + text[first + len(value) :]


@r_function("base::substr<-", gives="text", elementwise=True)
def put_substr(x: Labels, start: Numbers, stop: Numbers, value: Labels) -> Labels:
    return texts_by_row(_overwritten, x, start, stop, value).take(slice(len(x)))


@r_function("base::substring<-", gives="text", elementwise=True)
def put_substring(text: Labels, first: Numbers, last: Numbers | None = None, *, value: Labels) -> Labels:
    return put_substr(text, first, Numbers.of(1_000_000) if last is None else last, value)


@r_function("base::casefold", gives="text", elementwise=True)
def case_folded(x: Labels, upper: bool = False) -> Labels:
    return each_text(x, patterns.upper if upper else patterns.lower)


def _ranges_written_out(text: str) -> str:
    def between(found: re.Match[str]) -> str:
        if found[1] > found[2]:
            raise ValueError(f"the range '{found[0]}' runs backwards")
        return "".join(map(chr, range(ord(found[1]), ord(found[2]) + 1)))

    return re.sub("(.)-(.)", between, text)


@r_function("base::chartr", gives="text", elementwise=True)
def translated(old: str, new: str, x: Labels) -> Labels:
    old, new = _ranges_written_out(old), _ranges_written_out(new)
    if len(old) > len(new):
        raise ValueError("'old' is longer than 'new'")
    table = str.maketrans(old, new[: len(old)])
    return each_text(x, lambda text: text.translate(table))


@r_function("base::strtoi", gives="number")
def parsed_integers(x: Labels, base: int = 0) -> Numbers:
    def parsed(text: str) -> float | None:
        is_octal = not base and re.match(r"\s*[-+]?0\d", text)
        try:
            number = (
                int(text, 8 if is_octal else base) if re.fullmatch(r"\s*[-+]?[0-9A-Za-z]+", text) else None
            )
        except ValueError:
            return None
        return number if number is not None and abs(number) <= LARGEST_INTEGER else None

    return spelling.numbers_by_row("integer", parsed, x)


@r_function("base::strrep", gives="text", elementwise=True)
def repeated(x: Labels, times: Numbers) -> Labels:
    if (times.values < 0).any():
        raise ValueError("'times' cannot be negative")
    return texts_by_row(lambda text, count: text * int(count), x, times)


@r_function("base::strtrim", gives="text", elementwise=True)
def cut_to_width(x: Labels, width: Numbers) -> Labels:
    def start(text: str, most: float) -> str:
        return text[: int((np.cumsum(list(map(numerals.width_of, text))) <= most).sum())]

    return texts_by_row(start, x, width)


@r_function("base::make.names", gives="text", complete=True)
def make_names(names: Texts, unique: bool = False, allow_: bool = True) -> Labels:
    if not allow_:
        # A dash is as invalid as the underscore now is.
        names = [name.replace("_", "-") for name in names]
    return Labels.of(naming.make_names(names, unique))


@r_function("base::make.unique", gives="text")
def make_unique(names: Texts, sep: str = ".") -> Labels:
    return Labels.of(naming.make_unique(names, sep))


def _shortened(text: str, length: int) -> str:
    """From the right go small vowels, then other small letters, then any, but never a word's first."""
    letters = list(text.strip())

    def is_last(at: int) -> bool:
        return at + 1 == len(letters) or letters[at + 1].isspace()

    rules = (
        lambda at: letters[at] in "aeiou" and is_last(at),
        lambda at: letters[at] in "aeiou",
        lambda at: letters[at].islower() and is_last(at),
        lambda at: letters[at].islower(),
        lambda at: not letters[at].isspace(),
    )
    spaces = sum(map(str.isspace, letters))
    for rule in rules:
        for at in range(len(letters) - 1, 0, -1):
            if len(letters) - spaces > length and not letters[at - 1].isspace() and rule(at):
                del letters[at]
    for at in range(len(letters) - 1, 0, -1):
        if len(letters) > length and letters[at].isspace():
            del letters[at]
    return "".join(letters)


@r_function("base::abbreviate", gives="text", differs="An accented vowel counts as a consonant.")
def abbreviate(names_arg: Whole, minlength: int = 4, *, strict: bool = False, named: bool = True) -> Labels:
    texts = texts_of(names_arg)
    short: dict[str, str] = {}
    clashing = texts.used_levels()
    while clashing:
        short |= {text: _shortened(text, minlength) for text in clashing}
        counts = Counter(short.values())
        clashing = [
            text for text in short if counts[short[text]] > 1 and minlength < len(text) and not strict
        ]
        minlength += 1
    return Labels.of([text and short[text] for text in texts.texts()], with_na(texts) if named else ())


def _enter_quotes(name: str, fancy: str, plain: str) -> None:
    @r_function(name, gives="text")
    def quoted(x: Labels, q: bool | None = None) -> Labels:
        is_fancy = np.all(session.options.get("useFancyQuotes", True)) if q is None else q
        before, after = (fancy[0], fancy[1]) if is_fancy else (plain, plain)
        return Labels.of([before + text + after for text in with_na(x)])


_enter_quotes("base::sQuote", "\u2018\u2019", "'")
_enter_quotes("base::dQuote", "\u201c\u201d", '"')


@r_function("base::encodeString", gives="text", elementwise=True)
def encoded(x: Labels, width: int = 0, quote: str = "", *, justify: str = "left") -> Labels:
    cells = ["NA" if quote else "<NA>"] * len(x)
    cells = [
        na if text is None else spelling.escaped(text, quote)
        for na, text in zip(cells, x.texts(), strict=True)
    ]
    side = spelling.one_of(justify, ("left", "right", "centre"), "justify")
    return Labels.of([numerals.padded(cell, width, side) for cell in cells])


def plain_letters(text: str) -> str:
    """Without accents, and with ASCII for the other letters and marks that have a usual spelling in it."""
    parts = unicodedata.normalize("NFKD", text)
    return "".join(_TRANSLITERATED.get(each, each) for each in parts if not unicodedata.combining(each))


@r_function("base::iconv", gives="text", elementwise=True, differs="//TRANSLIT drops accents, as on Linux.")
def recoded(x: Labels, from_: str = "", to: str = "", sub: str | None = None) -> Labels:
    """Python's text has no encoding, so all that is left to do is to lose what `to` cannot hold."""
    target, *modes = (to or "UTF-8").upper().split("//")
    try:
        source, target = codecs.lookup(from_ or "UTF-8").name, codecs.lookup(target).name
    except LookupError as error:
        raise ValueError(str(error)) from None
    if source != "utf-8" and not all(map(str.isascii, x.levels)) and (target, sub) != ("ascii", ""):
        raise Unsupported(f"iconv() from {from_} is not supported. Give the encoding when the file is read.")

    def character(each: str) -> str | None:
        if each.encode(target, "ignore"):
            return each
        if "TRANSLIT" in modes:
            return plain_letters(each).encode(target, "replace").decode(target)
        if sub is None:
            return "" if "IGNORE" in modes else None
        return "".join(f"<{byte:02x}>" if sub == "byte" else sub for byte in each.encode())

    def converted(text: str) -> str | None:
        parts: list[Any] = [text] if text.isascii() else list(map(character, text))
        return None if None in parts else "".join(parts)

    return each_text(x, converted)


@r_function("base::enc2utf8", "base::enc2native", gives="text", elementwise=True)
def in_utf8(x: Labels) -> Labels:
    return x


@r_function("base::utf8ToInt", gives="number")
def code_points(x: str) -> Numbers:
    return Numbers.of(list(map(ord, x)), "integer")


@r_function("base::intToUtf8", gives="text")
def from_code_points(x: Whole, multiple: bool = False) -> Labels:
    letters = texts_by_row(lambda code: chr(int(code)) if code else "", x)
    return letters if multiple else Labels.of([None if letters.missing.any() else "".join(with_na(letters))])


def _title(text: str) -> str:
    words = re.findall(r'[^ \t\n\-/()"]+|.', text, re.S)
    for at, word in enumerate(words):
        before = "".join(words[:at])
        if _EITHER.fullmatch(word) or re.fullmatch(r"'.*'", word) or word[1:] != word[1:].lower():
            continue
        opens = not at or re.search(r'(: |")$' if session.at_least("R", 4, 5) else r'([-:] |")$', before)
        if _MINOR.fullmatch(word.lower()) and not opens:
            words[at] = word.lower()
        elif len(word) > 1:
            first = 2 if len(word) > 2 and word[0] in "'`" else 1
            words[at] = word[:first].upper() + word[first:]
    return "".join(words)


@r_function("tools::toTitleCase", gives="text")
def title_case(text: Labels) -> Labels:
    return each_text(text, _title)


@r_function("base::strwrap", gives="text")
def wrapped(
    x: Texts,
    width: float | None = None,
    indent: int = 0,
    exdent: int = 0,
    prefix: str = "",
    *,
    initial: str | None = None,
) -> Labels:
    width = 0.9 * numerals.option("width") if width is None else width
    lines: list[str] = []
    for text in x:
        for at, paragraph in enumerate(re.split(r"\n[ \t\n]*\n", text)):
            lines += [""] * bool(at)
            line, gap = " " * indent, ""
            for word, blanks in re.findall(r"([^ \t\n]+)([ \t\n]*)", paragraph):
                if gap and numerals.width_of(prefix + line + gap + word) >= width:
                    lines.append(line)
                    line, gap = " " * exdent, ""
                line += gap + word
                gap = "  " if len(blanks) > 1 and re.search(r"""[.?!][)"']?$""", word) else " "
            lines.append(line if gap else "")
    return Labels.of([(prefix if at or initial is None else initial) + line for at, line in enumerate(lines)])
