"""Every function that an expression may call, against live R."""

import numpy as np
import pandas as pd
import pytest

from workbench.formula import Expression, evaluate, known_functions, parse
from workbench.formula.language.syntax import Call, walk

ELEMENTWISE = (
    "exp expm1 log log1p log2 log10 sqrt floor ceiling trunc sign abs sin cos tan asin acos atan sinh "
    "cosh tanh asinh atanh gamma lgamma factorial lfactorial plogis qlogis pnorm qnorm "
    "identity I offset unname as.vector"
)
BY_ROW = [
    *(f"{name}(gappy * 1.5 - 0.3)" for name in ELEMENTWISE.split()),
    "-2^2 + -x^-2", "2^3^0.5 * -veh.age", "veh.age^3 + veh.age^4 + x^3", "x %% 2", "x %% -2", "x %/% 0.7",
    "veh.age %/% 5L", "veh.age %% 0L", "veh.age %/% 0L", "veh.age * 100000L", "young + young", "-young", "+x",
    "gappy^0", "!young == FALSE & x > 1", "gappy > 0.5 | young", "gappy > 0.5 & young", "x + !young",
    "xor(young, gappy < 0.3)", "(TRUE && NA) | (FALSE || 1 > 2) | young", "fuel == 'diesel'", "brand != 'B1'",
    "area < 'b'", "group >= 'mid'", "limit == '1e+05'", "veh.age == '3'", "fuel %in% c('diesel', NA)",
    "brand %in% c('B1', 'B2')", "veh.age %in% 2:4", "gappy %in% NA", "is.element(veh.age, c('1', '2'))",
    "match(area, c('b', 'A', 'b'))", "match(veh.age, 3:1, 0L)", "log(x, 3)", "logb(x, base = 10)", "round(x)",
    "round(x, 2)", "round(veh.age/20 + 0.15, 1)", "round(`sum insured`, -3)", "signif(x, 2)",
    "pmin(gappy, 0.5, x)", "pmax(gappy, 0.5, na.rm = TRUE)", "pmin(veh.age, 5L)",
    "pmin(end, as.Date('2020-06-30'))", "rowSums(cbind(x, gappy), na.rm = TRUE)", "rowMeans(cbind(x, gappy))",
    "as.matrix(x)[, 1]", "cbind(a = x, brand)[, 'brand']", "x - mean(x)", "x - mean(gappy)",
    "x/sd(gappy, na.rm = TRUE) + var(x) + IQR(x)", "x - mean(x, trim = 0.1)",
    "x - median(x) + median(veh.age[young])",
    "x + sum(x, veh.age) + prod(1:4) + min(x) - max(gappy, na.rm = TRUE)", "x/diff(range(x))",
    "x - weighted.mean(x, veh.age)", "pmin(x, quantile(x[x > 0], 0.9))", "x/length(x) + nlevels(brand)",
    "x + NROW(x) + nrow(matrix(1:6, ncol = 2))", "young & any(gappy > 0.5) & all(x > -99)",
    "x + list(a = 1, b = 2)$b + c(3, 4)[[2]]", "c(b = 1.5, A = 2)[area]", "c(10, 20, 30, 40)[brand]",
    "levels(brand)[brand]", "LETTERS[veh.age + 1]", "x * pi + T", "is.na(fuel)", "is.finite(log(veh.age))",
    "is.infinite(1/veh.age)", "complete.cases(fuel, gappy)", "between(gappy, 0.2, 0.6)", "as.numeric(brand)",
    "as.double(as.character(factor(limit)))", "as.integer(x)", "as.numeric(area)", "as.logical(veh.age)",
    "as.character(limit)", "as.character(x)", "as.character(young)", "as.character(start)",
    "as.vector(unclass(group))", "ifelse(gappy > 0.5, x, 0)", "ifelse(young, fuel, 'none')",
    "ifelse(young, brand, 0L)", "ifelse(young, 'a', veh.age)", "ifelse(young, NA, 'a')",
    "if_else(gappy > 0.5, 'a', 'b', missing = 'c')", "fifelse(young, start, end)",
    "case_when(gappy < 0.2 ~ 'low', x > 3 ~ area, TRUE ~ 'rest')", "fcase(young, 1, x > 3, 2, default = 3)",
    "coalesce(gappy, x)", "fcoalesce(fuel, 'none')", "na_if(veh.age, 3L)", "replace(x, x > 4, 4)",
    "replace(brand, young, 'B1')", "factor(area)", "factor(limit)", "factor(veh.age * 100000L)",
    "factor(brand)", "as.factor(brand)", "factor(young)", "factor(start)", "factor(veh.age, levels = 3:1)",
    "factor(young, labels = c('no', 'yes'))", "factor(group, labels = 'G')",
    "factor(veh.age%%3, 0:2, c('a', 'b', 'a'))", "factor(area, exclude = 'b')",
    "factor(group, ordered = FALSE)", "as.integer(factor(fuel, exclude = NULL))", "as.integer(addNA(brand))",
    "ordered(area)", "as.ordered(veh.age)", "droplevels(brand)", "relevel(brand, 'B1')", "relevel(brand, 3)",
    "relevel(factor(area), names(which.max(table(area))))",
    "relevel(factor(veh.age), ref = names(sort(table(veh.age), decreasing = TRUE))[2])",
    "x[which.min(x)] + x", "interaction(brand, young)", "interaction(fuel, brand, drop = TRUE, sep = ':')",
    "interaction(young, group, lex.order = TRUE)", "fct_relevel(brand, 'B1', 'B10')", "fct_infreq(area)",
    "fct_rev(brand)", "fct_drop(brand)", "fct_collapse(brand, big = c('B10', 'B1'))",
    "fct_recode(brand, one = 'B1')", "reorder(area, x)", "reorder(brand, gappy, decreasing = TRUE)",
    "C(brand, contr.treatment(4, base = 2))", "C(brand, contr.sum(4))", "C(brand, contr.helmert(4))",
    "C(brand, contr.poly(4))", "C(brand, contr.SAS(4))", "cut(x, 4)", "cut(x * 0, 3)",
    "cut(gappy, 3, labels = FALSE)", "cut(veh.age, c(11, 0, 3), right = FALSE, include.lowest = TRUE)",
    "cut(`sum insured`, c(-Inf, 1000, 12500, 12501, Inf))",
    "cut(`sum insured`, seq(0, 1e5, by = 2500), dig.lab = 6)",
    "cut(x, unique(quantile(x, 0:4/4)), include.lowest = TRUE, ordered_result = TRUE)",
    "cut(x, br = c(0, 3, 9), lab = c('a', 'b'))", "cut(gappy, seq(0, 1, length.out = 4))",
    "findInterval(veh.age, c(2, 5, 11), rightmost.closed = TRUE)",
    "findInterval(gappy, 1:3/4, left.open = TRUE, all.inside = TRUE)", "poly(x, 3)[, 3]",
    "polym(x, bonus, degree = 2)[, 4]", "ns(x, 4)[, 2]", "bs(x, knots = 3, Boundary.knots = c(1, 5))[, 4]",
    "as.numeric(scale(x, center = FALSE))", "paste(area, limit, fuel)", "paste0('z', veh.age)",
    "substr(area, 2, 4)", "substring(brand, 2)", "toupper(area)", "tolower(brand)", "trimws(paste(area, ''))",
    "nchar(area)", "nzchar(fuel)", "startsWith(fuel, 'd')", "endsWith(area, 'b')",
    "sub('B1|B10', 'small', brand)", "gsub('[^[:alnum:]]', '', paste(area, 'Zürich'))",
    "grepl('\\\\<van\\\\>', paste(area, 'van'))", "gsub('(.)(?=.)', '\\\\U\\\\1', fuel, perl = TRUE)",
    "grepl('^[[:upper:]]', area)", "grepl('D', fuel, ignore.case = TRUE)",
    "sub('(.)(.)', '\\\\2\\\\1', area)", "gsub('e', '.', fuel, fixed = TRUE)", "gsub('[^0-9]', '', brand)",
    "as.numeric(end - start)/365.25", "start + 30", "end > '2020-06-01'", "end - start > 100",
    "as.numeric(difftime(end, start, units = 'weeks'))", "as.numeric(end - start, units = 'hours')",
    "start + as.difftime(2, units = 'weeks')", "as.Date(format(start, '%d/%m/%Y'), '%d/%m/%Y')",
    "as.Date(format(start, '%e%b%y 12:00'), format = '%d%b%y')", "as.Date(veh.age, origin = '1899-12-30')",
    "as.Date(strftime(end, '%Y/%m/%d'))", "as.numeric(as.POSIXct(paste(start, '10:30:00'), tz = 'UTC'))",
    "months(start)", "weekdays(start, TRUE)", "quarters(end)",
    "year(end) + month(end) + mday(end) + yday(end) + quarter(end)", "as.numeric(start - min(start))",
]  # fmt: skip
BY_PLACE = [
    "rank(gappy)", "ntile(gappy, 7)", "ntile(x, 500)", "ave(x, fuel, young)",
    "rank(area, ties.method = 'min')", "order(veh.age, decreasing = TRUE)", "cumsum(x)", "duplicated(fuel)",
    "rev(area)", "seq_along(x)", "seq_len(length(x)) %in% which(young)", "x * c(1, -1)",
    "gl(3, 2, 120, labels = c('a', 'b', 'c'))", "rep(c('a', 'b'), each = 2, length.out = 120)",
    "rep(1:2, c(100, 20))", "rep.int(1:3, 40)", "c(head(x, -1), tail(x, 1))", "x[-1][c(1:119, 200)]",
    "seq(0.1, 12, 0.1)", "seq.int(to = 1, by = -0.5, length.out = 120)", "numeric(120)", "character(120)",
    "seq(120)",
]  # fmt: skip
# From packages that the tests do not install, or that R runs only inside a dplyr verb.
BY_HAND = {
    "replace_na(c(1, NA), 0)": [1, 0],
    "day(as_date('2020-02-29'))": [29],
    "as.numeric(c(ymd(20200301), dmy('2/3/2020'), mdy('03-03-2020')) - as.Date('2020-02-29'))": [1, 2, 3],
    "as.numeric(c(dmy('01JAN2020'), dmy('1/2/21')))": [18262, 18659],
    "is.na(c(ymd('31/01/2020'), as.Date('25/12/2024', '%m/%d/%Y')))": [True, True],
    "year(pmax(as.Date('9999-12-31'), as.Date('2020-01-01')))": [9999],
    "row_number()/n()": [0.5, 1],
}

