"""A ggplot's layers for plotnine. We work out each aesthetic, so plotnine sees only plain columns."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.r.drawing import values
from workbench.r.drawing.colours import CLEAR, colours
from workbench.r.drawing.grammar import Aesthetics, Computed, Part, Plot, standard
from workbench.r.drawing.smooths import density_statistic, smoother
from workbench.r.formula_columns import formula_columns
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames.masking import Mask

POINTS_IN_MM = 72.27 / 25.4
_REFERENCE_LINES = {
    "geom_hline": ("yintercept",),
    "geom_vline": ("xintercept",),
    "geom_abline": ("slope", "intercept"),
}
_RENAMED = {"density2d": "density_2d", "bin2d": "bin_2d", "geom_function": "stat_function"}
_AS_PLOTNINE = {"fun": "fun_y", "fun_min": "fun_ymin", "fun_max": "fun_ymax"}
_ONLY_LOOKS = ("lineend", "linejoin", "family", "key_glyph", "outline_type", "label_size", "label_padding")
_SAMPLED = ("violin", "density2d", "density_2d", "rug")
_STYLES = ("color", "fill", "size", "alpha", "shape", "linetype", "stroke")


@dataclass
class Layer:
    """`table` has a column for each aesthetic and each facet, and `titles` R's default title for each."""

    name: str
    table: pd.DataFrame
    computed: dict[str, Any]
    titles: dict[str, str]
    options: dict[str, Any]

    @property
    def stat(self) -> str:
        usual = {
            "geom_bar": "count",
            "geom_histogram": "bin",
            "geom_freqpoly": "bin",
            "geom_density": "density",
        }
        own = self.name[5:] if self.name.startswith("stat_") else usual.get(self.name, "identity")
        return str(self.options.get("stat", own))

    def is_discrete(self, aesthetic: str) -> bool:
        return aesthetic in self.table and isinstance(self.table[aesthetic].dtype, pd.CategoricalDtype)

    @property
    def lies_flat(self) -> bool:
        """ggplot2 turns a layer by its aesthetics, and plotnine only by `coord_flip`."""
        if self.stat in ("count", "bin", "density"):
            return "y" in self.table and "x" not in self.table
        is_box = self.name in ("geom_boxplot", "geom_violin")
        if not is_box and self.name not in ("geom_bar", "geom_col"):
            return False
        return not self.is_discrete("x") and (self.is_discrete("y") or (is_box and "y" not in self.table))


def _worked_out(expression: Any, data: Any) -> Any:
    if isinstance(expression, objects.Named):
        expression = expression.value
    if callable(expression):
        return expression(Mask(data))
    if not isinstance(expression, str):
        return expression
    if data is not None and expression.strip("`") in data:
        return data[expression.strip("`")]
    code = expression if re.fullmatch(r"[\w.]+(\([^()]*\))?", expression) else f"I({expression})"
    return pd.Series(formula_columns(f"~ {code}", data, None, keeps_missing=True).right[0][1])


def _title(name: str, expression: Any) -> str:
    if isinstance(expression, Computed):
        return _title(name, expression.expression)
    if isinstance(expression, objects.Named):
        return str(expression.name)
    return expression if isinstance(expression, str) else name.replace("color", "colour")


def _table(columns: Mapping[str, Any], rows: int | None) -> pd.DataFrame:
    made = {name: values.column(each) for name, each in columns.items() if each is not None}
    lengths = {len(each) for each in made.values()} - {1}
    if len(lengths | ({rows} if rows is not None else set())) > 1:
        raise ValueError("aesthetics must be either length 1 or the same as the data")
    count = rows if rows is not None else max(lengths, default=1)
    return pd.DataFrame({name: each.array.take(np.arange(count) % len(each)) for name, each in made.items()})


def facet_column(term: str) -> str:
    """plotnine would take any other name for Python code."""
    return f"facet_{term.encode().hex()}"


