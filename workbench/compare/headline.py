"""A comparison's verdict in a few sentences."""

import math

from workbench.compare.r_changes import version_cause
from workbench.compare.values import told_apart
from workbench.compare.verdicts import LANGUAGES, Comparison, Move, Stage, Verdict, percent
from workbench.core import wording

_LEEWAYS_NAMED = 3


def headline(comparison: Comparison) -> str:
    if comparison.verdict is Verdict.NOT_RUN:
        return f"No comparison with {comparison.reference}. {comparison.problem}"
    if comparison.structure and comparison.structure[0].kind == "failure":
        return comparison.structure[0].detail
    sentences = [*_finding(comparison), comparison.cause or version_cause(comparison)]
    sentences += _let_through(comparison.stages)
    if comparison.verdict is not Verdict.IDENTICAL:
        sentences += _at_stake(comparison)
    sentences += dict.fromkeys(each.sentence for stage in comparison.stages for each in stage.omissions)
    return " ".join(filter(None, sentences))


def described_move(move: Move) -> str:
    r, python = told_apart(move.r, move.python)
    share = f" ({percent(move.share)})" if math.isfinite(move.share) else ""
    return f"{move.label}, from {r} to {python}{share}"


def furthest_excused(stages: tuple[Stage, ...]) -> Stage | None:
    """The excused stage that moves money most. If no stage holds money, any excused one might."""
    holders = [stage for stage in stages if stage.material] or stages
    excused = [stage for stage in holders if stage.is_excused]
    return max(excused, key=share_moved, default=None)


def share_moved(stage: Stage) -> float:
    """A stage whose values could not even be paired has moved without limit."""
    return stage.move.share if stage.move else math.inf


def _finding(comparison: Comparison) -> list[str]:
    of_files = comparison.sides != LANGUAGES
    how = "recorded answer" if comparison.recorded else "run live"
    ours, theirs = "Python", f"{comparison.reference} ({how})" if comparison.reference else "R"
    if of_files:
        ours, theirs = comparison.name, comparison.reference
    if flaws := comparison.structure:
        if flaws[0].kind == "missing":
            return [f"{ours} cannot be checked against {theirs}.", *(flaw.detail for flaw in flaws[:2])]
        found = [f"{ours} differs from {theirs} in structure.", flaws[0].detail]
        if flaws[1:]:
            found.append(f"That is the first of {len(flaws)} differences.")
        if explained := next((stage for stage in comparison.stages if stage.cause), None):
            found += [f"The values of '{explained.name}' differ too.", explained.cause]
        return found
    if stage := comparison.first_difference:
        place = "in the column" if of_files else "at the stage"
        cause = "" if stage.verdict.passes else stage.cause
        return [f"{ours} parts from {theirs} {place} '{stage.name}'.", stage.detail, cause]
    if any(stage.leeway for stage in comparison.stages):
        return [f"{ours} and {theirs} agree only within the tolerance that you set."]
    extent = "bit for bit" if comparison.verdict is Verdict.IDENTICAL else "within every tolerance"
    return [f"{ours} and {theirs} agree {extent}."]


def _let_through(stages: tuple[Stage, ...]) -> list[str]:
    """What a user's own tolerances passed: money first, and then the largest moves."""
    loose = [(stage, stage.leeway) for stage in stages if stage.leeway]
    loose.sort(key=lambda each: (each[0].money is None, -each[1].furthest.share if each[1].furthest else 0))
    sentences = []
    for stage, leeway in loose[:_LEEWAYS_NAMED]:
        amount = f"{leeway.count:,} of {wording.count(stage.compared, 'value')}"
        text = f"In '{stage.name}', your tolerance let through {amount}"
        if leeway.total is not None and stage.money is not None:
            text += f", worth {leeway.total:,.2f} in money"
        elif leeway.total is not None:
            text += f", whose gaps add up to {leeway.total:{',.2f' if leeway.total >= 1 else '.2g'}}"
        if leeway.furthest:
            text += f"; the furthest is {described_move(leeway.furthest)}"
        sentences.append(f"{text}.")
    if others := [stage.name for stage, _ in loose[_LEEWAYS_NAMED:]]:
        sentences.append(f"It also let through gaps in {wording.quoted(others)}.")
    return sentences


def _at_stake(comparison: Comparison) -> list[str]:
    sentences = []
    # Where only a user's tolerance lets the two agree, what it let through has been said, column by column.
    is_said = comparison.verdict is Verdict.MATCH and any(stage.leeway for stage in comparison.stages)
    if comparison.money is not None and not is_said:
        sentences.append(f"In money, the differences add up to {comparison.money:,.2f}.")
    stage = furthest_excused(comparison.stages) if comparison.verdict.passes else None
    if stage and stage.move:
        sentences.append(f"The largest gap in '{stage.name}' is at {described_move(stage.move)}.")
        if comparison.materiality is not None:
            sentences.append(f"That is within the materiality of {percent(comparison.materiality)}.")
    return sentences
