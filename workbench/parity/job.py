"""What our methods and a user's functions have in common: a question for R, and a verdict on its answer."""

import platform
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from workbench import __version__
from workbench.bridge.calls import DEFAULT_TIMEOUT, RAnswer, RFailure, r_problem
from workbench.compare.verdicts import Comparison
from workbench.core.errors import SetupError
from workbench.parity import recordings
from workbench.parity.follow_ups import FollowUps
from workbench.parity.hashes import hash_of_file as hash_of_file
from workbench.parity.hashes import hash_of_source as hash_of_source
from workbench.parity.hashes import read_source as read_source
from workbench.parity.inputs import ABSENT, changed_inputs, hashes_of_inputs
from workbench.parity.recordings import DamagedRecordingError, Recording, RecordingError
from workbench.runtime.session import session

# "auto" runs R if it is there, and otherwise uses its recorded answer.
Mode = Literal["auto", "live", "recorded", "record"]


class Job(ABC):
    @property
    @abstractmethod
    def packages(self) -> tuple[str, ...]:
        """The R packages that are known to be needed."""

    @property
    @abstractmethod
    def hashes(self) -> dict[str, str]:
        """SHA-256 of all that R's answer depends on."""

    @property
    @abstractmethod
    def sources(self) -> tuple[Path, ...]:
        """The R files that run, with the one under comparison first."""

    @property
    def folder(self) -> Path:
        """The names of the other files that R reads start from here."""
        return self.sources[0].parent

    @abstractmethod
    def ask(self, timeout: float = DEFAULT_TIMEOUT) -> RAnswer: ...

    @abstractmethod
    def not_run(self, problem: str) -> Comparison: ...

    @abstractmethod
    def _compare_with(self, answer: RAnswer, follow_ups: FollowUps, stored: Recording | None) -> Comparison:
        """Python's result beside R's. `stored` is the recording that the answer comes from, if one does."""

    def changes_since(self, stored: Recording) -> list[str]:
        """What R's answer depends on, and is no longer as it was."""
        return [part for part, digest in self.hashes.items() if stored.hashes.get(part) != digest]

    def compare(self, answer: RAnswer) -> Comparison:
        """Compare with an answer that R has just given."""
        return self._judged(answer, FollowUps(DEFAULT_TIMEOUT), None)

    def compare_live(self, timeout: float = DEFAULT_TIMEOUT) -> Comparison:
        return self.run("live", None, timeout)

    def run(self, mode: Mode, recording: Path | None, timeout: float = DEFAULT_TIMEOUT) -> Comparison:
        """Get R's answer in the way that `mode` says, and compare."""
        absent = r_problem(self.packages) if mode == "auto" else None
        replay = mode == "recorded" or absent is not None
        if recording is None and (replay or mode == "record"):
            return self.not_run(absent or "No file is named for the recording.")
        try:
            if recording and replay:
                return self._replayed(self._fresh(recording))
            answer = self.ask(timeout)
        except RFailure as failure:
            return replace(self.not_run(str(failure)), r_warnings=failure.warnings)
        except (RecordingError, SetupError) as error:
            return self.not_run(f"{error} {absent or ''}".strip())
        follow_ups = FollowUps(timeout)
        files = hashes_of_inputs(answer.paths, self.folder, self.sources)
        comparison = self._judged(answer, follow_ups, None)
        comparison = replace(comparison, hashes=comparison.hashes | _present(files))
        if recording and mode == "record":
            recordings.save(recording, Recording(answer, self.hashes, files, tuple(follow_ups.answered)))
        elif recording and recording.is_file():
            return self._beside_recording(comparison, recording)
        return comparison

    def _fresh(self, path: Path) -> Recording:
        stored = recordings.load(path)
        if changed := list(
            dict.fromkeys(self.changes_since(stored) + changed_inputs(stored.files, self.folder))
        ):
            raise recordings.stale(path, changed)
        return stored

    def _replayed(self, stored: Recording) -> Comparison:
        comparison = self._judged(stored.answer, FollowUps(recorded=stored.follow_ups), stored)
        return replace(comparison, hashes=comparison.hashes | _present(stored.files))

    def _judged(self, answer: RAnswer, follow_ups: FollowUps, stored: Recording | None) -> Comparison:
        comparison = self._compare_with(answer, follow_ups, stored)
        if not comparison.verdict.passes and not comparison.problem:
            comparison = replace(comparison, notes=(*comparison.notes, *self._other_version(answer)))
        return replace(
            comparison,
            notes=(*comparison.notes, *answer.notes),
            recorded=stored is not None,
            r_versions=answer.versions,
            r_warnings=answer.warnings,
            r_seconds=answer.seconds,
            python_versions=python_versions(),
        )

    def _other_version(self, answer: RAnswer) -> list[str]:
        """A comparison never changes the fit, so the user is told how to."""
        theirs, ours = ".".join(answer.versions.get("R", "").split(".")[:2]), session.r_version
        if theirs in ("", ours):
            return []
        return [
            f"This R is {theirs}, and Python gave the numbers of R {ours}. To follow this R, give "
            f'--r-version {theirs}, or in Python call r.use_version("{theirs}").'
        ]

    def _beside_recording(self, live: Comparison, path: Path) -> Comparison:
        """Add what the recording shows: that it is stale, or that R's own answer has changed since."""
        try:
            stored = self._fresh(path)
        except (RecordingError, DamagedRecordingError) as error:
            # Said now, while there is still an R to record it with.
            return replace(live, notes=(*live.notes, str(error)))
        then, now = stored.answer.versions, live.r_versions
        upgrades = [
            f"{name} {then[name]} to {now[name]}" for name in now if then.get(name, now[name]) != now[name]
        ]
        if live.verdict.passes or not upgrades or not self._replayed(stored).verdict.passes:
            return live
        cause = (
            f"R's own answer has changed with its version ({', '.join(upgrades)}): Python agrees with "
            "the answer that the earlier version gave to the same code and data."
        )
        return replace(live, cause=cause)


def _present(files: dict[str, str]) -> dict[str, str]:
    return {name: digest for name, digest in files.items() if digest != ABSENT}


@cache
def python_versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("numpy", "pandas", "scipy", "scikit-learn")}
    return {"Python": platform.python_version(), "actuarial-workbench": __version__} | packages
