from pathlib import Path
from typing import Annotated

from typer import Argument

from workbench.cli.options import OutFolder


def command(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A folder of R scripts and documents.")],
    out: OutFolder = Path("out"),
) -> None:
    """Plan the migration of many R scripts. R parses them, and none is run.

    It reports which scripts source or feed which, the share of each that translates, the missing
    functions and packages, and an order in which to migrate.

    \b
    Example:
      workbench scan pricing-scripts --out plan
    """
    from workbench.migrate.scan.plan import account, scan

    print(account(scan(folder, out), out))
