"""The table of R functions. Each is a Python function whose signature says how R's arguments reach it.

A parameter has R's name and place, with underscores for dots. Its annotation says what the argument is
converted to, and whether it is taken row by row (`Numbers`, `Labels`, `Vector`, `Matrix`, `Anything`) or as
a whole (`Whole`, `WholeValue`, `Floats`, `Texts`, `float`, `int`, `bool`, `str`). With any other annotation
the Python value arrives as it is. A keyword parameter `tags` gets the names of the arguments in `*dots`.
"""

import inspect
import keyword
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, TypedDict, TypeVar, Unpack

import numpy as np

from workbench.core.arrays import Floats
from workbench.rcompat.text import Collation
from workbench.runtime import coercion, limits
from workbench.runtime.conversion import as_matrix
from workbench.runtime.values import Labels, Numbers, Record, Value, Vector, recycled

Matrix = Annotated[Numbers, "a vector or a matrix, row by row"]
Anything = Annotated[Value, "as it is, row by row"]
Whole = Annotated[Vector, "a vector, as a whole"]
WholeValue = Annotated[Value, "as it is, as a whole"]
Texts = list[str]

Implementation = TypeVar("Implementation", bound=Callable[..., Any])


@dataclass(frozen=True)
class Setting:
    """What a function may know of its surroundings, through a keyword parameter `setting`."""

    collation: Collation
    rows: int

    def check_length(self, length: float) -> int:
        most = max(limits.MAX_LENGTH, self.rows)
        if not 0 <= length <= most:
            raise ValueError(f"the length of a vector must be from 0 to {most:,}")
        return int(length)


@dataclass(frozen=True)
class Learnt:
    """A value, and the arguments that repeat it on new rows when they follow the first `operands`."""

    value: Vector
    constants: dict[str, Value]
    operands: int = 1


def _single(value: Value) -> Vector:
    vector = coercion.as_vector(value)
    if len(vector) != 1 or vector.missing[0]:
        raise ValueError("it must be a single value")
    return vector


def _numbers(value: Value) -> Numbers:
    return coercion.as_numbers(coercion.as_vector(value))


def _texts(value: Value) -> Texts:
    return ["NA" if text is None else text for text in coercion.as_labels(value).texts()]


_BY_ROW: dict[Any, Callable[[Value], Any]] = {
    Numbers: _numbers,
    Labels: coercion.as_labels,
    Vector: coercion.as_vector,
    Matrix: lambda value: as_matrix(value) if isinstance(value, Record) else coercion.as_numbers(value),
    Anything: lambda value: value,
}
_AS_A_WHOLE: dict[Any, Callable[[Value], Any]] = {
    Whole: coercion.as_vector,
    WholeValue: lambda value: value,
    Floats: lambda value: coercion.as_numbers(value).values.ravel(order="F"),
    Texts: _texts,
    float: lambda value: float(_numbers(_single(value)).values[0]),
    int: lambda value: int(_numbers(_single(value)).values[0]),
    bool: lambda value: bool(_numbers(_single(value)).values[0]),
    str: lambda value: _texts(_single(value))[0],
}
_CONVERSIONS = _BY_ROW | _AS_A_WHOLE
_OPTIONAL = {annotation | None: annotation for annotation in _CONVERSIONS}


Gives = Literal[
    "number", "logical", "text", "factor", "date", "table", "list", "model", "plot", "nothing", "same"
]  # fmt: skip


class Traits(TypedDict, total=False):
    """What is true of every call of a function. `migrate` relies on it, so claim nothing in doubt.

    Attributes:
        python: Its name in `workbench.r`, if not R's. "readr.read_csv" is for a name that is taken.
        gives: The kind of its value. "same" is that of its first argument.
        single: Its value is one scalar.
        complete: Its value is never missing.
        elementwise: It goes cell by cell, so it keeps names, and takes a matrix, a table or a data frame.
        rowwise: The parameters whose length and index its value has, where annotations do not say.
        invisible: R does not print its value.
        effect: What it does besides giving a value. "mutates" is for data.table's changes in place.
        keeps: Its value may be, or may hold, a data frame that it was given.
        dotted: In R its named parameters begin with a dot, as `.by` does, unless they are in `undotted`.
        labels: R names its unnamed `*dots` after their code: all of them, or the bare "symbols".
        native: It is called as it is, with no conversion. Released functions are.
        safe: A formula in a model file may call it.
        is_whole: Whether a call in a formula takes every argument as a whole after all, given the values.
        differs: A known difference from R, in a sentence for the manual.
    """

    python: str
    gives: Gives
    single: bool
    complete: bool
    elementwise: bool
    rowwise: tuple[str, ...]
    invisible: bool
    effect: Literal["prints", "writes", "draws", "random", "mutates", "sets"]
    keeps: bool
    dotted: bool
    undotted: tuple[str, ...]
    labels: Literal["all", "symbols"]
    native: bool
    safe: bool
    is_whole: Callable[[Sequence[Value]], bool]
    differs: str


