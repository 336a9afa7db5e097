import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from workbench.cli import options
from workbench.core.errors import InputError


def command(
    left: Annotated[Path, Argument(metavar="LEFT", help="The old results: CSV, Excel, RDS or Parquet.")],
    right: Annotated[Path, Argument(metavar="RIGHT", help="The new results.")],
    key: Annotated[
        str, Option(metavar="A,B", help="The columns that identify a row. The default pairs rows in order.")
    ] = "",
    rtol: Annotated[
        float | None, Option(metavar="X", help="The gap allowed, as a share of LEFT. The default is 1e-9.")
    ] = None,
    atol: Annotated[float | None, Option(metavar="X", help="A further gap allowed, as an amount.")] = None,
    rename: Annotated[
        str, Option(metavar="OLD=NEW", help="Columns of LEFT that RIGHT names differently.")
    ] = "",
    premium: Annotated[
        str | None, Option(metavar="COL", help="The column to total as premium, if its name does not say so.")
    ] = None,
    read_left: Annotated[
        list[str] | None,
        Option(
            "--left",
            metavar="OPTION=VALUE",
            help="How to read LEFT, such as sheet=2019, header-row=3 or decimal=comma. Repeatable.",
        ),
    ] = None,
    read_right: Annotated[
        list[str] | None, Option("--right", metavar="OPTION=VALUE", help="The same for RIGHT.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write parity.json and report.html here.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the outcome as JSON.")] = False,
) -> None:
    """Set two tables of results side by side. R is not needed.

    Differences of structure are listed apart from differences of value, and common causes are named.

    \b
    Example:
      workbench compare premiums_r.csv premiums.parquet --key policy --atol 0.005
    """
    from workbench.compare.account import account
    from workbench.compare.rules import Rules, with_overall_tolerance
    from workbench.core.files import claim_folder
    from workbench.parity.file_pair import SIDES, ResultFile, compare_files

    if out:
        claim_folder(out, ["parity.json", "report.html"], inputs=[left, right])
    key_columns = tuple(dict.fromkeys(options.names(key)))
    rules = Rules(key_columns, options.assignments("--rename", rename), premium=premium, sides=SIDES)
    comparison = compare_files(
        ResultFile(left, "--left", _options("--left", read_left)),
        ResultFile(right, "--right", _options("--right", read_right)),
        with_overall_tolerance(rules, rtol, atol, "Set on the command line."),
    )
    if out:
        from workbench.parity.sign_off import write_comparison

        write_comparison(out, f"{comparison.reference} beside {comparison.name}", comparison)
    print(json.dumps(comparison.as_json(), indent=1) if as_json else account(comparison))
    if out and not as_json:
        print(f"\nWrote {out / 'report.html'} and {out / 'parity.json'}.")
    if not comparison.verdict.passes:
        raise Exit(1)


def _options(flag: str, given: list[str] | None) -> dict[str, str]:
    """One to a flag, since a value may itself be a comma."""
    parts = [text.partition("=") for text in given or ()]
    for name, equals, _ in parts:
        if not equals:
            raise InputError(f"{flag} takes OPTION=VALUE, as in {flag} sheet=2019; not '{name}'.")
    return {name.strip(): value for name, _, value in parts}
