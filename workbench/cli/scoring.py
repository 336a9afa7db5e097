"""Scoring a file with a saved model."""

import warnings
from pathlib import Path

import pandas as pd

from workbench import wording
from workbench.catalog import load
from workbench.cli.source import Source
from workbench.data.cells import Unseen
from workbench.errors import InputError, WorkbenchWarning
from workbench.files import whole_file
from workbench.report.delimited import write_csv


def score_file(model_file: Path, source: Source, out: Path, unseen: Unseen) -> None:
    if out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(
            f"Predictions are written as CSV or Parquet, so '{out}' must end in .csv or .parquet."
        )
    if out.resolve() == source.data.resolve():
        raise InputError(f"Writing '{out}' would replace the input. Choose another name.")
    model = load(model_file)
    data = source.read()
    with warnings.catch_warnings(record=True, action="always", category=WorkbenchWarning) as caught:
        predictions = model.predict(data, unseen=unseen)
    notes = [str(warning.message) for warning in caught if warning.category is WorkbenchWarning]

    renamed = _make_room(data, predictions)
    notes += [f"The input's column '{old}' is written as '{new}'." for old, new in renamed.items()]
    scored = pd.concat([data.rename(columns=renamed), predictions], axis=1)
    with whole_file(out) as scratch:
        if out.suffix.lower() == ".parquet":
            scored.to_parquet(scratch, index=False)
        else:
            write_csv(scored, scratch)
    done = int(predictions.notna().any(axis=1).sum())
    print(f"Scored {done:,} of {wording.count(len(data), 'row')} into {out}.")
    for note in notes:
        print(f"Note: {note}")


def _make_room(data: pd.DataFrame, predictions: pd.DataFrame) -> dict[str, str]:
    """New names for input columns that a prediction would hide, such as last year's `premium`."""
    renamed = {}
    for name in predictions.columns.intersection(data.columns):
        renamed[name] = name
        while renamed[name] in data.columns:
            renamed[name] += "_input"
    return renamed
