"""Counts false alarms: honest fits that `--against-r` or `migrate` would call a mismatch.

    python scripts/false_alarms.py 0 2600 --cache out/false-alarms.pickle

Each seed gives one small GLM, most often `glm.nb`, gamma or Tweedie, and one R process fits them all.
With `--cache`, R is asked only once, and `--only` then looks again at a few seeds.
"""

import argparse
import pickle
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import FormulaGLM
from workbench.bridge.calls import call_r
from workbench.compare.materiality import limit_excuses
from workbench.compare.verdicts import Comparison
from workbench.core.errors import InputError
from workbench.core.locations import LEGACY_R
from workbench.methods.formula_glm import parity
from workbench.migrate.answers import Answer, fits_every_row
from workbench.migrate.verdict import compare_with_r
from workbench.model.base import collected_notes
from workbench.parity.trial import Trial, reloaded

Case = tuple[FormulaGLM, pd.DataFrame]

# `migrate` keeps the fitted values and these figures, where `--against-r` asks predict(), AIC() and so on.
_FIT_EACH = """
plain_fit <- formula_glm
fit_each <- function(jobs) lapply(jobs, function(job) tryCatch(suppressWarnings({
  fit <- NULL
  formula_glm <<- function(...) fit <<- plain_fit(...)
  answer <- do.call(parity_formula_glm, job)
  c(answer, list(watched = list(
    fitted = data.frame(mean = unname(fit$fitted.values), link = unname(fit$linear.predictors)),
    figures = c(deviance = fit$deviance, null_deviance = fit$null.deviance, df_residual = fit$df.residual,
                rank = fit$rank, aic = fit$aic, theta = fit$theta)
  )))
}), error = function(e) list(error = conditionMessage(e))))
"""


def _book(random: np.random.Generator, *, thin: bool) -> pd.DataFrame:
    """Policies with a true `rate`. In a `thin` book, some cells have few rows or none."""
    rows = int(random.integers(80, 500))

    def factor(levels: Any) -> Any:
        shares = 1 / np.arange(1, levels + 1) ** (1.7 if thin else 0.3)
        return random.choice(levels, rows, p=shares / shares.sum())

    zone, band, age = (
        factor(random.integers(2, 6)),
        factor(random.integers(2, 5)),
        random.integers(18, 80, rows),
    )
    rate = np.exp(random.normal(0, 0.3, 5)[zone] + random.normal(0, 0.3, 4)[band] - 0.005 * (age - 40))
    columns = {"zone": [f"z{at}" for at in zone], "band": [f"b{at}" for at in band], "age": age, "rate": rate}
    return pd.DataFrame(columns | {"years": random.uniform(0.05, 1, rows), "n": random.integers(1, 5, rows)})


def _terms(random: np.random.Generator, *, thin: bool) -> str:
    plain = ["zone", "zone + band", "zone + band + age", "zone + poly(age, 2)"]
    return str(
        random.choice(["zone * band", "zone * band", "zone * band + age", "zone + band"] if thin else plain)
    )


def _counts(random: np.random.Generator, book: pd.DataFrame, theta: float, *, thin: bool) -> Any:
    means = 10 ** random.uniform(-0.6, 0.6) * book["rate"] * book["years"]
    claims = random.poisson(means * random.gamma(theta, 1 / theta, len(book)))
    if thin:
        zone, band = (book[name] == random.choice(book[name].unique()) for name in ("zone", "band"))
        emptied = [zone & band, zone & band, zone, band][random.integers(4)]
        claims[emptied & (emptied.mean() < 0.7)] = 0
    return claims


def _negative_binomial(random: np.random.Generator, theta: float, *, thin: bool = False) -> Case:
    book = _book(random, thin=thin)
    book["y"] = _counts(random, book, theta, thin=thin)
    formula = f"y ~ {_terms(random, thin=thin)} + offset(log(years))"
    # A higher maxit is the usual answer to R's warning that theta has not settled.
    options: dict[str, Any] = {
        "weights": "n" if random.random() < 0.2 else None,
        "maxit": 100 if random.random() < 0.1 else 25,
    }
    return FormulaGLM(formula=formula, family="negative-binomial", **options), book


