"""Holds each call of a function to its traits. A port's plain pandas is only right if they are true."""

import contextlib
import inspect

import numpy as np
import pandas as pd

from workbench import r
from workbench.runtime import objects
from workbench.runtime.calling import python_function
from workbench.runtime.catalogue import by_python_name
from workbench.runtime.conversion import from_python
from workbench.runtime.values import SECONDS_IN

_KINDS = {
    "number": ("integer", "double", *SECONDS_IN),
    "logical": ("logical",),
    "text": ("text",),
    "factor": ("factor", "ordered"),
    "date": ("date", "time"),
}


class FalseTrait(AssertionError):
    pass


@contextlib.contextmanager
def auditing():
    """Within it, `r.NAME` checks each value that it gives."""
    saved = dict(r._found)
    for name, function in by_python_name().items():
        promises = function.traits.keys() & {"gives", "single", "complete", "elementwise", "rowwise"}
        if "." not in name and promises and function.traits.get("gives") != "model":
            r._found[name] = _audited(function, getattr(r, name))
    try:
        yield
    finally:
        r._found.clear()
        r._found.update(saved)


def _audited(function, offered):
    def call(*arguments, **keywords):
        value = offered(*arguments, **keywords)
        if problem := _false_trait(function, value, arguments, keywords):
            raise FalseTrait(f"{function.name}() {problem}")
        return value

    # The runtime knows some functions by what they are, as `tapply` knows `sum`.
    call.__dict__.update(getattr(offered, "__dict__", {}))
    call.__name__, call.__wrapped__ = offered.__name__, getattr(offered, "__wrapped__", offered)
    call.__signature__ = inspect.signature(offered)
    return call


def _false_trait(function, value, arguments, keywords):
    traits, gives = function.traits, function.traits.get("gives")
    is_vector = objects.is_scalar(value) or isinstance(value, pd.Series)
    if traits.get("single") and not objects.is_scalar(value):
        return f"is `single`, and gave a {type(value).__name__}"
    if traits.get("complete") and is_vector and np.any(pd.isna(value)):
        return "is `complete`, and gave a missing value"
    if gives == "table" and not objects.is_frame(value):
        return f"gives a table, and gave a {type(value).__name__}"
    if gives == "nothing" and value is not None:
        return "gives nothing, and gave something"
    if gives in _KINDS and is_vector and not np.all(pd.isna(value)):
        if from_python(value).kind not in _KINDS[gives]:
            return f"gives {gives}, and gave {from_python(value).kind}"
        if gives in ("number", "logical") and getattr(value, "dtype", None) == np.dtype(object):
            return "gave a Series of objects"
    if (traits.get("elementwise") or "rowwise" in traits) and "effect" not in traits:
        return _loses_index(function, arguments, keywords)
    return None


def _loses_index(function, arguments, keywords):
    """Calls it again with the labels that a table's rows have after a filter."""
    places = [each for each in function.parameters.values() if each.kind <= each.VAR_POSITIONAL]
    dots = places[-1].name if places and places[-1].kind is places[-1].VAR_POSITIONAL else ""
    names = [places[min(at, len(places) - 1)].name for at in range(len(arguments))]
    names += [name if name in function.parameters else dots for name in keywords]
    given = [*arguments, *keywords.values()]
    operands = [value for name, value in zip(names, given, strict=True) if name in function.rowwise]
    columns = [each for each in operands if not objects.is_scalar(each)]
    is_plain = all(
        isinstance(each, pd.Series) and not objects.has_names(each) and not each.attrs for each in columns
    )
    if not columns or not is_plain or len({len(each) for each in columns}) > 1:
        return None
    index = pd.Index(np.arange(len(columns[0]))[::-1] * 2 + 5)
    moved = [each.set_axis(index) if any(each is column for column in columns) else each for each in given]
    again = python_function(function)(
        *moved[: len(arguments)], **dict(zip(keywords, moved[len(arguments) :], strict=True))
    )
    if not isinstance(again, pd.Series) or not again.index.equals(index):
        return "goes row by row, and did not keep the rows' index"
    return None
