"""A program's fitted models, each under the name of the variable or the list that first held it.

A fitter reports its fit before the program has stored it. So each fit waits, and is looked for among the
program's variables at the next fit, or when the models are asked for.
"""

import dis
import re
import sys
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from types import CodeType, FrameType
from typing import Any, TypeVar, cast

import pandas as pd

Fitter = TypeVar("Fitter", bound=Callable[..., Any])
Held = TypeVar("Held")
Path = tuple[str, ...]

COLLECTOR = "__workbench_models__"
_LONGEST_NAME = 80
_DEEPEST_LIST = 8
_LONGEST_LIST = 10_000
_ENDS_A_STATEMENT = ("POP_TOP", "POP_JUMP", "RETURN_", "STORE_SUBSCR", "STORE_ATTR", "UNPACK_", "GET_ITER")


def safe_stem(path: Sequence[str], otherwise: str) -> str:
    """A name that is safe for a folder on every system."""
    stem = re.sub(r"[^\w.-]+", "_", "_".join(filter(None, path)) or otherwise)[:_LONGEST_NAME].strip(".")
    is_device = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", stem, re.IGNORECASE)
    return f"model_{stem}".rstrip("_") if is_device or not stem else stem


def numbered(stems: Sequence[str]) -> list[str]:
    """Names that stay distinct where folders ignore letter case."""
    uses = Counter(stem.casefold() for stem in stems)
    # A number must not give one model the name of the variable that holds another.
    taken = set(uses)
    last: Counter[str] = Counter()
    names = []
    for stem in stems:
        name = stem
        while uses[stem.casefold()] > 1 and (name == stem or name.casefold() in taken):
            last[stem] += 1
            name = f"{stem}_{last[stem]}"
        taken.add(name.casefold())
        names.append(name)
    return names


@dataclass(eq=False)
class _Entry:
    """One fit, or a copy of the `original` with other coefficients.

    `target` is the variable that the running statement sets in `variables`, and `place` is that statement.
    `otherwise` names a fit that no variable of the program holds.
    """

    fit: Any
    otherwise: str
    variables: dict[str, Any]
    place: int
    target: str
    path: Path = ()
    original: "_Entry | None" = None
    versions: list[Any] = field(default_factory=list)


class Models(dict[str, Any]):
    """The fitted models by name. It fills itself as the program runs."""

    def __init__(self, r_names: Mapping[str, str]) -> None:
        super().__init__()
        self._r_names = r_names
        self._entries: list[_Entry] = []
        self._waiting: list[_Entry] = []
        self._by_fit: dict[int, _Entry] = {}
        self._named: list[str] = []
        self._is_stale = False

    def keep(self, name: str, fit: Held) -> Held:
        """The fit, which is called `name` unless a variable comes to hold it."""
        if entry := self._by_fit.get(id(fit)):
            entry.otherwise, self._is_stale = name, True
        return fit

    def fits(self) -> int:
        """How many fits and changes of coefficients there have been."""
        return len(self._by_fit)

    def _add(self, fit: Any, fitter: str, caller: FrameType, module: FrameType, source: Any = None) -> None:
        original = self._by_fit.get(id(source))
        if id(fit) in self._by_fit or (source is not None and original is None):
            return
        self._look(running=module)
        local, is_direct = _target(caller)
        entry = _Entry(fit, local or fitter, module.f_globals, module.f_lasti, _target(module)[0])
        entry.original, entry.versions = original, [fit]
        self._by_fit[id(fit)], self._is_stale = entry, True
        self._entries.append(entry)
        if caller is module and is_direct and local and original is None:
            entry.path = (local,)
        else:
            self._waiting.append(entry)

    def _look(self, running: FrameType | None) -> None:
        """Give a path to each waiting fit whose statement has stored it, or has ended."""
        waiting, self._waiting = self._waiting, []
        searched: dict[tuple[int, str], dict[int, Path]] = {}

        def path_of(entry: _Entry, target: str) -> Path:
            if (key := (id(entry.variables), target)) not in searched:
                names = [target] if target else [name for name in entry.variables if name[:2] != "__"]
                found = [each for name in names for each in self._held(entry.variables.get(name), (name,))]
                searched[key] = dict(reversed(found))
            return searched[key].get(id(entry.fit), ())

        for entry in waiting:
            entry.path = path_of(entry, entry.target)
            is_running = running and running.f_globals is entry.variables and running.f_lasti == entry.place
            if not entry.path and is_running:
                self._waiting.append(entry)
                continue
            entry.path = entry.path or path_of(entry, "")
            self._settle_edit(entry)

    def _settle_edit(self, edit: _Entry) -> None:
        """A changed copy takes its original's place, unless the program keeps both."""
        if edit.original is None:
            return
        original = self._by_fit[id(edit.original.fit)]
        if original.path and edit.path and original.path != edit.path:
            return
        self._entries.remove(edit)
        self._by_fit[id(edit.fit)] = original
        original.versions.append(edit.fit)
        if edit.path or not original.path:
            original.fit, original.path = edit.fit, edit.path

    def _held(self, value: Any, path: Path) -> Iterator[tuple[int, Path]]:
        if id(value) in self._by_fit:
            yield id(value), path
        elif len(path) <= _DEEPEST_LIST and value is not self:
            for label, item in _members(value):
                yield from self._held(item, (*path, label))

    def _refresh(self) -> None:
        if not self._is_stale:
            return
        program = _running_program(sys._getframe())
        self._look(running=program[1] if program else None)
        # While the program runs, it may yet put back the coefficients that it changed.
        self._is_stale = program is not None
        entries = [entry for entry in self._entries if not (entry.original and entry in self._waiting)]
        for entry in entries:
            if len(entry.versions) > 1 and len(entry.path) == 1:
                now = entry.variables.get(entry.path[0])
                entry.fit = now if any(now is each for each in entry.versions) else entry.fit
        for name in self._named:
            super().pop(name, None)
        self._named = numbered([self._stem(entry) for entry in entries])
        # The claim-class model is the estimator inside the list that R's `insurance` gives.
        super().update(zip(self._named, (getattr(e.fit, "estimator", e.fit) for e in entries), strict=True))

    def _stem(self, entry: _Entry) -> str:
        first, *rest = entry.path or (entry.otherwise,)
        return safe_stem([self._r_names.get(first, first), *rest], "")

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _refreshed(name: str) -> Callable[..., Any]:
    def method(self: Models, *arguments: Any) -> Any:
        self._refresh()
        return getattr(dict, name)(self, *arguments)

    return method


