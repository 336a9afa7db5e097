"""From R's runs to what the translator may know of them."""

from collections.abc import Iterable, Mapping, Sequence

from workbench.migrate.journal import Journal
from workbench.migrate.tree.facts import Facts, Key, Kind

DATA_SET_FOLDER = "datasets"


def data_set_file(name: str) -> str:
    """As a path from the port's folder."""
    return f"{DATA_SET_FOLDER}/{''.join(c if c.isalnum() or c in '._' else '_' for c in name)}.rds"


def facts_of(real: Journal, trials: Sequence[Journal] = ()) -> Facts:
    """A trial in which a column changed its kind counts for nothing: the port stops at the reader."""
    runs = [real, *(trial for trial in trials if reads_same_kinds(trial, real))]
    after = (
        (key, {name: value.as_kind() for name, value in visit.variables.items()})
        for run in runs
        for step in run.steps
        for key, visits in step.visits.items()
        for visit in visits
    )
    return Facts(
        versions=real.surroundings["versions"],
        collation=real.surroundings["collation"],
        folder=real.home,
        homes=real.surroundings["homes"],
        after=_joined(after),
        entry=_joined(entry for run in runs for entry in run.entries),
        read=_kinds_read(real),
        sourced=real.sourced,
        datasets={name: data_set_file(name) for name in real.data_sets},
    )


def _kinds_read(journal: Journal) -> dict[Key, Kind]:
    tables = _joined((read.statement, {"": read.table.as_kind()}) for read in journal.reads if read.statement)
    return {key: kinds[""] for key, kinds in tables.items()}


def reads_same_kinds(trial: Journal, real: Journal) -> bool:
    """Whether R found each column to be of the kind that it has in the real data."""

    def unknown(kind: Kind) -> int:
        return list(kind.columns.values()).count("other")

    new, old = _kinds_read(trial), _kinds_read(real)
    return all(unknown(old[key].joined(new[key])) == unknown(old[key]) for key in new.keys() & old)


def _joined(seen: Iterable[tuple[Key, Mapping[str, Kind]]]) -> dict[Key, dict[str, Kind]]:
    joined: dict[Key, dict[str, Kind]] = {}
    for key, kinds in seen:
        known = joined.setdefault(key, {})
        for name, kind in kinds.items():
            known[name] = kind if known.get(name, kind) == kind else known[name].joined(kind)
    return joined