IN_R = """function(texts, data) {
  suppressMessages({library(splines); library(data.table); library(forcats); library(dplyr)})
  icuSetCollate(locale = "en_US")
  data[c("start", "end")] <- lapply(data[c("start", "end")], as.Date)
  data$group <- as.ordered(data$group)
  lapply(texts, function(text) {
    value <- suppressWarnings(eval(str2lang(text), data))
    list(kind = setdiff(c(class(value), mode(value)), "AsIs")[1], levels = as.list(levels(value)),
         values = unname(if (is.factor(value) || inherits(value, "Date")) as.character(value)
                          else c(unclass(value))))
  })
}"""


def kind_in_r(column):
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "ordered" if column.cat.ordered else "factor"
    return {"b": "logical", "i": "integer", "f": "numeric", "M": "Date"}.get(column.dtype.kind, "character")


def difference(ours, theirs):
    kind = kind_in_r(ours)
    if kind != theirs["kind"][0]:
        return f"{kind}, not {theirs['kind'][0]}"
    if kind in ("logical", "integer", "numeric"):
        # numpy's and scipy's functions differ from the C library's in the last digits.
        close = np.isclose(ours.astype(float), theirs["values"].astype(float), 1e-13, 1e-13, equal_nan=True)
        return None if close.all() else f"row {close.argmin()}"
    if kind in ("factor", "ordered") and list(ours.cat.categories) != [
        level[0] for level in theirs["levels"]
    ]:
        return f"levels {list(ours.cat.categories)}, not {theirs['levels']}"
    texts = ours.dt.strftime("%Y-%m-%d") if kind == "Date" else ours
    shown = [[None if pd.isna(text) else text for text in side] for side in (texts, theirs["values"])]
    return None if shown[0] == shown[1] else shown


