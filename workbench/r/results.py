"""What R returns as a list."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from workbench.runtime.errors import Unsupported


@dataclass(frozen=True, eq=False)
class RList:
    """R's `result$name` is `result.name` or `result["name"]`."""

    def __getitem__(self, name: str) -> Any:
        try:
            return getattr(self, name.replace(".", "_"))
        except AttributeError:
            raise KeyError(name) from None


class NamedList(dict[str, Any]):
    """A dict that answers alike to `result.se_fit`, `result["se_fit"]` and R's own `result["se.fit"]`."""

    def __missing__(self, name: str) -> Any:
        for key, item in self.items():
            if key.replace(".", "_") == name.replace(".", "_"):
                return item
        raise KeyError(name)

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class LazyParts(Mapping[str, Any]):
    """The parts of a model, each worked out only when it is asked for."""

    def __init__(self, makers: Mapping[str, Callable[[], Any]]) -> None:
        self._makers = makers

    def __getitem__(self, name: str) -> Any:
        return self._makers[name]()

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


def absent(what: str) -> Callable[[], NoReturn]:
    """For a part that R has and we do not. To give NULL for it would be wrong."""

    def refuse() -> NoReturn:
        raise Unsupported(f"{what} is not kept by a port.")

    return refuse
