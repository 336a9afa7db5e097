"""purrr's functionals. Its names that base R or Python has are under `r.purrr`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.runtime import objects
from workbench.runtime.errors import ERRORS, Unsupported
from workbench.runtime.language import functionals
from workbench.runtime.language.conditions import message
from workbench.runtime.language.control import is_false, is_true
from workbench.runtime.language.functionals import as_function, called, members, with_options
from workbench.runtime.registry import Traits, r_function
from workbench.runtime.roles import Callback
from workbench.runtime.session import session
from workbench.runtime.values import Labels
from workbench.runtime.vectors import combining, kinds
from workbench.runtime.vectors.cells import Side, cells_of, elements, named, opened
from workbench.runtime.vectors.combining import combined, length
from workbench.runtime.vectors.replacement import put_item
from workbench.runtime.vectors.subscripts import item, take

Mapped = tuple[list[Any], Side]

_TYPES = {"lgl": "logical", "int": "integer", "dbl": "double", "chr": "character"}
_ABSENT: Any = object()


def _mapper(f: Any, extra: tuple[Any, ...] = (), options: dict[str, Any] | None = None) -> Callable[..., Any]:
    """A name or a number stands for the function that picks that member."""
    options = dict(options or {})
    if callable(f):
        return with_options(f, extra, options)
    default = options.pop("_default", None)
    return lambda x: pluck(x, *elements(f), default=default)


@r_function("purrr::pluck", dotted=True, keeps=True)
def pluck(x: Any, *path: Any, default: Any = None) -> Any:
    for step in path:
        if callable(step):
            x = step(x)
        elif x is None or (
            step not in (objects.names_of(x) or ()) if isinstance(step, str) else abs(step) > length(x)
        ):
            return default
        else:
            x = item(x, step if isinstance(step, str) or step > 0 else length(x) + 1 + step)
    is_absent = x is None or (not session.at_least("purrr", 1) and default is not None and not length(x))
    return default if is_absent else x


def _together(
    values: list[Any],
    tags: Side,
    function: Callable[..., Any],
    more: tuple[Any, ...],
    options: dict[str, Any],
) -> Mapped:
    columns = [members(each) for each in values]
    sizes = {len(each) for each, _ in columns} - {1} or {min(len(columns), 1)}
    if len(sizes) > 1:
        raise ValueError(f"it cannot recycle vectors of sizes {' and '.join(map(str, sorted(sizes)))}")
    size, names = sizes.pop(), [*(tags or [""] * len(values)), *[""] * len(more), *options]
    rows = ([each[at % len(each)] for each, _ in columns] for at in range(size))
    results = [called(function, [*row, *more, *options.values()], names) for row in rows]
    first = columns[0][1] if columns else None
    return results, first and first * (size // len(first))


def _typed(suffix: str) -> Callable[[list[Any], Side], Any]:
    wanted = _TYPES[suffix]

    def collect(results: list[Any], names: Side) -> Any:
        if any(length(each) != 1 or kinds.kind_of(each) in ("list", "function") for each in results):
            raise ValueError(f"each result must be a single {wanted} value")
        whole = combining.unclassed(opened(combined(results, keeps_class=False)).vector())
        if isinstance(whole, Labels):
            is_lossless = suffix == "chr"
        elif suffix == "chr":
            is_lossless = bool(whole.missing.all())
            if not is_lossless:
                raise Unsupported("map_chr() of values that are not text. Wrap them in as.character().")
        else:
            present = whole.values[~whole.missing]
            is_lossless = {
                "dbl": True,
                "int": not (present % 1).any(),
                "lgl": bool(np.isin(present, (0, 1)).all()),
            }[suffix]
        if not is_lossless:
            raise ValueError(f"a result cannot be made {wanted}")
        return named(opened(kinds.as_vector(cells_of(whole).series(), wanted)).store, names).closed()

    return collect


def _bound(function: str) -> Callable[..., Any]:
    def collect(results: list[Any], names: Side, **options: Any) -> Any:
        return as_function(function)(objects.make_list(results, names), **options)

    return collect


def _as_one_vector(results: list[Any], names: Side) -> Any:
    if any(length(each) != 1 for each in results):
        raise ValueError("each result must be a single value")
    return combining.set_names(combined(results), names and combining.text_vector(names)) if results else None


_COLLECTORS: dict[str, tuple[Callable[..., Any], Any]] = {
    "": (objects.make_list, "list"), "_vec": (_as_one_vector, None),
    "_lgl": (_typed("lgl"), "logical"), "_int": (_typed("int"), "number"),
    "_dbl": (_typed("dbl"), "number"), "_chr": (_typed("chr"), "text"),
    "_dfr": (_bound("bind_rows"), "table"), "_df": (_bound("bind_rows"), "table"),
    "_dfc": (_bound("bind_cols"), "table"),
}  # fmt: skip


def _enter_maps(stem: str, suffix: str, collect: Callable[..., Any] | None, traits: Traits) -> None:
    def finished(first: Any, mapped: Mapped, id: Any) -> Any:
        if id is not None and suffix not in ("_dfr", "_df"):
            raise ValueError("it has no argument '.id'")
        return first if collect is None else collect(*mapped, **({} if id is None else {"id": id}))

    @r_function(f"purrr::{stem}{suffix}", **traits)
    def one(x: Any, f: Callback, *extra: Any, id: Any = None, progress: Any = False, **options: Any) -> Any:
        values, names = members(x)
        return finished(x, (list(map(_mapper(f, extra, options), values)), names), id)

    @r_function(f"purrr::{stem}2{suffix}", **traits)
    def two(
        x: Any, y: Any, f: Callback, *extra: Any, id: Any = None, progress: Any = False, **options: Any
    ) -> Any:
        return finished(x, _together([x, y], None, as_function(f), extra, options), id)

    # purrr has no `imap_df`.
    @r_function(*[f"purrr::i{stem}{suffix}"] * (suffix != "_df"), **traits)
    def indexed(x: Any, f: Callback, *extra: Any, id: Any = None, **options: Any) -> Any:
        keys = combining.names(x) if objects.names_of(x) else np.arange(1, length(x) + 1)
        return finished(x, _together([x, keys], None, as_function(f), extra, options), id)

    @r_function(f"purrr::p{stem}{suffix}", **traits)
    def many(l: Any, f: Callback, *extra: Any, id: Any = None, progress: Any = False, **options: Any) -> Any:  # noqa: E741
        return finished(l, _together(*members(l), as_function(f), extra, options), id)


for _suffix, (_collect, _gives) in _COLLECTORS.items():
    _traits: Traits = {"dotted": True, "keeps": True}
    _enter_maps("map", _suffix, _collect, {**_traits, "gives": _gives} if _gives else _traits)
_enter_maps("walk", "", None, {"dotted": True, "keeps": True, "invisible": True})


def _verdict(value: Any) -> bool:
    if not (is_true(value) or is_false(value)):
        raise ValueError("the test must give a single TRUE or FALSE")
    return is_true(value)


def _verdicts(x: Any, p: Any, extra: tuple[Any, ...], options: dict[str, Any]) -> Any:
    is_given = not callable(p) and kinds.kind_of(p) == "logical"
    found = elements(p) if is_given else map(_mapper(p, extra, options), members(x)[0])
    return np.array([_verdict(each) for each in found], dtype=bool)


@r_function("purrr::keep", dotted=True, keeps=True)
def keep(x: Any, p: Callback, *extra: Any, **options: Any) -> Any:
    return take(x, np.flatnonzero(_verdicts(x, p, extra, options)) + 1)


@r_function("purrr::discard", dotted=True, keeps=True)
def discard(x: Any, p: Callback, *extra: Any, **options: Any) -> Any:
    return take(x, np.flatnonzero(~_verdicts(x, p, extra, options)) + 1)


@r_function("purrr::compact", dotted=True, keeps=True)
def compact(x: Any) -> Any:
    return keep(x, lambda each: bool(length(each)))


@r_function("purrr::every", dotted=True, gives="logical", single=True)
def every(x: Any, p: Callback, *extra: Any, **options: Any) -> Any:
    return _decided(x, _mapper(p, extra, options), by=False)


@r_function("purrr::some", dotted=True, gives="logical", single=True)
def some(x: Any, p: Callback, *extra: Any, **options: Any) -> Any:
    return _decided(x, _mapper(p, extra, options), by=True)


def _decided(x: Any, test: Callable[[Any], Any], *, by: bool) -> Any:
    result: Any = not by
    for found in map(test, members(x)[0]):
        if found is objects.NA:
            result = found
        elif _verdict(found) is by:
            return by
    return result


@r_function("purrr::detect", dotted=True, keeps=True)
def detect(x: Any, f: Callback, *extra: Any, default: Any = None, **options: Any) -> Any:
    test = _mapper(f, extra, options)
    return next((each for each in members(x)[0] if _verdict(test(each))), default)


@r_function("purrr::map_if", dotted=True, gives="list", keeps=True)
def map_where(x: Any, p: Callback, f: Callback, *extra: Any, else_: Callback = None, **options: Any) -> Any:
    (values, names), function = members(x), _mapper(f, extra, options)
    otherwise = functionals.identity if else_ is None else _mapper(else_, extra, options)
    pairs = zip(values, _verdicts(x, p, (), {}), strict=True)
    return objects.make_list([(function if holds else otherwise)(each) for each, holds in pairs], names)


@r_function("purrr::modify_if", dotted=True, gives="same", keeps=True)
def modify_where(x: Any, p: Callback, f: Callback, *extra: Any, **options: Any) -> Any:
    values, function = members(x)[0], _mapper(f, extra, options)
    for at in np.flatnonzero(_verdicts(x, p, (), {})):
        x = put_item(x, at + 1, value=function(values[at]))
    return x


@r_function("purrr::modify", dotted=True, gives="same", keeps=True)
def modify(x: Any, f: Callback, *extra: Any, **options: Any) -> Any:
    return modify_where(x, lambda _: True, f, *extra, **options)


def _steps(
    x: Any, f: Any, extra: tuple[Any, ...], options: dict[str, Any], init: Any, direction: str
) -> list[Any]:
    start = [] if init is _ABSENT else [init]
    return functionals.folds(
        with_options(f, extra, options), members(x)[0], start, from_right=direction == "backward"
    )


@r_function("purrr::reduce", dotted=True, keeps=True)
def reduce(
    x: Any, f: Callback, *extra: Any, init: Any = _ABSENT, dir: str = "forward", **options: Any
) -> Any:
    if not (steps := _steps(x, f, extra, options, init, dir)):
        raise ValueError("it needs '.init' when '.x' is empty")
    return steps[0 if dir == "backward" else -1]


@r_function("purrr::accumulate", dotted=True, keeps=True)
def accumulate(
    x: Any, f: Callback, *extra: Any, init: Any = _ABSENT, dir: str = "forward", **options: Any
) -> Any:
    steps, names = _steps(x, f, extra, options, init, dir), members(x)[1]
    if names and init is not _ABSENT:
        names = [*names, ".init"] if dir == "backward" else [".init", *names]
    found = {kinds.kind_of(each) for each in steps}
    is_one_type = (len(found) == 1 or found <= {"logical", "integer", "double"}) and "list" not in found
    if steps and is_one_type and all(length(each) == 1 for each in steps):
        return _as_one_vector(steps, names)
    return objects.make_list(steps, names)


@r_function("purrr::list_rbind", gives="table")
def list_rbind(x: Any, *, names_to: Any = None) -> Any:
    values, names = members(x)
    if not all(each is None or objects.is_frame(each) for each in values):
        raise ValueError("each member must be a data frame or NULL")
    keys = names or [str(at + 1) for at in range(len(values))]
    table = _bound("bind_rows")(
        values, None if names_to is None else keys, **({} if names_to is None else {"id": names_to})
    )
    if names_to is not None and names is None:
        table = put_item(table, names_to, value=kinds.as_integer(item(table, names_to)))
    return table


@r_function("purrr::list_cbind", gives="table")
def list_cbind(x: Any) -> Any:
    if objects.names_of(x):
        raise Unsupported("list_cbind() of a list with names, which packs its tables into columns.")
    return _bound("bind_cols")(*members(x))


@r_function("purrr::list_c")
def list_c(x: Any) -> Any:
    return combined(members(x)[0])


@r_function("purrr::flatten", dotted=True, gives="list", keeps=True)
def flatten(x: Any) -> Any:
    values, names = [], []
    for outer, each in zip(objects.names_of(x) or [""] * int(length(x)), members(x)[0], strict=True):
        inner, own = members(each)
        values += inner
        names += own or [outer if len(inner) == 1 else ""] * len(inner)
    return objects.make_list(values, names)


@r_function("purrr::set_names", "rlang::set_names", python="purrr.set_names", keeps=True)
def set_names(x: Any, nm: Any = _ABSENT, *extra: Any, **options: Any) -> Any:
    if callable(nm):
        nm = with_options(nm, extra, options)(combining.names(x) if objects.names_of(x) else x)
    elif nm is not None:
        nm = combined([x if nm is _ABSENT else nm, *extra]) if extra else x if nm is _ABSENT else nm
    if nm is not None and length(nm) not in (1, length(x)):
        raise ValueError("there must be a name for each element")
    return combining.set_names(
        x, nm if nm is None else take(nm, np.resize(np.arange(1, length(nm) + 1), length(x)))
    )


@r_function("purrr::is_empty", "rlang::is_empty", gives="logical", single=True, complete=True)
def is_empty(x: Any) -> bool:
    return not length(x)


@r_function("purrr::negate", dotted=True)
def negate(p: Callback) -> Any:
    return functionals.negate(_mapper(p))


def _guarded(f: Any, quiet: bool, succeeded: Callable[[Any], Any], failed: Callable[[Any], Any]) -> Any:
    function = _mapper(f)

    def guarded(*values: Any, **options: Any) -> Any:
        try:
            return succeeded(function(*values, **options))
        except ERRORS as error:
            if not quiet:
                message(f"Error: {error}")
            return failed(error)

    return guarded


@r_function("purrr::possibly", dotted=True, undotted=("otherwise", "quiet"))
def possibly(f: Callback, otherwise: Any = None, quiet: bool = True) -> Any:
    return _guarded(f, quiet, functionals.identity, lambda _: otherwise)


@r_function("purrr::safely", dotted=True, undotted=("otherwise", "quiet"))
def safely(f: Callback, otherwise: Any = None, quiet: bool = True) -> Any:
    return _guarded(
        f,
        quiet,
        lambda result: {"result": result, "error": None},
        lambda error: {"result": otherwise, "error": error},
    )
