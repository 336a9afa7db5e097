"""One job for an R reference: asking it, and comparing a model with its answer."""

import hashlib
import json
import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.errors import InputError, WorkbenchError
from workbench.locations import LEGACY_R
from workbench.model import Model
from workbench.parity import wire
from workbench.parity.bridge import DEFAULT_TIMEOUT, RAnswer, call_r
from workbench.parity.methods import Adapter, adapter_for
from workbench.parity.verdicts import Comparison


def read_r_source(path: Path) -> bytes:
    """The file with Unix line endings, so that its hash is the same on every system."""
    try:
        return path.read_bytes().replace(b"\r\n", b"\n")
    except OSError as error:
        raise InputError(f"Cannot read the R source '{path}': {error.strerror}.") from error


def defines(path: Path, function: str) -> bool:
    assignment = rb"(?m)^\W*" + re.escape(function.encode()) + rb"[\"'`]?\s*(<-|=)"
    return re.search(assignment, read_r_source(path)) is not None


@dataclass(frozen=True)
class RJob:
    """The job that `model`'s settings describe, for `r_source` or else our own reference."""

    name: str
    model: Model[Any]
    data: pd.DataFrame
    r_source: Path | None = None

    @property
    def adapter(self) -> Adapter:
        return adapter_for(self.model.kind)

    @property
    def sources(self) -> tuple[Path, Path]:
        file = f"{self.model.kind}.R"
        return self.r_source or LEGACY_R / file, LEGACY_R / "parity" / file

    @cached_property
    def arguments(self) -> dict[str, Any]:
        return self.adapter.arguments(self.model, self.data)

    @cached_property
    def hashes(self) -> dict[str, str]:
        """SHA-256 of all that R's answer depends on."""
        parts = {
            "data and settings": json.dumps(wire.encode(self.arguments)).encode(),
            "R source": read_r_source(self.sources[0]),
            "R driver": read_r_source(self.sources[1]),
        }
        return {part: hashlib.sha256(content).hexdigest() for part, content in parts.items()}

    def ask(self, timeout: float = DEFAULT_TIMEOUT) -> RAnswer:
        return call_r(self.sources, f"parity_{self.model.kind}", self.arguments, timeout=timeout)

    def not_run(self, problem: str) -> Comparison:
        reference = self.r_source.name if self.r_source else f"legacy_r/{self.model.kind}.R"
        settings = self.model.get_params(deep=False)
        return Comparison(self.name, reference, problem=problem, settings=settings, hashes=self.hashes)

    def compare(self, answer: RAnswer, *, recorded: bool = False) -> Comparison:
        """Set the fitted model beside an answer."""
        try:
            stages = self.adapter.stages(self.model, self.data, answer.value)
        except (LookupError, TypeError, ValueError) as error:
            if self.r_source is None:
                raise
            return self.not_run(f"Its answer does not have the form of our reference's ({error!r}).")
        return replace(
            self.not_run(""),
            stages=tuple(stages),
            recorded=recorded,
            r_versions=answer.versions,
            r_warnings=answer.warnings,
            r_seconds=answer.seconds,
        )

    def compare_live(self, timeout: float = DEFAULT_TIMEOUT) -> Comparison:
        try:
            answer = self.ask(timeout)
        except WorkbenchError as error:
            return self.not_run(str(error))
        return self.compare(answer)
