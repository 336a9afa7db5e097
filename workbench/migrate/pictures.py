"""The script's plots: which the port draws and which it leaves out, and R's pictures beside the port's."""

from collections.abc import Iterator
from itertools import zip_longest

from workbench.compare.verdicts import Verdict
from workbench.migrate.check.expected import name_of, without_values
from workbench.migrate.check.porting import Clean
from workbench.migrate.check.running import MOST_DRAWN
from workbench.migrate.journal import Journal, Place
from workbench.migrate.outcome import Output, Picture

_FORMATS = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".svg": "svg+xml"}


def plot_outputs(journal: Journal, clean: Clean) -> Iterator[Output]:
    """One for each saved picture, and one for each other step in which R drew or the port skipped a plot."""
    reasons = {
        step.place: without_values(each.reason, step.text)
        for at, step in enumerate(journal.steps)
        for each in reversed(clean.drawings.get(at, ()))
        if each.reason
    }
    is_cut_short = sum(bool(each.path) for found in clean.drawings.values() for each in found) >= MOST_DRAWN

    def output(name: str, place: Place, is_drawn: bool) -> Output:
        if not is_drawn and place in reasons:
            return Output("plot", name, place, Verdict.NOT_RUN, False, f"left out, because {reasons[place]}")
        untried = f"not tried, since the check draws only the first {MOST_DRAWN} pictures"
        detail = "not compared" if is_drawn else untried if is_cut_short else "the port does not draw it"
        return Output("plot", name, place, Verdict.NOT_RUN, is_drawn or is_cut_short, detail)

    saved = [each for each in journal.written if each.is_picture]
    for written in saved:
        yield output(name := name_of(written.path, journal), written.place, name in clean.written)
    told = {each.place for each in saved if name_of(each.path, journal) not in clean.written}
    told |= {step.place for step in journal.steps if step.pictures}
    # A plot that is made in one step and shown in another is listed once.
    untold = set(reasons.values()) - {reasons.get(place) for place in told}
    for at, step in enumerate(journal.steps):
        if step.pictures or reasons.get(step.place) in untold:
            is_drawn = bool(clean.drawings.get(at)) and step.place not in reasons
            yield output(" ".join(step.text.split()), step.place, is_drawn)


def pictures(journal: Journal, clean: Clean) -> list[Picture]:
    """A saved plot goes with the port's of the same name. Any other goes with that of the same statement."""
    pairs = [
        (name_of(each.path, journal), form, each.content, clean.written.get(name_of(each.path, journal)))
        for each in journal.written
        if (form := _FORMATS.get(each.path.suffix.lower()))
    ]
    for at, step in enumerate(journal.steps):
        ours = [each.path for each in clean.drawings.get(at, ()) if each.path and not each.is_saved]
        title = step.place.label(journal.script).capitalize()
        both = list(zip_longest(step.pictures, ours))
        pairs += [
            (title + f", plot {number}" * (len(both) > 1), "png", *pair)
            for number, pair in enumerate(both, 1)
        ]
    found = []
    for title, form, theirs, path in pairs[:MOST_DRAWN]:
        found += [Picture(title, "R", form, theirs.read())] if theirs else []
        found += [Picture(title, "Python", form, path.read_bytes())] if path else []
    return found
