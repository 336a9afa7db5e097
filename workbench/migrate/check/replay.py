"""What an unfinished stub does: it gives R's value for the very inputs that R had, and otherwise stops."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from workbench.core.errors import WorkbenchWarning
from workbench.migrate.check.carrying import RObject, as_python, as_value, load_archive, save_archive
from workbench.migrate.check.differences import PLAIN, difference
from workbench.migrate.values import Value
from workbench.parity.hashes import hash_of_file
from workbench.r.sampling import current_stream
from workbench.runtime.collecting import report_fit
from workbench.runtime.errors import NotPorted
from workbench.runtime.files.folders import files

ARCHIVE = "recorded/stubs.zip"
# Set while a port is checked. A stub that stands for a database replays only then.
CHECKING = "WORKBENCH_CHECKING"
# The stubs that have been called and are not yet written, for the port's tests to see.
replayed: set[str] = set()
# While `learning_inputs` runs: for each stub, the number of a call and the other inputs that it came with.
_learnt: list[dict[str, list[tuple[int, list[Value]]]]] = []


class Call(NamedTuple):
    """One call of a stub. If R drew, `stream` marks the random stream before it, and `seed` is that after.

    `files` has the hash of each file that the statement may have read.
    """

    inputs: Sequence[Value]
    outputs: Sequence[Value]
    files: Mapping[str, str]
    stream: Sequence[int] | None = None
    seed: Value | None = None


def hashes_of(names: Iterable[str]) -> dict[str, str]:
    """Of those that are files which the port found, and did not write itself."""
    known, hashes = files(), {}
    for given in names:
        name = known.name_of(given)
        if name not in known.written and os.path.isfile(path := known.found(name)):  # noqa: PTH113 (never raises)
            hashes[given] = hash_of_file(path)
    return hashes


def delivered(outputs: Sequence[Value], seed: Value | None, frozen: Mapping[str, Value], folder: Path) -> Any:
    """R's values as the stub returns them. `frozen` has the coefficients of each imported model."""
    from workbench.model.registry import load

    wanted = {item.values.read() for value in outputs for item in _estimates_in(value)}
    models = {
        key: load(folder / "models" / name / "model.json")
        for name, estimates in frozen.items()
        if (key := estimates.values.read()) in wanted
    }
    for model in models.values():
        report_fit(model, "gam", sys._getframe())
    if seed:
        current_stream().resume(seed.whole_numbers())
    values = [
        RObject(value.r_class, value.code) if value.kind == "printed" else as_python(value, models)
        for value in outputs
    ]
    return values[0] if len(values) == 1 else tuple(values) or None


def _estimates_in(value: Value) -> list[Value]:
    inner = value.items if value.kind == "list" else ()
    return [
        *(value.items if value.kind == "model" else ()),
        *(each for item in inner for each in _estimates_in(item)),
    ]


def is_frozen(outputs: Sequence[Value], frozen: Mapping[str, Value]) -> bool:
    """Whether they are all imported models."""
    known = {estimates.values.read() for estimates in frozen.values()}
    return bool(outputs) and all(
        v.kind == "model" and v.items and v.items[0].values.read() in known for v in outputs
    )


def is_same_input(ours: Value, recorded: Value) -> bool:
    if ours.is_vector != recorded.is_vector or ours.is_data != recorded.is_data:
        return False
    if ours.kind in ("list", "other"):
        pairs = zip(ours.items, recorded.items, strict=False)
        alike = (ours.names, len(ours.items)) == (recorded.names, len(recorded.items))
        return alike and all(is_same_input(*pair) for pair in pairs)
    if ours.kind == "character" and set(ours.levels()) != set(recorded.levels()):
        return False
    return difference(ours, recorded, PLAIN, labels=True) is None


@lru_cache(maxsize=4)
def _recorded(path: Path, changed: int) -> dict[str, Any]:
    return {**load_archive(path), "next": {}}


@contextmanager
def learning_inputs(folder: Path) -> Iterator[None]:
    """For a run on the real data, where a refitted gam gives later stubs inputs that are not quite R's."""
    _learnt.append({})
    try:
        yield
    finally:
        learnt = _learnt.pop()
    if learnt:
        recorded = load_archive(folder / ARCHIVE)
        for name, calls in learnt.items():
            recorded["stubs"][name]["refitted"] = calls
        save_archive(folder / ARCHIVE, recorded)


def replay(file: str, name: str, *inputs: Any) -> Any:
    """R's value for the stub `name` of the module in `file`. Raises NotPorted for other inputs."""
    folder = Path(file).resolve().parent
    path = folder / ARCHIVE
    replayed.add(name)
    recorded = _recorded(path, path.stat().st_mtime_ns if path.exists() else 0)
    stub = recorded["stubs"].get(name, {"calls": [], "where": "the script", "outside": False})
    calls, given = [Call(*call) for call in stub["calls"]], [as_value(each) for each in inputs]
    start = recorded["next"].get(name, 0)
    usable = range(len(calls)) if os.environ.get(CHECKING) or not stub["outside"] else range(0)
    # A loop makes its calls in the order in which R did.
    for at in (*usable[start:], *usable[:start]):
        call = calls[at]
        known = [call.inputs, *(each for place, each in stub.get("refitted", ()) if place == at)]
        is_known = any(len(given) == len(each) and all(map(is_same_input, given, each)) for each in known)
        if _learnt and at == start and not is_known:
            _learnt[0].setdefault(name, []).append((at, given))
            is_known = True
        if (
            is_known
            and (call.stream is None or list(call.stream) == current_stream().mark())
            and hashes_of(call.files) == call.files
        ):
            recorded["next"][name] = at + 1
            if not start:
                _warn(
                    f"{name}() in stubs.py is not ported. It gives what R gave at {stub['where']}, and does "
                    "nothing else."
                )
            return delivered(call.outputs, call.seed, recorded["frozen"], folder)
    if len(calls) == 1 and is_frozen(calls[0].outputs, recorded["frozen"]):
        _warn(
            f"{name}() in stubs.py gives the model that R fitted to other data. It is frozen, and was not "
            "refitted."
        )
        return delivered(calls[0].outputs, None, recorded["frozen"], folder)
    cause = (
        "It takes its value from outside the script's files"
        if stub["outside"]
        else "These are not the inputs that R had"
        if calls
        else "R's value for it is not recorded"
    )
    raise NotPorted(
        f"The R at {stub['where']} is not ported. {cause}, so write the body of {name}() in stubs.py."
    )


def _warn(text: str) -> None:
    warnings.warn(text, WorkbenchWarning, stacklevel=4)
