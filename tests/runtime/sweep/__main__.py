"""The long run: each function of plain values, with each of its arguments, in both Rs and in Python.

    python -m tests.runtime.sweep FOLDER [--seed N] [--repeats N] [--only MODULE...] [--record]

FOLDER keeps the cases, R's answers, and in `disagreements.txt` each call that does not agree.
With --record, a call of each function that agrees becomes `cases/swept.R`, which CI checks with no R.
"""

import argparse
import os
import random
import sys
from collections import Counter, defaultdict
from pathlib import Path

from tests.runtime import conformance
from tests.runtime.signatures import entries
from tests.runtime.sweep.calls import calls_of, kinds_of, module_of

_HEAD = ["# Written by `python -m tests.runtime.sweep`.", ""]
AGREES, BOTH_STOP, REFUSED = "agree", "both stop", "refused by name"
ONLY_R_STOPS, ONLY_WE_STOP, DIFFERS = "only R stops", "only Python stops", "differ"


def outcome(problem):
    if problem.startswith(("a stub", "Unsupported:")):
        return REFUSED
    if problem.startswith("R stops"):
        return ONLY_R_STOPS
    return ONLY_WE_STOP if problem.split(":")[0].endswith(("Error", "Trait", "Warning")) else DIFFERS


def judged(path, calls):
    """Each call, its outcome, and its disagreement if it has one."""
    path.write_text("\n".join([*_HEAD, *(each.code for each in calls), ""]), encoding="utf-8")
    recording = conformance.recording_of(path, afresh=True)
    found = {each.line: each for each in conformance.all_disagreements(recording)}
    stops = {each["key"][0] for each in recording["runs"][-1]["answers"] if "error" in each}
    for line, call in enumerate(calls, len(_HEAD) + 1):
        if line in found:
            yield call, outcome(found[line].problem), found[line]
        else:
            yield call, BOTH_STOP if line in stops else AGREES, None


def by_family(given):
    families = defaultdict(list)
    for whole, function in sorted(entries().items()):
        module = module_of(function)
        if kinds_of(function) and module.startswith(tuple(given.only)):
            families[module.split(".")[0]] += calls_of(whole, function, given.seed, given.repeats)
    return families


def record(results, seed):
    agreeing = defaultdict(list)
    for call, verdict, _ in results:
        if verdict == AGREES:
            agreeing[call.function].append(call.code)
    lines = [random.Random(seed).choice(codes) for codes in agreeing.values()]
    path = conformance.CASES / "swept.R"
    path.write_text("\n".join([*_HEAD, *lines, ""]), encoding="utf-8")
    conformance.recording_of(path, afresh=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument(
        "--only", nargs="+", default=[""], help="the starts of modules, such as text or dates"
    )
    parser.add_argument("--record", action="store_true")
    given = parser.parse_args()
    os.environ["WORKBENCH_STRICT"] = "1"
    given.folder.mkdir(parents=True, exist_ok=True)
    results = []
    for family, calls in by_family(given).items():
        results += (found := list(judged(given.folder.resolve() / f"{family}.R", calls)))
        print(family, dict(Counter(verdict for _, verdict, _ in found)), flush=True)
    lines = [
        f"{verdict}\t{call.function.name}\tR {found.version}\t{call.code}\t{found.problem!r}\n"
        for call, verdict, found in results
        if found
    ]
    (given.folder / "disagreements.txt").write_text("".join(lines), encoding="utf-8")
    counts = Counter(verdict for _, verdict, _ in results)
    print(
        f"{len(results)} calls of {len({call.function for call, _, _ in results})} functions:", dict(counts)
    )
    if given.record:
        record(results, given.seed)
    sys.exit(bool(counts.keys() - {AGREES, BOTH_STOP, REFUSED}))


if __name__ == "__main__":
    main()
