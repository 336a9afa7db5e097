"""Migrates the examples on R's own help pages for the functions that we support, from the installed R.

    python scripts/help_examples.py FOLDER [--sample N] [--seed N] [--only PAGE...]

It prints how many pages agree, have stubs or differ. FOLDER keeps each page's script, port and report.
"""

import argparse
import json
import random
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from workbench.bridge.locate import r_program
from workbench.core.errors import WorkbenchError
from workbench.migrate.migration import migrate
from workbench.runtime.catalogue import functions

# An example that reaches beyond its own folder is not run.
_REACHES_OUT = re.compile(
    r"(?m)^[^#\n]*(socket|http|ftp:|\b(url|system2?|pipe|fifo|download\.file|browseURL)\()"
)
_SECONDS_FOR_A_PAGE = 120


def pages(folder: Path) -> list[Path]:
    if not folder.exists():
        folder.mkdir(parents=True)
        names = "\n".join(f"{package}::{name}" for name, found in functions().items() for package in found)
        command = [str(r_program()), str(Path(__file__).with_suffix(".R")), str(folder)]
        subprocess.run(command, input=f"{names}\n", text=True, check=True)
    return sorted(each for each in folder.glob("*.R") if not _REACHES_OUT.search(each.read_text("utf-8")))


def judged(page: Path, folder: Path) -> tuple[str, Counter[str]]:
    """The page's verdict, and how many statements have each status."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    script = Path(shutil.copy(page, folder))
    try:
        migration = migrate(script, folder / "port", keep_going=True, timeout=_SECONDS_FOR_A_PAGE, trials=0)
    except WorkbenchError as error:
        print(f"    {error}")
        return "refused", Counter()
    found = json.loads((folder / "port" / "parity.json").read_text(encoding="utf-8"))
    statuses = Counter(each["status"] for each in found["statements"])
    if statuses["differs"] or not migration.passed:
        return "differs", statuses
    return "has stubs" if statuses["stub"] else "agrees", statuses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sample", type=int, help="so many pages, chosen at random; the default is all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", help="pages by name, such as base-cut")
    given = parser.parse_args()
    every = pages(given.folder / "pages")
    chosen = [each for each in every if not given.only or each.stem in given.only]
    if given.sample:
        chosen = random.Random(given.seed).sample(chosen, min(given.sample, len(chosen)))
    verdicts: Counter[str] = Counter()
    statements: Counter[str] = Counter()
    for page in chosen:
        verdict, statuses = judged(page, given.folder.resolve() / page.stem)
        verdicts[verdict] += 1
        statements += statuses
        print(f"{page.stem:<32} {verdict:<10} {dict(statuses)}", flush=True)
    print(f"{len(chosen)} of {len(every)} pages: {dict(verdicts)}. Their statements: {dict(statements)}.")
    sys.exit(bool(verdicts["differs"]))


if __name__ == "__main__":
    main()
