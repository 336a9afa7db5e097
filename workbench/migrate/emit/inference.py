"""The type of a call's value: from the function's traits, and from what holds for plain vectors."""

from dataclasses import dataclass, field, replace

from workbench.migrate.emit import masks
from workbench.migrate.emit.python import Code
from workbench.migrate.tree.facts import Sort
from workbench.migrate.tree.types import NUMBERS, UNKNOWN, VECTORS, Type, join
from workbench.runtime.registry import Function

_SORTS: dict[str, Sort] = {
    "number": "double", "logical": "logical", "text": "text", "factor": "factor", "date": "date",
    "table": "data.frame", "list": "list", "model": "model", "plot": "plot", "nothing": "null",
}  # fmt: skip

# Given numbers or logical values, these give one number.
SUMMARIES = ("sum", "mean", "min", "max", "median", "var", "weighted.mean")
# Given plain vectors, these go row by row and keep the rows' index. None stands for the sort of the operands.
BY_ROW: dict[str, Sort | None] = {
    "pmin": None, "pmax": None, "round": None, "ifelse": None, "if_else": None, "log": "double",
    "as.numeric": "double", "as.integer": "integer", "as.factor": "factor", "cut": "factor",
    "is.na": "logical", "%in%": "logical", "between": "logical",
}  # fmt: skip
# The parameters of those whose length counts, beside their dots.
_OPERANDS = ("x", "test", "yes", "no", "condition", "true", "false", "left", "right")
_HARMLESS = ("na_rm", "digits", "breaks", "right", "include_lowest", "dig_lab", "table")
LINEAR_FITTERS = ("glm", "lm", "glm.nb")

# Generics whose value is new, and is a table if their first argument is one.
TABLE_FOR_TABLE = (
    "merge", "cbind", "rbind", "na.omit", "head", "tail", "unique", "subset", "transform", "droplevels",
    "within", "setNames", "names<-", "colnames<-", "rownames<-", "row.names<-",
)  # fmt: skip
_SAME_COLUMNS = (
    "filter", "arrange", "group_by", "ungroup", "slice", "slice_head", "slice_tail", "slice_min", "slice_max",
    "slice_sample", "sample_n", "sample_frac", "semi_join", "anti_join", "drop_na", "na.omit", "head", "tail",
    "unique", "droplevels", "as_tibble", "as.data.frame", "as.data.table", "top_n", "mutate", "copy",
)  # fmt: skip
_SOME_COLUMNS = ("select", "distinct", "subset", "summarise", "summarize", "transmute", "count")
_JOINS = ("left_join", "inner_join")
_LEAVING_DATA_TABLE = ("as.data.frame", "data.frame", "as_tibble", "group_by", "summarise", "summarize")


@dataclass
class Given:
    """A call's arguments in Python. Each of the `dots` has its name in R, or "" for none."""

    named: dict[str, Code] = field(default_factory=dict)
    by_place: set[str] = field(default_factory=set)
    dots: list[tuple[str, Code]] = field(default_factory=list)
    passes_dots: bool = False

    @property
    def first(self) -> Type:
        return next((code.type for code in (*self.named.values(), *(code for _, code in self.dots))), UNKNOWN)


def type_of(function: Function, given: Given, columns: masks.Columns) -> Type:
    if function.traits.get("gives") == "table" or (given.first.is_table and function.name in TABLE_FOR_TABLE):
        return _table(function, given, columns)
    is_plain = function.package in ("base", "stats", "dplyr", "MASS") and not given.passes_dots
    return (is_plain and _of_plain_values(function.name, given)) or _by_traits(function, given)


