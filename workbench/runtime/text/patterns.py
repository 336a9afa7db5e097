"""R's dialects of regular expression, each rewritten for the `regex` package.

"tre" is R's default, which takes the longest alternative. "pcre" is `perl = TRUE`, and "icu" is stringr's.
"""

import itertools
import math
import re
import time
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, Literal

from workbench.runtime.errors import Unsupported

Dialect = Literal["tre", "pcre", "icu", "fixed"]
Match = Any
# What to put for a match. A text has no backslash.
Filling = str | Callable[[Match], str]

_ASCII = {
    "alpha": "A-Za-z", "digit": "0-9", "alnum": "A-Za-z0-9", "upper": "A-Z", "lower": "a-z",
    "space": r"\t-\r ", "blank": r"\t ", "punct": r"!-/:-@\[-`{-~", "print": " -~", "graph": "!-~",
    "cntrl": r"\x00-\x1f\x7f", "xdigit": "0-9A-Fa-f", "word": "A-Za-z0-9_", "ascii": r"\x00-\x7f",
}  # fmt: skip
_UNICODE = _ASCII | {
    "alpha": r"\p{Alphabetic}", "alnum": r"\p{Alphabetic}\p{Nd}", "word": r"\p{Alphabetic}\p{Nd}_",
    "upper": r"\p{Uppercase}", "lower": r"\p{Lowercase}", "cntrl": r"\p{Cc}",
    "print": r"\p{L}\p{M}\p{N}\p{P}\p{S}\p{Zs}", "graph": r"\p{L}\p{M}\p{N}\p{P}\p{S}",
}  # fmt: skip
_BREAKING_SPACES = r" \u1680\u2000-\u2006\u2008-\u200a\u205f\u3000"
_CLASSES: dict[str, dict[str, str]] = {
    "pcre": _ASCII,
    "tre": _UNICODE
    | {
        "punct": r"\p{P}\p{S}\p{No}\xa0\u2007\u202f",
        "space": rf"\t-\r\u2028\u2029{_BREAKING_SPACES}",
        "blank": rf"\t{_BREAKING_SPACES}",
    },
    "icu": _UNICODE
    | {"punct": r"\p{P}", "space": r"\s", "blank": r"\t\p{Zs}", "digit": r"\p{Nd}", "word": r"\w"},
}
_SHORTHANDS = {"d": "digit", "s": "space", "w": "word"}
_ESCAPE = r"\\(?:Q.*?(?:\\E|\Z)|[xpP]\{[^}]*\}|x[0-9A-Fa-f]{1,2}|k<\w+>|g\{?\d+\}?|.|\Z)"
_TOKEN = re.compile(rf"{_ESCAPE}|\{{\d*,?\d*\}}|\(\?[a-zA-Z]*[:)]?|.", re.S)
_SET_TOKEN = re.compile(rf"\[:\^?\w+:\]|{_ESCAPE}|&&|--|.", re.S)
_TRE_SET_TOKEN = re.compile(r"\[:\w+:\]|.", re.S)

# `regex` writes each counted repeat out in full.
_MOST_REPEATS = 100_000
# Seconds of processor time for a pattern in a formula, and what each text adds to that.
_BUDGET, _BUDGET_EACH = 2.0, 1e-4


def _literal(text: str) -> str:
    return "".join(each if each.isalnum() else f"\\U{ord(each):08x}" for each in text)


