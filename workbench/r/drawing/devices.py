"""Where plots go, and the guard that keeps a plot from ever stopping a program.

WORKBENCH_PLOTS is "on", "off", or the most pictures to draw.
"""

import atexit
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple, NoReturn, Unpack

import numpy as np
import pandas as pd

from workbench.runtime.errors import Unsupported
from workbench.runtime.files.folders import files
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import Implementation, Traits, r_function
from workbench.runtime.roles import Lazy, OutputFile
from workbench.runtime.session import session

SCREEN_FOLDER = "screen-plots"
_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4}
_PAGE_NUMBER = re.compile(r"%\d*d")


class Drawing(NamedTuple):
    """A picture's file, or the `reason` that there is none. `line` is the port's, outside any function."""

    line: int
    path: Path | None
    reason: str = ""
    is_saved: bool = False


@dataclass
class Device:
    """A file that is open for drawing, or with no `path` what stands for the screen.

    Attributes:
        panels: The places of the plots of one page, each as left, bottom, width and height.
        axes: Those of the base plot that `lines` and the like add to.
        is_lost: The last base plot was skipped, so what is added to it is skipped too.
    """

    path: Path | None = None
    inches: tuple[float, float] = (7, 5.25)
    dpi: float = 96
    form: str = "png"
    settings: dict[str, Any] = field(default_factory=dict)
    panels: list[tuple[float, float, float, float]] = field(default_factory=lambda: [(0, 0, 1, 1)])
    used: int = 0
    pages: int = 0
    figure: Any = None
    axes: Any = None
    is_lost: bool = False
    line: int = 0
    book: Any = None

    @property
    def draws(self) -> bool:
        """Whether a new page would be drawn."""
        switch = os.environ.get("WORKBENCH_PLOTS", "on").lower()
        is_full = switch.isdigit() and sum(bool(each.path) for each in drawings()) >= int(switch)
        return switch not in ("off", "no", "false") and self.form != "none" and not is_full

    def begin(self, figure: Any = None) -> Any:
        from matplotlib.figure import Figure

        self.finish()
        self.figure, self.line = figure or Figure(self.inches, self.dpi), _port_line()
        self.pages += 1
        return self.figure

    def finish(self) -> None:
        """Writes the page."""
        figure, self.figure, self.axes, self.used = self.figure, None, None, 0
        if figure is None or not figure.axes:
            self.pages -= figure is not None
            return
        try:
            with warnings.catch_warnings(action="ignore"):
                path = self._written(figure)
            studio().drawings.append(Drawing(self.line, path, is_saved=self.path is not None))
        except Exception as error:
            skip(reason_for(error), line=self.line)

    def _written(self, figure: Any) -> Path:
        if self.path is None:
            folder = files().out / SCREEN_FOLDER
            for stale in folder.glob("plot-[0-9][0-9][0-9]*.png") if self.pages == 1 else ():
                stale.unlink()
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / f"plot-{self.pages:03}.png"
        else:
            path = self.path.with_name(_PAGE_NUMBER.sub(lambda found: found[0] % self.pages, self.path.name))
        if self.form == "pdf" and path == self.path:
            from matplotlib.backends.backend_pdf import PdfPages

            self.book = self.book or PdfPages(path)
            self.book.savefig(figure)
        else:
            figure.savefig(path, format=self.form, dpi=self.dpi)
        return path

    def close(self) -> None:
        self.finish()
        if self.book is not None:
            self.book.close()


@dataclass
class Studio:
    """All that one run of a program knows of its plots. The first device is the screen."""

    owner: Any = None
    devices: list[Device] = field(default_factory=lambda: [Device()])
    drawings: list[Drawing] = field(default_factory=list)
    palette: list[str] | None = None
    theme: tuple[Any, ...] = ()
    last_plot: Any = None


_studio = Studio()


def studio() -> Studio:
    global _studio
    if _studio.owner is not session.files:
        _studio = Studio(session.files)
    return _studio


def device() -> Device:
    return studio().devices[-1]


def drawings() -> list[Drawing]:
    return studio().drawings


def _port_line(*, outermost: bool = True) -> int:
    port, line = str(files().port), 0
    frame: FrameType | None = sys._getframe()
    while frame and (outermost or not line):
        if frame.f_code.co_filename.endswith(".py") and os.path.realpath(frame.f_code.co_filename) == port:
            line = frame.f_lineno
        frame = frame.f_back
    return line


class Skipped:
    """Stands for the value of a plot that was skipped. Only another plot may use it."""

    is_picture = True

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise Unsupported(f"This needs a value from a plot that was skipped, because {self.reason}.")

    def __add__(self, other: Any) -> "Skipped":
        is_number = isinstance(other, int | float | np.number) or hasattr(other, "dtype")
        return self._refuse() if is_number else self

    __radd__ = __or__ = __ror__ = __and__ = __truediv__ = __rtruediv__ = __add__
    __mul__ = __rmul__ = __sub__ = __rsub__ = __pow__ = _refuse
    __array__ = __float__ = __iter__ = __getitem__ = __bool__ = _refuse


@text_of.register
def _skipped_text(value: Skipped, **options: Any) -> str:
    studio().drawings.append(Drawing(_port_line(), None, value.reason))
    return ""


