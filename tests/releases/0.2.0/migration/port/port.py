"""The models of script.R, in Python. `pytest test_port.py` checks them against R."""

from pathlib import Path

import numpy as np
import pandas as pd

import workbench
from workbench import r

HERE = Path(__file__).resolve().parent
DATA = HERE.parent
SNAPSHOTS = HERE / "snapshots"

models = {}

# R line 6: p <- read.csv("policies.csv", stringsAsFactors = TRUE)
p = r.read_csv(DATA / "policies.csv", stringsAsFactors=True)

# R line 7: zones <- read.table("zones.txt", header = TRUE)
zones = r.read_table(DATA / "zones.txt", header=True)

# R line 8: p <- left_join(p, zones, by = "region")
p = p.merge(zones, on=["region"], how="left")

# R line 9: p$age[p$age > 75] <- 75
p["age"] = p["age"].mask(p["age"] > 75, 75)

# R line 10: p$band <- cut(p$age, c(17, 30, 50, Inf), labels = c("young", "middle",
#   "old"))
p["band"] = r.cut(p["age"], [17, 30, 50, np.inf], labels=["young", "middle", "old"])

# R line 11: p$region <- relevel(factor(p$region), ref = "3")
p["region"] = r.relevel(r.factor(p["region"]), ref="3")

# R line 12: p$value <- log(pmax(pmin(p$vehicle_value, 40000), 2000))
p["value"] = np.log(r.pmax(r.pmin(p["vehicle_value"], 40000), 2000))

# R line 13: p$half <- cut(p$value, quantile(p$value, seq(0, 1, 0.5)), include.lowest =
#   TRUE)
p["half"] = r.cut(
    p["value"], r.quantile(p["value"], r.seq(0, 1, 0.5)), include_lowest=True
)

# R line 14: p$size <- ordered(ifelse(p$vehicle_value > 15000, "large", "small"))
p["size"] = r.ordered(r.ifelse(p["vehicle_value"] > 15000, "large", "small"))

# R line 15: p$cell <- paste(p$fuel, as.character(p$size))
p["cell"] = r.paste(p["fuel"], r.as_character(p["size"]))

# R line 16: p$tag <- paste0("r", as.integer(p$region))
p["tag"] = r.paste0("r", r.as_integer(p["region"]))

# R line 17: p$decade <- round(as.numeric(p$age) / 10)
p["decade"] = r.round(r.as_numeric(p["age"]) / 10)

# R line 18: p$batch <- gl(2, 200)
p["batch"] = r.gl(2, 200)

# R line 19: p$turn <- rep(1:4, 100)
p["turn"] = r.rep(np.arange(1, 5), 100)

# R line 20: p$initial <- substr(p$zone, 1, 1)
p["initial"] = r.evaluate("substr(zone, 1, 1)", p)

# R line 21: set.seed(7)
r.set_seed(7)

# R line 22: p$noise <- runif(400) + rnorm(400) + rexp(400) + rgamma(400, 2) +
#   rlnorm(400) + rpois(400, 1) + rbinom(400, 1, 0.5)
p["noise"] = (
    r.runif(400)
    + r.rnorm(400)
    + r.rexp(400)
    + r.rgamma(400, 2)
    + r.rlnorm(400)
    + r.rpois(400, 1)
    + r.rbinom(400, 1, 0.5)
)

# R line 23: p$rank <- sample.int(400)
p["rank"] = r.sample_int(400)

# R line 24: train <- p[sample(nrow(p), 320), ]
train = p.iloc[r.sample(len(p), 320) - 1].reset_index(drop=True)

# R line 26: frequency <- glm(claims ~ band + region + half + cell +
#   offset(log(exposure)), poisson, train)
frequency = models["frequency"] = r.glm(
    "claims ~ band + region + half + cell + offset(log(exposure))",
    family=r.poisson(),
    data=train,
)

# R line 27: simpler <- step(frequency, trace = 0)
simpler = models["simpler"] = r.step(frequency, trace=0)

# R line 28: wider <- update(simpler, . ~ . + noise + rank + batch + turn + decade +
#   initial)
wider = models["wider"] = r.update(
    simpler, ". ~ . + noise + rank + batch + turn + decade + initial"
)

