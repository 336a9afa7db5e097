"""Which function of the runtime's table a name in the script means."""

import ast

from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Translator
from workbench.migrate.tree.nodes import Name
from workbench.migrate.tree.types import Type
from workbench.runtime.catalogue import functions
from workbench.runtime.registry import Function
from workbench.runtime.roles import Role, role_of

ALWAYS_ATTACHED = ("stats", "graphics", "grDevices", "utils", "methods", "base")
_TIDYVERSE = ("ggplot2", "tibble", "tidyr", "readr", "purrr", "dplyr", "stringr", "forcats", "lubridate")
_BRINGS = {"tidyverse": _TIDYVERSE, "caret": ("ggplot2", "lattice", "caret")}
# These pass on one another's functions, or wrap base R's in a generic that leaves plain values to it.
_PASSING_ON = (
    *_TIDYVERSE, *ALWAYS_ATTACHED, "tidyselect", "magrittr", "rlang", "generics", "glue", "Matrix", "stats4",
    "SparseM", "zoo", "nlme", "lme4", "sp", "bit64", "broom", "data.table", "tidyverse", "actuar", "Hmisc",
)  # fmt: skip


def knows(name: str) -> bool:
    return name in functions()


def brought_by(package: str) -> tuple[str, ...]:
    return _BRINGS.get(package, (package,))


def attach(t: Translator, package: str) -> None:
    """As in R, a package that is attached already keeps its place."""
    t.packages += [each for each in brought_by(package) if each not in t.packages]


def find(t: Translator, node: Name) -> Function | None:
    if function := _meant(t, node):
        t.used.add(function.package)
    return function


def _meant(t: Translator, node: Name) -> Function | None:
    found = {
        package: each for package, each in functions().get(node.name, {}).items() if package != "workbench"
    }
    home = node.package or t.facts.homes.get(node.name, "").replace(".GlobalEnv", "")
    if node.package in found:
        return found[node.package]
    if not found or (home and home not in found and home not in _PASSING_ON):
        return None
    # R's own word holds, unless the script has yet to attach that package.
    is_later = t.frame is t.top and home not in t.packages and home in _attached_by_name(t)
    in_order = (
        *([] if is_later else [home]),
        *reversed(t.packages),
        *_attached_by_name(t),
        *ALWAYS_ATTACHED,
    )
    chosen = next((package for package in in_order if package in found), next(iter(found)))
    is_another = home in ALWAYS_ATTACHED and chosen not in ALWAYS_ATTACHED and home not in found
    return None if is_another and chosen not in t.packages else found[chosen]


def _attached_by_name(t: Translator) -> list[str]:
    """Those that a function's body may meet, since it may be called after any `library`."""
    calls = (*t.script.calls.get("library", ()), *t.script.calls.get("require", ()))
    words = [
        getattr(each.operands[0], "name", None) or getattr(each.operands[0], "value", "")
        for each in calls
        if each.operands
    ]
    return [package for word in reversed(words) for package in brought_by(word)]


def lacking(t: Translator, node: Name) -> Untranslatable:
    package = node.package or t.facts.homes.get(node.name, "")
    whose = f" from {package}" if package and package not in ALWAYS_ATTACHED else ""
    whole = f"{package}::{node.name}" if package else node.name
    return Untranslatable(f"the workbench has no {node.name}(){whose}", whole)


def reference(function: Function) -> ast.expr:
    return py.dotted(f"r.{function.python_name}")


def as_value(t: Translator, node: Name) -> Code:
    """A function that is handed to another, as in `lapply(files, read.csv)`."""
    if (function := find(t, node)) is None:
        raise lacking(t, node)
    first = next(iter(function.parameters.values()), None)
    if first is None or role_of(first.annotation) is not Role.INPUT:
        return Code(reference(function), Type("function"))
    given = py.parameters("file")
    given.vararg, given.kwarg = ast.arg("args"), ast.arg("kwargs")
    path = ast.BinOp(py.name("DATA"), ast.Div(), py.name("file"))
    call = ast.Call(
        reference(function), [path, ast.Starred(py.name("args"))], [ast.keyword(None, py.name("kwargs"))]
    )
    return Code(ast.Lambda(given, call), Type("function"))
