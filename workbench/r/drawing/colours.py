"""R's colours: its names, its palette, and the functions that make colours."""

import colorsys
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.r.drawing.devices import draws, studio
from workbench.runtime.conversion import to_python, vector_of
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.values import Labels

_PALETTE = ["black", "#DF536B", "#61D04F", "#2297E6", "#28E2E5", "#CD0BBC", "#F5C710", "gray62"]
# X11's names, which R uses, where the web's differ.
_UNLIKE_THE_WEB = {
    "gray": "bebebe", "green": "00ff00", "lightgoldenrod": "eedd82", "lightslateblue": "8470ff",
    "maroon": "b03060", "navyblue": "000080", "purple": "a020f0", "violetred": "d02090",
}  # fmt: skip
# X11 has four shades of some colours. These are the first, where that is not the plain colour.
_FIRST_SHADES = {
    "antiquewhite": "ffefdb", "brown": "ff4040", "burlywood": "ffd39b", "cadetblue": "98f5ff",
    "chocolate": "ff7f24", "coral": "ff7256", "darkgoldenrod": "ffb90f", "darkolivegreen": "caff70",
    "darkorange": "ff7f00", "darkorchid": "bf3eff", "darkseagreen": "c1ffc1", "darkslategray": "97ffff",
    "firebrick": "ff3030", "goldenrod": "ffc125", "hotpink": "ff6eb4", "indianred": "ff6a6a",
    "khaki": "fff68f", "lightblue": "bfefff", "lightgoldenrod": "ffec8b", "lightpink": "ffaeb9",
    "lightskyblue": "b0e2ff", "lightsteelblue": "cae1ff", "maroon": "ff34b3", "mediumorchid": "e066ff",
    "mediumpurple": "ab82ff", "olivedrab": "c0ff3e", "orchid": "ff83fa", "palegreen": "9aff9a",
    "paleturquoise": "bbffff", "palevioletred": "ff82ab", "pink": "ffb5c5", "plum": "ffbbff",
    "purple": "9b30ff", "rosybrown": "ffc1c1", "royalblue": "4876ff", "salmon": "ff8c69",
    "seagreen": "54ff9f", "sienna": "ff8247", "skyblue": "87ceff", "slateblue": "836fff",
    "slategray": "c6e2ff", "steelblue": "63b8ff", "tan": "ffa54f", "thistle": "ffe1ff",
    "turquoise": "00f5ff", "violetred": "ff3e96", "wheat": "ffe7ba",
}  # fmt: skip
_SHADES = {"1": 255, "2": 238, "3": 205, "4": 139}
_ODD_SHADES = {"hotpink2": "#EE6AA7", "hotpink3": "#CD6090", "hotpink4": "#8B3A62"}
CLEAR = "#FFFFFF00"


def _spelt(channels: Iterable[float]) -> str:
    """From channels between 0 and 1."""
    return "#" + "".join(f"{int(255 * each + 0.5):02X}" for each in channels)


def channels_of(code: str) -> Floats:
    return np.array(list(bytes.fromhex(code[1:]))) / 255


def colour(value: Any) -> str:
    """One of R's colours as "#RRGGBB" or "#RRGGBBAA". NA is clear."""
    if not isinstance(value, str) or value.isdigit():
        palette = studio().palette or _PALETTE
        number = 0 if value is None or value != value else int(value)
        return colour(palette[(number - 1) % len(palette)]) if number > 0 else CLEAR
    if value.startswith("#"):
        return value if len(value) > 5 else "#" + "".join(2 * digit for digit in value[1:])
    from matplotlib.colors import CSS4_COLORS

    found = re.fullmatch(r"(\D*)(\d*)", value.lower().replace(" ", "").replace("grey", "gray"))
    name, number_text = found.groups() if found else ("", "")
    if name in ("transparent", "na"):
        return CLEAR
    if name + number_text in _ODD_SHADES:
        return _ODD_SHADES[name + number_text]
    if name == "gray" and number_text:
        return _spelt([int(number_text) / 100] * 3)
    code = (number_text and _FIRST_SHADES.get(name)) or _UNLIKE_THE_WEB.get(name) or CSS4_COLORS.get(name)
    if not code or number_text not in ("", *_SHADES):
        raise ValueError(f"invalid color name '{value}'")
    return _spelt(channels_of("#" + str(code).lstrip("#")) * _SHADES.get(number_text, 255) / 255)


def colours(value: Any) -> Any:
    """An array with the colour of each element. A factor counts by its codes."""
    vector = vector_of(value)
    if isinstance(vector, Labels) and vector.kind == "text":
        return np.array([*map(colour, vector.levels), CLEAR])[vector.codes]
    numbers = vector.positions() if isinstance(vector, Labels) else vector.values
    distinct, places = np.unique(np.nan_to_num(numbers).astype(int), return_inverse=True)
    return np.array([colour(each) for each in distinct])[places]


