"""Seeded random R programs: pipelines of base R, dplyr and data.table over small tables with missing values.

A program is a list of top-level expressions. Its names end in its seed, so many programs can share one R.
"""

from random import Random

from tests.runtime.generated.expressions import Expressions

# The programs that `cases/generated_programs.R` holds.
RECORDED_SEEDS = range(36)
LIBRARIES = ["library(data.table)", "library(dplyr)", "library(tidyr)"]

_VALUES = {
    "number": ["0", "0.5", "1", "2.5", "-1.25", "10", "0.1", "1234.5", "3"],
    "whole": ["0L", "0L", "1L", "2L", "3L", "-1L", "40L"],
    "text": ['"a"', '"b"', '"B"', '"c"', '"x y"'],
    "logical": ["TRUE", "FALSE"],
    "date": ['"2020-02-29"', '"2019-12-31"', '"2021-07-01"', '"2020-02-29"'],
}
_COLUMNS = {
    "loss": "number",
    "expo": "number",
    "claims": "whole",
    "zone": "text",
    "fuel": "factor",
    "new": "logical",
    "start": "date",
}
_MAKERS = {"factor": 'factor({}, levels = c("c", "a", "b", "B", "unused"))', "date": "as.Date({})"}
_KINDS = ["number", "number", "number", "whole", "text", "logical", "factor", "date"]
_FUNCTIONS = [
    "function(x, cap = <constant>) pmin(x, cap)",
    "function(x) {\n  x[is.na(x)] <- <constant>\n  x\n}",
    "function(x, ...) x / sum(x, ...)",
    "function(x) {\n  if (anyNA(x)) return(rev(x))\n  x - mean(x)\n}",
    "function(x) vapply(x, function(v) if (is.na(v)) 0 else v * <constant>, numeric(1))",
    "function(x) {\n  for (i in seq_along(x)[-1]) if (!is.na(x[i - 1])) x[i] <- x[i] + x[i - 1]\n  x\n}",
]

