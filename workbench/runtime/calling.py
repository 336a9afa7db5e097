"""Calls a function of the table with a program's values, and gives its value back as Python."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.runtime import objects
from workbench.runtime.conversion import from_python, to_pandas, to_python, vector_of
from workbench.runtime.registry import (
    Function,
    Learnt,
    Setting,
    converted,
    needs_numbers,
    recycled_together,
)
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers

# A program's own call may make a vector of any length that R could.
LONGEST = 2**31 - 1

Argument = tuple[inspect.Parameter, str, Any]


@contextmanager
def refusals_of(function: str) -> Iterator[None]:
    """Reports a refusal from the packages below as one of the function that the user called."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"Cannot work out {function}(): {str(error).rstrip('.')}.") from error


def current_setting() -> Setting:
    return Setting(session.collation, LONGEST)


@cache
def python_function(function: Function) -> Callable[..., Any]:
    """The function as `workbench.r` offers it."""
    if function.traits.get("native"):
        return function.implementation
    call = _Call(function)

    @wraps(function.implementation)
    def offered(*arguments: Any, **keywords: Any) -> Any:
        try:
            with np.errstate(all="ignore"):
                return call(call.matched(arguments, keywords))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"Cannot work out {function.name}(): {str(error).rstrip('.')}.") from error

    offered.__name__ = offered.__qualname__ = function.python_name
    offered.__signature__ = inspect.Signature(list(function.parameters.values()))  # type: ignore[attr-defined]
    return offered


