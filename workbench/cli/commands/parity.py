from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from workbench.cli.options import RSource, RVersion
from workbench.core.errors import InputError


def command(
    cases: Annotated[
        list[Path] | None,
        Argument(
            metavar="[CASE.toml ...]", help="Case files, or folders of them. The default is our own suite."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write report.html, parity.json and junit.xml here.")
    ] = None,
    only: Annotated[str, Option(metavar="TEXT", help="Run just the cases whose name contains this.")] = "",
    r_source: RSource = None,
    r_version: RVersion = None,
    live: Annotated[bool, Option("--live", help="Run R for every case, slow ones too.")] = False,
    recorded: Annotated[bool, Option("--recorded", help="Use R's recorded answers throughout.")] = False,
    record: Annotated[
        bool, Option("--record", help="Run R, and store its answers beside the cases.")
    ] = False,
    materiality: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="How far an excused difference may move a money figure. The default is the case's, or 0.01.",
        ),
    ] = None,
) -> None:
    """Compare Python with R over a suite of cases.

    R runs if it is installed; otherwise its recorded answers are used. The smallest case is:

    \b
      data = "policies.csv"
      r = "tariff.R:price"
      python = "tariff.py:price"

    \b
    Example:
      workbench parity tariff.toml --out out/sign-off
    """
    if live + recorded + record > 1:
        raise InputError("Choose one of --live, --recorded and --record.")
    from workbench.cli.suite import run_suite

    run_suite(
        cases or [],
        only,
        "live" if live else "recorded" if recorded else "record" if record else "auto",
        r_source,
        out,
        materiality,
    )
