"""Works out a masked expression for all the groups in one pass, where that surely gives the same values.

The expression is run once, on stand-ins for its columns, with its global `r` replaced by a namespace of the
functions that are known to go cell by cell or to be summaries. It can reach nothing else, so it has no side
effects, and when it needs anything more the caller simply runs it for each group.
"""

import dis
import operator
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.calling import python_function
from workbench.runtime.catalogue import by_python_name
from workbench.runtime.errors import ERRORS, Unsupported
from workbench.runtime.frames import columns
from workbench.runtime.frames.grouping import Groups
from workbench.runtime.tidy.group_summaries import SUMMARIES, ByGroup, Declined, numbered

_CELL_BY_CELL = frozenset({
    "add", "subtract", "multiply", "divide", "pow", "mod", "floor_divide", "eq", "ne", "lt", "le", "gt", "ge",
    "not_", "and_", "or_", "is_na", "is_finite", "log", "log1p", "log10", "exp", "sqrt", "abs", "sign",
    "floor", "ceiling", "round", "signif", "pmin", "pmax", "as_numeric", "as_double", "as_integer", "between",
    "coalesce", "na_if", "replace_na", "case_when", "ifelse", "if_else", "fifelse", "negative",
})  # fmt: skip
# Their value is as long as their first argument, whatever the others are.
_LED_BY_FIRST = ("ifelse", "if_else", "fifelse", "between", "na_if", "replace_na")
_OF_CONSTANTS = ("c", "colon", "member", "item", "take", "named", "one_text")
_METHODS = ("get", "isna", "notna")
_SIDE_EFFECTS = ("STORE_GLOBAL", "STORE_SUBSCR", "STORE_ATTR", "STORE_DEREF", "IMPORT_NAME", "DELETE_SUBSCR")


class _Traced:
    """Stands for each group's value of an expression."""

    __array_ufunc__ = None

    def __init__(self, value: ByGroup) -> None:
        self.value = value

    def isna(self) -> Any:
        return _cell_by_cell(pd.isna, self)

    def notna(self) -> Any:
        return _cell_by_cell(pd.notna, self)

    def _decline(self, *_: Any) -> NoReturn:
        raise Declined

    __bool__ = __len__ = __iter__ = __str__ = __format__ = __array__ = _decline


def _with_operators() -> None:
    for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or"):
        work = getattr(operator, f"__{name}__")
        setattr(_Traced, f"__{name}__", lambda a, b, work=work: _cell_by_cell(work, a, b))
        setattr(_Traced, f"__r{name}__", lambda a, b, work=work: _cell_by_cell(work, b, a))
    for name in ("eq", "ne", "lt", "le", "gt", "ge", "neg", "pos", "invert"):
        work = getattr(operator, name)
        setattr(_Traced, f"__{name}__", lambda *both, work=work: _cell_by_cell(work, *both))


_with_operators()


def _leaves(values: Any) -> Iterator[Any]:
    for value in values:
        yield from _leaves(value) if type(value) is tuple else [value]


def _cell_by_cell(work: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    leaves = list(_leaves([*args, *kwargs.values()]))
    traced = [each.value for each in leaves if isinstance(each, _Traced)]
    if not traced:
        return work(*args, **kwargs)
    ids = next((each.ids for each in traced if each.ids is not None), None)

    def whole(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(whole, value))
        if not isinstance(value, _Traced):
            if not objects.is_scalar(value):
                raise Declined
            return value
        cells, own = value.value.cells, value.value.ids
        if own is not None and ids is not None and own is not ids and not np.array_equal(own, ids):
            raise Declined
        return columns.series_of(cells.take(ids) if own is None and ids is not None else cells)

    cells = columns.cells_of(work(*map(whole, args), **{name: whole(each) for name, each in kwargs.items()}))
    if len(cells) != (traced[0].count if ids is None else len(ids)):
        raise Declined
    return _Traced(ByGroup(cells, ids, traced[0].count))


class AllGroups:
    """The mask. `read` gives a column's or an earlier summary's values, and `names` are all that it has."""

    def __init__(self, groups: Groups, read: Callable[[str], ByGroup], names: Any) -> None:
        self.groups, self._read, self._names = groups, read, names

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> _Traced:
        value = ByGroup(self.groups.sizes, None, self.groups.count) if name == ".N" else self._read(name)
        if columns.kind_of(value.cells) == "list":
            raise Declined
        return _Traced(value)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


class CurrentRows:
    """A mask for a function that outlives its group, as those in `across` do. It follows `target`."""

    target: Any = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.target, name)

    def __getitem__(self, name: str) -> Any:
        return self.target[name]

    def __contains__(self, name: object) -> bool:
        return name in self.target

    def __len__(self) -> int:
        return len(self.target)


