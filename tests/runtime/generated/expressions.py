"""Random R expressions of a given kind, over the columns of a table."""

import re
from random import Random

# `<kind>` is a hole for another expression, and `<a|b>` is one of those words. Under "dplyr" and
# "data.table" are the forms that only those packages have.
FORMS = {
    "number": [
        "(<number> + <number>)", "(<number> - <constant>)", "<number> * <number>", "<number> / <number>",
        "(<whole> * 0.5)", "(-<number>)", "<number:column>^2", "log(abs(<number>) + 1)",
        "sqrt(abs(<number>))", "exp(-abs(<number>))", "<pmin|pmax>(<number>, <constant><|, na.rm = TRUE>)",
        "round(<number>, 1)", "<floor|ceiling|sign>(<number>)", "ifelse(<logical>, <number>, <constant>)",
        "(<number> %% 2)", "(<number> - <summary>)", "cumsum(<number>)", "rev(<number>)",
        "as.numeric(<logical>)", "replace(<number:column>, is.na(<number:column>), 0)",
        "rank(<number:column>)", "<function>(<number>)",
        "as.numeric(<date> - <date>)",
    ],
    "whole": [
        "(<whole> + <1L|2L>)", "(<whole> %/% 2L)", "as.integer(<logical>)", "nchar(<text>)", "abs(<whole>)",
        'match(<text>, c("b", "a"))', "as.integer(<factor>)", "findInterval(<number>, c(0, 1, 10))",
        "seq_along(<number:column>)",
        "as.integer(format(<date>, '%Y'))",
    ],
    "logical": [
        "(<number> <\\>|\\<|\\>=|\\<=> <constant>)", "(<whole> <==|!=|\\>> <0|1|2>)",
        "(<number> \\> <number>)", "(<text> <==|!=> <word>)", "(<factor:column> <==|!=> <word>)",
        "(<text> %in% c(<word>, <word>))", "is.na(<number>)", "(!is.na(<text>))", "(!<logical>)",
        "(<logical> & <logical>)", "(<logical> \\| <logical>)", "duplicated(<text>)",
        'grepl("<a|^b|[A-Z]>", <text>)',
    ],
    "text": [
        "toupper(<text>)", "paste0(<text>, <whole>)", "substr(<text>, 1, 1)", "as.character(<factor>)",
        "ifelse(<logical>, <word>, <text>)", 'sub("a", "z", <text>)', 'paste(<text>, <word>, sep = "-")',
    ],
    "factor": [
        "factor(<text>)", "cut(<number>, c(-Inf, 0, 2, Inf))", "droplevels(<factor:column>)",
    ],
    "date": ["(<date> + <whole>)", "pmin(<date>, as.Date('2020-06-30'))", "rev(<date>)"],
    "summary": [
        "<sum|mean|median>(<number><|, na.rm = TRUE>)", "<min|max>(<number:column>)",
        "sum(<logical>, na.rm = TRUE)", "sd(<number:column>, na.rm = TRUE)", "length(unique(<text>))",
        "mean(is.na(<number>))", "sum(<number:column>[<logical>], na.rm = TRUE)",
        "weighted.mean(<number>, <number:column>, na.rm = TRUE)",
        "sum(<number>, na.rm = TRUE) / sum(<whole>, na.rm = TRUE)",
    ],
}  # fmt: skip
PACKAGE_FORMS = {
    "dplyr": {
        "number": [
            "if_else(<logical>, <number:column>, <constant>)", "coalesce(<number:column>, <constant>)",
            "<lag|lead>(<number>)", "case_when(<logical> ~ <constant>, <logical> ~ <number:column>)",
        ],
        "whole": [
            "row_number()", "<min_rank|dense_rank>(<number:column>)", "ntile(<number:column>, 2)",
        ],
        "logical": [
            "dplyr::between(<number>, 0, 3)",
        ],
        "text": [
            "case_when(<logical> ~ <word>, TRUE ~ <word>)", 'recode(<text:column>, a = "first")',
        ],
        "summary": [
            "n()", "n_distinct(<text>)", "dplyr::<first|last>(<number:column>)",
        ],
    },
    "data.table": {
        "number": [
            "fifelse(<logical>, <number:column>, <constant>)", "shift(<number:column>)",
        ],
        "whole": [
            "seq_len(.N)",
        ],
        "summary": [
            ".N", "uniqueN(<text>)",
        ],
    },
}  # fmt: skip
_CONSTANTS = ("0", "1", "2", "0.5", "2.5", "10", "100")
_WORDS = ('"a"', '"b"', '"B"', '"c"', '"x y"')
_HOLE = re.compile(r"(?<!\\)<(?!-)((?:\\.|[^<>\\])*)>")
# How to make a column of a kind that the table lacks from another column.
_STAND_INS = {
    "number": "as.numeric(is.na({}))", "whole": "as.integer(is.na({}))", "logical": "is.na({})",
    "text": "as.character(is.na({}))", "factor": "factor(is.na({}))",
    "date": "(as.Date('2020-01-01') + is.na({}))",
}  # fmt: skip


class Expressions:
    """Fills templates. `columns` has each column's kind, and `prefix` goes before its name, as `d$` does."""

    def __init__(self, random: Random, columns, functions=(), prefix="", package="base"):
        self.random, self.columns, self.functions = random, columns, functions
        self.prefix, self.package = prefix, package

    def filled(self, template, depth=2):
        text = _HOLE.sub(lambda hole: self._hole(hole[1], depth), template)
        return re.sub(r"\\([<>|])", r"\1", text)

    def _hole(self, hole, depth):
        if "|" in hole:
            return self.random.choice(hole.split("|"))
        fixed = {"constant": _CONSTANTS, "word": _WORDS, "function": self.functions or ("abs",)}
        if hole in fixed:
            return self.random.choice(fixed[hole])
        kind, _, only = hole.partition(":")
        names = [name for name, each in self.columns.items() if each == kind]
        is_leaf = only or depth <= 0 or (names and kind != "logical" and self.random.random() < 0.4)
        if kind == "summary" or not is_leaf:
            forms = FORMS[kind] + 2 * PACKAGE_FORMS.get(self.package, {}).get(kind, [])
            return self.filled(self.random.choice(forms), depth - 1)
        column = self.prefix + self.random.choice(names or list(self.columns))
        return column if names else _STAND_INS[kind].format(column)