for _name in (
    "__getitem__", "__iter__", "__len__", "__contains__", "__repr__", "__eq__", "__ne__", "__reversed__",
    "__or__", "__delitem__", "get", "keys", "values", "items", "copy", "pop",
):  # fmt: skip
    setattr(Models, _name, _refreshed(_name))


def _members(value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, pd.DataFrame | pd.Series) and len(value) <= _LONGEST_LIST:
        if isinstance(value, pd.DataFrame):
            at = [at for at, dtype in enumerate(value.dtypes) if dtype == object]  # noqa: E721
            yield from ((str(value.columns[each]), value.iloc[:, each]) for each in at)
        elif value.dtype == object and len(value) and not isinstance(value.iloc[0], str):
            yield from (("", item) for item in value)
    elif isinstance(value, dict) and len(value) <= _LONGEST_LIST:
        yield from (("".join(key) if isinstance(key, str) else str(key), item) for key, item in value.items())
    elif isinstance(value, list | tuple) and len(value) <= _LONGEST_LIST:
        yield from (("", item) for item in value)


@lru_cache(maxsize=64)
def _instructions(code: CodeType) -> tuple[list[int], list[dis.Instruction]]:
    found = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    return [each.offset for each in found], found


def _target(frame: FrameType) -> tuple[str, bool]:
    """The variable that the frame's statement sets, and whether it gets the running call's own value."""
    offsets, instructions = _instructions(frame.f_code)
    first = bisect_right(offsets, frame.f_lasti)
    for at in range(first, len(instructions)):
        instruction = instructions[at]
        if instruction.opname.startswith(_ENDS_A_STATEMENT):
            break
        if instruction.opname.startswith("STORE_"):
            name = instruction.argval
            return name[0] if isinstance(name, tuple) else str(name), at == first
    return "", False


def _running_program(frame: FrameType | None) -> tuple[Models, FrameType] | None:
    """The collector of the program that is running, and the frame of the file that it has reached."""
    module = None
    while frame is not None:
        if frame.f_code.co_name == "<module>":
            module = module or frame
            if COLLECTOR in frame.f_globals:
                return frame.f_globals[COLLECTOR], module
        frame = frame.f_back
    return None


def collect_models(**r_names: str) -> Models:
    """A dictionary that gets each model that this program goes on to fit.

    A model has the name of the variable that first held it, or its path in a list, such as `fits_north`.
    Models that share a name are numbered.

    In R: `mget(ls())`, for the models alone.

    Args:
        **r_names: The name to use for a variable, where that is not its own: `fit_freq="fit.freq"`.

    >>> models = workbench.r.collect_models()
    >>> fit = workbench.r.lm("loss ~ age", workbench.simulate_portfolio(500))
    >>> list(models)
    ['fit']
    """
    models = sys._getframe(1).f_globals[COLLECTOR] = Models(r_names)
    return models


def report_fit(fit: Any, fitter: str, caller: FrameType, *, changed_from: Any = None) -> None:
    """Tell the running program, if there is one, of a fit that was made for the code in `caller`."""
    frame: FrameType | None = caller
    while frame is not None and frame.f_globals.get("__name__", "").startswith("workbench."):
        frame = frame.f_back
    if frame is not None and (program := _running_program(frame)):
        # A function such as `lapply` stands between the fit and the statement's variable.
        program[0]._add(fit, fitter, frame if changed_from is not None else caller, program[1], changed_from)


def collected(fitter: Fitter) -> Fitter:
    """For a function that fits a model. The fits that the workbench makes for its own ends do not count."""

    @wraps(fitter)
    def reporting(*arguments: Any, **keywords: Any) -> Any:
        fit, caller = fitter(*arguments, **keywords), sys._getframe(1)
        if caller.f_code.co_name == "dispatching" and caller.f_back:
            caller = caller.f_back
        home = caller.f_globals.get("__name__", "")
        is_asked_for = not home.startswith("workbench.") or home.startswith("workbench.runtime.")
        if is_asked_for and hasattr(getattr(fit, "estimator", fit), "result_"):
            report_fit(fit, fitter.__name__.replace("_", "."), caller)
        return fit

    return cast(Fitter, reporting)
