"""Annotations for arguments that R does not simply evaluate. They tell `migrate` what to write for each."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cache
from typing import Annotated, Any, get_args, get_origin


class Role(Enum):
    MASKED = auto()
    KEY = auto()
    SELECTION = auto()
    SYMBOL = auto()
    ROWS = auto()
    LAZY = auto()
    CALLBACK = auto()
    CASE = auto()
    FORMULA = auto()
    TERM = auto()
    INPUT = auto()
    OUTPUT = auto()


# An expression over a table's columns: `lambda d: d["a"] + 1`, or a literal as it is.
Masked = Annotated[Any, Role.MASKED]
# As `Masked`, but a bare column is its name, and `desc(a)` is `r.desc("a")`.
Key = Annotated[Any, Role.KEY]
# tidyselect: "a", 2, a list of selections, `r.named("new", "old")`, `r.without(...)` for `-` and `!`,
# `r.span("a", "d")` for `:`, `r.all_selected(a, b)` for `&`, a helper's result, or a variable's value.
Selection = Annotated[Any, Role.SELECTION]
# A bare name as text. Anything else is evaluated.
Symbol = Annotated[Any, Role.SYMBOL]
# No argument in R. The first parameter of a function such as `n()` gets the rows that are being worked on.
Rows = Annotated[Any, Role.ROWS]
# Evaluated only if it is needed: `lambda: value`.
Lazy = Annotated[Callable[[], Any], Role.LAZY]
# A function. A function's name in quotes, or purrr's `~ .x + 1`, becomes one, also inside `list()`.
Callback = Annotated[Any, Role.CALLBACK]
# `condition ~ value`, as a pair.
Case = Annotated[Any, Role.CASE]
# A formula, as text.
FormulaText = Annotated[Any, Role.FORMULA]
# A model's `weights` or the like, as R's text. With a formula, it brings the function its `variables`.
Term = Annotated[Any, Role.TERM]
# A file that is read, as `DATA / name`, and one that is written, as `OUT / name`.
InputFile = Annotated[Any, Role.INPUT]
OutputFile = Annotated[Any, Role.OUTPUT]


@cache
def role_of(annotation: Any) -> Role | None:
    if get_origin(annotation) is Annotated:
        return next((each for each in annotation.__metadata__ if isinstance(each, Role)), None)
    inner = (each for each in get_args(annotation) if not isinstance(each, list))
    return next(filter(None, map(role_of, inner)), None)