class _Rewriter:
    def __init__(self, source: str, dialect: Dialect) -> None:
        self.source, self.dialect, self.at = source, dialect, 0
        is_unicode = source.startswith("(*UCP)")
        self.classes = _CLASSES["icu" if is_unicode else dialect]
        self.at = len("(*UCP)") if is_unicode else 0

    def _next(self, tokens: re.Pattern[str]) -> str:
        found = tokens.match(self.source, self.at)
        if found is None:
            raise ValueError("a '[' has no ']'")
        self.at = found.end()
        return found[0]

    def pieces(self) -> list[str]:
        pieces: list[str] = []
        depth = 0
        while self.at < len(self.source):
            token = self._next(_TOKEN)
            if token == "[":
                pieces.append(self._set())
            elif token[0] == "\\":
                pieces.append(self._escape(token))
            elif token == "{" and self.dialect != "pcre":
                raise ValueError("a '{' is not a count of repeats")
            elif self.dialect != "tre":
                pieces.append(r"\{" if token == "{" else token)
            elif token in "*+?" and (not pieces or pieces[-1] in ("(", "|", "^")):
                continue  # TRE repeats the empty text here, which lets "*.csv" pass.
            elif token.startswith("(?") and token[-1] not in ":)":
                raise ValueError("it looks ahead or behind, which needs perl = TRUE")
            else:
                pieces.append(r"\Z" if token == "$" else r"\)" if token == ")" and not depth else token)
                depth += pieces[-1].count("(") - (pieces[-1][-1] == ")" and pieces[-1] != r"\)")
        return pieces

    def _escape(self, token: str, *, in_set: bool = False) -> str:
        letter, word = token[1:2], f"[{self.classes['word']}]"
        start, end = f"(?<!{word})(?={word})", f"(?<={word})(?!{word})"
        if letter.lower() in _SHORTHANDS:
            return f"[{'^' * letter.isupper()}{self.classes[_SHORTHANDS[letter.lower()]]}]"
        if letter == "Q":
            return _literal(token[2:].removesuffix("\\E"))
        if letter == "x" and len(token) > 2:
            return _literal(chr(int(token[2:].strip("{}"), 16)))
        anchors = {"b": f"(?:{start}|{end})", "B": f"(?!{start}|{end})"}
        if self.dialect == "tre":
            anchors |= {"<": start, ">": end, "b": rf"(?:\A|\Z|{start}|{end})"}
        else:
            anchors |= {"z": r"\Z", "Z": r"(?=\n?\Z)", "h": r"[\t\p{Zs}]", "H": r"[^\t\p{Zs}]", "N": r"[^\n]"}
        if letter in anchors and not (in_set and letter == "b"):
            return anchors[letter]
        if letter == "e":
            return r"\x1b"
        if self.dialect == "tre" and letter not in "afnrt123456789":
            return _literal(letter)
        if letter in ("k", "g"):
            return f"\\g<{token[2:].strip('<>{}')}>"
        return token if letter.isalnum() or not letter else _literal(letter)

    def _set(self) -> str:
        if self.dialect != "tre" and (bare := re.compile(r":\^?\w+:\]").match(self.source, self.at)):
            if self.dialect == "pcre":
                raise ValueError("a class such as [:alpha:] must be inside another pair of brackets")
            self.at = bare.end()
            return self._named(f"[{bare[0]}")
        negation = "^" if self.source.startswith("^", self.at) else ""
        self.at += len(negation)
        parts: list[str] = []
        while (
            token := self._next(_TRE_SET_TOKEN if self.dialect == "tre" else _SET_TOKEN)
        ) != "]" or not parts:
            is_last = self.source.startswith("]", self.at)
            if token.startswith("[:"):
                parts.append(self._named(token))
            elif token[0] == "\\" and self.dialect != "tre":
                parts.append(self._escape(token, in_set=True))
            elif self.dialect == "icu" and token in ("[", "&&", "--"):
                parts.append(self._set() if token == "[" else token)
            elif token == "-" and parts and not is_last and parts[-1][-1] != "]" and "-" not in parts[-2:]:
                parts.append("-")
            else:
                parts.append(_literal(token))
        return f"[{negation}{''.join(parts)}]"

    def _named(self, token: str) -> str:
        name = token.strip("[:^]")
        if name not in self.classes:
            raise ValueError(f"there is no class {token}")
        return f"[{'^' * ('^' in token)}{self.classes[name]}]"


@lru_cache(maxsize=512)
def _compiled(source: str, dialect: Dialect, flags: str, longest: bool) -> tuple[Any, Any]:
    """The pattern, and for TRE's word boundaries one for the rest of a text, where ^ cannot match."""
    import regex

    try:
        pieces = [_literal(source)] if dialect == "fixed" else _Rewriter(source, dialect).pieces()
        counts = [
            (at, int(found[1])) for at, each in enumerate(pieces) if (found := re.match(r"{(\d+)", each))
        ]
        nested = math.prod(max(count, 1) for at, count in counts if pieces[at - 1] == ")")
        if nested * (1 + sum(count for _, count in counts)) > _MOST_REPEATS:
            raise Unsupported(f"The pattern '{source}' counts out over {_MOST_REPEATS:,} repeats.")
        options = regex.V1 | (regex.DOTALL if dialect == "tre" else 0)
        is_lazy = any(after == "?" and before[0] in "*+?{" for before, after in itertools.pairwise(pieces))
        if longest and dialect == "tre" and not is_lazy and {"|", "?", "("} & set(pieces):
            options |= regex.POSIX
        start = f"(?{flags}{'-f' * (dialect != 'icu')})" if flags or dialect != "icu" else ""
        whole = regex.compile(start + "".join(pieces), options)
        if dialect != "tre" or not re.search(r"\\[bB<>]", source):
            return whole, None
        return whole, regex.compile(
            start + "".join("(?!)" if each == "^" else each for each in pieces), options
        )
    except (regex.error, ValueError, OverflowError, RecursionError) as error:
        reason = getattr(error, "msg", error)
        raise ValueError(f"'{source}' is not a valid regular expression: {reason}") from None


