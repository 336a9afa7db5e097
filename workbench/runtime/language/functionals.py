"""The apply family, and other functions of functions."""

import inspect
import keyword
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import accumulate
from typing import Any

import numpy as np

from workbench.runtime import objects
from workbench.runtime.calling import python_function
from workbench.runtime.catalogue import functions
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.language import operators
from workbench.runtime.language.control import holds
from workbench.runtime.matrices import shapes
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import Callback, Lazy
from workbench.runtime.vectors.cells import Side, elements, named, opened, shaped
from workbench.runtime.vectors.combining import combined, length, text_vector, unlist
from workbench.runtime.vectors.kinds import as_logical, is_basic, kind_of, type_of
from workbench.runtime.vectors.subscripts import take

_WIDENING = ("logical", "integer", "double")


def python_name(name: str) -> str:
    """That of the parameter which R calls so."""
    name = name.lstrip(".").replace(".", "_")
    return f"{name}_" if keyword.iskeyword(name) else name


def as_function(value: Any) -> Callable[..., Any]:
    """A function, or the one of ours that has this name."""
    if callable(value):
        return value
    if not isinstance(value, str):
        raise ValueError("it needs a function")
    if value not in functions():
        raise Unsupported(
            "Finding one of the script's own functions by a name that is worked out as it runs."
        )
    entries = functions()[value]
    return python_function(entries.get("base") or next(iter(entries.values())))


