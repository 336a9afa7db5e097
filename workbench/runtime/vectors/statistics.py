"""A program's summaries: totals, extremes, averages, spreads and quantiles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.objects import NA, NaN
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.values import LARGEST_INTEGER, SECONDS_IN, Labels, Numbers, Vector
from workbench.runtime.vectors import choices, summaries
from workbench.runtime.vectors.cells import Cells, cells_of, name_index, opened, shaped
from workbench.runtime.vectors.combining import joined, unlist
from workbench.runtime.vectors.ordering import ranks, sort_key
from workbench.runtime.vectors.subscripts import NUMBERS

_WHOLE = ("logical", "integer")
_USES = ("everything", "all.obs", "complete.obs", "na.or.complete", "pairwise.complete.obs")


def chosen(given: str, choices: Sequence[str], argument: str) -> str:
    """The choice that the text is, or is the start of."""
    found = [given] if given in choices else [each for each in choices if each.startswith(given)]
    if len(found) != 1:
        raise ValueError(f"'{argument}' should be one of {', '.join(choices)}")
    return found[0]


def _pooled(values: Sequence[Any], na_rm: bool) -> Vector:
    vectors = []
    for value in values:
        if objects.is_frame(value):
            columns = [opened(column).vector() for column in objects.items_of(value)]
            if any(each.kind not in (*_WHOLE, "double") for each in columns):
                raise ValueError("only defined on a data frame with all numeric-alike variables")
            vectors += columns
        elif value is not None:
            vectors.append(opened(value).vector())
    if len(vectors) > 1 and vectors[0].kind == "factor":
        raise ValueError("it is not meaningful for factors")
    whole = vectors[0] if len(vectors) == 1 else joined(vectors or [Numbers.of([], "integer")])
    return whole.take(~missing) if na_rm and (missing := whole.missing).any() else whole


def _quantities(x: Vector, function: str) -> Numbers:
    if isinstance(x, Labels):
        raise ValueError(
            "invalid 'type' (character) of argument"
            if x.kind == "text"
            else f"'{function}' not meaningful for factors"
        )
    if x.kind in ("date", "time"):
        raise ValueError(f"{function} not defined for dates")
    return x


def _absent(values: Floats) -> float | None:
    """NA if any is NA, NaN if any is that, and otherwise None."""
    missing = np.isnan(values)
    if not missing.any():
        return None
    return NaN if np.signbit(values[missing]).all() else np.nan


def _single(number: float, kind: Any = "double") -> Any:
    return np.float64(number) if kind == "double" else cells_of(Numbers.of(number, kind)).closed()


@r_function("base::sum", gives="number")
def total(*values: Any, tags: list[str], na_rm: bool = False) -> Any:
    x = _quantities(_pooled(values, na_rm), "sum")
    if x.kind not in _WHOLE:
        absent = _absent(x.values)
        return _single(sums.total(x.values) if absent is None else absent, x.kind)
    found = x.values.sum()
    return np.int64(found) if abs(found) <= LARGEST_INTEGER else np.float64(found)


@r_function("base::prod", gives="number", single=True)
def product(*values: Any, tags: list[str], na_rm: bool = False) -> Any:
    x = _quantities(_pooled(values, na_rm), "prod").values
    return np.float64(sums.running_products(x)[-1] if len(x) else 1.0)


def _extreme(x: Vector, function: str) -> Vector:
    if x.kind == "factor":
        raise ValueError(f"'{function}' not meaningful for factors")
    if not len(x):
        limit = np.inf if function == "min" else -np.inf
        warn(f"no non-missing arguments to {function}; returning {'Inf' if limit > 0 else '-Inf'}")
        if isinstance(x, Labels):
            return replace(x, codes=np.array([-1], dtype=np.int32))
        return Numbers.of(limit, "double" if x.kind in _WHOLE else x.kind)
    key = sort_key(x, session.collation)
    found = x.take(np.array([key.argmin() if function == "min" else key.argmax()]))
    if isinstance(found, Numbers):
        values = np.array([_absent(key)], dtype=float) if found.missing[0] else found.values
        return Numbers(values, "integer" if found.kind == "logical" else found.kind)
    return found


def _are_doubles(values: Sequence[Any]) -> bool:
    """Whether they are single numbers, none missing, whose extreme is a double."""
    kinds = set(map(type, values))
    return kinds <= NUMBERS and bool(kinds - {np.int64}) and all(each == each for each in values)


@r_function("base::min", native=True)
def smallest(*values: Any, na_rm: Any = False) -> Any:
    if _are_doubles(values):
        return np.float64(min(values))
    return cells_of(_extreme(_pooled(values, bool(na_rm)), "min")).closed()


@r_function("base::max", native=True)
def largest(*values: Any, na_rm: Any = False) -> Any:
    if _are_doubles(values):
        return np.float64(max(values))
    return cells_of(_extreme(_pooled(values, bool(na_rm)), "max")).closed()


@r_function("base::range")
def limits(*values: Any, tags: list[str], na_rm: bool = False, finite: bool = False) -> Any:
    x = _pooled([unlist(each) if objects.is_list(each) else each for each in values], na_rm or finite)
    if finite and isinstance(x, Numbers):
        x = x.take(np.isfinite(x.values))
    return cells_of(joined([_extreme(x, "min"), _extreme(x, "max")])).closed()


def _average(x: Numbers) -> Any:
    if not len(x):
        return _single(NaN, "double" if x.kind in _WHOLE else x.kind)
    if x.kind in _WHOLE:
        return x.values.sum() / len(x)
    absent = _absent(x.values)
    return _single(sums.mean(x.values) if absent is None else absent, x.kind)


@r_function("base::mean", "base::mean.default")
def mean(x: Any, trim: float = 0, na_rm: bool = False) -> Any:
    cells = opened(x)
    if x is None or cells.is_list or isinstance(numbers := _pooled([x], na_rm), Labels):
        warn("argument is not numeric or logical: returning NA")
        return np.float64(np.nan)
    if trim > 0 and len(numbers) and not numbers.missing.any():
        cut = min(int(len(numbers) * min(trim, 0.5)), (len(numbers) - 1) // 2)
        numbers = replace(numbers, values=np.sort(numbers.values)[cut : len(numbers) - cut])
    return _average(numbers)


@r_function("stats::median")
def median(x: Any, na_rm: bool = False) -> Any:
    if objects.is_frame(x) or opened(x).is_factor:
        raise ValueError("need numeric data")
    if x is None:
        return None
    values = _pooled([x], na_rm)
    if not len(values) or values.missing.any():
        return cells_of(values).at(np.array([-1])).closed()
    middle = np.unique([(len(values) - 1) // 2, len(values) // 2])
    pair = values.take(np.argpartition(sort_key(values, session.collation), middle)[middle])
    return cells_of(pair).closed() if len(pair) == 1 else mean(pair)


@r_function("stats::weighted.mean")
def weighted_mean(x: Any, w: Any = None, *, na_rm: bool = False) -> Any:
    values = opened(unlist(x) if objects.is_frame(x) else x).vector()
    if isinstance(values, Labels):
        raise ValueError("it needs numbers")
    weights = np.ones(len(values)) if w is None else _quantities(opened(unlist(w)).vector(), "*").values
    if len(weights) != len(values):
        raise ValueError("'x' and 'w' must have the same length")
    found = summaries.weighted_mean(values.values, weights, na_rm=na_rm).values[0]
    return _single(found, "double" if values.kind in _WHOLE else values.kind)


def _columns(value: Any) -> tuple[Floats, list[str] | None]:
    """A column of numbers for each variable, and their names."""
    cells = opened(value)
    if value is None or (cells.is_list and not objects.is_frame(value)):
        raise ValueError("'x' must be numeric")
    parts = [opened(each).vector() for each in cells.store] if cells.is_list else [cells.vector()]
    if any(isinstance(part, Labels) for part in parts):
        raise ValueError("'x' must be numeric")
    matrix = np.column_stack([coercion.as_numbers(part).values for part in parts])
    if len(cells.dim) == 2:
        return matrix.reshape(cells.dim, order="F"), cells.dimnames[1]
    return matrix, cells.name_list() if cells.is_list else None


def _association(a: Floats, b: Floats, method: str, *, is_scaled: bool) -> float:
    if len(a) < 2 or np.isnan(a).any() or np.isnan(b).any():
        return np.nan
    if method == "spearman":
        a, b = ranks(a, "average"), ranks(b, "average")
    measure = _concordance if method == "kendall" else sums.covariance
    together = measure(a, b)
    if not is_scaled:
        return together
    spread = math.sqrt(measure(a, a)) * math.sqrt(measure(b, b))
    if spread == 0:
        warn("the standard deviation is zero")
        return np.nan
    return float(np.clip(together / spread, -1, 1))


def _concordance(a: Floats, b: Floats) -> float:
    return sum(2 * float(np.sign(a[:at] - a[at]) @ np.sign(b[:at] - b[at])) for at in range(len(a)))


def _associations(x: Any, y: Any, use: str, method: str, *, is_scaled: bool) -> Any:
    use, method = chosen(use, _USES, "use"), chosen(method, ("pearson", "kendall", "spearman"), "method")
    (left, rows), (right, columns) = _columns(x), _columns(x if y is None else y)
    if len(left) != len(right):
        raise ValueError("incompatible dimensions")
    is_complete = ~(np.isnan(left).any(axis=1) | np.isnan(right).any(axis=1))
    if use == "all.obs" and not is_complete.all():
        raise ValueError("missing observations in cov/cor")
    if use == "complete.obs" and not is_complete.any():
        raise ValueError("no complete element pairs")
    if use in ("complete.obs", "na.or.complete"):
        left, right = left[is_complete], right[is_complete]
    found = np.empty((left.shape[1], right.shape[1]))
    for (i, j), _ in np.ndenumerate(found):
        a, b = left[:, i], right[:, j]
        kept = ~np.isnan(a + b) if use == "pairwise.complete.obs" else slice(None)
        found[i, j] = _association(a[kept], b[kept], method, is_scaled=is_scaled)
    if is_scaled and y is None and use != "pairwise.complete.obs" and len(left) > 1:
        np.fill_diagonal(found, 1.0)
    if np.ndim(x) < 2 and np.ndim(y) < 2:
        return found[0, 0]
    return shaped(Cells(found.ravel(order="F")), found.shape, (rows, columns)).closed()


@r_function("stats::cor", gives="number")
def correlation(x: Any, y: Any = None, use: str = "everything", method: str = "pearson") -> Any:
    if y is None and np.ndim(x) < 2:
        raise ValueError("supply both 'x' and 'y' or a matrix-like 'x'")
    return _associations(x, y, use, method, is_scaled=True)


@r_function("stats::cov", gives="number")
def covariance(x: Any, y: Any = None, use: str = "everything", method: str = "pearson") -> Any:
    if y is None and np.ndim(x) < 2:
        raise ValueError("supply both 'x' and 'y' or a matrix-like 'x'")
    return _associations(x, y, use, method, is_scaled=False)


@r_function("stats::var", gives="number")
def variance(x: Any, y: Any = None, na_rm: bool = False, use: str | None = None) -> Any:
    if y is None and np.ndim(x) < 2 and use is None and x is not None:
        return np.float64(sums.variance(_spread_of(x, na_rm)))
    return _associations(
        x, y, use or ("na.or.complete" if na_rm else "everything"), "pearson", is_scaled=False
    )


def _spread_of(x: Any, na_rm: bool) -> Floats:
    values = _pooled([opened(x).vector()], na_rm)
    if values.kind in ("factor", "ordered"):
        raise ValueError("Calling var(x) on a factor x is defunct")
    return values.values if isinstance(values, Numbers) else coercion.read_numbers(values)


@r_function("stats::sd", gives="number", single=True)
def deviation(x: Any, na_rm: bool = False) -> Any:
    return np.sqrt(np.float64(sums.variance(_spread_of(x, na_rm))))


@r_function("stats::mad", gives="number", single=True)
def median_deviation(x: Any, center: Any = None, constant: float = 1.4826, na_rm: bool = False) -> Any:
    values = _quantities(_pooled([x], na_rm), "mad").values
    middle = median(values) if center is None else coercion.as_numbers(opened(center).vector()).values
    return constant * median(np.abs(values - middle))


def quantile(x: Any, probs: Any, na_rm: bool, names: bool, type: int, digits: int = 7) -> Any:
    values, levels = _pooled([x], na_rm), coercion.as_numbers(opened(probs).vector())
    if isinstance(values, Labels):
        if values.kind == "ordered" and type in (1, 3):
            raise Unsupported("quantile() of an ordered factor.")
        raise ValueError("factors are not allowed" if values.kind != "text" else "it needs numbers")
    if values.kind == "date" and type not in (1, 3):
        raise ValueError("'type' must be 1 or 3 for dates")
    known = summaries.quantile(values, levels.values[~levels.missing], False, False, type)
    found = np.full(len(levels), np.nan)
    found[~levels.missing] = known.values
    is_whole = values.kind == "integer" and type in (1, 3)
    made = cells_of(Numbers(found, "integer" if is_whole else known.kind))
    made.names = name_index(summaries.percentages(levels.values, digits)) if names else None
    return made.closed()


@r_function("stats::IQR", gives="number", single=True)
def interquartile_range(x: Any, na_rm: bool = False, type: int = 7) -> Any:
    return summaries.interquartile_range(Numbers(_spread_of(x, False)), na_rm, type).values[0]


@r_function("stats::fivenum", gives="number", differs="Its value has no names.")
def five_numbers(x: Any, na_rm: bool = True) -> Any:
    values = np.sort(_quantities(_pooled([x], na_rm), "fivenum").values)
    if not len(values) or np.isnan(values).any():
        return Numbers(np.full(5, np.nan), "logical")
    hinge = math.floor((len(values) + 3) / 2) / 2 - 1
    places = np.array([0, hinge, (len(values) - 1) / 2, len(values) - 1 - hinge, len(values) - 1])
    return Numbers(0.5 * (values[np.floor(places).astype(int)] + values[np.ceil(places).astype(int)]))


def _truths(values: Sequence[Any], na_rm: bool) -> Floats:
    x = _pooled([unlist(each) if objects.is_list(each) else each for each in values], na_rm)
    x = choices.as_logical(x) if x.kind == "text" else x
    if isinstance(x, Labels) or x.kind in ("date", "time", *SECONDS_IN):
        raise ValueError("it needs TRUE and FALSE")
    if x.kind == "double" and len(x):
        warn("coercing argument of type 'double' to logical")
    return x.values


@r_function("base::any", gives="logical", single=True)
def any_true(*values: Any, tags: list[str], na_rm: bool = False) -> Any:
    x = _truths(values, na_rm)
    return True if (np.abs(x) > 0).any() else NA if np.isnan(x).any() else False


@r_function("base::all", gives="logical", single=True)
def all_true(*values: Any, tags: list[str], na_rm: bool = False) -> Any:
    x = _truths(values, na_rm)
    return False if (x == 0).any() else NA if np.isnan(x).any() else True
