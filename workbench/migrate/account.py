"""A migration as the terminal tells it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from workbench.compare.verdicts import Verdict
from workbench.core import wording
from workbench.migrate.outcome import Case, Ending, Migration, Output, Remark, Status

_MOST_LISTED = 20
# A line that gives more models than this, all with one result, has one row for them.
_MOST_ALIKE = 5
_LONGEST_NAME = 44


def account(migration: Migration) -> str:
    is_stopped = migration.stopped and not migration.crashed
    advice = ["Add --keep-going to go on after an error."] if is_stopped else []
    counts = Counter(
        "left out" if each.has_run and each.status is Status.NOT_RUN else each.status
        for each in migration.statements
    )
    statuses = ", ".join(f"{counts[each]:,} {each}" for each in (*Status, "left out") if counts[each])
    is_aside = migration.is_set_aside
    paragraphs = [
        [migration.answer(), *_remarks(migration, "In the way", migration.obstacles), *advice],
        list(_output_lines(migration)),
        list(_trial_lines(migration)),
        list(_case_lines(migration)),
        _remarks(migration, "Errors in statements that no result uses", migration.harmless_errors),
        _remarks(migration, "Notes", migration.notes),
        [
            *([migration.headline()] if migration.cases or migration.errors or migration.recorded else []),
            f"Statements: {statuses or 'none'}.",
            *([f"The earlier migration in {migration.folder.parent} is kept as it was."] if is_aside else []),
            f"Wrote {migration.folder / 'report.html'}, with port.py and test_port.py beside it.",
        ],
    ]
    return "\n\n".join("\n".join(map(wording.printable, lines)) for lines in paragraphs if lines)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def clipped(text: str, width: int = _LONGEST_NAME) -> str:
    line = " ".join(text.split())
    return line if len(line) <= width else f"{line[: width - 3]}..."


def result_of(output: Output) -> str:
    if output.kind == "plot":
        return "drawn" if output.own else "left out"
    return str(output.verdict) if output.own else "from a stub"


def _output_lines(migration: Migration) -> Iterator[str]:
    for kind, title in (("file", "Files"), ("printed", "Printed results"), ("plot", "Plots")):
        outputs = [output for output in migration.outputs if output.kind == kind]
        results = Counter(
            "equal" if each.own and each.verdict.passes else result_of(each) for each in outputs
        )
        if outputs:
            yield f"{title}: {', '.join(f'{count:,} {result}' for result, count in results.items())}."
        if kind == "file" and outputs:
            listed = sorted(outputs, key=lambda each: each.own and each.verdict.passes)[:_MOST_LISTED]
            yield from _aligned(
                [("", clipped(each.name), migration.where(each.place), result_of(each)) for each in listed]
            )


def _trial_lines(migration: Migration) -> Iterator[str]:
    endings = Counter(trial.ending for trial in migration.trials)
    words = {Ending.BOTH_STOP: "where R and the port both stop"}
    if endings:
        counts = (f"{endings[each]} {words.get(each, each)}" for each in Ending if endings[each])
        yield f"Trials: {', '.join(counts)}."
    listed = [trial for trial in migration.trials if trial.ending in (Ending.DIFFERS, Ending.REFUSED)]
    if listed:
        yield from _aligned(
            [("", each.name, migration.where(each.place), each.ending) for each in listed[:_MOST_LISTED]]
        )


def grouped(cases: Sequence[Case]) -> list[tuple[str, list[Case]]]:
    """Each row's name and its models. A loop that fits hundreds must not hide the others."""

    def likeness(case: Case) -> tuple[object, ...]:
        return case.place, case.port, case.comparison.verdict

    sizes, rows = Counter(map(likeness, cases)), dict[object, list[Case]]()
    for case in cases:
        rows.setdefault(likeness(case) if sizes[likeness(case)] > _MOST_ALIKE else case.name, []).append(case)
    return [
        (f"{row[0].name} and {len(row) - 1:,} more" if row[1:] else row[0].name, row) for row in rows.values()
    ]


def _case_lines(migration: Migration) -> Iterator[str]:
    rows = grouped(migration.cases)
    chosen = sorted(
        sorted(range(len(rows)), key=lambda at: rows[at][1][0].comparison.verdict.passes)[: 2 * _MOST_LISTED]
    )
    cases = [(rows[at][0], rows[at][1][0]) for at in chosen]
    cells = [(name, migration.where(c.place), c.fitter, c.port, c.comparison.verdict) for name, c in cases]
    head, *lines = _aligned([("model", "where", "from", "port", "verdict"), *cells])
    yield from [head] if cases else []
    for (_, case), line in zip(cases, lines, strict=True):
        yield line
        if case.comparison.is_qualified and case.comparison.verdict is not Verdict.NOT_RUN:
            yield f"    {case.comparison.headline()}"
        for change in case.changes[:3]:
            values = f"from {change.before:.6g} to {change.after:.6g}"
            yield f"    {migration.where(change.place)} changes {change.term} {values}"
        if case.changes[3:]:
            yield f"    and {len(case.changes) - 3:,} more changes, which the report lists"
    if rest := len(rows) - len(cases):
        yield f"and {rest:,} more, which the report lists"


def _remarks(migration: Migration, title: str, remarks: Sequence[Remark]) -> list[str]:
    lines = [
        f"  {migration.where(r.place) + ': ' if r.place.line else ''}{r.text}" for r in remarks[:_MOST_LISTED]
    ]
    rest = (
        [f"  and {len(remarks) - _MOST_LISTED:,} more, which the report lists"]
        if remarks[_MOST_LISTED:]
        else []
    )
    return [f"{title}:", *lines, *rest] if remarks else []
