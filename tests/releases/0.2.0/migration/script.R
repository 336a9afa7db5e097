library(MASS)
library(splines)
library(mgcv)
suppressMessages(library(dplyr))

p <- read.csv("policies.csv", stringsAsFactors = TRUE)
zones <- read.table("zones.txt", header = TRUE)
p <- left_join(p, zones, by = "region")
p$age[p$age > 75] <- 75
p$band <- cut(p$age, c(17, 30, 50, Inf), labels = c("young", "middle", "old"))
p$region <- relevel(factor(p$region), ref = "3")
p$value <- log(pmax(pmin(p$vehicle_value, 40000), 2000))
p$half <- cut(p$value, quantile(p$value, seq(0, 1, 0.5)), include.lowest = TRUE)
p$size <- ordered(ifelse(p$vehicle_value > 15000, "large", "small"))
p$cell <- paste(p$fuel, as.character(p$size))
p$tag <- paste0("r", as.integer(p$region))
p$decade <- round(as.numeric(p$age) / 10)
p$batch <- gl(2, 200)
p$turn <- rep(1:4, 100)
p$initial <- substr(p$zone, 1, 1)
set.seed(7)
p$noise <- runif(400) + rnorm(400) + rexp(400) + rgamma(400, 2) + rlnorm(400) + rpois(400, 1) + rbinom(400, 1, 0.5)
p$rank <- sample.int(400)
train <- p[sample(nrow(p), 320), ]

frequency <- glm(claims ~ band + region + half + cell + offset(log(exposure)), poisson, train)
simpler <- step(frequency, trace = 0)
wider <- update(simpler, . ~ . + noise + rank + batch + turn + decade + initial)
edited <- glm(claims ~ fuel + tag + offset(log(exposure)), quasipoisson, p)
edited$coefficients["fuelpetrol"] <- 0.1

p$expected <- predict(edited, p, type = "response")
train$residual <- residuals(frequency, type = "pearson") + fitted(frequency) * coef(frequency)[1]
trend <- lm(residual ~ ns(age, 2), train)
counts <- glm.nb(ceiling(vehicle_value / 2000) ~ fuel + log(expected), data = p)
known <- glm(claims ~ value, negative.binomial(counts$theta), p)
pure <- glm(loss ~ size, statmod::tweedie(var.power = 1.5, link.power = 0), p)

costs <- readr::read_csv("policies.csv", show_col_types = FALSE) %>%
  filter(claims > 0) %>%
  mutate(cost = loss / claims, old = case_when(age > 50 ~ "yes", TRUE ~ "no"))
severity <- glm(cost ~ old, Gamma("log"), costs, weights = claims)
cells <- p %>% group_by(band) %>% summarise(n = sum(claims), years = sum(exposure), .groups = "drop")
grouped <- glm(n ~ offset(log(years)), quasi(link = "log", variance = "mu"), cells)

by_zone <- list()
for (name in c("north", "south", "east")) {
  by_zone[[name]] <- glm(claims ~ age, poisson, subset(p, zone == name))
}

p$smoothed <- lowess(p$age, p$claims)$y
beyond <- glm(claims ~ smoothed, poisson, p)
curve <- gam(claims ~ s(age, k = 4) + fuel + offset(log(exposure)), poisson, p)