def _of_plain_values(name: str, given: Given) -> Type | None:
    if name in LINEAR_FITTERS or (name in ("update", "step", "stepAIC") and given.first.is_linear):
        return Type("model", is_linear=True)
    if name in ("deviance", "df.residual", "AIC", "BIC", "nobs") and given.first.is_linear and not given.dots:
        return Type("double", is_scalar=True)
    if name == "predict":
        return _prediction(given)
    operands = [
        code.type
        for key, code in given.named.items()
        if key not in _HARMLESS or (key, name) == ("right", "between")
    ]
    operands += [code.type for _, code in given.dots]
    if name in SUMMARIES and operands and all(each.sort in (*NUMBERS, "logical") for each in operands):
        return Type(
            "double",
            is_scalar=True,
            is_numpy=name not in ("min", "max") or all(each.rows for each in operands),
        )
    is_known = name in BY_ROW and given.named.keys() <= {*_OPERANDS, *_HARMLESS}
    if not is_known or not operands or not all(each.is_scalar or each.rows for each in operands):
        return None
    rows = {each.rows for each in operands if not each.is_scalar}
    is_choice = name in ("ifelse", "if_else")
    alike = join(operands[is_choice:]).sort
    sort = BY_ROW[name] or (alike if alike in (*NUMBERS, "text") else "other")
    # A choice is as long as its test.
    if len(rows) != 1 or (is_choice and not operands[0].rows):
        return Type(sort)
    return Type(sort, rows=rows.pop(), is_complete=name in ("is.na", "%in%"), is_numpy=True)


def _prediction(given: Given) -> Type | None:
    """A linear model's predictions for a table have that table's index."""
    kind = getattr(given.named["type"].node, "value", None) if "type" in given.named else "link"
    is_plain = (
        given.named.keys() <= {"object", "newdata", "type"}
        and not given.dots
        and kind in ("link", "response")
    )
    if not given.first.is_linear or not is_plain:
        return None
    table = given.named.get("newdata")
    rows = getattr(table.node, "id", "") if table and table.type.is_table else ""
    return Type("double", rows=rows, is_numpy=True, is_float=True)


def _by_traits(function: Function, given: Given) -> Type:
    traits, gives = function.traits, function.traits.get("gives")
    dots = next((each.name for each in function.parameters.values() if each.kind is each.VAR_POSITIONAL), "")
    operands = [code.type for name, code in given.named.items() if name in function.rowwise]
    operands += [code.type for _, code in given.dots if dots in function.rowwise]
    sort = _SORTS.get(gives or "", "other")
    if gives == "same":
        alike = join(operands or [given.first]).sort
        sort = alike if alike in VECTORS and alike not in ("logical", "factor") else "other"
    is_complete = traits.get("complete", False)
    if traits.get("single"):
        return Type(sort, is_scalar=True, is_complete=is_complete, is_numpy=not traits.get("native"))
    if not operands or given.passes_dots or not (traits.get("elementwise") or "rowwise" in traits):
        return Type(sort, is_complete=is_complete)
    if any(each.sort not in VECTORS and not each.is_scalar and not each.rows for each in operands):
        # It may have been given a matrix or a data frame, and then gives one.
        return Type("other" if traits.get("elementwise") else sort)
    rows = {each.rows for each in operands if not each.is_scalar}
    is_scalar = not rows and not traits.get("native") and sort in VECTORS[:4]
    return Type(sort, is_scalar, rows.pop() if len(rows) == 1 else "", is_complete, is_numpy=not is_scalar)


def _table(function: Function, given: Given, columns: masks.Columns) -> Type:
    first, name = given.first, function.name
    is_ours = function.package in ("base", "dplyr", "tidyr", "tibble", "utils", "stats", "data.table")
    stays = first.sort == "data.table" and name not in _LEAVING_DATA_TABLE
    sort: Sort = "data.table" if function.package == "data.table" or stays else "data.frame"
    made = Type(
        sort, is_fresh=not function.traits.get("keeps") and function.traits.get("effect") != "mutates"
    )
    if not is_ours or not first.is_table or columns.is_in_doubt:
        return made
    sorts = {**first.columns, **{column: kind.sort for column, kind in columns.added.items()}}
    if name in _SAME_COLUMNS and not given.named.keys() & {"keep"}:
        return replace(made, columns=sorts, has_no_others=first.has_no_others)
    if name in _JOINS and (other := given.named.get("y")):
        theirs = other.type.columns
        return replace(
            made,
            columns={
                key: sort for key, sort in {**sorts, **theirs}.items() if (key in sorts) != (key in theirs)
            },
        )
    if name in _SOME_COLUMNS:
        return replace(made, columns={column: kind.sort for column, kind in columns.added.items()})
    return made
