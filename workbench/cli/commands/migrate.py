from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from workbench.cli.options import OutFolder


def command(
    script: Annotated[Path, Argument(metavar="SCRIPT.R", help="An R script, or an .Rmd, .qmd or .ipynb.")],
    out: OutFolder = Path("out"),
    keep_going: Annotated[
        bool, Option("--keep-going", help="Record each error in the script, and go on to the next statement.")
    ] = False,
    timeout: Annotated[float, Option(metavar="SECONDS", help="How long the script may run in R.")] = 3600,
    trials: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many times to rerun both on changed data. The default is 12, as time allows.",
        ),
    ] = None,
    also: Annotated[
        Path | None,
        Option(
            metavar="FOLDER", help="A second real set of the script's files, such as last year's, to try."
        ),
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with status 1 unless R can be switched off.")
    ] = False,
) -> None:
    """Translate an R script to Python, and show whether R can be switched off.

    This runs the script in R, with your rights, and it writes whatever it would write. Run only
    scripts that you trust.

    \b
    Example:
      workbench migrate pricing.R --out pricing-port
    """
    from workbench.migrate.account import account
    from workbench.migrate.migration import migrate

    migration = migrate(script, out, keep_going=keep_going, timeout=timeout, trials=trials, also=also)
    print(account(migration))
    if not (migration.retire if strict else migration.passed):
        raise Exit(1)