@dataclass(frozen=True, eq=False)
class Function:
    """Calling it is for formulas, with values in their inner forms. `calling` calls it for programs."""

    implementation: Callable[..., Any]
    name: str
    package: str
    traits: Traits

    @property
    def python_name(self) -> str:
        """`is.na` is `is_na`, and `names<-` is `set_names`."""
        name = f"set_{self.name[:-2]}" if self.name.endswith("<-") else self.name
        name = name.replace(".", "_")
        return self.traits.get("python", f"{name}_" if keyword.iskeyword(name) else name)

    @cached_property
    def _parameters(self) -> dict[str, inspect.Parameter]:
        return dict(inspect.signature(self.implementation, eval_str=True).parameters)

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """Those that a caller gives."""
        return {name: each for name, each in self._parameters.items() if name not in ("setting", "tags")}

    def wants(self, hidden: Literal["setting", "tags"]) -> bool:
        return hidden in self._parameters

    @cached_property
    def rowwise(self) -> tuple[str, ...]:
        by_row = tuple(name for name, each in self.parameters.items() if _kind(each) in _BY_ROW)
        return self.traits.get("rowwise", by_row)

    def converts(self, parameter: inspect.Parameter) -> bool:
        return not self.traits.get("native") and _kind(parameter) is not None

    def takes(self, names: Sequence[str | None]) -> bool:
        try:
            self._matched(names)
        except ValueError:
            return False
        return True

    def takes_by_row(self, names: Sequence[str | None], values: Sequence[Value]) -> list[bool]:
        is_whole = "is_whole" in self.traits and self.traits["is_whole"](values)
        return [not is_whole and _kind(parameter) in _BY_ROW for parameter in self._matched(names)]

    def __call__(
        self, names: Sequence[str | None], values: Sequence[Value], setting: Setting
    ) -> Value | Learnt:
        parameters = self._matched(names)
        given = recycled_together(values, self.takes_by_row(names, values))
        dots, dot_names, keywords = [], [], {}
        for parameter, name, value in zip(parameters, names, given, strict=True):
            if parameter.kind is parameter.VAR_POSITIONAL:
                dots.append(converted(parameter, value))
                dot_names.append(name or "")
            else:
                keywords[parameter.name] = converted(parameter, value)
        hidden = {"setting": setting, "tags": dot_names}
        keywords |= {name: value for name, value in hidden.items() if name in self._parameters}
        leading = []
        for name, parameter in self._parameters.items():
            if parameter.kind is parameter.VAR_POSITIONAL:
                continue
            if name not in keywords and parameter.default is parameter.empty:
                raise ValueError(f"its argument '{_r_name(name)}' is missing")
            if parameter.kind is not parameter.KEYWORD_ONLY:
                leading.append(keywords.pop(name, parameter.default))
        return self.implementation(*leading, *dots, **keywords)

    def _matched(self, names: Sequence[str | None]) -> list[inspect.Parameter]:
        """R's matching: by exact name, then by the start of a name, then by position."""
        free = {name.lower(): each for name, each in self.parameters.items()}
        dots = next(
            (free.pop(name) for name, each in list(free.items()) if each.kind is each.VAR_POSITIONAL), None
        )
        spellings = {
            at: name.lower().replace(".", "_").replace(":", "_") for at, name in enumerate(names) if name
        }
        found = {at: free.pop(name) for at, name in spellings.items() if name in free}
        for at, name in spellings.items():
            if at not in found:
                starts = [
                    key
                    for key, each in free.items()
                    if key.startswith(name) and each.kind is not each.KEYWORD_ONLY
                ]
                if len(starts) != 1 and "tags" not in self._parameters:
                    raise ValueError(f"it has no argument '{names[at]}'")
                found[at] = free.pop(starts[0]) if len(starts) == 1 else dots  # type: ignore[assignment]
        in_order = iter([each for each in free.values() if each.kind is not each.KEYWORD_ONLY])
        matched = [found.get(at) or next(in_order, dots) for at in range(len(names))]
        if None in matched:
            raise ValueError("it has too many arguments")
        return matched  # type: ignore[return-value]


def _kind(parameter: inspect.Parameter) -> Any:
    annotation = parameter.annotation
    return annotation if annotation in _CONVERSIONS else _OPTIONAL.get(annotation)


def needs_numbers(parameter: inspect.Parameter) -> bool:
    return _kind(parameter) in (Numbers, Matrix, Floats)


def _r_name(name: str) -> str:
    return name.replace("_", ".")


def converted(parameter: inspect.Parameter, value: Value) -> Any:
    if value is None and parameter.default is None:
        return None
    try:
        return _CONVERSIONS[_kind(parameter)](value)
    except ValueError as error:
        if _kind(parameter) in _BY_ROW:
            raise
        raise ValueError(f"for '{_r_name(parameter.name)}' {error}") from None


def recycled_together(values: Sequence[Value], by_row: Sequence[bool]) -> list[Value]:
    """Arguments that go row by row, at one length. A single value is left for numpy to repeat."""
    vectors = {
        at: value for at, value in enumerate(values) if by_row[at] and isinstance(value, Numbers | Labels)
    }
    lengths = {len(vector) for vector in vectors.values()} - {1}
    length = 0 if 0 in lengths else max(lengths, default=1)
    return [
        recycled(vectors[at], length) if at in vectors and len(vectors[at]) != 1 else value
        for at, value in enumerate(values)
    ]


# The functions that a formula may call, by name.
FUNCTIONS: dict[str, Function] = {}
# The functions that a program may call, by name and then by package.
TABLE: dict[str, dict[str, Function]] = {}


def r_function(*names: str, **traits: Unpack[Traits]) -> Callable[[Implementation], Implementation]:
    """Enter a function under each name, such as "base::is.na". One with no package is for formulas."""

    def enter(implementation: Implementation) -> Implementation:
        for whole in names:
            package, _, name = whole.partition("::") if "::" in whole else ("", "", whole)
            function = Function(implementation, name, package, traits)
            if traits.get("safe"):
                FUNCTIONS[name] = function
            if package:
                TABLE.setdefault(name, {})[package] = function
        return implementation

    return enter


def at_one_length(*vectors: Vector) -> list[Any]:
    """The vectors with any single value repeated."""
    lengths = {len(vector) for vector in vectors}
    return [recycled(vector, 0 if 0 in lengths else max(lengths)) for vector in vectors]


def with_values(like: Numbers, values: Any) -> Numbers:
    return replace(like, values=np.asarray(values, dtype=float))
