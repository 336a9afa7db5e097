"""What the pytest plugin tells `assert_parity` about the test that is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from workbench.compare.verdicts import Comparison
    from workbench.parity.job import Mode
    from workbench.parity.suite import Skipped

SIGN_OFF_FILES = ("parity.json", "junit.xml", "report.html")


@dataclass
class Session:
    """One run of pytest: its mode, and every outcome so far."""

    mode: "Mode" = "auto"
    comparisons: list["Comparison"] = field(default_factory=list)
    skipped: list["Skipped"] = field(default_factory=list)


@dataclass
class Test:
    """One test. Each of its calls to R has a recording of its own in `folder`."""

    session: Session
    name: str
    folder: Path
    stem: str
    calls: int = 0

    def next_recording(self) -> Path:
        self.calls += 1
        return self.folder / f"{self.stem}{f'.{self.calls}' if self.calls > 1 else ''}.json.gz"


# A stack, and not a context variable, so that a test's own threads see it too.
_running: list[Test] = []


@contextmanager
def running(test: Test) -> Iterator[None]:
    _running.append(test)
    try:
        yield
    finally:
        _running.pop()


def current_test() -> Test | None:
    return _running[-1] if _running else None
