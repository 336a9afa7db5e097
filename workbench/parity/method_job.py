"""One job for an R reference: asking it, and comparing a model with its answer."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.bridge.calls import DEFAULT_TIMEOUT, RAnswer, call_r
from workbench.compare.materiality import DEFAULT_MATERIALITY, limit_excuses
from workbench.compare.values import EXACT
from workbench.compare.verdicts import Comparison, Stage, Verdict, Whose
from workbench.core.locations import LEGACY_R
from workbench.model.base import Model
from workbench.parity import release_0_1, release_0_2
from workbench.parity.adapter import Adapter, adapter_for
from workbench.parity.coverage import coverage
from workbench.parity.follow_ups import FollowUps
from workbench.parity.hashes import hash_of_source, hash_of_values
from workbench.parity.job import Job
from workbench.parity.preparation import preparation_stages
from workbench.parity.r_source import check_r_source
from workbench.parity.recordings import DamagedRecordingError, Recording
from workbench.parity.trial import Trial, reloaded


@dataclass(frozen=True)
class MethodJob(Job):
    """The job that `model`'s settings describe, for `r_source` or else our own reference."""

    name: str
    model: Model[Any]
    data: pd.DataFrame
    r_source: Path | None = None
    materiality: float | None = None

    @property
    def adapter(self) -> Adapter:
        return adapter_for(self.model.kind)

    @property
    def packages(self) -> tuple[str, ...]:
        return self.adapter.packages

    @property
    def sources(self) -> tuple[Path, Path]:
        file = f"{self.model.kind}.R"
        return self.r_source or LEGACY_R / file, LEGACY_R / "parity" / file

    @cached_property
    def _as_fitted(self) -> tuple[Model[Any], pd.DataFrame]:
        """The method knows nothing of `set`, `subset` and `pool_below`, which have stages of their own."""
        return self.model._on_fitted_rows(self.data)

    @cached_property
    def arguments(self) -> dict[str, Any]:
        return self.adapter.arguments(*self._as_fitted)

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {
            "data and settings": hash_of_values(self.arguments),
            "R source": hash_of_source(self.sources[0]),
            "R driver": hash_of_source(self.sources[1]),
        }

    @property
    def whose(self) -> Whose:
        if self.r_source is None:
            return self.adapter.whose
        return Whose.AUTHORS if self.hashes["R source"] in self.adapter.authors_hashes else Whose.USER

    def changes_since(self, stored: Recording) -> list[str]:
        if stored.version > 1 or self.model.kind not in release_0_1.R_FILES:
            earlier = {} if self.r_source else release_0_2.R_FILES.get(self.model.kind, {})
            same = {part: self.hashes[part] for part in earlier if stored.hashes.get(part) == earlier[part]}
            return super().changes_since(replace(stored, hashes=stored.hashes | same))
        then = self.hashes | release_0_1.R_FILES[self.model.kind]
        if self.r_source:
            then["R source"] = self.hashes["R source"]
        if arguments := self.adapter.arguments_0_1:
            then["data and settings"] = hash_of_values(arguments(*self._as_fitted))
        return [part for part, digest in then.items() if stored.hashes.get(part) != digest]

    def ask(self, timeout: float = DEFAULT_TIMEOUT) -> RAnswer:
        if self.r_source:
            check_r_source(self.model.kind, self.r_source)
        return call_r(
            self.sources,
            f"parity_{self.model.kind}",
            self.arguments,
            timeout=timeout,
            watch_files=self.r_source is not None,
        )

    def not_run(self, problem: str) -> Comparison:
        reference = self.r_source.name if self.r_source else f"legacy_r/{self.model.kind}.R"
        settings = self.model._settings()
        return Comparison(
            self.name, reference, problem=problem, settings=settings, hashes=self.hashes, whose=self.whose
        )

    def _ask_again(self, function: str, at: Any, timeout: float) -> RAnswer:
        return call_r(self.sources, function, self.arguments | {"at": at}, timeout=timeout)

    def _compare_with(self, answer: RAnswer, follow_ups: FollowUps, stored: Recording | None) -> Comparison:
        from_0_1 = stored is not None and stored.version == 1
        ask = partial(follow_ups.ask, self._ask_again)
        loaded, (unsaved, rows) = reloaded(self.model), self._as_fitted
        trial = Trial(loaded._unprepared(), rows, answer.value, ask, from_0_1, unsaved)
        stages = preparation_stages(loaded, self.data, follow_ups)
        compare = (from_0_1 and self.adapter.stages_0_1) or self.adapter.stages
        try:
            stages += compare(trial)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            if self.r_source is None and stored:
                raise DamagedRecordingError(
                    f"of '{self.name}'", f"its answer has another form: {error!r}"
                ) from error
            if self.r_source is None:
                raise
            return self.not_run(f"Its answer does not have the form of our reference's ({error!r}).")
        stages += [
            Stage("R's check of Python's answer", Verdict.MISMATCH, EXACT, detail=failure)
            for failure in follow_ups.failures[:1]
        ]
        comparison = replace(self.not_run(""), stages=tuple(stages))
        if comparison.verdict.passes:
            flaws, notes = coverage(trial, stages, self.adapter.not_compared)
            comparison = replace(comparison, structure=tuple(flaws), notes=tuple(notes))
        if from_0_1:
            comparison = replace(comparison, notes=(*comparison.notes, release_0_1.METHOD_NOTE))
            if self.materiality is None:
                return release_0_1.as_signed_off(comparison)
        return limit_excuses(
            comparison, DEFAULT_MATERIALITY if self.materiality is None else self.materiality
        )
