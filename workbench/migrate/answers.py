"""R's answer for one model, and the file that keeps it for when R is gone."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.formula import Formula
from workbench.migrate.inventory import ScriptModel
from workbench.migrate.values import Value, model_frame_column

FORMAT_VERSION = 1
MOST_RECORDED_ROWS = 2000

# Rounding leaves an exact fit about 1e-16 of the null deviance. Any real scatter leaves far more.
_EXACT_FIT = 1e-11
_WITHOUT_DISPERSION = ("poisson", "binomial", "Negative Binomial")
# R's predictions share a file with the rows, so they have names that no column of a script will.
_PREFIX = "predicted by R: "


@dataclass(frozen=True)
class Answer:
    """`predicted` is what R gives for `rows`. Only a refitted GLM has `coefficients` and `figures`."""

    rows: pd.DataFrame
    predicted: pd.DataFrame
    coefficients: pd.DataFrame | None = None
    figures: dict[str, float] | None = None

    def of_an_exact_fit(self, *, has_dispersion: bool) -> "Answer":
        """Without the deviance, and all that follows from it."""
        assert self.coefficients is not None
        figures = {
            name: value for name, value in (self.figures or {}).items() if name not in ("deviance", "aic")
        }
        coefficients = self.coefficients[["term", "estimate"]] if has_dispersion else self.coefficients
        return replace(self, coefficients=coefficients, figures=figures)

    def save(self, folder: Path, name: str) -> None:
        """A sample of the rows will do: the coefficients and the deviance depend on all of them."""
        folder.mkdir(exist_ok=True)
        table = pd.concat([self.rows, self.predicted.add_prefix(_PREFIX)], axis=1)
        chosen = np.linspace(0, len(table) - 1, min(len(table), MOST_RECORDED_ROWS)).round().astype(int)
        table.iloc[chosen].to_parquet(folder / f"{name}.parquet")
        coefficients = None if self.coefficients is None else self.coefficients.to_dict("list")
        content = {"format_version": FORMAT_VERSION, "coefficients": coefficients, "figures": self.figures}
        (folder / f"{name}.json").write_text(json.dumps(_without_nan(content), indent=1), encoding="utf-8")

    @classmethod
    def load(cls, folder: Path, name: str) -> "Answer":
        try:
            content = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
            if content["format_version"] == FORMAT_VERSION:
                return cls._from_stored(content, pd.read_parquet(folder / f"{name}.parquet"))
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"Cannot read R's recorded answer for '{name}' in '{folder}' ({error}). Restore it, or "
                "migrate the script again."
            ) from error
        raise InputError(f"R's answer for '{name}' was recorded by a later release. Upgrade the workbench.")

    @classmethod
    def _from_stored(cls, content: dict[str, Any], table: pd.DataFrame) -> "Answer":
        theirs = [column for column in table.columns if column.startswith(_PREFIX)]
        predicted = table[theirs].rename(columns=lambda column: column.removeprefix(_PREFIX))
        coefficients = content["coefficients"] and pd.DataFrame(content["coefficients"])
        if coefficients is not None:
            coefficients = coefficients.astype(dict.fromkeys(coefficients.columns[1:], float))
        figures = content["figures"] and {
            figure: float(value) for figure, value in content["figures"].items()
        }
        return cls(table.drop(columns=theirs), predicted, coefficients, figures)


def _without_nan(content: Any) -> Any:
    """JSON has no word for a number that is not finite, so it is kept as text."""
    if isinstance(content, dict):
        return {name: _without_nan(item) for name, item in content.items()}
    if isinstance(content, list):
        return list(map(_without_nan, content))
    return str(content) if isinstance(content, float) and not np.isfinite(content) else content


def answer_of(model: ScriptModel, columns: set[str]) -> Answer:
    """R's answer for the model as it ends up. Of its rows, only `columns` are kept."""
    details = model.fit.details
    last = model.edits[-1].answer if model.edits else {}
    if model.fit.kind in ("gam", "insurance"):
        details = last or details
        name = "mean" if model.fit.kind == "gam" else "premium"
        return Answer(details["rows"].load(), details["mean"].series().to_frame(name))

    fitted = details["answer"]
    names = {
        "term": "terms",
        "estimate": "estimates",
        "std_error": "std_errors",
        "statistic": "statistics",
        "p_value": "p_values",
    }
    coefficients = pd.DataFrame({ours: fitted[theirs] for ours, theirs in names.items()})
    predicted = pd.DataFrame({name: (last or fitted)[name].series() for name in ("mean", "link")})
    figures = {name: float(value) for name, value in fitted["figures"].items() if value is not None}
    if last:
        coefficients = coefficients[["term", "estimate", "std_error"]].assign(estimate=last["estimates"])
    answer = Answer(_rows_used(details, columns), predicted, coefficients, figures)
    if not is_exact(details):
        return answer
    family = (details["family"] or {"name": ""})["name"]
    return answer.of_an_exact_fit(has_dispersion=not family.startswith(_WITHOUT_DISPERSION))


def is_exact(details: dict[str, Any]) -> bool:
    return fits_every_row(details["answer"]["figures"], details["answer"]["mean"].series())


def fits_every_row(figures: dict[str, Any], mean: pd.Series) -> bool:
    """Whether R's model does, as one of a tariff's own premiums does. Its deviance is then only rounding."""
    whole = figures["null_deviance"] or float(((mean - mean.mean()) ** 2).sum())
    return bool(figures["df_residual"] == 0 or abs(figures["deviance"]) < _EXACT_FIT * whole < np.inf)


def _rows_used(details: dict[str, Any], wanted: set[str]) -> pd.DataFrame:
    """R's own copy of the rows that it fitted, with the outside variables as further columns."""
    found: dict[str, Value] = {}
    for name, value in (details["variables"] or {}).items():
        found |= dict(zip(value.names, value.items, strict=False)) if value.items else {}
        found[name] = value
    found |= {f"r_{name}": given["value"] for name, given in details["arguments"].items() if "value" in given}
    found |= details["data"].columns if details["data"] else {}
    places = details["kept"].series().to_numpy(np.int64) - 1
    columns = {
        name: value.series().iloc[places].reset_index(drop=True)
        for name, value in found.items()
        if name in wanted
        and value.is_vector
        and value.rows == details["all_rows"]
        and (value.width or 1) == 1
    }
    return pd.DataFrame(_terms_made_by_r(details, wanted) | columns, index=range(len(places)))


def _terms_made_by_r(details: dict[str, Any], wanted: set[str]) -> dict[str, pd.Series]:
    """The columns of R's model frame that the Python model takes ready-made."""
    frame = details["terms"]
    labels = [*Formula.parse(details["formula"]).variables]
    labels += [f"r_{name.strip('()')}" for name in frame.names[len(labels) :]]
    made: dict[str, pd.Series] = {}
    for label, value in zip(labels, frame.items, strict=True):
        if value.is_vector and (value.width or 1) > 1:
            made |= {
                f"{label.strip('`')}{suffix}": column for suffix, column in model_frame_column(value).items()
            }
        elif value.is_vector:
            made[label] = value.series()
    return {name: column for name, column in made.items() if name in wanted}