def _call(name: str, /, *args: Any, **kwargs: Any) -> Any:
    first = args[0] if args else None
    if isinstance(first, AllGroups) and len(args) == 1 and not kwargs:
        ids, count = first.groups.ids, first.groups.count
        if name == "row_number":
            return _Traced(numbered(ByGroup(ids, ids, count)))
        if name in ("n", "cur_group_id"):
            return first[".N"] if name == "n" else _Traced(ByGroup(np.arange(1, count + 1), None, count))
    if name == "list":
        members = [each if isinstance(each, objects.Named) else ("", each) for each in args]
        members += kwargs.items()
        return objects.make_list([value for _, value in members], [tag for tag, _ in members])
    if name == "lapply" and type(first) is dict and len(args) > 1:
        # data.table's `.SD` is its columns by name.
        return {key: args[1](each, *args[2:], **kwargs) for key, each in first.items()}
    if name in ("query", "take_rows") and type(first) is dict and first and len(args) == 2 and not kwargs:
        size = _call("length", next(iter(first.values())))
        row = args[1](first | {".N": size}) if callable(args[1]) else args[1]
        if isinstance(row, _Traced) and row.value.ids is not None:
            raise Declined
        return {key: _call("take", each, row) for key, each in first.items()}
    if name == "colon" and type(first) is int and first == 1 and isinstance(args[-1], _Traced):
        return _call("seq_len", args[-1])
    if name == "c" and args and not kwargs and all(type(each) is dict for each in args):
        members = [pair for each in args for pair in each.items()]
        return objects.make_list([value for _, value in members], [tag for tag, _ in members])
    work = python_function(by_python_name()[name])
    traced = [each for each in _leaves([*args, *kwargs.values()]) if isinstance(each, _Traced | AllGroups)]
    if name in _OF_CONSTANTS and (not traced or name == "named"):
        return work(*args, **kwargs)
    if name == "is_in" and len(traced) == 1 and traced[0] is first:
        return _cell_by_cell(lambda x: work(x, *args[1:], **kwargs), first)
    if name in _CELL_BY_CELL:
        result = _cell_by_cell(work, *args, **kwargs)
        is_long = isinstance(result, _Traced) and result.value.ids is not None
        if (
            name in _LED_BY_FIRST
            and is_long
            and not (isinstance(first, _Traced) and first.value.ids is not None)
        ):
            raise Declined
        return result
    if name not in SUMMARIES or not isinstance(first, _Traced):
        raise Declined
    inner = {key: each.value if isinstance(each, _Traced) else each for key, each in kwargs.items()}
    return _Traced(
        SUMMARIES[name](*(each.value if isinstance(each, _Traced) else each for each in args), **inner)
    )


class _Functions:
    NA, NaN = objects.NA, objects.NaN

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return partial(_call, name)


_MODULES = {
    "workbench.r": _Functions(),
    "numpy": SimpleNamespace(inf=np.inf, nan=np.nan, pi=np.pi, int64=np.int64),
}


@lru_cache(maxsize=1024)
def _globals_read(code: CodeType) -> frozenset[str]:
    """Declines code that could change anything, or call a method of one of the program's values."""
    names, previous = set(), None
    for step in dis.get_instructions(code):
        is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if step.opname in _SIDE_EFFECTS or (
            is_attribute and step.argval not in _METHODS and previous not in ("r", "np")
        ):
            raise Declined
        if step.opname == "LOAD_GLOBAL":
            names.add(step.argval)
        previous = step.argval if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") else None
    return frozenset(
        names.union(*(_globals_read(each) for each in code.co_consts if isinstance(each, CodeType)))
    )


def _confined(value: Any) -> Any:
    """A value that the expression can reach, in a form that can do no harm."""
    if value is None or objects.is_scalar(value) or isinstance(value, pd.Series | pd.DataFrame):
        return value
    if isinstance(value, CurrentRows):
        return value.target
    if isinstance(value, ModuleType):
        return _MODULES[value.__name__]
    if type(value) in (list, tuple):
        return type(value)(map(_confined, value))
    if isinstance(value, Mapping):
        return {name: _confined(each) for name, each in value.items()}
    if not isinstance(value, FunctionType):
        raise Declined
    entry = by_python_name().get(value.__name__)
    if entry and python_function(entry) is value:
        return partial(_call, value.__name__)

    def confined(*args: Any, **kwargs: Any) -> Any:
        reached = {name: _confined(value.__globals__[name]) for name in _globals_read(value.__code__)}
        cells = tuple(CellType(_confined(cell.cell_contents)) for cell in value.__closure__ or ())
        copy = FunctionType(value.__code__, reached, None, _confined(value.__defaults__), cells)
        copy.__kwdefaults__ = _confined(value.__kwdefaults__)
        return copy(*args, **kwargs)

    return confined


def _result(value: Any, count: int) -> Any:
    if isinstance(value, _Traced):
        return value.value
    if objects.is_scalar(value):
        return ByGroup(columns.repeated(columns.cells_of(value), count), None, count)
    raise Declined


def at_once(expression: Callable[[Any], Any], mask: AllGroups) -> Any:
    """A `ByGroup`, or a list or dict of them if the expression makes a list. None if it cannot be done."""
    count = mask.groups.count
    if not mask.groups.sizes.all():
        return None
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error")
            value = _confined(expression)(mask)
        if objects.is_list(value):
            members = [_result(each, count) for each in objects.items_of(value)]
            return objects.make_list(members, objects.names_of(value))
        return _result(value, count)
    except (Declined, Unsupported, AttributeError, Warning, *ERRORS):
        # If the expression is at fault, it stops again in the group where R would.
        return None
