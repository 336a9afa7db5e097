"""Every fitting command, with its report and then `predict`, over all pairs of its options.

A refusal would hide the other pairs of its run, so options that exclude each other are in separate groups.
"""

import random
import shlex
from itertools import combinations

import pytest
import typer

from workbench import simulate_portfolio
from workbench.cli import build_app

# Each line is one choice, between the texts that "|" parts. An empty text leaves the option out.
PREPARING = """
    | --set 'loss = pmin(loss, 3e4)'
    | --subset 'age > 21'
    | --pool-below 30
    | --band vehicle_value=15000,25000
"""
CELLS = """
    --factors fuel,age_band | --factors fuel,age_band,vehicle_value
    | --base fuel=petrol
    | --missing-code 6
"""
QUANTILE = """
    | --level 0.99
    | --exposure exposure | --exposure exposure --exposure-power 1
    | --confidence 0.8
"""
BOOTSTRAP = """
    | --bootstrap 3 --interval basic | --bootstrap 3 --standard-errors
    | --continuous age_band
    | --ties low
"""
CLOSED_FORM = """
    | --weights age
    | --contrasts zero-sum | --contrasts no-intercept
    | --confidence 0.8 --level 0.99
    | --principle variance --loading 0.02 | --principle es
"""
TARIFF = """
    --loss loss --exposure exposure
    | --claim-count n
    | --cap 9000
    | --fix fuel=electric:1.1
    | --balance
    | --base fuel=diesel
    | --current today
    --holdout 0 | --holdout 0.4
"""
GROUPS = {
    "premium": CELLS + """
        --loss loss --bounds 2000,9000 | --loss loss --bounds 3000
        | --exposure exposure | --exposure exposure --annualise
        | --continuous age_band
        | --balance
        | --bounded-costs
        | --training-share 0.7 --sampler rounding
        | --solver exact | --class-cost gamma | --class-cost mean
        | --top-probability model
        | --top-cost mean | --top-cost pareto --large-loss 12000
        | --logit-on-policies --logit-iterations 30
        --no-tune | --max-steps 3 --tuning apart --tolerance 0.01 | --max-steps 1 --optimizer L-BFGS-B
        | --criterion trimmed-mse | --criterion hosmer
    """,
    "quantile by sample": QUANTILE + """
        --loss loss --method sample
        --factors fuel | --factors vehicle_value
        | --joint
        | --quantile-type 1
        | --stated-var 2000
        | --principle var
    """,
    "quantile by regression": CELLS + QUANTILE + BOOTSTRAP + """
        --loss loss
        --method kudryavtsev | --method heras | --method parametric | --method pooled | --method weighted
        | --principle quantile-loading --loading 0.02
    """,
    "quantile by gpd": CELLS + QUANTILE + BOOTSTRAP + """
        --loss loss --threshold-level 0.6
        | --scale-factors fuel
        | --shape-factors fuel
        | --principle es
    """,
    "density": """
        --loss loss
        --method classical | --method multiplicative | --method variable | --method spliced
        | --by fuel | --by vehicle_value
        | --weights age_band
        | --bandwidth 500
        | --tail-from 4000
        | --layers 1000,5000
    """,
    "density transformed": """
        --loss loss
        | --by fuel
        | --weights exposure
        | --shift 100
        | --power 0
        | --raw
        | --tail-from 4000
    """,
    "glm of amounts": CELLS + CLOSED_FORM + """
        --loss loss --family gamma | --loss loss --family gaussian \
            | --loss n --family poisson --exposure exposure --main-effects
        | --link log
        | --main-effects
    """,
    "glm of large claims": CELLS + CLOSED_FORM + """
        --loss loss --family lognormal | --loss loss --family pareto --threshold 200
        | --main-effects | --unbiased
    """,
    "glm by formula": """
        --formula 'n ~ fuel * age_band + offset(log(exposure))' \
            | --formula 'n ~ 0 + ns(age, 3) + fuel + vehicle_value'
        --family poisson | --family binomial --step | --family negative-binomial --theta 2 --step \
            | --family quasi --variance mu --link log | --family tweedie --var-power 1.5
        | --weights age
        | --contrasts sum | --contrasts poly
        | --base fuel=petrol
        | --maxit 2
    """,
    "glm with smooths": """
        --formula 'n ~ s(age) + fuel + vehicle_value + offset(log(exposure))' --family poisson
        | --smoothing REML
        | --weights age
    """,
    "tail": CELLS + """
        --loss loss --threshold 2000 --folds 2
        --method glm | --method rmave | --method amle | --method amle --indices 2
        | --law gpd
        | --smoother log --start mean
        | --bandwidth cv | --bandwidth-constant 2 --trim 0
        | --level 0.9 --limit 9000
        | --categorical age_band
    """,
    "tariff": TARIFF + """
        --frequency 'fuel + vehicle_value * factor(age > 40)' | --frequency 'ns(age, 3) + fuel'
        | --severity fuel | --severity vehicle_value
    """,
    "tariff by Tweedie": TARIFF + """
        --tweedie 'fuel + age' --var-power 1.6 | --tweedie 'fuel + vehicle_value' --var-power auto
    """,
}  # fmt: skip


@pytest.fixture(scope="module")
def policies(tmp_path_factory):
    table = simulate_portfolio(4000, seed=3)
    table = table.assign(n=(table["loss"] > 0).astype(int), today=300 + table["age"])
    table["vehicle_value"] = table["vehicle_value"].round(-4).clip(10_000, 30_000)
    table.to_csv(file := tmp_path_factory.mktemp("pairs") / "policies.csv", index=False)
    return file


def runs_with_every_pair(text):
    """Again and again, the one of many random runs that has most of the pairs still wanted."""
    choices = [[part.strip() for part in line.split("|")] for line in text.splitlines() if line.strip()]
    wanted = {(x, y) for one, other in combinations(choices, 2) for x in one for y in other if x and y}
    draw = random.Random(17)
    while wanted:
        runs = [list(map(draw.choice, choices)) for _ in range(500)]
        best = max(runs, key=lambda run: len(wanted.intersection(combinations(run, 2))))
        wanted.difference_update(combinations(best, 2))
        yield shlex.split(" ".join(best))


@pytest.mark.parametrize("group", GROUPS)
def test_every_pair_of_options_gives_a_whole_report_and_scores(group, cli, policies, tmp_path):
    refused = {}
    for flags in runs_with_every_pair(GROUPS[group] + PREPARING):
        print(*flags)  # a failure then shows its command
        finished = cli(group.split()[0], policies, *flags, "--jobs", 1, "--out", tmp_path)
        if finished.status == 0:
            band = flags[flags.index("--band") :] if "--band" in flags else []
            scoring = [tmp_path / "model.json", policies, *band, "--unseen", "empty"]
            finished = cli("predict", *scoring, "--out", tmp_path / "priced.csv")
        if finished.status:
            refused[shlex.join(flags)] = finished.err
    assert not refused, "\n".join(f"{flags}\n  {cause}" for flags, cause in refused.items())


def test_every_option_of_a_method_is_in_a_group():
    commands = typer.main.get_command(build_app()).commands
    own = {name: commands[name].params for name in {group.split()[0] for group in GROUPS}}
    shared = set.intersection(*({option.name for option in options} for options in own.values()))
    for name, options in own.items():
        tried = " ".join(text for group, text in GROUPS.items() if group.split()[0] == name).split()
        assert {x.name for x in options if not set(x.opts + x.secondary_opts) & set(tried)} <= shared
