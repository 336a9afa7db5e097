from dataclasses import fields

import pytest

from workbench import InputError
from workbench.compare.verdicts import Tolerance
from workbench.data.read.options import ReadOptions
from workbench.parity import reader_options
from workbench.parity.cases import read_cases
from workbench.parity.discovery import is_case_file

OWN = 'data = "d.csv"\nr = "f.R:f"\npython = "f.py:f"\n'
METHOD = 'method = "premium"\nsimulate = { policies = 10 }\n'


@pytest.fixture
def read(write):
    for name in ("d.csv", "f.R", "f.py"):
        write(name, "")
    return lambda text: read_cases(write("case.toml", text))


def test_each_case_adds_to_the_keys_at_the_top(read):
    first, second = read(
        OWN + "arguments = { a = 1, b = 2 }\nrename.net.premium = 'net'\n[cases.one]\n[cases.two]\n"
        "arguments = { b = 3 }\nkey = 'id'\ntolerances.by.area = { atol = 0.5, reason = 'Whole euros.' }"
    )
    assert (first.name, first.functions.arguments) == ("case/one", {"a": 1, "b": 2})
    assert second.functions.arguments == {"a": 1, "b": 3}
    assert (second.functions.rules.key, second.functions.rules.rename) == (("id",), {"net.premium": "net"})
    assert second.functions.rules.tolerances == {"by.area": Tolerance("Whole euros.", absolute=0.5)}
    assert not first.functions.rules.tolerances


def test_a_case_of_a_method_may_bring_other_data(read):
    (case,) = read(METHOD + "settings.seed = 3\n[cases.own]\ndata = 'd.csv'\nsettings.tune = false")
    assert case.data_file.name == "d.csv"
    assert (case.estimator().seed, case.estimator().tune) == (3, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r = ", "not valid UTF-8 TOML"),
        (r'data = "C:\Users\d.csv"', "in place of a backslash"),
        (r'data = "in\d.csv"', "in place of a backslash"),
        ("", "says nothing to compare"),
        pytest.param("a = " + "[" * 5000 + "]" * 5000, "more than 20 deep", id="deep list"),
        pytest.param(OWN + "rename" + ".a" * 2000 + " = 'b'", "more than 20 deep", id="deep table"),
        (OWN + "materiality = -1", "the materiality"),
        (OWN + "r_read = 'system(1)'", "name of an R function"),
        (OWN + "variables = ['fit']", "is for a whole script"),
        ("format = 2", "has format 2"),
        (OWN + "tolerance = 1e-3", "no key 'tolerance'"),
        (OWN + "seed = 'x'", "wrong kind of value for 'seed'"),
        (OWN + "seed = 3000000000", "The seed must be"),
        (OWN + "timeout = 0", "the timeout must be"),
        (OWN + "read.sheets = 'a'", "no option 'sheets'"),
        (OWN + "read.sheet = 2019", "wrong kind of value for 'sheet'"),
        (OWN + "key = [1]", "names in quotes"),
        (OWN + "depends = 'rates.csv'", "rates.csv"),
        (OWN + "tolerances.premium = 1e-3", "needs 'rtol' or 'atol'"),
        (OWN + "tolerances.premium = { rtol = 1e-3 }", "needs a 'reason'"),
        (OWN + "tolerances.premium = { rtol = inf, reason = 'x' }", "rtol must be"),
        (OWN + "[cases.'../up']", "use only letters"),
        (OWN + "arguments = { a = 1 }\n[cases.x]\narguments = 3", "wrong kind of value for 'arguments'"),
        (OWN.replace("d.csv", "e.csv"), "no data file"),
        (OWN.replace("f.R:f", "g.R:f"), "no R file"),
        (OWN.replace("f.py:f", "f.py"), "FILE:FUNCTION"),
        ('data = "d.csv"\nr = "f.R:f"', "both 'r' and 'python'"),
        ('r = "f.R:f"\npython = "f.py:f"', "names no data"),
        (METHOD + "r = 'f.R:f'", "no key 'r'"),
        (METHOD.replace("premium", "magic"), "the method must be one of"),
    ],
)
def test_a_faulty_case_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_case_files_are_told_from_other_toml(write):
    texts = [
        OWN,
        METHOD,
        'r = "f.R:f"\nbroken',
        '[tool.poetry]\npython = "^3.11"',
        '# r = "f.R:f"',
        'method = "glm"',
    ]
    assert [is_case_file(write("a.toml", text)) for text in texts] == [True] * 3 + [False] * 3


def test_a_case_says_how_its_data_is_read(read, write):
    plain, told = read(OWN + "[cases.plain]\n[cases.told]\nread = { footer = 1, missing-text = ['?'] }")
    write("d.csv", "area,premium\na,1\nb,?\nc,2\nTotal,3\n")
    with pytest.raises(InputError, match=r"as read\.footer = VALUE"):
        plain.table()
    assert told.table()["premium"].fillna(0).tolist() == [1, 0, 2]


def test_every_option_of_the_reader_can_be_given():
    # `as_in_r` comes with a model, and not from a user.
    assert set(reader_options._KINDS) == {option.name for option in fields(ReadOptions)} - {"as_in_r"}


def test_a_setting_of_the_wrong_kind_is_bad_input(cli, write):
    case = write("case.toml", 'method = "glm"\nsimulate.policies = 300\nsettings.base_levels = 3')
    done = cli("parity", case, "--recorded")
    assert (done.status, done.err.count("\n")) == (2, 1)