# In a step, {t} is the table, {v} a new column, {g} a key, {x} a column of numbers, and {e} a value for {v}.
# Each step says what becomes of the columns: "same", "adds" {v}, "sums" to {g} and {v}, or "joins" a rate.
# With "$", its expressions stand outside any table.
_BASE = [
    ("adds$", "{t}${v} <- {e}"),
    ("adds$", '{t}[["{v}"]] <- {e}'),
    ("adds", "{t} <- transform({t}, {v} = {e})"),
    ("adds", "{t} <- within({t}, {v} <- {e})"),
    ("adds", "{t}${v} <- with({t}, {e})"),
    ("same$", "{t}${x}[which(<logical>)] <- <constant>"),
    ("same$", "{t}${x}[<logical>] <- NA"),
    ("same$", "{t} <- {t}[<logical>, ]"),
    ("same$", "{t} <- {t}[which(<logical>), ]"),
    ("same", "{t} <- subset({t}, <logical>)"),
    ("same$", "{t} <- {t}[order({t}${g}, <number:column><|, decreasing = TRUE|, na.last = FALSE>), ]"),
    ("same", "{t} <- rbind({t}, head({t}, 2))"),
    ("same", "{t} <- <unique|na.omit>({t})"),
    ("same", "{t} <- {t}[!duplicated({t}${g}), ]"),
    ("same", "{t}${x} <- ave({t}${x}, {t}${g}<|, FUN = cumsum>)"),
    ("same", 'for (name in c("{x}")) {t}[[name]] <- <function>({t}[[name]])'),
    ("same$", "if (any(<logical>, na.rm = TRUE)) {t}${x} <- <number> * 1.5 else {t} <- tail({t}, 5)"),
    ("same", "{t} <- do.call(rbind, lapply(split({t}, {t}${g}), function(part) head(part, 2)))"),
    ("joins", '{t} <- merge({t}, {rates}, by = "zone"<|, all.x = TRUE|, all = TRUE>)'),
    ("sums", "{t} <- aggregate(list({v} = {t}${x}), list({g} = {t}${g}), <sum|mean|max>)"),
    ("sums", '{t} <- setNames(aggregate({x} ~ {g}, {t}, <sum|median>), c("{g}", "{v}"))'),
]
_DPLYR = [
    ("adds", "mutate({v} = {e})"),
    ("adds", "group_by({g}) %>% mutate({v} = {e}) %>% ungroup()"),
    ("same", "mutate(across(c({x}), ~ .x * <number>))"),
    ("same", "filter(<logical>)"),
    ("same", "group_by({g}) %>% filter(<number> \\>= <summary>) %>% ungroup()"),
    ("same", "arrange({g}, desc(<number:column>))"),
    ("same", "distinct({g}, .keep_all = TRUE)"),
    ("same", "group_by({g}) %>% slice_<head|tail>(n = 2) %>% ungroup()"),
    ("same", "slice_<min|max>({x}, n = 4<|, with_ties = FALSE>)"),
    ("same", "drop_na({x})"),
    ("same", 'fill({x}, .direction = "<down|up>")'),
    ("same", "bind_rows({t})"),
    ("same", "complete({g})"),
    ("same", "group_by({g}) %>% slice(<1|n()|-1|2:1>) %>% ungroup()"),
    ("joins", '<left|inner|right|full>_join({rates}, by = "zone")'),
    ("sums", "group_by({g}) %>% summarise({v} = 1.5 * <summary>)"),
    ("sums", 'count({g}, wt = {x}, name = "{v}"<|, sort = TRUE>)'),
]
_DATA_TABLE = [
    ("adds", "{t}[, {v} := {e}]"),
    ("adds", "{t}[<logical>, {v} := {e}]"),
    ("adds", "{t}[, {v} := {e}, by = {g}]"),
    ("same", "{t}[is.na({x}), {x} := <constant>]"),
    ("same", "{t} <- {t}[<logical>]"),
    ("same", "{t} <- {t}[order({g}, -{x})]"),
    ("same", "setorder({t}, {g}, -{x})"),
    ("same", '{t} <- unique({t}, by = "{g}")'),
    ("same", "{t} <- {t}[, head(.SD, 2), by = {g}]"),
    ("joins", '{t} <- merge({t}, as.data.table({rates}), by = "zone"<|, all.x = TRUE>)'),
    ("joins", '{t} <- as.data.table({rates})[{t}, on = "zone"]'),
    ("sums", "{t} <- {t}[, .({v} = 1.5 * <summary>), <by|keyby> = {g}]"),
]
_REPORTS = [
    "<summary>",
    "<number>",
    'table({t}${g}<|, useNA = "ifany">)',
    "tapply(<number>, {t}${g}, <sum|mean|length>)",
    "sapply(split({t}${x}, {t}${g}), <sum|length>)",
    "sapply({t}, function(column) sum(is.na(column)))",
    "quantile({t}${x}, c(0.1, 0.5), na.rm = TRUE)",
    "Reduce(`+`, lapply(1:3, function(k) k * <number>))",
    "mapply(function(a, b) if (is.na(a)) b else a + b, <number>, <whole>)",
    'if (<summary> \\> <constant>) "high" else "low"',
    'tryCatch({{\n  stopifnot(<logical>)\n  "passed"\n}}, error = function(e) "stopped")',
    'switch(as.character(nrow({t}) %% 3), "0" = <summary>, "1" = "one", NA)',
    "{v}_{t} <- 0\0for (i in seq_len(nrow({t}))) {{\n  if (is.na({t}${x}[i])) next\n"
    "  {v}_{t} <- {v}_{t} + i * {t}${x}[i]\n}}\0{v}_{t}",
    "{v}_{t} <- 1\0while ({v}_{t} \\< nrow({t}) && !is.na({t}${x}[{v}_{t}])) {v}_{t} <- {v}_{t} + 1\0{v}_{t}",
    'sprintf("%s: %.2f", <text>, <number>)',
    "<date>",
    "xtabs({x} ~ {g}, {t})",
    "prop.table(table({t}${g}, <logical>), 1)",
    "apply(cbind(a = <number>, b = <whole>), <1|2>, <sum|mean>, na.rm = TRUE)",
    "Map(function(name, part) paste(name, nrow(part)), names(split({t}, {t}${g})), split({t}, {t}${g}))",
    '{t}[<1|2|nrow({t})>, c("{g}", "{x}")]',
    "{t} %>% count({g}, big = {x} \\> 1) %>% pivot_wider(names_from = big, values_from = n, values_fill = 0)",
    "{t} %>% pivot_longer(where(is.numeric)) %>% group_by(name) %>% summarise(top = max(value), k = n())",
    "{t} %>% group_by({g}) %>% summarise(across(where(is.numeric), ~ mean(.x, na.rm = TRUE)))",
    'as.data.table({t})[, lapply(.SD, <sum|mean>, na.rm = TRUE), by = {g}, .SDcols = "{x}"]',
    "as.data.table({t})[{x} \\> 0, .N, keyby = {g}]",
]