# R line 29: edited <- glm(claims ~ fuel + tag + offset(log(exposure)), quasipoisson, p)
edited = models["edited"] = r.glm(
    "claims ~ fuel + tag + offset(log(exposure))", family=r.quasipoisson(), data=p
)

# R line 30: edited$coefficients["fuelpetrol"] <- 0.1
edited = models["edited"] = edited.with_coefficients({"fuelpetrol": 0.1})

# R line 32: p$expected <- predict(edited, p, type = "response")
p["expected"] = r.predict(edited, p, type="response")

# R line 33: train$residual <- residuals(frequency, type = "pearson") +
#   fitted(frequency) * coef(frequency)[1]
train["residual"] = (
    r.residuals(frequency, type="pearson")
    + r.fitted(frequency) * r.coef(frequency).iloc[0]
)

# R line 34: trend <- lm(residual ~ ns(age, 2), train)
trend = models["trend"] = r.lm("residual ~ ns(age, 2)", data=train)

# R line 35: counts <- glm.nb(ceiling(vehicle_value / 2000) ~ fuel + log(expected), data
#   = p)
counts = models["counts"] = r.glm_nb(
    "ceiling(vehicle_value/2000) ~ fuel + log(expected)", data=p
)

# R line 36: known <- glm(claims ~ value, negative.binomial(counts$theta), p)
known = models["known"] = r.glm(
    "claims ~ value", family=r.negative_binomial(counts.theta_), data=p
)

# R line 37: pure <- glm(loss ~ size, statmod::tweedie(var.power = 1.5, link.power = 0),
#   p)
pure = models["pure"] = r.glm(
    "loss ~ size", family=r.tweedie(var_power=1.5, link_power=0), data=p
)

# R line 39: costs <- readr::read_csv("policies.csv", show_col_types = FALSE) %>%
#   filter(claims > 0) %>%
#   mutate(cost = loss / claims, old = case_when(age > 50 ~ "yes", TRUE ~ "no"))
costs = (
    workbench.read_table(DATA / "policies.csv")
    .loc[lambda rows: rows["claims"] > 0]
    .reset_index(drop=True)
    .assign(
        cost=lambda rows: rows["loss"] / rows["claims"],
        old=lambda rows: r.ifelse(rows["age"] > 50, "yes", "no"),
    )
)

# R line 42: severity <- glm(cost ~ old, Gamma("log"), costs, weights = claims)
severity = models["severity"] = r.glm(
    "cost ~ old", family=r.Gamma(link="log"), data=costs, weights="claims"
)

# R line 43: cells <- p %>% group_by(band) %>% summarise(n = sum(claims), years =
#   sum(exposure), .groups = "drop")
cells = p.groupby(["band"], as_index=False).agg(
    n=("claims", "sum"), years=("exposure", "sum")
)

# R line 44: grouped <- glm(n ~ offset(log(years)), quasi(link = "log", variance =
#   "mu"), cells)
grouped = models["grouped"] = r.glm(
    "n ~ offset(log(years))", family=r.quasi(link="log", variance="mu"), data=cells
)

for name, name_2 in [
    ("north", "by_zone_north"),
    ("south", "by_zone_south"),
    ("east", "by_zone_east"),
]:
    # R line 48: by_zone[[name]] <- glm(claims ~ age, poisson, subset(p, zone == name))
    models[name_2] = r.glm(
        "claims ~ age",
        family=r.poisson(),
        data=p[p["zone"] == name].reset_index(drop=True),
    )

# TODO (line 51): 'p' is taken from R, because it calls lowess().
# R line 51: p$smoothed <- lowess(p$age, p$claims)$y
p = pd.read_parquet(SNAPSHOTS / "p_1.parquet")

# R line 52: beyond <- glm(claims ~ smoothed, poisson, p)
beyond = models["beyond"] = r.glm("claims ~ smoothed", family=r.poisson(), data=p)

# R line 53: curve <- gam(claims ~ s(age, k = 4) + fuel + offset(log(exposure)),
#   poisson, p)
curve = models["curve"] = workbench.load(HERE / "models/curve/model.json")

if __name__ == "__main__":
    for name, model in models.items():
        print(f"{name}\n{model.summary()}\n")
