"""What a method's adapter is given: the model as a user gets it, R's answer, and a way to ask R more."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from workbench.compare.outputs import Column, compare_output
from workbench.compare.verdicts import Stage
from workbench.core.scratch import temporary_folder
from workbench.model.base import Model, collected_notes
from workbench.model.registry import load
from workbench.parity.follow_ups import ROUNDING

Output = Literal["predict", "table", "coefficients"]


def reloaded(model: Model[Any]) -> Model[Any]:
    """The model as it comes back from its file."""
    with temporary_folder() as folder:
        model.save(path := folder / "model.json")
        return load(path)


@dataclass(frozen=True)
class Trial:
    """`model` has been saved and loaded. `from_0_1` marks an answer that release 0.1.0 recorded.

    `unsaved` is the model as it was fitted, for inner stages that a model file does not keep.
    """

    model: Any
    data: pd.DataFrame
    answer: Any
    ask: Callable[[str, Any, float], Any]
    from_0_1: bool = False
    unsaved: Any = None
    is_own: bool = True
    _outputs: dict[str, pd.DataFrame] = field(default_factory=dict, init=False)

    def output(self, output: Output, data: pd.DataFrame | None = None) -> pd.DataFrame:
        """What the model's public method gives for `data`, or else for the rows that it was fitted to."""
        if data is not None:
            return self._computed(output, data)
        if output not in self._outputs:
            self._outputs[output] = self._computed(output, self.data)
        return self._outputs[output]

    def compare(
        self,
        output: Output,
        r: pd.DataFrame,
        columns: Mapping[str, Column],
        *,
        key: str | Sequence[str] = (),
        of_row: Any = None,
        data: pd.DataFrame | None = None,
    ) -> list[Stage]:
        """One stage for each column of an output. `compare_output` describes the arguments."""
        stages = compare_output(output, self.output(output, data), r, columns, key=key, of_row=of_row)
        return stages if self.is_own else [replace(stage, covers="") for stage in stages]

    def with_model(self, model: Model[Any]) -> "Trial":
        """The same trial of another model, to check an excuse. Its stages cover no column."""
        return replace(self, model=model, unsaved=model, is_own=False)

    def ask_r(self, function: str, at: Any, rounding: float = ROUNDING) -> Any:
        """What the driver's `function` gives for the job's arguments and `at`, or None if R gives nothing.

        A recorded reply serves if its `at` differs from this one by no more than `rounding`.
        """
        return self.ask(function, at, rounding)

    def _computed(self, output: Output, data: pd.DataFrame) -> pd.DataFrame:
        with collected_notes():
            if output == "predict":
                # A row that cannot be scored stays empty, and must then be empty in R too.
                return self.model.predict(data, unseen="empty")
            return self.model.table(data) if output == "table" else self.model.coefficients()
