"""A bad or hostile formula gets a quick error that names its fault, and runs no code."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench import InputError
from workbench.formula import (
    DesignSpec,
    Expression,
    Formula,
    Variable,
    canonical,
    evaluate,
    model_frame,
    names_in,
    parse,
    quote_name,
    quote_text,
    rows_where,
    split_assignment,
    unknown_functions,
)  # fmt: skip

DATA = pd.DataFrame({"y": [1, 2, 3], "x": [0.0, 1, 2], "a": ["p", "q", "p"], "one": ["same"] * 3})
MANY = " + ".join(f"v{at}" for at in range(40))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ lgo(x)", r"function 'lgo' in 'lgo\(x\)'"),
        ("y ~ factr(x)", "Did you mean 'factor'"),
        ("y ~ system('touch ran')", "function 'system'"),
        ("y ~ other::log(x)", "function 'other::log'"),
        ("y ~ __import__('os')", "character 5"),
        ("y ~ x.__class__", "no column 'x.__class__'"),
        ("y ~ I(function(x) x)", "'function' is not supported"),
        ("y ~ I(a == '\udce9')", "bytes that are not text"),
        ("y ~ sum insured", "backticks"),
        ("y ~ log(x", "ends too soon"),
        ("y + x", "is not a formula"),
        ("y ~ 2*x", r"inside I\(\)"),
        ("y ~ x^0.5", r"write I\(x\^0.5\)"),
        ("y ~ aa", "Did you mean 'a'"),
        ("y ~ one", "only the level 'same'"),
        ("y ~ log(a)", "needs numbers, not text such as 'p'"),
        ("y ~ log(x)", r"infinite on 1 row \(row 1\).*--subset \"is.finite\(log\(x\)\)\""),
        ("y ~ offset(a)", "must be numbers"),
        ("y ~ I(x + NA)", "No rows are left"),
        ("y ~ c(1, 2)", "2 values, for 3 rows"),
        ("y ~ cut(x)", "'breaks' is missing"),
        ("y ~ cut(x, c(1, 1))", "not all different"),
        ("y ~ log(x, bogus = 2)", "no argument 'bogus'"),
        ("y ~ poly(x, 3)", "less than the number of different values"),
        ("y ~ relevel(factor(a), 'z')", "no level 'z'"),
        ("y ~ I(x<-1)", "assigns a value"),
    ],
)
def test_a_fault_is_named(formula, message):
    with pytest.raises(InputError, match=message):
        model_frame(formula, DATA).design()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x" + " + x" * 20_000, "limit is 50,000"),
        ("y ~ " + "(" * 5000 + "x" + ")" * 5000, "limit is 100 levels"),
        ("y ~ I(" + "-" * 5000 + "x)", "limit is 100 levels"),
        ("y ~ I(x" + " + x" * 5000 + ")", "over 100 steps"),
        (f"y ~ ({MANY})^40", "limit is 2,000"),
        ("y ~ " + MANY.replace("+", "*"), "limit is 2,000"),
        ("y ~ bs(x, 99):bs(y, 99)", "limit is 5,000 columns"),
        ("y ~ poly(x, 1e9, raw = TRUE)", "from 1 to 100"),
        ("y ~ cut(x, 1e9)", "from 2 to 5,000"),
        ("y ~ I(x + sum(1:1e12))", "from 0 to 1,000,000"),
        ("y ~ I(x + sum(rep(rep(1, 1e6), 1e6)))", "from 0 to 1,000,000"),
        ("y ~ " + "gsub('', 'abcdefgh', " * 20 + "a" + ")" * 20, "10,000 characters"),
    ],
    ids=lambda value: value[:24],
)
def test_each_limit_is_stated(formula, message):
    with pytest.raises(InputError, match=message):
        model_frame(formula, DATA).design()


def test_what_is_within_the_limits_works():
    wide = Formula.parse("y ~ .", [f"v{at}" for at in range(1500)])
    assert len(wide.without("v7").terms) == 1499
    deep, _ = Expression.learn("factor(" * 98 + "a" + ")" * 98, DATA)
    assert deep.evaluate(DATA).tolist() == ["p", "q", "p"]


def test_a_pattern_cannot_hang_a_run():
    assert not evaluate("grepl('(a+)+$', x)", pd.DataFrame({"x": ["a" * 60 + "!"]})).item()


@pytest.mark.parametrize(
    ("pattern", "message"), [("(a|aa)+$", "takes too long"), ("((a{200}){200}){200}", "100,000 repeats")]
)
def test_a_pattern_that_would_hang_a_run_is_refused(pattern, message, monkeypatch):
    monkeypatch.setattr("workbench.runtime.text.patterns._BUDGET", 0.05)
    with pytest.raises(InputError, match=message):
        evaluate(f"sub('{pattern}', '', x)", pd.DataFrame({"x": ["a" * 80 + "!"]}))


def test_a_stored_design_is_checked_before_it_is_used():
    with pytest.raises(InputError, match="not those of the formula"):
        DesignSpec("y ~ a + b", (Variable("a", "a"),))
    with pytest.raises(InputError, match="function 'system'"):
        DesignSpec("y ~ a", (Variable("a", "system('touch ran')"),)).design(DATA)


def test_expressions_are_told_apart_from_conditions_and_assignments():
    assert split_assignment("`in years` <- (end-start) / 365.25") == ("in years", "(end - start)/365.25")
    assert names_in("y ~ C(a, sum) + df$b + pmin(c, c)") == ("y", "a", "df", "c")
    assert unknown_functions("y ~ s(x) + splines::ns(x) + x %o% x") == ("s", "%o%")
    with pytest.raises(InputError, match="NAME = EXPRESSION"):
        split_assignment("x == 1")
    with pytest.raises(InputError, match="not TRUE or FALSE"):
        rows_where("x", DATA)


@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1))
def test_any_text_stays_text_and_any_name_stays_a_name(text):
    assert parse(quote_text(text)).value == parse(quote_name(text)).name == text


@given(st.floats(min_value=0, allow_infinity=False))
def test_a_number_keeps_every_digit(number):
    assert parse(canonical(repr(abs(number)))).value == number
