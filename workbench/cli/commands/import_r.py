from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from workbench.cli.options import OutFolder


def command(
    model: Annotated[
        Path, Argument(metavar="MODEL.rds", help="A fitted model, saved in R by saveRDS() or save().")
    ],
    out: OutFolder = Path("out"),
    name: Annotated[
        str | None,
        Option(
            "--object", metavar="NAME", help="Which model, if the file holds several: fit, or fits$young."
        ),
    ] = None,
    no_check: Annotated[
        bool, Option("--no-check", help="Do not open the file in R to check the import against predict().")
    ] = False,
) -> None:
    """Turn a model that was fitted in R into model.json, which scores without R.

    It takes fits of glm, lm, glm.nb, mgcv's gam and bam, and the original insurance(). If R is
    installed, it opens the file to check the import, and opening an R file can run code that is
    stored in it. Give --no-check for a file that you do not trust.

    \b
    Examples:
      workbench import-r frequency.rds --out out/frequency
      workbench import-r tariff_2019.RData --object severity --out out/severity
    """
    from workbench.compare.verdicts import Verdict
    from workbench.core.files import claim_folder
    from workbench.migrate.importers import import_model
    from workbench.migrate.importers.report import verdict_text, write_import

    claim_folder(out, ["model.json", "coefficients.csv", "parity.json", "report.html"], inputs=[model])
    imported = import_model(model, name, check=not no_check)
    if imported.check.verdict is Verdict.MISMATCH:
        print(f"{verdict_text(imported)}\n\nThe model does not score as R does, so it was not written.")
        raise Exit(1)
    write_import(out, imported, model.name)
    print(f"{imported.model.summary()}\n\n{verdict_text(imported)}")
    print(f"\nWrote {out / 'model.json'} and the files beside it.")