class Pattern:
    """One pattern, for one call.

    Args:
        flags: Python's letters, such as "i" to ignore case.
        longest: False if it only matters whether there is a match, which is quicker.
        guarded: Whether to give up on a slow search, since a model file may come from anyone.
    """

    def __init__(
        self, source: str, dialect: Dialect, flags: str = "", *, longest: bool = True, guarded: bool = False
    ) -> None:
        self.source, self.dialect = source, dialect
        self.compiled, self._for_rest = _compiled(source, dialect, flags, longest)
        self._deadline = time.process_time() + _BUDGET
        self.search: Callable[..., Match] = self._guarded_search if guarded else self.compiled.search
        self._is_guarded = guarded

    @cached_property
    def never_matches_nothing(self) -> bool:
        """Then all libraries agree on how to go on after a match, and `regex` can be left to it."""
        looks_round = re.search(r"\(\?<?[=!]|\\[KG]", self.compiled.pattern)
        return not self._is_guarded and not looks_round and self.search("") is None

    def _guarded_search(self, text: str, start: int = 0, compiled: Any = None) -> Match:
        self._deadline += _BUDGET_EACH
        try:
            left = max(self._deadline - time.process_time(), 0)
            return (compiled or self.compiled).search(text, start, timeout=left)
        except (TimeoutError, MemoryError):
            raise ValueError(
                f"the pattern '{self.source}' takes too long. Write it without nested repeats"
            ) from None

    def matches(self, text: str) -> Iterator[tuple[int, int, Match]]:
        """Each match's start and end. After an empty one, the search goes on from the next character."""
        at = 0
        while at <= len(text):
            shift = at if self._for_rest else 0
            if not shift:
                found = self.search(text, at)
            elif self._is_guarded:
                found = self._guarded_search(text[at:], 0, self._for_rest)
            else:
                # TRE sees only the rest of the text, so a word seems to start wherever it resumes.
                found = self._for_rest.search(text[at:])
            if found is None:
                return
            start, end = found.span()
            yield start + shift, end + shift, found
            at = end + shift + (start == end)

    def replace(self, text: str, replacement: Filling, *, every: bool) -> str:
        if self.never_matches_nothing:
            return self.compiled.sub(replacement, text, 0 if every else 1)
        parts, done = [], -1
        for start, end, found in self.matches(text):
            # Base R passes over an empty match that touches the last match.
            if end > done or self.dialect == "icu":
                parts += [
                    text[max(done, 0) : start],
                    replacement if isinstance(replacement, str) else replacement(found),
                ]
                done = end
            if not every:
                break
        return "".join(parts) + text[done:] if parts else text


def base_pattern(source: str, ignore_case: bool, perl: bool, fixed: bool, **options: bool) -> Pattern:
    dialect: Dialect = "fixed" if fixed else "pcre" if perl else "tre"
    return Pattern(source, dialect, "i" * (ignore_case and not fixed), **options)


def upper(text: str) -> str:
    """Letter by letter, as in R: a sharp s does not become two letters."""
    big = text.upper()
    return (
        big
        if len(big) == len(text)
        else "".join(each if len(each.upper()) > 1 else each.upper() for each in text)
    )


def lower(text: str) -> str:
    return text.lower() if text.isascii() else "".join(each.lower()[0] for each in text)


def filling(template: str, pattern: Pattern) -> Filling:
    """What to put for a match, given a replacement with `\\1`, and with `\\U` and `\\L` under `perl`."""
    if "\\" not in template:
        return template
    if pattern.dialect == "fixed":
        return lambda _: template
    parts: list[tuple[Any, Callable[[str], str]]] = []
    cases: dict[str, Callable[[str], str]] = {"U": upper, "L": lower, "E": str}
    case = cases["E"]
    for piece in re.findall(r"\\.?|[^\\]+", template, re.S):
        letter = piece[1:] if piece[0] == "\\" else None
        if letter and letter in "123456789" + "0" * (pattern.dialect == "icu"):
            if int(letter) <= pattern.compiled.groups:
                parts.append((int(letter), case))
            elif pattern.dialect == "icu":
                raise ValueError(f"its pattern has no group {letter}")
        elif letter in cases and pattern.dialect == "pcre":
            case = cases[letter]
        else:
            parts.append((piece if letter is None else letter, str))
    return lambda found: "".join(
        change(found[part] or "") if isinstance(part, int) else part for part, change in parts
    )
