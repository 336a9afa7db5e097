"""Runs files of R cases through the translator and the runtime, and holds each statement to R's own answer.

    python -m tests.runtime.conformance SUBJECT... [--most N]

A subject is a file in `cases`, or a path. If it has changed, both Rs answer it afresh: the one on the PATH,
and the Rscript that WORKBENCH_CURRENT_R names. A line that ends in `# current` is only for the second.
"""

import argparse
import contextlib
import gzip
import hashlib
import io
import json
import os
import subprocess
import sys
import tempfile
import traceback
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from tests.runtime.agreement import described, difference
from tests.runtime.audit import auditing
from workbench.migrate.emit.program import translate
from workbench.migrate.tree import nodes
from workbench.migrate.tree.facts import Facts, Key, Kind
from workbench.migrate.tree.parsing import export_trees, read_trees
from workbench.runtime.errors import ERRORS
from workbench.runtime.session import session

HERE = Path(__file__).resolve().parent
CASES, RECORDED = HERE / "cases", HERE / "recorded"
# Where cases find the files that only R can write.
os.environ["CASE_FILES"] = str(HERE / "files")
_VALUE = "value of the case"
_WITHOUT_VALUE = (
    "library",
    "require",
    "rm",
    "attach",
    "detach",
    "data",
    "load",
    "assign",
    "set.seed",
    "options",
)


@dataclass
class Disagreement:
    line: int
    version: str
    code: str
    python: str
    problem: str

    def __str__(self):
        python = " ".join(self.python.split())[:500]
        return (
            f"line {self.line}, R {self.version}: {self.code[:400]}\n    py: {python}\n    -> {self.problem}"
        )


def digest(path):
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def answers_of(path, rscript):
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch, "work")
        work.mkdir()
        command = [rscript, HERE / "record.R", path, Path(scratch, "answers")]
        done = subprocess.run(
            command,
            cwd=work,
            capture_output=True,
            text=True,
            errors="replace",
            env=os.environ | {"R_HOME": ""},
        )
        assert done.returncode == 0, done.stderr[-2000:]
        text = Path(scratch, "answers").read_bytes().decode(errors="replace")
    # R's messages name folders of this machine.
    text = text.replace(scratch, "").replace(str(HERE), "")
    versions, *answers = map(json.loads, text.split("\n")[:-1])
    return {"versions": versions, "answers": answers}


def record(path):
    programs = ["Rscript", os.environ["WORKBENCH_CURRENT_R"]]
    (tree,) = export_trees([path], Path(programs[1])).values()
    return {"hash": digest(path), "tree": tree, "runs": [answers_of(path, each) for each in programs]}


def recording_of(path, *, afresh=False):
    stored = RECORDED / f"{path.stem}.json.gz" if path.parent == CASES else path.with_suffix(".json.gz")
    recording = json.loads(gzip.decompress(stored.read_bytes())) if stored.exists() else {"hash": ""}
    if recording["hash"] != digest(path):
        assert afresh, (
            f"{path.name} has changed. Record it with: python -m tests.runtime.conformance {path.stem}"
        )
        recording = record(path)
        stored.write_bytes(gzip.compress(json.dumps(recording, separators=(",", ":")).encode(), mtime=0))
    return recording


def disagreements(tree, run, *, with_kinds):
    """The translator writes neater Python when it knows the kinds of variables, so both ways are tried."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        warnings.catch_warnings(action="ignore"),
    ):
        path = Path(scratch, "cases.R")
        answers = {Key(path, *each["key"]): each for each in run["answers"]}
        (source,) = read_trees({str(path): tree}).values()
        cases = [_kept(each) for each in source.body.statements if each.key in answers]
        source = replace(source, chunks=(nodes.Chunk(nodes.Block(tuple(cases))),))
        after = {
            key: {name: Kind(*kind) for name, kind in each["kinds"].items()} for key, each in answers.items()
        }
        loaded = {each.key: after[each.key] for each in cases if nodes.is_call(each.node, "load")}
        facts = Facts(run["versions"], "C", Path(scratch), after=after if with_kinds else loaded)
        port = translate(path, {path: source}, facts, out=Path(scratch))
        try:
            with auditing() if with_kinds else contextlib.nullcontext():
                return list(_run(port, answers, Path(scratch), run["versions"]["R"]))
        finally:
            session.reset()


def _kept(statement):
    """The statement, made to leave its value in a variable."""
    node = statement.node
    if isinstance(node, nodes.Assign | nodes.For | nodes.While) or nodes.is_call(node, *_WITHOUT_VALUE):
        return statement
    return replace(statement, node=nodes.Assign(nodes.Name(_VALUE), node))


def _run(port, answers, folder, version):
    lines = port.files["port.py"].split("\n")
    statements = [each for each in port.statements if each.parent is None]
    names = {"__file__": str(folder / "port.py"), "__name__": "port"}
    head = lines[: min(each.lines[0] for each in statements if each.lines) - 1]
    exec("\n".join(line for line in head if line != "import stubs"), names)
    for statement in statements:
        answer = answers[statement.key]
        python = "\n".join(lines[statement.lines[0] - 1 : statement.lines[1]]) if statement.lines else ""
        inside = (
            each
            for each in port.statements
            if each.key.line in range(statement.key.line, statement.last_line + 1)
        )
        if stub := next((each.stub for each in inside if each.stub), None):
            problem = None if "error" in answer else f"a stub, because {stub.reason}"
        elif statement.sets and not statement.lines and not statement.is_plot:
            problem = "a function that is not translated, for the reason given where it is called"
        else:
            problem = _problem(python, names, statement, answer)
        if problem:
            yield Disagreement(
                statement.key.line,
                version,
                statement.code,
                python.replace("value_of_the_case = ", ""),
                problem,
            )


def _problem(python, names, statement, answer):
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
            exec(python, names)
    except Exception as error:
        if "error" in answer and isinstance(error, ERRORS):
            return None
        frame = traceback.extract_tb(
            error.__cause__.__traceback__ if error.__cause__ else error.__traceback__
        )[-1]
        own = [
            each
            for each in traceback.extract_tb((error.__cause__ or error).__traceback__)
            if "workbench" in each.filename
        ]
        frame = own[-1] if own else frame
        return f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})"
    if "error" in answer:
        return f"R stops: {answer['error'][:200]}"
    if printed.getvalue() != answer["printed"]:
        return f"printed\n{printed.getvalue()[:1200]}       and R printed\n{answer['printed'][:1200]}"
    target = _VALUE if _VALUE in statement.sets else next(iter(answer["kinds"]), None)
    return (
        difference(described(names[statement.sets[target]]), answer["value"])
        if target in statement.sets
        else None
    )


def all_disagreements(recording):
    old, current = recording["runs"]
    found = disagreements(recording["tree"], current, with_kinds=True)
    lines = {each.line for each in found}
    return found + [
        each for each in disagreements(recording["tree"], old, with_kinds=False) if each.line not in lines
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("subjects", nargs="+")
    parser.add_argument("--most", type=int, default=40, help="the most disagreements to show for each")
    given = parser.parse_args()
    failed = 0
    for subject in given.subjects:
        path = Path(subject).resolve() if subject.endswith(".R") else CASES / f"{subject}.R"
        recording = recording_of(path, afresh=True)
        found = all_disagreements(recording)
        answers = recording["runs"][-1]["answers"]
        stops = [each["key"][0] for each in answers if "error" in each]
        print(*found[: given.most], sep="\n", end="\n" if found else "")
        print(
            f"{path.stem}: {len(found)} disagreements in {len(answers)} cases. R stops on the lines {stops}."
        )
        failed += len(found)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
