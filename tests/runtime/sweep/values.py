"""Awkward values of each kind, as R code."""

import random

_ELEMENTS = {
    "number": [
        "0", "1", "-1", "2.5", "2.5", "0.125", "-0.5", "17", "1234.567", "1e5", "1e-7", "3e9", "123456789012",
        "NA", "NaN", "Inf", "-Inf",
    ],
    "small": ["0", "1", "1", "2", "2", "3", "5", "2.5", "NA"],
    "share": ["0", "1", "0.5", "0.5", "0.25", "0.29", "0.995", "1e-9", "NA"],
    "integer": ["0L", "1L", "2L", "2L", "-3L", "7L", "100000L", "2000000000L", "NA"],
    "logical": ["TRUE", "TRUE", "FALSE", "FALSE", "NA"],
    "text": [
        '"a"', '"a"', '"B"', '"b1"', '"B10"', '""', '" van "', '"Zürich"', '"東京"', '"12"', '"1.50"', '"NA"',
        '"two words"', '"a,b;c"', '"it\'s"', "NA",
    ],
    "date": [
        '"2024-02-29"', '"2023-12-31"', '"2023-12-31"', '"2021-01-03"', '"2020-01-31"', '"1899-12-30"',
        '"1969-07-01"', '"9999-12-31"', "NA",
    ],
    "time": ['"2024-02-29 23:59:59"', '"2023-01-01 00:00:00"', '"1969-12-31 12:30:00"', "NA"],
    "written": [
        '"2024-02-29"', '"2023-02-29"', '"01/02/2021"', '"1/2/21"', '"31.12.1999"', '"01JAN2020"',
        '"20200131"', '" 2020-1-5"', '"2020-01-05 10:30:00"', '"2020-03"', '""', '"n/a"', "NA",
    ],
}  # fmt: skip
_WRAPPED = {
    "number": "as.numeric({})",
    "small": "as.numeric({})",
    "share": "as.numeric({})",
    "integer": "as.integer({})",
    "logical": "as.logical({})",
    "text": "as.character({})",
    "written": "as.character({})",
}

# Values for a parameter whose name says what it takes.
BY_NAME = {
    "pattern": ['"a"', '"^B|B10"', '"[0-9]+"', '" "', '"(.)(.)"', '"ü"', '"."', '"[^[:alnum:]]"'],
    "replacement": ['"_"', '""', '"<\\\\1>"'],
    "format": ['"%d/%m/%Y"', '"%Y-%m"', '"%d%b%y"', '"%Y%m%d"'],
    "fmt": ['"%s"', '"%5s|"', '"%d"', '"%.2f"', '"%05.1f%%"', '"%e"', '"%-8g|"'],
    "orders": ['"dmy"', 'c("ymd", "dmy")'],
    "unit": ['"day"', '"week"', '"month"', '"quarter"', '"year"'],
    "units": ['"days"', '"weeks"', '"hours"'],
    "tz": ['"UTC"'],
    "tzone": ['"UTC"'],
    "origin": ['"1970-01-01"', '"1899-12-30"'],
    "breaks": ["3", "c(0, 1, 2.5, Inf)", "c(-Inf, 0, 1e5, 3e9)"],
    "vec": ["c(0, 1, 1, 2.5)", "c(-Inf, 0, 1e5)"],
    "probs": ["0.29", "c(0, 0.5, 0.995)", "c(0.1, NA)"],
    "levels": ['c("b1", "a", "unused")', "c(2.5, 1, 0)"],
    "MARGIN": ["1", "2"],
    "margin": ["1", "2"],
    "digits": ["0", "1", "3", "-2"],
    "accuracy": ["0.01", "1", "50"],
    "trim": ["0.25"],
    "mode": ['"numeric"', '"character"', '"list"'],
    "what": ['"factor"', 'c("numeric", "Date")'],
}
BY_NAME |= dict.fromkeys(
    ("sep", "collapse", "split", "prefix", "suffix", "big.mark", "pad", "ellipsis"), ('","', '" "', '"a"')
)
BY_NAME |= dict.fromkeys(("p", "prob", "prop"), ("0.3", "c(0, 0.5, 1, NA)"))
# And for one function's parameter.
BY_NAME |= {
    "formatC format": ['"d"', '"f"', '"e"', '"g"', '"fg"'],
    "formatC flag": ['"0"', '"-"', '"+"', '"#"'],
}
INDICES = ("2", "0", "-1", "7", "c(1, 1, NA)", "c(TRUE, NA, FALSE)", '"a"', "integer()")
COUNTS = ("0", "1", "2", "2", "3", "7")
AMOUNTS = ("0.5", "1", "2", "3", "40", "0", "-1")


def value(kind: str, length: int, chance: random.Random) -> str:
    if kind in ("factor", "ordered"):
        levels = 'c("b1", "a", "unused", "B", " van ", "Zürich")'
        cells = [
            chance.choice(['"a"', '"a"', '"B"', '"b1"', '" van "', '"Zürich"', "NA"]) for _ in range(length)
        ]
        return f"{kind}({_vector('text', cells)}, levels = {levels})"
    if kind == "named":
        return f"c({', '.join(f'{name} = {chance.choice(AMOUNTS)}' for name in 'abacde'[: max(length, 1)])})"
    if kind == "matrix":
        cells = [chance.choice([*AMOUNTS, *AMOUNTS, "NA"]) for _ in range(4)]
        names = chance.choice(["", ', dimnames = list(c("a", "b"), c("u", "v"))'])
        return f"matrix(c({', '.join(cells)}), 2{names})"
    if kind == "table":
        return f"data.frame(k = {value('text', length, chance)}, v = {value('small', length, chance)})"
    if kind == "list":
        return f"list(a = {value('small', length, chance)}, b = {value('text', 1, chance)})"
    cells = [chance.choice(_ELEMENTS[kind]) for _ in range(length)]
    if kind == "date":
        return f"as.Date({_vector('text', cells)})"
    return f'as.POSIXct({_vector("text", cells)}, tz = "UTC")' if kind == "time" else _vector(kind, cells)


def _vector(kind: str, cells: list[str]) -> str:
    code = cells[0] if len(cells) == 1 else f"c({', '.join(cells)})"
    return _WRAPPED[kind].format(code) if set(cells) <= {"NA"} else code
