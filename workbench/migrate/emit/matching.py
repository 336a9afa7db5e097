"""R's matching of arguments to parameters: by exact name, then by the start of a name, then by place."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from workbench.migrate.emit.python import Untranslatable
from workbench.migrate.tree.nodes import Argument, Name

DOTS = "..."


@dataclass(frozen=True)
class Matched:
    """`parameter` is `DOTS` for an argument that no named parameter takes."""

    parameter: str
    argument: Argument

    @property
    def passes_dots(self) -> bool:
        return self.argument.value == Name(DOTS)


def match(
    function: str,
    parameters: Sequence[str],
    arguments: Sequence[Argument],
    *,
    by_place: int | None = None,
    spelling: Callable[[str], str] = str,
) -> list[Matched]:
    """Only the first `by_place` parameters take an argument by place. `spelling` is R's for each."""
    before_dots = parameters[: parameters.index(DOTS)] if DOTS in parameters else parameters
    free = {_plain(spelling(name)): name for name in parameters if name != DOTS}
    found: dict[int, str] = {}
    for at, argument in enumerate(arguments):
        if argument.name and _plain(argument.name) in free:
            found[at] = free.pop(_plain(argument.name))
    for at, argument in enumerate(arguments):
        if argument.name and at not in found:
            begun = [
                key
                for key, name in free.items()
                if key.startswith(_plain(argument.name)) and name in before_dots
            ]
            if len(begun) != 1 and DOTS not in parameters:
                raise unknown_argument(function, argument.name)
            found[at] = free.pop(begun[0]) if len(begun) == 1 else DOTS
    places = iter([name for name in before_dots[:by_place] if name in free.values()])
    for at, argument in enumerate(arguments):
        if argument.value == Name(DOTS):
            found[at], places = DOTS, iter(())
        elif at not in found:
            found[at] = next(places, DOTS)
            if found[at] == DOTS and DOTS not in parameters and argument.value is not None:
                raise Untranslatable(
                    f"it gives {function}() more arguments by place than the workbench takes"
                )
    return [Matched(found[at], argument) for at, argument in enumerate(arguments)]


def unknown_argument(function: str, name: str) -> Untranslatable:
    return Untranslatable(f"the workbench's {function}() has no argument '{name}'", f"{function}({name} = )")


def _plain(name: str) -> str:
    """Python spells the dots inside a name as underscores. One at either end tells `.by` from `by`."""
    return name[:1] + name[1:].replace(".", "_").rstrip("_")