def called(function: Callable[..., Any], values: Sequence[Any], names: Side) -> Any:
    """Calls it with arguments that have R's names, matching them as R does."""
    if not names or not any(names):
        return function(*values)
    parameters = inspect.signature(function).parameters
    kinds = {each.kind for each in parameters.values()}
    has_dots, has_keywords = inspect.Parameter.VAR_POSITIONAL in kinds, inspect.Parameter.VAR_KEYWORD in kinds
    known = [
        name for name, each in parameters.items() if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    in_order, by_name = [], {}
    for name, value in zip(names, values, strict=True):
        spelt = python_name(name)
        spelt = next((each for each in known if each.rstrip("_") == spelt.rstrip("_")), spelt)
        starts = [spelt] if spelt in known or has_dots else [each for each in known if each.startswith(spelt)]
        if not name:
            in_order.append(value)
        elif len(starts) == 1 and starts[0] in known:
            by_name[starts[0]] = value
        elif has_keywords:
            by_name[spelt] = value
        elif has_dots:
            in_order.append(objects.Named(name, value) if hasattr(function, "__signature__") else value)
        else:
            raise ValueError(f"unused argument ({name})")
    # A name takes its place first, and the others fill the places that are left.
    leading = []
    for name in known:
        if (
            not in_order
            or parameters[name].kind is inspect.Parameter.KEYWORD_ONLY
            or hasattr(function, "__signature__")
        ):
            break
        leading.append(by_name.pop(name) if name in by_name else in_order.pop(0))
    return function(*leading, *in_order, **by_name)


def with_options(function: Any, extra: Sequence[Any], options: dict[str, Any]) -> Callable[..., Any]:
    """The function with these arguments after those that it is then given."""
    function = as_function(function)
    if not options:
        return (lambda *values: function(*values, *extra)) if extra else function
    names = [""] * len(extra) + list(options)
    if hasattr(function, "__signature__"):
        return lambda *values: function(*values, *extra, **options)
    return lambda *values: called(function, [*values, *extra, *options.values()], [""] * len(values) + names)


def members(x: Any) -> tuple[list[Any], Side]:
    """What a function is applied to in turn, and their names."""
    if objects.is_frame(x):
        return objects.items_of(x), objects.names_of(x)
    return elements(x), opened(x).name_list()


def _names_or_texts(x: Any, names: Side) -> Side:
    if names is None and kind_of(x) == "text":
        return ["<NA>" if each is objects.NA else each for each in elements(x)]
    return names


@r_function("base::lapply", gives="list", keeps=True)
def lapply(X: Any, FUN: Callback, *extra: Any, **options: Any) -> Any:
    values, names = members(X)
    return objects.make_list(map(with_options(FUN, extra, options), values), names)


def simplified(results: list[Any], names: Side, *, as_array: bool = False) -> Any:
    """A vector or a matrix, if the results are all of one length."""
    sizes = {int(length(each)) for each in results}
    if len(sizes) != 1 or not (size := sizes.pop()):
        return objects.make_list(results, names)
    if size == 1:
        flat = combined(results, names, keeps_class=False)
        return flat if length(flat) == len(results) else objects.make_list(results, names)
    whole = shapes.plain(combined(results, keeps_class=False))
    first = opened(results[0])
    if as_array and first.dim:
        return shaped(whole, (*first.dim, len(results)), (*first.dimnames, names)).closed()
    return shaped(whole, (size, len(results)), (first.name_list(), names)).closed()


@r_function("base::sapply", keeps=True)
def sapply(
    X: Any, FUN: Callback, *extra: Any, simplify: Any = True, USE_NAMES: bool = True, **options: Any
) -> Any:
    values, names = members(X)
    results = list(map(with_options(FUN, extra, options), values))
    names = _names_or_texts(X, names) if USE_NAMES else names
    return (
        simplified(results, names, as_array=simplify == "array")
        if simplify
        else objects.make_list(results, names)
    )


@r_function("base::simplify2array")
def as_one_array(x: Any, higher: bool = True) -> Any:
    return simplified(*members(x), as_array=higher)


@r_function("base::vapply")
def vapply(X: Any, FUN: Callback, FUN_VALUE: Any, *extra: Any, USE_NAMES: bool = True, **options: Any) -> Any:
    values, names = members(X)
    results = list(map(with_options(FUN, extra, options), values))
    model, wanted = opened(FUN_VALUE), type_of(FUN_VALUE)
    allowed = _WIDENING[: _WIDENING.index(wanted) + 1] if wanted in _WIDENING else (wanted,)
    for at, each in enumerate(results, 1):
        if length(each) != len(model):
            raise ValueError(
                f"values must be length {len(model)}, but FUN(X[[{at}]]) result is length {length(each)}"
            )
        # A lone NA has no type in Python, and a Python int may be either kind of number.
        if each is not objects.NA and type(each) is not int and type_of(each) not in allowed:
            raise ValueError(
                f"values must be type '{wanted}', but FUN(X[[{at}]]) result is type '{type_of(each)}'"
            )
    whole = opened(combined([take(FUN_VALUE, np.zeros(0)), *results], keeps_class=False))
    names = _names_or_texts(X, names) if USE_NAMES else None
    if len(model) == 1:
        return named(whole.store, names).closed()
    if model.dim:
        return shaped(whole, (*model.dim, len(results)), (*model.dimnames, names)).closed()
    rows = model.name_list() or (opened(results[0]).name_list() if results else None)
    return shaped(whole, (len(model), len(results)), (rows if USE_NAMES else None, names)).closed()


@r_function("base::mapply", keeps=True)
def mapply(
    FUN: Callback,
    *values: Any,
    tags: list[str],
    MoreArgs: Any = None,
    SIMPLIFY: Any = True,
    USE_NAMES: bool = True,
) -> Any:
    columns = [members(each)[0] for each in values]
    size = max(map(len, columns)) if columns and all(columns) else 0
    if any(size % len(each) for each in columns if size):
        warn("longer argument not a multiple of length of shorter")
    more, more_names = members(MoreArgs)
    function, names = as_function(FUN), [*tags, *(more_names or [""] * len(more))]
    results = [
        called(function, [*(each[at % len(each)] for each in columns), *more], names) for at in range(size)
    ]
    labels = _names_or_texts(values[0], members(values[0])[1]) if USE_NAMES and size else None
    labels = labels and labels + ["<NA>"] * (size - len(labels))
    return (
        simplified(results, labels, as_array=SIMPLIFY == "array")
        if SIMPLIFY
        else objects.make_list(results, labels)
    )


@r_function("base::Map", gives="list", keeps=True)
def map_together(f: Callback, *values: Any, tags: list[str], MoreArgs: Any = None) -> Any:
    return mapply(f, *values, tags=tags, MoreArgs=MoreArgs, SIMPLIFY=False)


@r_function("base::replicate")
def replicate(n: int, expr: Lazy, simplify: Any = "array") -> Any:
    results = [expr() for _ in range(n)]
    return simplified(results, None, as_array=simplify == "array") if simplify else objects.make_list(results)


@r_function("base::Vectorize")
def vectorise(
    FUN: Callback, vectorize_args: Texts | None = None, SIMPLIFY: Any = True, USE_NAMES: bool = True
) -> Any:
    signature = inspect.signature(FUN)
    chosen = list(signature.parameters) if vectorize_args is None else list(map(python_name, vectorize_args))

    @wraps(FUN)
    def vectorised(*values: Any, **options: Any) -> Any:
        given = signature.bind(*values, **options).arguments
        varied = {name: each for name, each in given.items() if name in chosen}
        fixed = {name: each for name, each in given.items() if name not in chosen}
        return mapply(
            FUN, *varied.values(), tags=list(varied), MoreArgs=fixed, SIMPLIFY=SIMPLIFY, USE_NAMES=USE_NAMES
        )

    return vectorised


@r_function("base::Reduce", keeps=True)
def reduce(
    f: Callback,
    x: Any,
    init: Any = None,
    right: bool = False,
    accumulate: bool = False,
    simplify: bool = True,
) -> Any:
    steps = folds(as_function(f), members(x)[0], [] if init is None else [init], from_right=right)
    if not accumulate:
        return steps[0 if right else -1] if steps else None
    is_simple = simplify and steps and all(length(each) == 1 for each in steps)
    return combined(steps, keeps_class=False) if is_simple else objects.make_list(steps)


def folds(
    function: Callable[..., Any], values: list[Any], start: list[Any], *, from_right: bool
) -> list[Any]:
    if from_right:
        return list(accumulate([*start, *values[::-1]], lambda so_far, each: function(each, so_far)))[::-1]
    return list(accumulate([*start, *values], function))


def _holding(f: Any, x: Any) -> Any:
    truths = opened(as_logical(unlist([as_function(f)(each) for each in members(x)[0]]))).vector()
    return np.flatnonzero(truths.values == 1) + 1  # type: ignore[union-attr]


@r_function("base::Filter", keeps=True)
def those_that(f: Callback, x: Any) -> Any:
    return take(x, _holding(f, x))


@r_function("base::Position")
def position(f: Callback, x: Any, right: bool = False, nomatch: Any = objects.NA) -> Any:
    numbered = list(enumerate(members(x)[0], 1))
    return next((np.int64(at) for at, each in numbered[:: -1 if right else 1] if holds(f(each))), nomatch)


@r_function("base::Find", keeps=True)
def find(f: Callback, x: Any, right: bool = False, nomatch: Any = None) -> Any:
    at = position(f, x, right, 0)
    return members(x)[0][at - 1] if at else nomatch


@r_function("base::Negate")
def negate(f: Callback) -> Any:
    return lambda *values, **options: operators.not_(as_function(f)(*values, **options))


@r_function("base::do.call", keeps=True)
def do_call(what: Callback, args: Any) -> Any:
    if not (objects.is_list(args) or objects.is_frame(args) or (is_basic(args) and opened(args).is_list)):
        raise ValueError("second argument must be a list")
    return called(as_function(what), *members(args))


@r_function("base::match.fun")
def match_function(FUN: Callback) -> Any:
    return as_function(FUN)


@r_function("base::match.arg", gives="text")
def match_argument(arg: Any, choices: Texts, several_ok: bool = False) -> Any:
    given = elements(arg)
    if arg is None or (given == choices and not several_ok):
        return choices[0]
    if kind_of(arg) != "text" or (len(given) != 1 and not several_ok):
        raise ValueError("'arg' must be a character string")
    starts = [
        [each] if each and each in choices else [one for one in choices if each and one.startswith(each)]
        for each in given
    ]
    if not (found := [each[0] for each in starts if len(each) == 1]):
        raise ValueError("'arg' should be one of " + ", ".join(f"\u2018{each}\u2019" for each in choices))
    return text_vector(found)


@r_function("base::identity", "base::force", native=True, keeps=True, gives="same")
def identity(x: Any) -> Any:
    return x


@r_function("base::I", keeps=True)
def as_is(x: Any) -> Any:
    """A list becomes one column, where it would have been many."""
    return opened(x).series() if objects.is_list(x) else x


@r_function("base::invisible", native=True, keeps=True, invisible=True, gives="same")
def invisible(x: Any = None) -> Any:
    return x
