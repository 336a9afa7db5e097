source("loading.R")

price <- function(d, min.premium, from, seed) {
  warning("rates expire in ", format(from, "%Y"))
  rate <- read.csv(paste0("rates", ".csv"))$rate
  d$start <- as.Date(d$start)
  d$band <- cut(d$value, c(0, 15000, Inf), c("low", "high"))
  d$gross.premium <- round(pmax(d$value * rate * loading, min.premium), 2)
  d$value <- NULL
  list(
    policies = d, by = list(town = c(table(d$town))), grid = outer(1:2, 1:3) / 7,
    limits = c(-Inf, NaN, NA), seed = seed
  )
}
