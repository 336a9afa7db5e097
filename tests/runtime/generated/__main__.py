"""Runs random R programs in both Rs and as Python, and shows where each first parts from R.

    python -m tests.runtime.generated --programs 2000 [--first SEED] [--keep FOLDER]
    python -m tests.runtime.generated --record

With `--keep`, a second run needs no R. `--record` rewrites the few dozen programs that every test run checks.
"""

import argparse
import sys
import tempfile
from bisect import bisect_left
from itertools import accumulate
from pathlib import Path

from tests.runtime import conformance
from tests.runtime.generated.programs import LIBRARIES, RECORDED_SEEDS, program, script

_PROGRAMS_IN_ONE_R = 100


def first_disagreements(seeds, path):
    """By seed. A program's later statements work on a table that has already gone wrong."""
    path.write_text(script(seeds), encoding="utf-8")
    lengths = (sum(each.count("\n") + 1 for each in program(seed)) for seed in seeds)
    last_lines = [len(LIBRARIES) + lines for lines in accumulate(lengths)]
    found = conformance.all_disagreements(conformance.recording_of(path, afresh=True))
    first = {}
    for each in sorted(found, key=lambda each: each.line):
        first.setdefault(seeds[bisect_left(last_lines, each.line)], each)
    return first


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--programs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=1000, help="the first program's seed")
    parser.add_argument("--keep", type=Path, help="a folder for the programs and R's answers")
    parser.add_argument("--record", action="store_true")
    given = parser.parse_args()
    seeds = RECORDED_SEEDS if given.record else range(given.first, given.first + given.programs)
    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for start in range(0, len(seeds), _PROGRAMS_IN_ONE_R):
            batch = seeds[start : start + _PROGRAMS_IN_ONE_R]
            path = (
                conformance.CASES / "generated_programs.R" if given.record else folder / f"from_{batch[0]}.R"
            )
            for seed, disagreement in first_disagreements(batch, path).items():
                print(f"program {seed}, in {path.name} at {disagreement}", flush=True)
                failed += 1
    print(f"{len(seeds) - failed} of {len(seeds)} programs agree with both Rs.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
