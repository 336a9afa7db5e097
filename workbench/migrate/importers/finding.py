"""Opens a file that R saved, and finds the model in it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from rdata.parser import RObjectType as Type

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data.read.r_values import NULL, RValue

_MOST_NAMED = 30


class Refusal(InputError):
    """Why a model cannot be imported, in words that follow "Cannot import 'file': "."""


@dataclass(frozen=True)
class Saved:
    """An object and where it lies: in which `variable` of a workspace, and at which `positions` in lists.

    `notes` and `remarks` gather what its importer has to tell the user.
    """

    value: RValue
    name: str
    workspace: RValue = NULL
    variable: str | None = None
    positions: tuple[int, ...] = ()
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def place(self) -> dict[str, object]:
        """The arguments by which our R code finds the same object."""
        return {"variable": self.variable, "positions": list(self.positions) or None}


def find_model(root: RValue, name: str | None, can_import: Callable[[RValue], bool]) -> Saved:
    """The object called `name`, or else the only one that can be imported."""
    if root.type is Type.LIST:
        tops = [Saved(value, key, root, key) for key, value in root.members]
    else:
        tops = [Saved(root, "")]
    objects = [each for top in tops for each in _within(top)]
    models = [each for each in objects if can_import(each.value)]
    others = [each for each in objects if _is_model(each.value) and not can_import(each.value)]
    if name is not None and (len(objects) > 1 or objects[0].name):
        return _named(objects, name, models or others or objects)
    premiums = [each for each in tops if "insurance" in each.value.classes]
    if len(premiums) == 1 < len(models):
        # Release 0.1.0 took this one from any workspace.
        return premiums[0]
    if len(models) > 1:
        raise Refusal(f"it holds {len(models)} models: {_names(models)}. Choose one with --object NAME")
    if not models and len(others) != 1 and len(objects) > 1:
        classes = dict.fromkeys(class_of(each.value) for each in others or objects)
        raise Refusal(
            f"it holds no model that can be imported, but objects of class {wording.listing(classes)}"
        )
    chosen = (models or others or objects)[0]
    if models and others:
        passed = wording.listing(f"'{each.name}' ({class_of(each.value)})" for each in others)
        chosen.notes.append(f"The file also holds models that cannot be imported: {passed}.")
    return chosen


def class_of(value: RValue) -> str:
    plain = {Type.REAL: "numeric", Type.INT: "integer", Type.STR: "character", Type.LGL: "logical"}
    plain |= {Type.VEC: "list", Type.CLO: "function", Type.ENV: "environment", Type.NIL: "NULL"}
    return next(iter(value.classes), plain.get(value.type, "unknown"))


def _is_model(value: RValue) -> bool:
    has_parts = any(value[part] for part in ("coefficients", "terms", "Terms", "call"))
    return bool(value.classes) and "data.frame" not in value.classes and (has_parts or value.type is Type.S4)


def _within(saved: Saved) -> Iterator[Saved]:
    """The object and, if it is a plain list, all that is in it, named as R would reach them."""
    yield saved
    if saved.value.type is not Type.VEC or saved.value.classes not in ((), ("list",)):
        return
    keys = [key for key, _ in saved.value.members]
    for position, (key, member) in enumerate(saved.value.members, 1):
        if member.type in (Type.VEC, Type.S4):
            step = f"${key}" if key and keys.count(key) == 1 else f"[[{position}]]"
            name = saved.name + step if saved.name else step.removeprefix("$")
            yield from _within(
                Saved(member, name, saved.workspace, saved.variable, (*saved.positions, position))
            )


def _named(objects: list[Saved], name: str, choices: list[Saved]) -> Saved:
    """The end of a name will do if it is unique, such as `frequency` for `fits$frequency`."""
    exact = [each for each in objects if each.name == name]
    found = exact or [each for each in objects if each.name.endswith((f"${name}", f"[[{name}]]"))]
    if len(found) != 1:
        problem = "several objects" if found else "no object"
        raise Refusal(
            f"it has {problem} called {wording.quoted([name])}. Choose from {_names(found or choices)}"
        )
    inside = [each for each in _within(found[0]) if each.name != found[0].name and _is_model(each.value)]
    if inside:
        raise Refusal(f"{wording.quoted([name])} is a list. Choose from {_names(inside)}")
    return found[0]


def _names(objects: list[Saved]) -> str:
    return wording.quoted((each.name for each in objects if each.name), _MOST_NAMED)