def _made(channels: Iterable[Any], alpha: Any = None) -> Labels:
    columns = np.broadcast_arrays(*channels, *([] if alpha is None else [alpha]))
    rows = np.column_stack(columns)
    if not ((rows >= 0) & (rows <= 1)).all():
        raise ValueError("a colour's intensity must be in [0, 1]")
    return Labels.of([_spelt(row) for row in rows])


@r_function("grDevices::rgb", gives="text")
def rgb(
    red: Floats, green: Floats, blue: Floats, alpha: Floats | None = None, *, maxColorValue: float = 1
) -> Labels:
    def scaled(values: Floats) -> Floats:
        return (np.trunc(values) if maxColorValue == 255 else values) / maxColorValue

    return _made(map(scaled, (red, green, blue)), None if alpha is None else scaled(alpha))


@r_function("grDevices::gray", "grDevices::grey", gives="text")
def gray(level: Floats, alpha: Floats | None = None) -> Labels:
    return _made([level] * 3, alpha)


@r_function("grDevices::gray.colors", "grDevices::grey.colors", gives="text")
def gray_colours(
    n: int, start: float = 0.3, end: float = 0.9, gamma: float = 2.2, alpha: float | None = None
) -> Labels:
    return _made([np.linspace(start**gamma, end**gamma, n) ** (1 / gamma)] * 3, alpha)


def _from_hsv(hues: Any, saturations: Any, values: Any, alpha: float | None) -> Labels:
    rows = [colorsys.hsv_to_rgb(*each) for each in np.broadcast(hues, saturations, values)]
    return _made(np.reshape(rows, (-1, 3)).T, alpha)


@r_function("grDevices::rainbow", gives="text")
def rainbow(
    n: int, s: float = 1, v: float = 1, start: float = 0, end: float | None = None, alpha: float | None = None
) -> Labels:
    end = max(1, n - 1) / max(n, 1) if end is None else end
    return _from_hsv(np.linspace(start, end + (start > end), n) % 1, s, v, alpha)


@r_function("grDevices::heat.colors", gives="text")
def heat_colours(n: int, alpha: float | None = None) -> Labels:
    pale = n // 4
    hues = np.append(np.linspace(0, 1 / 6, n - pale), [1 / 6] * pale)
    return _from_hsv(hues, np.append(np.ones(n - pale), 1 - (np.arange(pale) + 0.5) / pale), 1, alpha)


@r_function("grDevices::adjustcolor", gives="text")
def adjusted(col: Any, alpha_f: float = 1) -> Labels:
    rows = [np.append(channels_of(each), 1)[:4] * [1, 1, 1, alpha_f] for each in colours(col)]
    return _made(np.clip(rows, 0, 1).T)


@r_function(
    "scales::alpha",
    "ggplot2::alpha",
    gives="text",
    differs="Its value has no names, and an opaque colour ends in FF.",
)
def with_alpha(colour: Any, alpha: Floats) -> Labels:
    return _made(np.transpose([channels_of(each)[:3] for each in colours(colour)]), alpha)


@r_function(
    "grDevices::colorRampPalette", differs="A channel may be 1 in 255 away, as between versions of R."
)
def ramp_palette(colors: Texts) -> Callable[[Any], Any]:
    stops = np.array([np.round(255 * channels_of(colour(each))[:3]) for each in colors])

    def palette(n: Any) -> Any:
        places = np.linspace(0, 1, int(vector_of(n).values[0]))  # type: ignore[union-attr]
        mixed = [np.interp(places, np.linspace(0, 1, len(stops)), each) for each in stops.T]
        return to_python(_made(np.trunc(mixed) / 255))

    return palette


@draws("grDevices::palette", adds=True, differs="It takes colours, and of the names only 'default'.")
def palette(value: Any = None) -> Any:
    before = studio().palette or _PALETTE
    if value is not None:
        studio().palette = None if isinstance(value, str) and value == "default" else colours(value).tolist()
    return to_python(Labels.of(before))


@draws("RColorBrewer::brewer.pal", adds=True, gives="text", invisible=False)
def brewer_palette(n: int, name: str) -> Any:
    from mizani.palettes import brewer_pal

    found = brewer_pal(brewer_type(name), name)(max(int(n), 3))
    return to_python(Labels.of([each.upper() for each in found if each]))


def brewer_type(name: str) -> Any:
    if re.fullmatch(r"Accent|Dark2|Paired|Pastel\d|Set\d", name):
        return "qual"
    return "div" if re.fullmatch("BrBG|PiYG|PRGn|PuOr|RdBu|RdGy|RdYlBu|RdYlGn|Spectral", name) else "seq"
