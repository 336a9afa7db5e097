"""R as a careful user would set it up: with OpenBLAS, and started by Rscript."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import timed

SCRIPTS = Path(__file__).with_name("r")
_LIBRARIES = ("libopenblas.so.0", "libblas.so.3", "liblapack.so.3")


def with_openblas(cores: int) -> dict[str, str]:
    folder = next(Path(sys.prefix).glob("openblas/usr/lib/*/openblas-pthread"), None)
    if folder is None:
        raise SystemExit("OpenBLAS is not unpacked. `make benchmarks` does that first.")
    threads = dict.fromkeys(
        ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "R_DATATABLE_NUM_THREADS"), str(cores)
    )
    return os.environ | threads | {"LD_PRELOAD": " ".join(str(folder / name) for name in _LIBRARIES)}


def rscript(script: str, *arguments: object, cores: int = 1) -> tuple[float, str]:
    """The wall time of the whole of `benchmarks/r/SCRIPT`, and what it printed."""
    command = ["Rscript", str(SCRIPTS / script), *map(str, arguments)]
    environment = with_openblas(cores)
    seconds, finished = timed(
        lambda: subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True)
    )
    return seconds, finished.stdout


def warm_seconds(script: str, *arguments: object, cores: int = 1) -> float:
    """The seconds that the script printed last, for its job alone."""
    return float(rscript(script, *arguments, cores=cores)[1].split()[-1])
