"""The files of a migration, and how they take the place of an earlier one without losing anyone's work."""

import json
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any

from workbench import __version__
from workbench.core.files import claim_folder, our_files, whole_folder
from workbench.migrate.check.models import RECORDED_FOLDER
from workbench.migrate.check.recorded import Tests
from workbench.migrate.check.stubs import HandWork, read_hand_work
from workbench.migrate.journal import Place
from workbench.migrate.outcome import Migration, Remark
from workbench.migrate.report import migration_report
from workbench.migrate.watch.facts import DATA_SET_FOLDER
from workbench.report.fit import write_json
from workbench.report.html import write_html

FAILED_FOLDER = "failed"

_PROJECT = "actuarial-workbench"
_OUTDATED = [f"{name}/*" for name in ("models", RECORDED_FOLDER, "snapshots", DATA_SET_FOLDER, FAILED_FOLDER)]
_WIDTH = 88
_TESTS = '''"""Holds port.py to the answers that R gave. It needs no R."""

from pathlib import Path

import pytest

from workbench.migrate.check.recorded import Recorded
{lists}

@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return Recorded(Path(__file__).parent, tmp_path_factory.mktemp("port"))


def test_script_has_not_changed(recorded):
    recorded.check_script()


def test_port_runs_and_does_work_of_its_own(recorded):
    recorded.check_port()
'''
# For each list of names: the test's name, and its body.
_TESTS_BY_NAME = {
    "models": ("model_gives_the_answers_of_r", "recorded.check_model(name)"),
    "unported": ("model_with_no_port", 'pytest.skip(f"{name} has no port.")'),
    "files": ("file_has_the_values_of_r", "recorded.check_file(name)"),
    "stubs": ("stub_gives_the_value_of_r", "recorded.check_stub(name)"),
    "trials": ("trial_ends_as_in_r", "recorded.check_trial(name)"),
}
_SINGLE_TESTS = {
    "further_models": ("every_model_has_the_estimates_of_r", "recorded.check_estimates()"),
    "prints": ("port_prints_what_r_printed", "recorded.check_printed()"),
}


def claim(out: Path, script: Path) -> None:
    """Refuse before the work, if the result would cost the user a file."""
    claim_folder(out, ["report.html", "parity.json"], inputs=[script])
    hand_work(out)


def _earlier(out: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        content = json.loads((out / "parity.json").read_text(encoding="utf-8"))
        if isinstance(content, dict) and "script" in content:
            return content
    return {}


def holds_good_migration(out: Path) -> bool:
    earlier = _earlier(out)
    return bool(earlier) and all(error.get("harmless") for error in earlier.get("errors", ()))


def hand_work(out: Path) -> HandWork:
    codes = {each["stub"]: each["code"] for each in _earlier(out).get("statements", ()) if each.get("stub")}
    return read_hand_work(out / "stubs.py", codes)


def write_files(
    migration: Migration, staged: Path, out: Path, tests: Tests, inputs: Sequence[Path]
) -> Migration:
    """`staged` has the port and its recordings. Returns the migration with any new notes."""
    (staged / "test_port.py").write_text(_tests(tests), encoding="utf-8", newline="\n")
    (staged / "requirements.txt").write_text(_requirements(migration), encoding="utf-8", newline="\n")
    ours, prefix = our_files(out), "" if migration.folder == out else f"{FAILED_FOLDER}/"
    kept = [
        note
        for path in sorted(filter(Path.is_file, staged.iterdir()))
        if prefix + path.name not in ours
        and (note := _keep_hand_work(migration.folder / path.name, staged, migration))
    ]
    holding = [
        path for name in (RECORDED_FOLDER, DATA_SET_FOLDER) for path in sorted((staged / name).rglob("*"))
    ]
    policy_files = [
        path.relative_to(staged).as_posix() for path in holding if path.suffix in (".parquet", ".zip", ".rds")
    ]
    migration = replace(migration, notes=[*migration.notes, *kept], policy_files=policy_files)
    write_html(migration_report(migration), staged / "report.html")
    write_json(migration.as_json(), staged / "parity.json")
    modules = {each["python"]["file"] for each in _earlier(out).get("statements", ()) if each.get("python")}
    outdated = [f"{prefix}*"] if prefix else [*_OUTDATED, *modules, "stubs.py"]
    with whole_folder(out, outdated=outdated, inputs=inputs) as folder:
        shutil.copytree(
            staged,
            folder / prefix,
            dirs_exist_ok=True,
            ignore=shutil.ignore_patterns("__pycache__"),
            copy_function=shutil.copyfile,
        )
    return migration


def _keep_hand_work(old: Path, staged: Path, migration: Migration) -> Remark | None:
    """A file that someone has worked on is not lost to a second migration."""
    if not old.is_file() or old.read_bytes() == (staged / old.name).read_bytes():
        return None
    name = next(name for number in count(1) if not old.with_name(name := f"{old.name}.{number}.bak").exists())
    shutil.copyfile(old, staged / name)
    text = f"The {old.name} that was there had been changed by hand. It is kept as {name}."
    if old.name == "stubs.py":
        text = f"Your functions are in the new stubs.py. The file as you left it is kept as {name}."
    return Remark(Place(migration.script, 0), text)


def _tests(tests: Tests) -> str:
    lists, functions = [], []
    for field, (name, body) in _TESTS_BY_NAME.items():
        if names := [json.dumps(each, ensure_ascii=not each.isprintable()) for each in getattr(tests, field)]:
            line = f"{field.upper()} = [{', '.join(names)}]"
            lists.append(
                line
                if len(line) <= _WIDTH
                else "\n".join([f"{field.upper()} = [", *(f"    {each}," for each in names), "]"])
            )
            arguments = "recorded, name" if "recorded" in body else "name"
            functions.append(
                f'@pytest.mark.parametrize("name", {field.upper()})\n'
                f"def test_{name}({arguments}):\n    {body}\n"
            )
    functions += [
        f"def test_{name}(recorded):\n    {body}\n"
        for field, (name, body) in _SINGLE_TESTS.items()
        if getattr(tests, field)
    ]
    return "\n\n".join(
        [_TESTS.format(lists="".join(f"\n{each}" for each in lists) + "\n" * bool(lists)), *functions]
    )


def _requirements(migration: Migration) -> str:
    """The workbench, and what it stands on, at the versions with which the port was checked."""
    names = ["pytest"]
    with suppress(metadata.PackageNotFoundError):
        names += [
            re.split(r"[^\w.-]", each)[0]
            for each in metadata.requires(_PROJECT) or ()
            if "extra ==" not in each
        ]
    names += (
        ["matplotlib", "plotnine"]
        if any(each.kind == "plot" and each.own for each in migration.outputs)
        else []
    )
    pins = []
    for name in sorted(set(names), key=str.lower):
        with suppress(metadata.PackageNotFoundError):
            pins.append(f"{name}=={metadata.version(name)}")
    return "\n".join(
        ["# The versions with which the port was checked against R.", f"{_PROJECT}=={__version__}", *pins, ""]
    )
