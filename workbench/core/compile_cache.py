"""A place for numba's compiled code, on a machine that allows none of its usual ones."""

import os
import sys
from pathlib import Path


def ensure_writable() -> None:
    """Numba refuses to run without a cache. A private folder, for this process alone, will do."""
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises with no home)
    usual = (Path(__file__).with_name("__pycache__"), os.environ.get("NUMBA_CACHE_DIR"), home_cache)
    if any(folder and _is_writable(folder) for folder in usual):
        return
    import atexit
    from contextlib import ExitStack

    from workbench.core.scratch import temporary_folder

    until_exit = ExitStack()
    os.environ["NUMBA_CACHE_DIR"] = str(until_exit.enter_context(temporary_folder()))
    atexit.register(until_exit.close)
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()


def _is_writable(folder: str | Path) -> bool:
    nearest = next(
        path for path in (Path(folder), *Path(folder).absolute().parents) if os.access(path, os.F_OK)
    )
    return nearest.is_dir() and os.access(nearest, os.W_OK)
