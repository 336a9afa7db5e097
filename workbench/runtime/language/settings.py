"""R's options and constants, and the clock that times a computation."""

import gc
import os
import string
import sys
import warnings
from time import monotonic
from time import sleep as sleep_for
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.contrasts import Contrast
from workbench.runtime.dates.clock import CLOCK
from workbench.runtime.errors import RWarning, Unsupported
from workbench.runtime.printing.console import printed_as, text_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Lazy
from workbench.runtime.session import session
from workbench.runtime.values import LARGEST_INTEGER, Labels
from workbench.runtime.vectors.cells import opened
from workbench.runtime.vectors.combining import side_texts, text_vector

_MONTHS = [
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
]  # fmt: skip
_DEFAULTS: dict[str, Any] = {
    "digits": np.int64(7), "scipen": np.int64(0), "width": np.int64(80), "warn": np.int64(0), "OutDec": ".",
    "na.action": "na.omit", "max.print": np.int64(99999), "encoding": "native.enc",
}  # fmt: skip
# These would change a result, and are followed only at R's default.
_FIXED: dict[str, Any] = {
    "OutDec": ".", "na.action": "na.omit", "encoding": "native.enc", "stringsAsFactors": False,
    "digits.secs": None,
    "useFancyQuotes": True, "show.signif.stars": True, "matprod": "default", "dplyr.legacy_locale": False,
    "lubridate.week.start": 7, "datatable.na.strings": "NA", "datatable.integer64": "integer64",
}  # fmt: skip
_STARTED = monotonic()
_TIMINGS = "The times are Python's own."


@r_function("workbench::constant", complete=True)
def constant(name: str) -> Any:
    """`letters`, `LETTERS`, `month.name`, `month.abb`, `pi` or `.Machine`."""
    if name == ".Machine":
        limits = sys.float_info
        return {
            "double.eps": np.float64(limits.epsilon), "double.neg.eps": np.float64(limits.epsilon / 2),
            "double.xmin": np.float64(limits.min), "double.xmax": np.float64(limits.max),
            "double.base": np.int64(2), "double.digits": np.int64(limits.mant_dig),
            "double.max.exp": np.int64(limits.max_exp), "double.min.exp": np.int64(limits.min_exp - 1),
            "integer.max": np.int64(LARGEST_INTEGER),
        }  # fmt: skip
    texts = {
        "letters": list(string.ascii_lowercase), "LETTERS": list(string.ascii_uppercase),
        "month.name": _MONTHS, "month.abb": [month[:3] for month in _MONTHS],
    }  # fmt: skip
    if name not in (*texts, "pi"):
        raise Unsupported(f"R's constant {name}.")
    return np.float64(np.pi) if name == "pi" else text_vector(texts[name])


@r_function("base::getOption")
def get_option(x: str, default: Any = None) -> Any:
    if x == "contrasts" and x not in session.options:
        return opened(Labels.of(["contr.treatment", "contr.poly"], ["unordered", "ordered"])).closed()
    return session.options.get(x, _DEFAULTS.get(x, default))


@r_function("base::options", gives="list", invisible=True, effect="sets")
def options(*values: Any, tags: list[str]) -> Any:
    if len(values) == 1 and not tags[0] and objects.is_list(values[0]):
        values, tags = tuple(objects.items_of(values[0])), objects.names_of(values[0]) or []
    if not values:
        raise Unsupported("Listing all of R's options.")
    names = [tag or side_texts(value)[0] for tag, value in zip(tags, values, strict=True)]
    before = objects.make_list([get_option(name) for name in names], names)
    for tag, value in zip(tags, values, strict=True):
        if tag:
            _set_option(tag, value)
    return before


def _set_option(name: str, value: Any) -> None:
    if value is None:
        session.options.pop(name, None)
        return
    if name == "na.action":
        value = value.__name__.replace("_", ".") if callable(value) else side_texts(value)[0]
    elif name == "stringsAsFactors" and not session.at_least("R", 4, 0):
        value = bool(opened(value).element(0))
    elif name in _FIXED and (callable(value) or opened(value).element(0) != _FIXED[name]):
        raise Unsupported(f"The option {name}, which would change results.")
    if name == "contrasts":
        for kind in side_texts(value):
            Contrast.of(kind)
    elif name in ("digits", "scipen", "width", "warn", "max.print"):
        value = np.int64(opened(value).element(0))
    if name == "warn":
        if value >= 2:
            raise Unsupported("options(warn = 2), which turns every warning into an error.")
        warnings.simplefilter("ignore" if value < 0 else "default", RWarning)
    session.options[name] = value


@r_function("base::proc.time", gives="number", differs=_TIMINGS)
def process_time() -> Any:
    used = os.times()
    times = [used.user, used.system, monotonic() - _STARTED, used.children_user, used.children_system]
    # While a check holds the clock still, no time passes.
    figures = np.zeros(len(times)) if os.environ.get(CLOCK) else np.round(times, 3)
    names = ["user.self", "sys.self", "elapsed", "user.child", "sys.child"]
    return objects.with_attribute(pd.Series(figures, names), "own class", ["proc_time"])


@printed_as("proc_time")
def _times_text(times: pd.Series, **options: Any) -> str:
    user, system, elapsed, user_of_children, system_of_children = times.to_numpy()
    figures = np.round([user + user_of_children, system + system_of_children, elapsed], 3)
    return text_of(pd.Series(figures, ["user", "system", "elapsed"]), **options)


@r_function("base::system.time", gives="number", differs=_TIMINGS)
def timed(expr: Lazy, gcFirst: Any = True) -> Any:
    start = process_time()
    expr()
    return (process_time() - start).round(3)


@r_function("base::Sys.sleep", gives="nothing", invisible=True)
def sleep(time: float) -> None:
    sleep_for(max(time, 0))


@r_function("base::gc", gives="nothing", invisible=True, differs="It gives no table of the memory in use.")
def collect(verbose: Any = False, reset: Any = False, full: Any = True) -> None:
    gc.collect()
