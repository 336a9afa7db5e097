library(caTools)
library(rsample)
d <- data.frame(id = 1:90, x = (1:90 * 37) %% 41 + 0.5, claim = as.integer(1:90 %% 15 == 0), area = c("c", "a", "b")[1:90 %% 3 + 1])
d$rare <- replace(d$area, c(5, 50, 51), c("z", NA, "z"))
d$gaps <- replace(d$x, c(3, 30), NA)
d$tenth <- 1:90 %% 10 == 0
set.seed(1)
sample.split(d$claim, 0.7)
sample.split(d$rare, SplitRatio = 0.2)
sample.split(d$x)
sample.split(d$id, 10)
sample.split(d, 0.75)
sample.split(1:3, 5)
parts <- initial_split(d, prop = 0.8)
training(parts)
testing(parts)
training(initial_split(d, strata = area))$id
training(initial_split(d, 0.5, strata = "x"))$id
training(initial_split(d, strata = x, breaks = 10))$id
training(initial_split(d, strata = claim))$id
training(initial_split(d, strata = claim, pool = 0.01))$id
training(initial_split(d, strata = rare))$id
training(initial_split(d, strata = gaps))$id
training(initial_split(d, strata = tenth))$id
training(initial_split(d[1:30, ], strata = x))$id
testing(initial_split(tibble::as_tibble(d)))
initial_split(d, 1.5)
runif(1)
sample.split(c(1, 1, 0, 0, 1, 0), 0.5)