class _Program:
    def __init__(self, seed):
        self.random, self.seed = Random(seed), seed
        self.table, self.rates, self.columns = f"book{seed}", f"rates{seed}", dict(_COLUMNS)
        self.functions, self.lines, self.made = [], [], 0

    def written(self):
        self.lines.append(
            f"{self.table} <- {self._table(_COLUMNS, self.random.choice([1, 5, 8, 8, 12, 12]))}"
        )
        self.lines.append(f"{self.rates} <- {self._table({'zone': 'text', 'rate': 'number'}, 3)}")
        for at in range(self.random.randint(0, 2)):
            body = Expressions(self.random, self.columns).filled(self.random.choice(_FUNCTIONS))
            self.functions.append(f"adjust{self.seed}_{at}")
            self.lines.append(f"{self.functions[-1]} <- {body}")
        for _ in range(self.random.randint(1, 3)):
            self.random.choice([self._base, self._function, self._dplyr, self._dplyr, self._data_table])()
            self.lines.append(self.table)
            self.lines += self._step("same$", self.random.choice(_REPORTS)).split("\0")
        return self.lines

    def _table(self, columns, rows):
        def column(kind):
            known = _VALUES["text" if kind == "factor" else kind]
            values = [
                self.random.choice(known) if at == 0 or self.random.random() > 0.15 else "NA"
                for at in range(rows)
            ]
            self.random.shuffle(values)
            vector = f"c({', '.join(values)})"
            return _MAKERS.get(kind, "{}").format(vector)

        return f"data.frame({', '.join(f'{name} = {column(kind)}' for name, kind in columns.items())})"

    def _steps(self, forms, package):
        steps = []
        while len(steps) < self.random.randint(1, 3):
            effect, template = self.random.choice(forms)
            if effect != "joins" or ("zone" in self.columns and "rate" not in self.columns):
                steps.append(self._step(effect, template, package))
        return steps

    def _step(self, effect, template, package="base"):
        self.made += 1
        kind = self.random.choice(_KINDS)
        keys = [name for name, each in self.columns.items() if each != "number"]
        numbers = [name for name, each in self.columns.items() if each == "number"]
        key, new = self.random.choice(keys), f"v{self.made}"
        names = {"t": self.table, "rates": self.rates, "v": new, "g": key, "x": self.random.choice(numbers)}
        prefix = f"{self.table}$" if effect.endswith("$") else ""
        expressions = Expressions(self.random, self.columns, self.functions, prefix, package)
        text = expressions.filled(template.format(e=f"<{kind}>", **names))
        self.columns = {
            "same": self.columns,
            "adds": self.columns | {new: kind},
            "joins": self.columns | {"rate": "number"},
            "sums": {key: self.columns[key], new: "number"},
        }[effect.rstrip("$")]
        return text

    def _base(self):
        self.lines += self._steps(_BASE, "base")

    def _function(self):
        """The function's changes must not reach the table that it was given."""
        body = "\n  ".join([*self._steps(_BASE, "base"), self.table])
        self.lines.append(f"prepare{self.seed}_{self.made} <- function({self.table}) {{\n  {body}\n}}")
        self.lines.append(f"old{self.seed} <- {self.table}")
        self.lines += [f"{self.table} <- prepare{self.seed}_{self.made}({self.table})", f"old{self.seed}"]

    def _dplyr(self):
        self.lines.append(" %>%\n  ".join([f"{self.table} <- {self.table}", *self._steps(_DPLYR, "dplyr")]))

    def _data_table(self):
        self.lines.append(f"{self.table} <- as.data.table({self.table})")
        self.lines += self._steps(_DATA_TABLE, "data.table")
        self.lines.append(f"{self.table} <- as.data.frame({self.table})")


def program(seed):
    """The top-level expressions of the program with this seed."""
    return _Program(seed).written()


def script(seeds):
    """The programs as one file of cases."""
    return "\n".join([*LIBRARIES, *(line for seed in seeds for line in program(seed))]) + "\n"
