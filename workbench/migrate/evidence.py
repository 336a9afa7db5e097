"""R's side of a migration: its trees of the script, its run on the real data, and its runs in the trials."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbench.core import wording
from workbench.core.progress import announce
from workbench.migrate.check.running import warm_up
from workbench.migrate.check.trials import DEFAULT_TRIALS, Planner, Trial, why_no_trials
from workbench.migrate.emit.port import Port
from workbench.migrate.emit.program import translate
from workbench.migrate.journal import Conditions, Journal
from workbench.migrate.tree.facts import Facts
from workbench.migrate.tree.parsing import export_trees, read_trees
from workbench.migrate.watch import Job, named_files, watch, watch_trials, working_folder
from workbench.migrate.watch.facts import facts_of

# Any would do. It is fixed, so that a second migration of a script with no seed gives the same sign-off.
_SEED = 20240101
# R's share of the trials' time: this many seconds, or this many times its run on the real data.
_LEAST_BUDGET = 40
_BUDGET_IN_RUNS = 1.5
_SCRIPT_ENDINGS = (".r", ".rmd", ".qmd", ".ipynb")


@dataclass(frozen=True)
class Options:
    """With no number of `trials`, there are as many of the usual ones as their time budget allows."""

    keep_going: bool = False
    timeout: float = 3600
    trials: int | None = None
    also: Path | None = None


@dataclass(frozen=True)
class Evidence:
    """`no_trials` says why there are none, if some are needed. None could change the `unchanged` files."""

    journal: Journal
    trees: dict[str, Any]
    trials: Sequence[tuple[Trial, Journal]] = ()
    no_trials: str = ""
    unchanged: Sequence[str] = ()
    seconds: float = 0


def gather(script: Path, out: Path, scratch: Path, options: Options) -> Evidence:
    home = working_folder(script)
    # A first translation shows which statements are stubs, so that R keeps all their values.
    sourced = [path for path in named_files([script], home) if path.suffix.lower() in _SCRIPT_ENDINGS]
    trees = _readable(export_trees(dict.fromkeys([script, *(path.resolve() for path in sourced)])), script)
    draft = translate(script, read_trees(trees), Facts(), out=out)

    announce(f"Running {script.name} in R...")
    (folder := scratch / "journal").mkdir()
    job, started = (
        Job(script, folder, home, Conditions(int(time.time()), _SEED), options.keep_going),
        time.monotonic(),
    )
    journal = watch(job, draft, options.timeout, warm_up)
    seconds = time.monotonic() - started

    if others := [path for path in journal.files if str(path) not in trees]:
        trees |= _readable(export_trees(others), script)
    trees = {name: tree for name, tree in trees.items() if Path(name) in (*journal.files, *sourced)}
    if options.trials == 0 and not options.also:
        return Evidence(journal, trees, no_trials="none were asked for", seconds=seconds)
    draft = translate(script, read_trees(trees), facts_of(journal), out=out)
    if reason := why_no_trials(journal, draft):
        return Evidence(journal, trees, no_trials=reason, seconds=seconds)
    planner = Planner(journal, scratch, options.keep_going)
    trials = _tried(planner, draft, options, max(_LEAST_BUDGET, _BUDGET_IN_RUNS * seconds))
    reason = f"the workbench cannot change {wording.quoted(planner.unchanged)}. Give other files with --also"
    return Evidence(
        journal, trees, trials, reason if planner.unchanged and not trials else "", planner.unchanged, seconds
    )


def _readable(trees: dict[str, Any], script: Path) -> dict[str, Any]:
    return {name: tree for name, tree in trees.items() if "problem" not in tree or name == str(script)}


def _tried(planner: Planner, draft: Port, options: Options, budget: float) -> list[tuple[Trial, Journal]]:
    real = [planner.also(options.also.resolve())] if options.also else []
    made = planner.trials(DEFAULT_TRIALS if options.trials is None else options.trials)
    packages = [name for name in planner.journal.surroundings["versions"] if name != "R"]
    runs: list[tuple[Trial, Journal]] = []
    for trials, seconds in (
        (real, options.timeout),
        (made, budget if options.trials is None else options.timeout),
    ):
        if trials:
            announce(f"Running it in R on {trials[0].title if trials is real else 'changed data'}...")
            runs += zip(
                trials,
                watch_trials([each.job for each in trials], draft, packages, seconds, options.timeout),
                strict=True,
            )
    # The usual trials are complete once each kind of change has had its turn.
    return [(trial, run) for trial, run in runs if run.finished or options.trials or not trial.is_extra]
