"""What a ported program needs that R has no name for."""

import keyword
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from workbench.core.errors import InputError
from workbench.runtime.calling import python_function
from workbench.runtime.catalogue import by_python_name
from workbench.runtime.collecting import collect_models
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.objects import Label, Named
from workbench.runtime.registry import r_function
from workbench.runtime.session import use_version
from workbench.runtime.values import Labels
from workbench.runtime.vectors.kinds import classes_of

__all__ = ["collect_models", "use_version"]

r_function("workbench::named", native=True)(Named)


@r_function("workbench::labelled", native=True)
def labelled(code: str, value: Any) -> Named:
    """An argument that has no name, with the R code after which R names it."""
    return Named(Label(code), value)


@r_function("workbench::show", invisible=True, effect="prints")
def show(value: Any) -> None:
    """Prints the value of a function that does not always give one."""
    if value is not None:
        python_function(by_python_name()["print"])(value)


@r_function("workbench::one_text", gives="text", single=True, complete=True)
def one_text(value: Any) -> str:
    """One text as Python's `str`, where R uses it as a name. NA is "NA"."""
    if isinstance(value, str):
        return value
    vector = vector_of(value)
    if len(vector) != 1:
        raise ValueError(f"it needs one text, and has {len(vector):,} values")
    if not isinstance(vector, Labels) or vector.kind != "text":
        raise Unsupported("A number or a factor stands here for a name.")
    (text,) = vector.texts()
    return "NA" if text is None else text


@r_function("workbench::variable_name", gives="text", single=True, complete=True)
def variable_name(name: Any) -> str:
    """The name in Python of the variable that R's `get` or `assign` is given."""
    text = one_text(name).replace(".", "_")
    return f"{text}_" if keyword.iskeyword(text) else text


@r_function("workbench::plain_name", gives="text", single=True, complete=True)
def plain_name(name: Any) -> str:
    """Text that R's `eval(parse())` would read as one name."""
    text = one_text(name).strip() if np.size(name) == 1 else ""
    if not re.fullmatch(r"([^\W\d_]|\.(?!\d))[\w.]*", text):
        raise Unsupported("The text for eval(parse()) has more than a name after its $.")
    return text


@r_function("workbench::dispatching", native=True)
def dispatching(methods: Mapping[str, Callable[..., Any]]) -> Callable[..., Any]:
    """A function that calls the method for its argument's first class that has one, or the "default"."""

    def generic(value: Any, *arguments: Any, **keywords: Any) -> Any:
        classes = list(classes_of(value))
        for name in (*classes, *(["numeric"] if "integer" in classes else []), "default"):
            if name in methods:
                return methods[name](value, *arguments, **keywords)
        raise InputError(f"There is no method for an object of class '{classes[0]}'.")

    return generic
