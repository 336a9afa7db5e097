"""What the cases cannot show about dplyr's groups: the pass over all groups at once, and the locale."""

import numpy as np
import pandas as pd
import pytest

from workbench import r
from workbench.rcompat import sums
from workbench.runtime.session import session
from workbench.runtime.tidy import masks


@pytest.fixture(autouse=True)
def _todays_r():
    r.use_version("4.5")
    yield
    session.reset()


def book():
    random = np.random.default_rng(5)
    loss = random.lognormal(5, 3, 300) * random.choice([-1, 1], 300)
    table = pd.DataFrame({"zone": random.integers(0, 12, 300), "loss": loss, "expo": random.random(300)})
    table["claims"] = pd.array(random.integers(0, 4, 300))
    table.loc[[3, 50], "loss"] = np.nan
    table.loc[[7], "claims"] = pd.NA
    return r.group_by(table, "zone")


def loading(x, by=1.5):
    return r.sum(x, na_rm=True) * by


AT_ONCE = {
    "ratio": lambda d: r.sum(d["loss"]) / r.sum(d["expo"]),
    "whole sum": lambda d: r.sum(d["claims"]),
    "mean": lambda d: r.mean(d["loss"], na_rm=True),
    "whole mean": lambda d: r.mean(d["claims"]),
    "spread": lambda d: r.sd(d["loss"]) + r.var(d["expo"]),
    "median": lambda d: r.median(d["loss"], na_rm=True) - r.median(d["claims"]),
    "range": lambda d: r.max(d["loss"]) - r.min(d["claims"], na_rm=True),
    "weighted": lambda d: r.weighted_mean(d["loss"], d["expo"], na_rm=True),
    "some rows": lambda d: r.sum(r.take(d["expo"], r.gt(d["loss"], 0))),
    "any": lambda d: r.any(r.gt(d["claims"], 2)) & r.all(r.gt(d["loss"], -1e5)),
    "counts": lambda d: r.n(d) + r.n_distinct(d["claims"]) + r.row_number(d),
    "ends": lambda d: r.first(d["loss"]) + r.last(d["expo"]) + r.take(d["expo"], 25),
    "distinct": lambda d: r.length(r.unique(d["claims"])) + r.sum(r.unique(d["claims"]), na_rm=True),
    "worst": lambda d: r.take(d["expo"], r.which_max(d["loss"])) + r.which_min(d["claims"]),
    "quantiles": lambda d: r.add(r.quantile(d["loss"], 0.9, na_rm=True), r.quantile(d["expo"], probs=1)),
    "gaps": lambda d: r.sum(d["loss"].isna()) + r.mean(d["claims"].notna()) * np.int64(2),
    "running": lambda d: r.cumsum(d["loss"]),
    "offsets": lambda d: r.lag(d["loss"], 2) - r.lead(d["expo"], default=0),
    "share": lambda d: r.ifelse(r.is_in(d["claims"], r.c(1, 2)), d["expo"] / r.sum(d["expo"]), 0),
    "own function": lambda d: loading(d["loss"]),
}


@pytest.mark.parametrize("name", AT_ONCE)
def test_all_groups_at_once_give_every_bit_that_one_at_a_time_gives(name, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(masks.Scope, "masks", None)
        together = r.mutate(book(), value=AT_ONCE[name])
    monkeypatch.setattr(masks, "at_once", lambda *_: None)
    pd.testing.assert_frame_equal(together, r.mutate(book(), value=AT_ONCE[name]), check_exact=True)


def test_an_expression_with_a_side_effect_runs_once_for_each_group():
    seen = []
    r.summarise(book(), total=lambda d: seen.append(1) or r.sum(d["expo"]))
    assert len(seen) == 12


def test_draws_inside_a_group_come_in_the_groups_order():
    r.set_seed(1)
    drawn = r.summarise(book(), draw=lambda d: r.sum(d["expo"]) * 0 + r.runif(1))["draw"]
    r.set_seed(1)
    assert drawn.tolist() == list(r.runif(12))


@pytest.mark.parametrize("summary", [sums.group_totals, sums.group_means, sums.group_variances])
def test_sums_by_group_are_the_same_without_long_doubles(summary, monkeypatch):
    table = book()
    given = table["loss"].to_numpy(), table["zone"].to_numpy(), 13
    quick = summary(*given)
    monkeypatch.setattr(sums, "HAS_X87", False)
    np.testing.assert_array_equal(quick, summary(*given))


@pytest.mark.parametrize(("dplyr", "order"), [("1.0.10", ["a", "b", "B"]), ("1.1.4", ["B", "a", "b"])])
def test_text_is_in_the_locales_order_only_before_dplyr_1_1(dplyr, order):
    r.use_version("4.3", collation="en", dplyr=dplyr)
    table = pd.DataFrame({"zone": ["b", "B", "a"]})
    assert r.arrange(table, "zone")["zone"].tolist() == order
    assert r.count(table, "zone")["zone"].tolist() == order
    assert r.arrange(table, r.desc(lambda d: d["zone"]))["zone"].tolist() == order[::-1]
    assert r.crossing(zone=table["zone"])["zone"].tolist() == ["a", "b", "B"]