@pytest.mark.needs_r("dplyr", "forcats", "data.table")
def test_expressions_have_rs_values_types_and_levels(in_r, awkward):
    data, texts = awkward(), BY_ROW + BY_PLACE
    answers = in_r(IN_R, texts=texts, data=data)
    found = {
        text: difference(evaluate(text, data), theirs) for text, theirs in zip(texts, answers, strict=True)
    }
    assert {text: gap for text, gap in found.items() if gap} == {}


@pytest.mark.parametrize(("text", "expected"), BY_HAND.items())
def test_functions_that_r_is_not_asked_about(text, expected):
    assert evaluate(text, pd.DataFrame(index=range(len(expected)))).tolist() == expected


def test_no_function_is_left_untested():
    calls = (node for text in (*BY_ROW, *BY_PLACE, *BY_HAND) for node in walk(parse(text)))
    assert set(known_functions()) - {node.function for node in calls if isinstance(node, Call)} == set()


def test_a_row_scored_alone_from_text_gets_its_training_value(awkward):
    data = awkward()
    as_text = data.astype(dict.fromkeys(["brand", "group", "start", "end"], str))
    for text in BY_ROW:
        expression, trained = Expression.learn(text, data)
        for rows in ([3], [5, 0]):
            again = expression.evaluate(as_text.iloc[rows])
            pd.testing.assert_series_equal(again.astype(object), trained.iloc[rows].astype(object), obj=text)


@pytest.mark.parametrize("text", BY_PLACE)
def test_what_depends_on_a_rows_place_is_not_repeated(text, awkward):
    assert not Expression.learn(text, awkward())[0].repeatable
