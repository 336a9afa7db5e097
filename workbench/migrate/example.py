"""The migrations of the pricing examples, which can be shown on a machine with no R.

Running this module records R's runs of both afresh.
"""

import io
import json
import tarfile
from pathlib import Path

from workbench.bridge.locate import r_program
from workbench.core.locations import PRICING_EXAMPLE, SUITE
from workbench.core.scratch import temporary_folder
from workbench.migrate import output
from workbench.migrate.check.folders import lay_out
from workbench.migrate.check.trials import Trial
from workbench.migrate.evidence import Evidence, Options, gather
from workbench.migrate.journal import Journal, read_journal
from workbench.migrate.migration import migrate, port_evidence
from workbench.migrate.outcome import Migration
from workbench.migrate.values import Block
from workbench.migrate.watch import Job, mirrored
from workbench.parity.hashes import hash_of_source
from workbench.parity.recordings import RecordingError

SCRIPT = PRICING_EXAMPLE / "pricing.R"
RATES = PRICING_EXAMPLE / "rates.R"
TRIALS = 4

# These stand for the script's folder and the scratch folder, which are elsewhere on each machine.
_FOLDER, _SCRATCH = "<folder>", "<scratch>"
_INDEX = "index.json"
_NOT_NEEDED = ("settings.txt", "trials.txt", "messages.txt", ".draft", ".rds")


def recording_of(script: Path) -> Path:
    return SUITE / "migration" / f"{script.stem}.tar.xz"


def migrate_example(out: Path, script: Path = SCRIPT) -> Migration:
    """Migrate the example into `out`: live where R is installed, and otherwise from R's recorded runs.

    `RATES` writes a file beside itself, so it is never run where it is installed.
    """
    if r_program() and script != RATES:
        return migrate(script, out, trials=TRIALS)
    output.claim(out, script)
    with temporary_folder() as scratch:
        return port_evidence(replay(scratch, script), out, scratch)


def record(script: Path) -> None:
    """Keep R's trees, the journals of its runs, and the data of the trials."""
    with temporary_folder() as scratch, tarfile.open(recording_of(script), "w:xz") as archive:
        scratch = scratch.resolve()
        evidence = gather(script.resolve(), scratch / "out", scratch, Options(trials=TRIALS))
        home = evidence.journal.home
        trials = [
            (each.title, each.folder.name, [path.relative_to(home).as_posix() for path in each.files])
            for each, _ in evidence.trials
        ]
        files = {
            _INDEX: json.dumps(
                {"hashes": _hashes(script), "trees": evidence.trees, "trials": trials}, ensure_ascii=False
            ).encode()
        }
        for folder in (evidence.journal.folder, *(journal.folder for _, journal in evidence.trials)):
            kept = (
                path
                for path in sorted(folder.iterdir())
                if path.is_file() and not path.name.endswith(_NOT_NEEDED)
            )
            files |= {path.relative_to(scratch).as_posix(): path.read_bytes() for path in kept}
        for (trial, _), (_, folder_name, names) in zip(evidence.trials, trials, strict=True):
            files |= {
                f"{folder_name}/data/{name}": mirrored(trial.ports_root, home / name).read_bytes()
                for name in names
            }
        for name, content in files.items():
            if name.endswith((".json", ".jsonl")):
                content = content.replace(_in_json(script.parent), _FOLDER.encode()).replace(
                    _in_json(scratch), _SCRATCH.encode()
                )
            (member := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(member, io.BytesIO(content))


def replay(scratch: Path, script: Path = SCRIPT) -> Evidence:
    """The recorded runs, with their files in `scratch`."""
    with tarfile.open(recording_of(script)) as archive:
        for member in archive:
            content = (archive.extractfile(member) or io.BytesIO()).read()
            if member.name.endswith((".json", ".jsonl")):
                content = content.replace(_FOLDER.encode(), _in_json(script.parent)).replace(
                    _SCRATCH.encode(), _in_json(scratch)
                )
            (path := scratch / member.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    index = json.loads((scratch / _INDEX).read_bytes())
    if changed := [name for name, digest in _hashes(script).items() if index["hashes"].get(name) != digest]:
        raise RecordingError(
            f"The recording '{recording_of(script).name}' is stale (changed: {', '.join(changed)}). "
            "Record it with `make recordings`, which needs R."
        )
    real, trials = _journal(scratch / "journal", script), []
    for title, name, names in index["trials"]:
        files = {real.home / each: Block(scratch / name / "data" / each) for each in names}
        trial = Trial(
            title, Job(real.script, scratch / name / "journal", real.home, real.conditions), list(files)
        )
        lay_out(trial.ports_root, real.home, files)
        trials.append((trial, _journal(trial.job.journal, script)))
    return Evidence(real, {str(Path(name)): tree for name, tree in index["trees"].items()}, trials)


def _journal(folder: Path, script: Path) -> Journal:
    journal = read_journal(folder, script.resolve())
    journal.recorded = True
    return journal


def _in_json(folder: Path) -> bytes:
    return json.dumps(folder.resolve().as_posix(), ensure_ascii=False)[1:-1].encode()


def _hashes(script: Path) -> dict[str, str]:
    return {path.name: hash_of_source(path) for path in (script, script.with_name("policies.csv"))}


if __name__ == "__main__":
    for example in (SCRIPT, RATES):
        record(example)
    # R has written what the script writes.
    RATES.with_name("rates.csv").unlink()
