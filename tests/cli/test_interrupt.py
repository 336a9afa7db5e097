"""Ctrl-C in the middle of a job that would take far longer than the test waits."""

import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from workbench import simulate_portfolio
from workbench.core.files import whole_folder

PATIENCE = 60  # seconds; only a hang reaches it

# A native call that never returns to Python, made while output is half written.
STUCK_WHILE_WRITING = """
import hashlib, pathlib, sys
from workbench.cli.interrupt import stop_promptly_on_interrupt
from workbench.core.files import whole_folder

stop_promptly_on_interrupt()
with whole_folder(pathlib.Path(sys.argv[1])) as scratch:
    (scratch / "model.json").write_text("half")
    print("Writing", file=sys.stderr, flush=True)
    hashlib.pbkdf2_hmac("sha256", b"a", b"b", 2**31 - 1, 4096)
"""


def interrupted(arguments, cue, stop):
    # A suite that a shell runs in the background ignores Ctrl-C, and its children would inherit that.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as job:
        try:
            assert any(cue in line for line in job.stderr)
            time.sleep(0.5)
            job.send_signal(stop)
            return job.wait(PATIENCE), job.stderr.read()
        finally:
            job.kill()


@pytest.fixture
def earlier(tmp_path):
    with whole_folder(out := tmp_path / "out") as scratch:
        (scratch / "model.json").write_text("earlier")
    before = {path.name: path.read_text() for path in out.iterdir()}
    yield out
    assert {path.name: path.read_text() for path in out.iterdir()} == before


def test_a_long_bootstrap_stops_and_keeps_earlier_output(tmp_path, earlier):
    simulate_portfolio().to_parquet(data := tmp_path / "in.parquet")
    flags = ["--loss", "loss", "--factors", "age_band,region", "--bootstrap", 100_000, "--out", earlier]
    status, printed = interrupted(["-m", "workbench", "quantile", data, *flags], "ootstrap", signal.SIGINT)
    assert status == 130 and "Traceback" not in printed


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_compiled_code_does_not_hold_up_the_stop(earlier, stop):
    status, printed = interrupted(["-c", STUCK_WHILE_WRITING, earlier], "Writing", stop)
    assert (status, printed) == (130, "")