def _gamma(random: np.random.Generator, *, thin: bool = False) -> Case:
    book, shape = _book(random, thin=thin), 10 ** random.uniform(-0.2, 1.5)
    book["y"] = random.gamma(shape * book["n"], 10 ** random.uniform(0, 5) * book["rate"] / shape / book["n"])
    link = str(random.choice(["log", "log", "log", "inverse", "identity"]))
    return FormulaGLM(
        formula=f"y ~ {_terms(random, thin=thin)}", family="gamma", link=link, weights="n"
    ), book


def _tweedie(random: np.random.Generator, *, thin: bool = False) -> Case:
    book = _book(random, thin=thin)
    claims = _counts(random, book, 50, thin=thin)
    book["y"] = random.gamma(2 * claims, 10 ** random.uniform(0, 4)) / book["years"]
    power = round(random.uniform(1.1, 1.9), 2)
    return FormulaGLM(
        formula=f"y ~ {_terms(random, thin=thin)}", family="tweedie", var_power=power, weights="years"
    ), book


def _other_counts(random: np.random.Generator) -> Case:
    book = _book(random, thin=True)
    book["y"] = _counts(random, book, 50, thin=True)
    response, family = [("y", "poisson"), ("y", "quasipoisson"), ("y > 0", "binomial")][random.integers(3)]
    formula = f"{response} ~ {_terms(random, thin=True)} + offset(log(years))"
    return FormulaGLM(formula=formula, family=family), book


def _near_exact(random: np.random.Generator, family: str) -> Case:
    """A tariff's own premiums: rounded to cents, or with a scatter of anything down to the last bit."""
    zone, band = np.indices(random.integers(2, 7, 2).tolist()).reshape(2, -1)
    n = random.integers(10, 300, len(zone))
    steps = random.choice([1, 1, 0.66, 0.81, 1.19, 1.37, 2.1], (2, 6))
    paid = n * 10 ** random.uniform(0, 4) * steps[0, zone] * steps[1, band]
    scatter = 10 ** random.uniform(-17, -2) * random.normal(size=len(zone))
    paid = paid.round(2) if random.random() < 0.5 else paid * (1 + scatter)
    book = pd.DataFrame(
        {"zone": [f"z{at}" for at in zone], "band": [f"b{at}" for at in band], "n": n, "y": paid}
    )
    power = round(random.uniform(1.1, 1.9), 2) if family == "tweedie" else None
    if random.random() < 0.5:
        return FormulaGLM(
            formula="y ~ zone + band + offset(log(n))", family=family, link="log", var_power=power
        ), book
    return FormulaGLM(
        formula="y/n ~ zone + band", family=family, link="log", var_power=power, weights="n"
    ), book


KINDS: dict[str, Callable[[np.random.Generator], Case]] = {
    "glm.nb": lambda random: _negative_binomial(random, 10 ** random.uniform(-0.5, 0.7)),
    "glm.nb, nearly Poisson": lambda random: _negative_binomial(random, 10 ** random.uniform(1, 4)),
    "glm.nb, empty cells": lambda random: _negative_binomial(
        random, 10 ** random.uniform(-0.3, 2), thin=True
    ),
    "gamma": lambda random: _gamma(random, thin=random.random() < 0.5),
    "gamma, nearly exact": lambda random: _near_exact(random, "gamma"),
    "Tweedie": _tweedie,
    "Tweedie, empty cells": lambda random: _tweedie(random, thin=True),
    "Tweedie, nearly exact": lambda random: _near_exact(random, "tweedie"),
    "others, empty cells": _other_counts,
    "others, nearly exact": lambda random: _near_exact(
        random, str(random.choice(["gaussian", "quasipoisson", "inverse-gaussian"]))
    ),
}