def layer_of(part: Part, plot: Plot, facets: list[str]) -> Layer:
    if part.name == "annotate":
        return _annotation(part)
    options = part.given("mapping", "data", "stat", "position")
    mapping, data = options.pop("mapping", None), options.pop("data", None)
    if isinstance(data, Aesthetics) or isinstance(mapping, pd.DataFrame):
        mapping, data = data, mapping
    data = plot.data if data is None else data(plot.data) if callable(data) else data
    own = _REFERENCE_LINES.get(part.name, ())
    if own and (options.keys() & own or not mapping):
        given = {name: options.pop(name, float(name == "slope")) for name in own}
        return Layer(part.name, _table(given, None), {}, {}, options)
    inherited = plot.mapping if options.pop("inherit_aes", True) and not own else {}
    mapping = {name: each for name, each in {**inherited, **(mapping or {})}.items() if name not in options}
    for name, each in mapping.items():
        if isinstance(each, str) and (found := re.fullmatch(r"\.\.(\w+)\.\.", each)):
            mapping[name] = Computed(found[1])
    computed = {name: each.expression for name, each in mapping.items() if isinstance(each, Computed)}
    columns = {name: _worked_out(each, data) for name, each in mapping.items() if name not in computed}
    for term in facets:
        is_name = re.fullmatch(r"[\w.]+|`.*`", term)
        if data is not None and (not is_name or term.strip("`") in data):
            columns[facet_column(term)] = values.factor_of(_worked_out(term, data))
    titles = {name: _title(name, each) for name, each in mapping.items()}
    return Layer(part.name, _table(columns, None if data is None else len(data)), computed, titles, options)


def _annotation(part: Part) -> Layer:
    options = part.given("geom", "x", "y")
    name = f"geom_{options.pop('geom')}"
    columns = {key: options.pop(key) for key in list(options) if key[0] in "xy" or key == "label"}
    return Layer(name, _table(columns, None), {}, {}, options | {"show_legend": False})


def style(name: str, value: Any) -> Any:
    """An aesthetic's value, or several, in matplotlib's terms."""
    if name.endswith(("color", "fill")):
        found = colours(value).tolist()
    elif name.endswith("shape"):
        found = ["" if each is None else values.marker(each) for each in values.listed(value)]
    elif name == "linetype":
        found = [values.line_style(each) for each in values.listed(value)]
    else:
        return values.plain(value)
    return found[0] if len(found) == 1 else found


def alignment(value: Any, words: tuple[str, str, str]) -> str:
    value = values.plain(value)
    if isinstance(value, str):
        return value if value in words else "center"
    return words[0] if value < 0.25 else words[2] if value > 0.75 else words[1]


def face(name: Any) -> tuple[str, str]:
    name = name if isinstance(name, str) else ("plain", "bold", "italic", "bold.italic")[int(name) - 1]
    return "bold" if "bold" in name else "normal", "italic" if "italic" in name else "normal"


def as_arrays(function: Callable[..., Any], **more: Any) -> Callable[[Any], Any]:
    """One of the program's functions, for plotnine to call."""
    return lambda x: values.numbers(function(pd.Series(np.ravel(x), dtype=float), **more))


def _position(p9: Any, part: Any) -> Any:
    if not isinstance(part, Part):
        return part
    names = ("vjust",) if part.name in ("position_stack", "position_fill") else ("width", "height")
    given = part.given(*(("x", "y") if part.name == "position_nudge" else names))
    given = {name: values.plain(each) for name, each in given.items() if name != "seed"}
    return getattr(p9, part.name)(**given, **({"random_state": 0} if part.name == "position_jitter" else {}))


