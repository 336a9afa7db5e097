from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from workbench.cli.options import AsJson, Scheduler
from workbench.cli.source import Source


def command(
    model: Annotated[Path, Argument(metavar="MODEL.json", help="The model.json of a fit.")],
    source: Source,
    out: Annotated[Path, Option(metavar="FILE", help="The CSV or Parquet file to write.")],
    unseen: Annotated[
        Literal["error", "empty"],
        Option(help="Refuse a level that the model has not seen, or leave its rows empty."),
    ] = "error",
    jobs: Annotated[int | None, Option(help="How many cores to use. The default is all.")] = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Score a file with a saved model. Every row is written, in order, with the predictions added.

    \b
    Examples:
      workbench predict out/model.json renewals.csv --out priced.csv
      workbench predict out/model.json book/ --out priced.parquet --jobs 8
    """
    from workbench.cli.scoring import score_file

    score_file(model, source, out, unseen=unseen, jobs=jobs, scheduler=scheduler, as_json=as_json)
