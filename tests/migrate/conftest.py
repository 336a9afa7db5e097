"""Migrates small scripts that read the pricing example's policies."""

import json
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from workbench.migrate import example
from workbench.migrate.check.recorded import Recorded
from workbench.migrate.migration import migrate, port_evidence

SCRIPTS = Path(__file__).with_name("scripts")
CASES = Path(__file__).with_name("cases")


@dataclass
class Migrated:
    script: Path
    out: Path

    def migrate(self, trials=0, **options):
        migrate(self.script, self.out, trials=trials, **options)
        return self

    @property
    def json(self):
        return json.loads((self.out / "parity.json").read_text(encoding="utf-8"))

    @property
    def cases(self):
        return {case["name"]: case for case in self.json["cases"]}

    @property
    def port(self):
        return (self.out / "port.py").read_text(encoding="utf-8")

    @property
    def page(self):
        return (self.out / "report.html").read_text(encoding="utf-8")

    def outcomes(self):
        return {name: (case["port"], case["passed"]) for name, case in self.cases.items()}

    def obstacles(self):
        return " ".join(item["text"] for item in self.json["obstacles"])

    def status(self, text):
        """That of the innermost statement with this text."""
        return [each["status"] for each in self.json["statements"] if text in each["code"]][-1]

    def line_of(self, text):
        lines = self.script.read_text(encoding="utf-8").splitlines()
        return next(number for number, line in enumerate(lines, 1) if text in line)

    def edit(self, name, old, new):
        text = (self.out / name).read_text(encoding="utf-8")
        assert old in text
        (self.out / name).write_text(text.replace(old, new), encoding="utf-8")

    def assert_as_marked(self):
        """A line that fits models ends in `#> PORT NAME ...`. Each passes, unless its port is `none`."""
        marked = {}
        for number, line in enumerate(self.script.read_text(encoding="utf-8").splitlines(), 1):
            if mark := re.search(r"#> (\S+) (.+)", line):
                marked |= dict.fromkeys(mark[2].split(), (number, mark[1], mark[1] != "none"))
        found = {name: (case["line"], case["port"], case["passed"]) for name, case in self.cases.items()}
        assert found == marked, [case["summary"] for case in self.cases.values() if not case["passed"]]

    def run_port(self, data=None):
        """The port's variables, as `import port` gives them."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "path", list(sys.path))
            patch.setenv("WORKBENCH_DATA", str(data or self.script.parent))
            try:
                return runpy.run_path(str(self.out / "port.py"))
            finally:
                sys.modules.pop("stubs", None)

    def recorded(self):
        """What test_port.py checks with."""
        scratch = self.out.with_name("scratch")
        shutil.rmtree(scratch, ignore_errors=True)
        return Recorded(self.out, scratch)

    def assert_tidy(self):
        for command in (["format", "--diff"], ["check", "--select=F,E7,E9"]):
            ruff = [sys.executable, "-m", "ruff", *command, "--isolated", "--no-cache", self.out]
            done = subprocess.run(ruff, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout


@pytest.fixture(scope="session")
def script_with(tmp_path_factory):
    """`script_with(text)` writes a script beside the policies. A name alone is a file in `scripts`."""

    def make(text, name="script.R", beside=None):
        folder = tmp_path_factory.mktemp("script") / "work"
        folder.mkdir()
        shutil.copy(example.SCRIPT.with_name("policies.csv"), folder)
        if "\n" not in text:
            name, text = text, (SCRIPTS / text).read_text(encoding="utf-8")
        for file, content in {name: text, **(beside or {})}.items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(content, encoding="utf-8")
        return Migrated(folder / name, folder / "out")

    return make


@pytest.fixture(scope="session")
def migrated(script_with):
    """With no trials, unless they are asked for."""
    return lambda text, name="script.R", beside=None, **options: script_with(text, name, beside).migrate(
        **options
    )


@pytest.fixture
def case(tmp_path):
    """`case("idioms_a/rep_length.R")` is that script, in a copy of its folder."""

    def copy(name):
        folder = shutil.copytree((CASES / name).parent, tmp_path / "case")
        return Migrated(folder / Path(name).name, tmp_path / "out")

    return copy


@pytest.fixture
def replayed(tmp_path_factory, without_r):
    """`replayed()` migrates the pricing example from R's recorded runs, with no R."""
    without_r()
    out = tmp_path_factory.mktemp("replayed") / "out"

    def run():
        scratch = tmp_path_factory.mktemp("scratch")
        port_evidence(example.replay(scratch), out, scratch)
        return Migrated(example.SCRIPT, out)

    return run