def _options(p9: Any, layer: Layer) -> dict[str, Any]:
    given = {
        name: style(name, each)
        for name, each in layer.options.items()
        if name not in _ONLY_LOOKS and each is not None
    }
    given |= {"position": _position(p9, given["position"])} if "position" in given else {}
    if isinstance(pch := values.plain(layer.options.get("shape")), int | float) and pch < 15:
        given["fill"] = CLEAR
    if "arrow" in given:
        given["arrow"] = p9.arrow(length=0.1, ends=given["arrow"].options.get("ends", "last"))
    if "outlier_shape" in given and not given["outlier_shape"]:
        given["outlier_alpha"] = 0
    if layer.name in ("geom_text", "geom_label") or given.get("geom") == "text":
        given |= {"size": given.get("size", 3.88) * POINTS_IN_MM} if "size" not in layer.table else {}
        given["ha"] = alignment(given.pop("hjust", 0.5), ("left", "center", "right"))
        given["va"] = alignment(given.pop("vjust", 0.5), ("bottom", "center", "top"))
        given["fontweight"], given["fontstyle"] = face(given.pop("fontface", "plain"))
        given.pop("check_overlap", None)
    if layer.stat == "bin" and not given.keys() & {"binwidth", "breaks"}:
        given.setdefault("bins", 30)
    elif layer.name == "geom_histogram" and layer.stat != "bin":
        given = {name: each for name, each in given.items() if name not in ("bins", "binwidth")}
    if layer.stat == "density":
        given.setdefault("n", 512)
        given |= {} if layer.name == "stat_density" else {"stat": density_statistic()}
    if layer.name.endswith("_smooth"):
        given["method"] = smoother(
            given.pop("method", None), given.pop("formula", None), given.pop("method_args", None)
        )
        given |= {} if layer.is_discrete("color") or "color" in given else {"color": "#3366FF"}
    if layer.name.endswith("_function"):
        function = as_arrays(given["fun"], **_keywords(given.pop("args", None)))
        given["fun"] = np.vectorize(lambda x: function(x)[0])
    elif layer.stat.startswith("summary"):
        given = {_AS_PLOTNINE.get(name, name): each for name, each in given.items()}
        for name in given.keys() & set(_AS_PLOTNINE.values()):
            given[name] = _summary(given[name])
        given |= {} if given.keys() & {"fun_y", "fun_data"} else {"fun_data": "mean_se"}
    if layer.name == "geom_jitter" and "position" not in given:
        given["random_state"] = 0
    return given


def _keywords(given: Any) -> dict[str, Any]:
    if given and not isinstance(given, Mapping):
        raise Unsupported("the 'args' of stat_function() need names")
    return {name.replace(".", "_"): each for name, each in (given or {}).items()}


def _summary(function: Any) -> Callable[[Any], float]:
    from workbench.runtime.catalogue import offered

    over = as_arrays(offered(function) if isinstance(function, str) else function)
    return lambda y: float(over(y)[0])


def _columns_to_draw(layer: Layer) -> pd.DataFrame:
    table = layer.table
    if layer.name in ("geom_point", "geom_jitter") and layer.stat == "identity" and {"x", "y"} <= set(table):
        groups = [name for name in table if layer.is_discrete(name)]
        codes = table.groupby(groups, observed=True, dropna=False).ngroup() if groups else 0
        table = table.iloc[values.thinned(values.numbers(table["x"]), values.numbers(table["y"]), codes)]
    elif layer.name.endswith(_SAMPLED) and len(table) > values.MOST_POINTS:
        table = table.sample(values.MOST_POINTS, random_state=0)
    if "label" in table:
        table = table.assign(label=[values.literal(each) for each in values.texts(table["label"])])
    if layer.name in ("geom_boxplot", "geom_violin") and "x" not in table:
        table = table.assign(x=0.0)
    return table.reset_index(drop=True)


def for_plotnine(p9: Any, layer: Layer, functions: dict[str, Any]) -> Any:
    """`functions` gets those that plotnine must call by name, on a statistic's columns."""
    name = re.sub("|".join(_RENAMED), lambda found: _RENAMED[found[0]], layer.name)
    name = "geom_bar" if name == "geom_histogram" and layer.stat != "bin" else name
    table, options = _columns_to_draw(layer), _options(p9, layer)
    mapping: dict[str, Any] = {each: each for each in table if not each.startswith("facet_")}
    if name == "stat_function":
        mapping = {key: each for key, each in mapping.items() if key == "x" or key in _STYLES}
    if name == "geom_col" or (name == "geom_bar" and layer.stat == "identity"):
        table = table.assign(y=values.numbers(table["y"])) if "y" in table else table
    for aesthetic, expression in layer.computed.items():
        function = f"computed_{len(functions)}"
        functions[function] = lambda rows, given=expression: _on_statistic(given, rows)
        mapping[aesthetic] = p9.after_stat(
            expression if isinstance(expression, str) else f"{function}(locals())"
        )
    make = density_statistic() if name == "stat_density" else getattr(p9, name)
    return make(p9.aes(**standard(mapping)), data=table, inherit_aes=False, **options)


def _on_statistic(expression: Any, rows: Any) -> Any:
    class Columns(dict[str, Any]):
        def __missing__(self, name: str) -> Any:
            return rows[name]

    return values.column(_worked_out(expression, Columns())).array