class _Call:
    def __init__(self, function: Function) -> None:
        self.function = function
        parameters = function.parameters.values()
        self.in_order = [each for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD]
        self.by_name = {
            each.name: each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        }
        self.dots = next((each for each in parameters if each.kind is each.VAR_POSITIONAL), None)
        self.keywords = next((each for each in parameters if each.kind is each.VAR_KEYWORD), None)
        self.has_tags = function.wants("tags")
        self.converted = {each.name for each in parameters if function.converts(each)}
        self.by_row = self.converted & set(function.rowwise)
        self.numeric = {each.name for each in parameters if needs_numbers(each)}
        self.required = [name for name, each in self.by_name.items() if each.default is each.empty]

    def matched(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> list[Argument]:
        """As in R, names are matched first, and the other arguments fill the places that are left."""
        free = (each for each in self.in_order if each.name not in keywords)
        found: list[tuple[inspect.Parameter | None, str, Any]] = []
        for value in arguments:
            if isinstance(value, objects.Named) and self.has_tags:
                found.append((self.dots, *value))
            else:
                found.append((next(free, self.dots), "", value))
        others = self.keywords or (self.dots if self.has_tags else None)
        found += [(self.by_name.get(name, others), name, value) for name, value in keywords.items()]
        for parameter, name, _ in found:
            if parameter is None:
                raise ValueError(f"it has no argument '{name}'" if name else "it has too many arguments")
        return found  # type: ignore[return-value]

    def __call__(self, given: list[Argument]) -> Any:
        operands = [value for parameter, _, value in given if parameter.name in self.by_row]
        is_elementwise = self.function.traits.get("elementwise", False)
        if is_elementwise and any(
            isinstance(each, pd.DataFrame) or objects.is_matrix(each) for each in operands
        ):
            return self._by_cell(given, operands)
        result = self._computed(given)
        result = result.value if isinstance(result, Learnt) else result
        if isinstance(result, Numbers) and result.is_matrix:
            return objects.make_matrix(result.values, None, result.names or None)
        if isinstance(result, Numbers | Labels):
            return _as_python(result, operands, keeps_names=is_elementwise)
        is_given = isinstance(result, pd.DataFrame) and any(result is value for *_, value in given)
        # A program changes its own tables in place, so two of its names must not come to share one.
        may_share = self.function.traits.get("keeps") or self.function.traits.get("effect") == "mutates"
        return result.copy(deep=False) if is_given and not may_share else result

    def _computed(self, given: list[Argument]) -> Any:
        values = [self._inner(parameter, value) for parameter, _, value in given]
        if self.by_row:
            values = recycled_together(values, [parameter.name in self.by_row for parameter, *_ in given])
        dots, tags, keywords = [], [], {}
        for (parameter, name, _), value in zip(given, values, strict=True):
            item = converted(parameter, value) if parameter.name in self.converted else value
            if parameter is self.dots:
                dots.append(item)
                tags.append(name)
            else:
                keywords[name if parameter is self.keywords else parameter.name] = item
        for name in self.required:
            if name not in keywords:
                raise ValueError(f"its argument '{name}' is missing")
        leading = [keywords.pop(each.name, each.default) for each in self.in_order]
        if self.has_tags:
            keywords["tags"] = tags
        if self.function.wants("setting"):
            keywords["setting"] = current_setting()
        return self.function.implementation(*leading, *dots, **keywords)

    def _inner(self, parameter: inspect.Parameter, value: Any) -> Any:
        if parameter.name not in self.converted:
            return value
        inner = (
            vector_of(value) if objects.is_matrix(value) or isinstance(value, dict) else from_python(value)
        )
        if isinstance(inner, Labels) and parameter.name in self.numeric and inner.levels:
            raise ValueError(f"it needs numbers, not {'text' if inner.kind == 'text' else 'a factor'}")
        return inner

    def _by_cell(self, given: list[Argument], operands: list[Any]) -> pd.DataFrame:
        """The value has the shape and the names of the first matrix or data frame."""
        blocks = [
            pd.DataFrame(each) if isinstance(each, np.ndarray) else each
            for each in operands
            if np.ndim(each) == 2
        ]
        if len({each.shape for each in blocks}) > 1:
            raise ValueError("its matrices or tables differ in shape")
        rows, width = blocks[0].shape
        frame = next(filter(objects.is_frame, operands), None)
        if frame is None:
            cells = self([(p, n, to_pandas(vector_of(v)) if np.ndim(v) == 2 else v) for p, n, v in given])
            if len(cells) != rows * width:
                raise ValueError("a vector is longer than the matrix")
            return self._shaped(cells, blocks)

        def part(parameter: inspect.Parameter, value: Any, at: int) -> Any:
            if parameter.name not in self.by_row or objects.is_scalar(value):
                return value
            if np.ndim(value) == 2:
                return pd.DataFrame(value).iloc[:, at].reset_index(drop=True)
            vector = vector_of(value)
            return to_pandas(vector.take(np.arange(at * rows, (at + 1) * rows) % len(vector)))

        columns = [self([(p, n, part(p, v, at)) for p, n, v in given]).array for at in range(width)]
        table = pd.DataFrame(dict(enumerate(columns)), index=frame.index).set_axis(frame.columns, axis=1)
        # R's tests of a data frame give a matrix.
        if self.function.traits.get("gives") == "logical":
            return objects.marked(
                table.reset_index(drop=True) if table.index.dtype.kind in "iu" else table, "matrix"
            )
        return objects.marked(table, objects.class_of(frame))

    def _shaped(self, cells: pd.Series, blocks: list[pd.DataFrame]) -> pd.DataFrame:
        like = next((each for each in blocks if objects.dimnames_of(each) != (None, None)), blocks[0])
        flat = cells.to_numpy(float, na_value=np.nan) if cells.dtype == "Int64" else cells.to_numpy()
        matrix = pd.DataFrame(flat.reshape(like.shape, order="F"), like.index, like.columns, dtype=flat.dtype)
        is_table = objects.class_of(like) == "table" and self.function.traits.get("gives") != "logical"
        return objects.marked(matrix, "table" if is_table else "matrix")


def _as_python(result: Numbers | Labels, operands: list[Any], *, keeps_names: bool) -> Any:
    """A value for each row keeps the rows' index, so that it can be assigned to their table."""
    columns = [each for each in operands if isinstance(each, pd.Series) and len(each) == len(result)]
    if not columns:
        return to_python(result)
    named = next((each for each in columns if objects.has_names(each)), None)
    if named is not None and not keeps_names:
        return to_pandas(result)
    like = columns[0] if named is None else named
    series = to_pandas(result, like.index)
    if keeps_names and objects.attribute_of(like, "named by row"):
        return objects.named_by_row(series)
    r_class = objects.class_of(like) if keeps_names else None
    return objects.marked(series, "array" if result.kind == "logical" else r_class) if r_class else series
