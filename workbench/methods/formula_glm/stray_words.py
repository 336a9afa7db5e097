"""A column of numbers with a word among them is text, which a formula would take for a factor without a sign.

R does just that, and so does `workbench.r`. A tariff and the command `glm` ask first.
"""

import re
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data import columns, remedies
from workbench.data.text_columns import holds_text
from workbench.formula import Call, Formula, Name, Node, Text, quote_name
from workbench.formula.language.parser import parse, parse_recipe
from workbench.model.base import Model
from workbench.model.preparation.learning import assignments_in

# These hand on a value as it is.
_HANDING_ON = ("(", "I", "ifelse", "if_else", "coalesce", "na_if", "replace")
_WANTING_NUMBERS = (
    "<", "<=", ">", ">=", "between", "+", "-", "*", "/", "^", "pmin", "pmax", "log", "log1p", "sqrt", "round",
    "floor", "cut", "findInterval", "ns", "bs", "poly", "scale", "offset",
)  # fmt: skip
_PADDED_CODE = re.compile(r"0\d")
_BAND = re.compile(r"[<>≤≥]=? ?\d+|\d+ ?\+|\d+ ?(-|to) ?\d+")
_TRUTHS = ("TRUE", "FALSE")
_MEANS_MISSING = re.compile(r"(?i)n\W?a\W?|null|nan|missing|unknown|[-?.]+")
# A rating factor that is coded by numbers seldom has more classes than this, nor a level rarer than this.
_MOST_CLASSES, _RAREST_LEVEL = 25, 0.01


def check_numbers(model: Model[Any], formulas: Iterable[Formula], data: pd.DataFrame) -> list[str]:
    """Refuse a column that is plainly one of numbers, and return a warning for each that may be."""
    names: dict[str, bool] = {}
    replaced: set[str] = set()

    def look_at(text: str, is_value: bool = True) -> None:
        # The fit says what is wrong with an expression, and in which flag.
        with suppress(InputError):
            for name, is_bare in _meant_as_numbers(parse(text), is_value):
                if name not in replaced:
                    names[name] = names.get(name, True) and is_bare

    for name, text in assignments_in(model.set):
        look_at(text)
        replaced.add(name)
    if isinstance(model.subset, str):
        look_at(model.subset, is_value=False)
    for formula in formulas:
        for source in formula.sources:
            look_at(source)
    return [note for name, is_bare in names.items() if (note := _judged(data, name, is_bare))]


def check_new_rows(recipes: Iterable[str], data: pd.DataFrame, texts: Container[str]) -> None:
    """The same refusal in scoring, where one word would have `age > 30` compare all the ages as text."""
    names = (name for recipe in recipes for name, _ in _meant_as_numbers(parse_recipe(recipe), False))
    for name in dict.fromkeys(names):
        if name not in texts:
            _judged(data, name, is_bare=False)


def _meant_as_numbers(root: Node, is_value: bool) -> Iterator[tuple[str, bool]]:
    """The columns used as they stand (True) or as numbers. `factor(x)` and `x > "a"` are neither."""
    waiting = [(root, "bare" if is_value else "")]
    while waiting:
        node, use = waiting.pop()
        if isinstance(node, Name) and use:
            yield node.name, use == "bare"
        elif isinstance(node, Call):
            if node.function not in _HANDING_ON:
                beside_text = any(isinstance(operand, Text) for operand in node.operands)
                use = "number" if node.function in _WANTING_NUMBERS and not beside_text else ""
            waiting += [(operand, use) for operand in node.operands]


def _judged(data: pd.DataFrame, name: str, is_bare: bool) -> str:
    """`is_bare` is whether the column could be meant as a factor. One that is compared or logged cannot."""
    if len(columns.positions(data, name)) != 1:
        return ""
    values = columns.column(data, name)
    if values.dtype.kind != "O" or isinstance(values.dtype, pd.CategoricalDtype):
        return ""
    counts = values.value_counts(sort=False)
    if not holds_text(counts.index):
        counts.index = counts.index.map(str)
    numbers = columns.as_numbers(counts.index.tolist())[0]
    is_word = np.isnan(numbers)
    words, numerals = counts.index[is_word].tolist(), counts.index[~is_word]
    is_mixture = not is_bare or set(words) <= set(_TRUTHS) or len(numerals) > len(words)
    if not (words and len(numerals) and is_mixture) or any(map(_PADDED_CODE.match, numerals)):
        return ""
    rows = wording.rows(np.flatnonzero(values.map(str, na_action="ignore").isin(words).to_numpy()))
    problem = f"Column '{name}' has {wording.quoted(words, 3)} among its numbers ({rows}), so it is text"
    if not is_bare:
        raise InputError(f"{problem}. {remedies.words_among_numbers(words)}")
    as_factor = f"factor({quote_name(name)})"
    is_stray = (
        len(numerals) > _MOST_CLASSES
        or counts[is_word].sum() <= max(1, _RAREST_LEVEL * counts.sum())
        or all(_MEANS_MISSING.fullmatch(word) or word in _TRUTHS for word in words)
    )
    if not is_stray or all(map(_BAND.fullmatch, words)):
        return f"{problem}, with {len(counts):,} levels and no slope. If that is meant, write {as_factor}."
    raise InputError(
        f"{problem}, and each of its {len(counts):,} values would be a level of its own. "
        f"{remedies.words_among_numbers(words)} If the values are levels, write {as_factor}."
    )
