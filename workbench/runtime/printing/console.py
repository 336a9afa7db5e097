"""The one way to the console. All that a program prints passes here, so that a check can listen."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import singledispatch
from typing import Any, Literal

from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.files.streams import write_text
from workbench.runtime.registry import Texts, Whole, r_function
from workbench.runtime.roles import Lazy, OutputFile
from workbench.runtime.text import numerals, spelling
from workbench.runtime.values import Labels, Numbers

Kind = Literal["print", "cat"]
Printer = Callable[..., str]

BY_CLASS: dict[str, Printer] = {}
# Each hears the kind, the value and its text, before the text is written. The value of a "cat" is its text.
listeners: list[Callable[[Kind, Any, str], None]] = []
# The last of these takes the text in place of the console, as under `sink` or `capture.output`.
diversions: list[Callable[[str], object]] = []


@singledispatch
def text_of(value: Any, **options: Any) -> str:
    """All that `print` writes for a value. `options` are those arguments of `print` that were given."""
    return f"{value}\n"


def printed_as(r_class: str) -> Callable[[Printer], Printer]:
    """Enters the `text_of` of a list, a vector or a table that has been given this class."""
    return lambda printer: BY_CLASS.setdefault(r_class, printer)


def _send(kind: Kind, value: Any, text: str) -> None:
    if diversions:
        diversions[-1](text)
        return
    for listener in listeners:
        listener(kind, value, text)
    sys.stdout.write(text)


def write(text: str) -> None:
    _send("cat", text, text)


@r_function("base::print", gives="same", invisible=True, effect="prints", keeps=True)
def print_value(
    x: Any,
    digits: int | None = None,
    quote: bool | None = None,
    na_print: str | None = None,
    print_gap: int | None = None,
    right: bool | None = None,
    max: int | None = None,
    width: float | None = None,
    *,
    row_names: bool | None = None,
    zero_print: str | None = None,
    max_levels: int | None = None,
    n: float | None = None,
    nrows: float | None = None,
    topn: int | None = None,
    class_: bool | None = None,
    signif_stars: bool | None = None,
) -> Any:
    """As in R, each kind of value takes the arguments that mean something for it."""
    options = {name: item for name, item in locals().items() if name != "x" and item is not None}
    _send("print", x, text_of(x, **options))
    return x


def _words(value: Any) -> Iterator[str]:
    if spelling.has_members(value):
        if spelling.members_of(value):
            raise ValueError("it cannot write a list")
    elif isinstance(value, str | os.PathLike):
        yield str(value)
    elif value is not None:
        if not spelling.is_vector(value):
            raise ValueError(f"it cannot write a {'function' if callable(value) else type(value).__name__}")
        vector = vector_of(value)
        if isinstance(vector, Labels) and vector.kind == "text":
            yield from spelling.with_na(vector)
            return
        # A factor is written as its codes, and a date as its number.
        numbers = Numbers(vector.positions(), "integer") if isinstance(vector, Labels) else vector
        for at in range(len(numbers)):
            yield numerals.number_cells(numbers.take(slice(at, at + 1)))[0].replace(
                ".", numerals.decimal_mark()
            )


def _joined(values: tuple[Any, ...], separators: list[str], width: float | None, labels: list[str]) -> str:
    # An empty vector takes a separator, and so does NULL if it comes first.
    given = [value for at, value in enumerate(values) if value is not None or not at]
    words = [word for value in given for word in list(_words(value)) or [""]]
    parts: list[str] = []
    used = lines = 0
    for at, word in enumerate(words):
        separator = separators[(at - 1) % len(separators)] if at else ""
        if width is not None and (not at or used + len(word) + len(separator) > width):
            label = f"{labels[lines % len(labels)]} " if labels else ""
            parts.append(f"{separator}\n" * bool(at) + label)
            used, lines, separator = len(label), lines + 1, ""
        parts += [separator, word]
        used += len(word) + len(separators[at % len(separators)])
    return "".join(parts) + "\n" * (width is not None or any("\n" in each for each in separators))


@r_function("base::cat", gives="nothing", invisible=True, effect="prints")
def cat(
    *values: Any,
    file: OutputFile = "",
    sep: Texts | None = None,
    fill: Whole | None = None,
    labels: Texts | None = None,
    append: bool = False,
    tags: list[str],
) -> None:
    width = None
    if isinstance(fill, Numbers) and fill.values[0] > 0:
        width = numerals.option("width") if fill.kind == "logical" else fill.values[0]
    write_text(file, _joined(values, sep or [" "], width, labels or []), append=append)


@r_function(
    "utils::capture.output", effect="writes", differs="It also prints a value that R would keep invisible."
)
def captured(*steps: Lazy, file: OutputFile = None, append: bool = False, type: str = "output") -> Any:
    """A step that wrote nothing itself has its value printed."""
    if spelling.one_of(type, ("output", "message"), "type") != "output":
        raise Unsupported("capture.output() cannot capture messages.")
    parts: list[str] = []
    diversions.append(parts.append)
    try:
        for step in steps:
            before, value = len(parts), step()
            if len(parts) == before and value is not None:
                parts.append(text_of(value))
    finally:
        diversions.pop()
    text = "".join(parts)
    if file is not None:
        return write_text(file, text, append=append)
    return Labels.of(text.removesuffix("\n").split("\n") if text else [])


@r_function("base::noquote", gives="same")
def unquoted(obj: Any) -> Any:
    return objects.with_attribute(spelling.as_pandas(obj), "noquote", True)


@r_function("utils::flush.console", gives="nothing", invisible=True)
def flush() -> None:
    sys.stdout.flush()