def kind_of(seed: int) -> str:
    return list(KINDS)[seed % len(KINDS)]


def case_of(seed: int) -> Case:
    return KINDS[kind_of(seed)](np.random.default_rng(seed))


def ask_r(cases: Sequence[Case]) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        (driver := Path(folder) / "each.R").write_text(_FIT_EACH, encoding="utf-8")
        sources = LEGACY_R / "formula_glm.R", LEGACY_R / "parity" / "formula_glm.R", driver
        jobs = [parity.arguments(*case) for case in cases]
        return list(call_r(sources, "fit_each", {"jobs": jobs}, timeout=3600).value)


def comparisons(model: FormulaGLM, book: pd.DataFrame, answer: dict[str, Any]) -> list[Comparison]:
    """What `--against-r` and `migrate` make of a fitted model."""
    loaded, watched = reloaded(model), answer["watched"]
    recorded = Answer(book, watched["fitted"], answer["coefficients"], watched["figures"].to_dict())
    if fits_every_row(watched["figures"].to_dict(), watched["fitted"]["mean"]):
        recorded = recorded.of_an_exact_fit(has_dispersion=model.result_.estimates_dispersion)
    found = {
        "--against-r": parity.ADAPTER.stages(Trial(loaded, book, answer, ask=lambda *_: None)),
        "migrate": compare_with_r(loaded, recorded),
    }
    return [limit_excuses(Comparison(name, "R", tuple(stages))) for name, stages in found.items()]


def outcome(case: Case, answer: dict[str, Any]) -> tuple[str, list[str], float]:
    """A word for the tally, the alarms, and the largest share of a tolerance that was used."""
    model, book = case
    try:
        with collected_notes():
            model.fit(book)
    except InputError as error:
        return (
            ("neither fits", [], 0) if "error" in answer else ("alarm", [f"Only Python refuses: {error}"], 0)
        )
    if "error" in answer:
        return "only R fails", [], 0
    stages = [(each.name, stage) for each in comparisons(model, book, answer) for stage in each.stages]
    alarms = [
        f"{judge}, {stage.name} ({stage.tolerance}; gap {stage.max_absolute:.1g}): {stage.detail}"
        for judge, stage in stages
        if not stage.verdict.passes
    ]
    word = "alarm" if alarms else "pass, in part" if any(stage.omissions for _, stage in stages) else "pass"
    return word, alarms, max(stage.used for _, stage in stages)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("stop", type=int)
    parser.add_argument("--cache", type=Path, help="a file of your own that keeps R's answers")
    parser.add_argument("--only", type=int, nargs="+", metavar="SEED")
    given = parser.parse_args()

    cases = {seed: case_of(seed) for seed in given.only or range(given.first, given.stop)}
    answers = pickle.loads(given.cache.read_bytes()) if given.cache and given.cache.exists() else {}
    if unasked := [seed for seed in cases if seed not in answers]:
        answers.update(zip(unasked, ask_r([cases[seed] for seed in unasked]), strict=True))
        if given.cache:
            given.cache.write_bytes(pickle.dumps(answers))

    tally: dict[str, Counter[str]] = {kind: Counter() for kind in KINDS}
    most_used = dict.fromkeys(KINDS, (0.0, 0))
    for seed, case in cases.items():
        word, alarms, used = outcome(case, answers[seed])
        tally[kind_of(seed)][word] += 1
        most_used[kind_of(seed)] = max(most_used[kind_of(seed)], (used, seed))
        for alarm in alarms:
            print(f"{seed} ({kind_of(seed)}) {alarm}", flush=True)
    table = pd.DataFrame(tally).T.fillna(0).astype(int)
    table["most of a tolerance used"] = [f"{used:.2g} (seed {seed})" for used, seed in most_used.values()]
    print(table.to_string())
    return int(any(counts["alarm"] for counts in tally.values()))


if __name__ == "__main__":
    sys.exit(main())