def reason_for(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        return f"{error.name} is not installed. Install the workbench with its extra 'plots'"
    text = " ".join(str(getattr(error, "message", error)).split()).rstrip(".")[:300]
    if isinstance(error, KeyError):
        return f"{text} was not found"
    return text.rpartition("was skipped, because ")[2] or type(error).__name__


def skip(reason: str, *, line: int = 0, is_addition: bool = False) -> Skipped:
    place = line or _port_line(outermost=False)
    what = "A part of a plot" if is_addition else "A plot"
    print(f"{what}{f' at line {place}' if place else ''} is skipped: {reason}.", file=sys.stderr)
    studio().drawings.append(Drawing(line or _port_line(), None, reason))
    if not is_addition and not line:
        device().axes, device().is_lost, studio().last_plot = None, True, Skipped(reason)
    return Skipped(reason)


_STREAM_IS_OFF = ". It draws random numbers, so until the next set.seed() they may not be R's"


@r_function("workbench::no_plot", native=True, gives="plot", invisible=True)
def no_plot(reason: str, *, adds: bool = False, is_random: bool = False) -> Skipped:
    """Stands where a plot was not translated, or one that `adds` to another."""
    return skip(reason + _STREAM_IS_OFF * is_random, is_addition=adds)


@r_function("workbench::plotting", native=True)
@contextmanager
def plotting(*, adds: bool = False, is_random: bool = False) -> Iterator[None]:
    """An error inside skips the plot, and the program goes on."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        no_plot(reason_for(error), adds=adds, is_random=is_random)


@r_function("workbench::plot_of", native=True, gives="plot")
def plot_of(work: Lazy, *, is_random: bool = False) -> Any:
    """As `plotting`, for a plot whose value is kept."""
    try:
        return work()
    except Exception as error:
        return no_plot(reason_for(error), is_random=is_random)


def draws(
    *names: str, adds: bool = False, **traits: Unpack[Traits]
) -> Callable[[Implementation], Implementation]:
    """Enters a function that draws, and that never raises. Its own callers get it unguarded."""

    def enter(implementation: Implementation) -> Implementation:
        @wraps(implementation)
        def guarded(*arguments: Any, **keywords: Any) -> Any:
            try:
                with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                    for each in (*arguments, *keywords.values()):
                        if isinstance(each, Skipped):
                            raise Unsupported(each.reason)
                    return implementation(*arguments, **keywords)
            except Exception as error:
                return skip(reason_for(error), is_addition=adds)

        usual: Traits = {"native": True, "effect": "draws", "invisible": True}
        guarded.__name__ = names[0].partition("::")[2]
        r_function(*names, **(usual | traits))(guarded)
        return implementation

    return enter


def inches(size: float, units: str, dpi: float) -> float:
    return float(size) / (dpi if units == "px" else _PER_INCH[units])


def _open(path: Any, form: str, size: tuple[float, float], dpi: float) -> None:
    form = "none" if path is None or isinstance(path, str) else form
    studio().devices.append(Device(Path(path or ""), size, dpi, form))


def _default_file(name: str) -> Path:
    return files().to_write(name)


_STYLE = "Its fonts, background and compression are matplotlib's."


def _enter_raster(name: str, form: str) -> None:
    @draws(f"grDevices::{name}", gives="nothing", differs=_STYLE)
    def raster(
        filename: OutputFile = None,
        width: float = 480,
        height: float = 480,
        units: str = "px",
        *,
        res: float = 72,
        **style: Any,
    ) -> None:
        size = inches(width, units, res), inches(height, units, res)
        _open(filename or _default_file(f"Rplot%03d.{name}"), form, size, res)


for _name, _form in (("png", "png"), ("jpeg", "jpeg"), ("tiff", "tiff")):
    _enter_raster(_name, _form)


@draws("grDevices::pdf", gives="nothing", differs=_STYLE)
def pdf(file: OutputFile = ..., width: float = 7, height: float = 7, **style: Any) -> None:
    _open(_default_file("Rplots.pdf") if file is ... else file, "pdf", (width, height), 150)


def _enter_vector(name: str, form: str) -> None:
    @draws(f"grDevices::{name}", gives="nothing", differs=_STYLE)
    def vector(filename: OutputFile = None, width: float = 7, height: float = 7, **style: Any) -> None:
        _open(filename or _default_file(f"Rplot%03d.{form}"), form, (width, height), 150)


_enter_vector("svg", "svg")
_enter_vector("cairo_pdf", "pdf")


@draws(
    *(f"grDevices::{name}" for name in ("dev.new", "x11", "X11", "windows", "quartz", "win.graph")),
    gives="nothing",
    differs="It starts a new numbered picture, and takes its size only by name.",
)
def new_screen(*by_place: Any, width: float = 7, height: float = 5.25, **style: Any) -> None:
    screen = studio().devices[0]
    screen.finish()
    studio().devices[0] = Device(inches=(min(width, 20), min(height, 20)), pages=screen.pages)


@draws("grDevices::dev.off", invisible=False)
def device_off() -> Any:
    """Gives the name and the number of the device that takes over, as Rscript does."""
    devices = studio().devices
    if len(devices) == 1:
        new_screen()
    else:
        devices.pop().close()
    is_open = len(devices) > 1 or devices[0].used > 0 or "opened" in devices[0].settings
    name = devices[-1].form if len(devices) > 1 else "pdf"
    return pd.Series([len(devices) + 1 if is_open else 1], index=[name if is_open else "null device"])


@atexit.register
@draws("grDevices::graphics.off", gives="nothing")
def graphics_off() -> None:
    """A program's last page is written when it ends."""
    while len(_studio.devices) > 1 and _studio is studio():
        _studio.devices.pop().close()
    new_screen()
