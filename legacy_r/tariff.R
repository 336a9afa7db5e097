# A frequency-severity or Tweedie tariff, by plain calls of R's own glm().
#
#   source("tariff.R")
#   fitted <- tariff(policies, policies$loss, policies$years, policies$n,
#                    list(frequency = ~ area + ns(age, 4), severity = ~ area), base = policies[1, ])
#   price(fitted, policies)
#
# `base` is a policy with every factor at its base level. A level with no claims takes its severity,
# and fixed relativities are against it. Each element of `fix` is a list of `column`, `policy` (the
# base policy, moved to the level) and `relativity`. A Tweedie model needs statmod, and choosing its
# power needs mgcv. `sizes` has the `row` and `size` of each claim that is known singly, for the cap.
# The claims of any other policy are taken to be of equal size.

library(splines)

tariff <- function(data, loss, exposure, claims = NULL, terms, base, var_power = NULL, cap = Inf,
                   fix = list(), balance = FALSE, sizes = NULL) {
  if (is.null(claims)) claims <- as.numeric(loss > 0)
  data$.exposure <- exposure
  data$.claims <- claims
  data$.loss <- ifelse(loss > 0, pmin(loss / claims, cap) * claims, 0)
  if (!is.null(sizes)) data$.loss[sort(unique(sizes$row))] <- rowsum(pmin(sizes$size, cap), sizes$row)[, 1]

  fitters <- list(
    frequency = function(terms, data, ...) {
      glm(with_response(terms, .claims), poisson(), data, offset = log(.exposure) + .held, ...)
    },
    severity = function(terms, data, ...) {
      glm(with_response(terms, .loss / .claims), Gamma("log"), data[data$.loss > 0, ], .claims, offset = .held, ...)
    },
    tweedie = function(terms, data, ..., power = var_power) {
      glm(with_response(terms, .loss / .exposure), statmod::tweedie(power, 0), data, .exposure, offset = .held, ...)
    }
  )
  data$.held <- 0
  if (!is.null(terms$tweedie) && is.null(var_power)) {
    var_power <- likeliest_power(function(power) fitters$tweedie(terms$tweedie, data, power = power))
  }

  # The first model that reads a column holds its fixed levels, net of what the later one gives them.
  holder <- vapply(fix, function(one) names(Filter(function(each) one$column %in% all.vars(each), terms))[1], "")
  parts <- list()
  for (name in rev(names(terms))) {
    parts[[name]] <- fit_part(fitters[[name]], terms[[name]], data, base, fix[holder == name], parts)
    parts[[name]]$borrows <- name == "severity"
  }

  fitted <- list(parts = parts[names(terms)], base = base, var_power = var_power, load = 1, balance = 1)
  premium <- price(fitted, data)$premium
  priced <- !is.na(premium)
  fitted$load <- sum(loss[priced]) / sum(data$.loss[priced])
  if (balance) fitted$balance <- sum(loss[priced]) / sum((fitted$load * premium * exposure)[priced])
  fitted
}

with_response <- function(terms, response) as.formula(call("~", substitute(response), terms[[2]]), globalenv())

variable_reading <- function(terms, column) {
  Find(function(variable) column %in% all.vars(variable), as.list(attr(terms(terms), "variables"))[-1])
}

# A term such as relevel(factor(x), "3") or cut(x, 5) needs the whole portfolio to be worked out. So
# a policy whose value is in the portfolio is given the result that the value had there.
value_of <- function(variable, policies, portfolio) {
  column <- intersect(all.vars(variable), names(portfolio))
  rows <- if (length(column) == 1) match(policies[[column]], portfolio[[column]]) else NA
  if (anyNA(rows)) return(eval(variable, policies, globalenv()))
  values <- eval(variable, portfolio, globalenv())
  if (is.matrix(values)) values[rows, , drop = FALSE] else values[rows]
}

held_offset <- function(held, policies, portfolio) {
  offsets <- lapply(held, function(one) one$effect * (value_of(one$variable, policies, portfolio) == one$level))
  Reduce(`+`, offsets, numeric(nrow(policies)))
}

# A fixed level goes into the offset. It shares the base level's row of the contrasts, so it has no
# coefficient; a factor with no free level left goes out of the formula.
fit_part <- function(fitter, terms, data, base, fix, others) {
  held <- lapply(fix, function(one) {
    variable <- variable_reading(terms, one$column)
    given <- vapply(others, function(part) diff(predictor(part, rbind(base, one$policy), base)$link), 0)
    levels <- as.character(value_of(variable, rbind(base, one$policy), data))
    list(variable = variable, base = levels[1], level = levels[2], effect = log(one$relativity) - sum(given))
  })
  data$.held <- held_offset(held, data, data)
  contrasts <- list()
  for (same in split(held, vapply(held, function(one) deparse1(one$variable), ""))) {
    name <- deparse1(same[[1]]$variable)
    levels <- levels(factor(fitter(terms, data)$model[[name]]))
    free <- setdiff(levels, c(same[[1]]$base, vapply(same, `[[`, "", "level")))
    if (length(free)) {
      contrasts[[name]] <- contr.treatment(levels, contrasts = FALSE)[, free, drop = FALSE]
    } else {
      terms <- update(terms, bquote(~ . - .(same[[1]]$variable)))
    }
  }
  list(fit = fitter(terms, data, contrasts = if (length(contrasts)) contrasts), held = held, portfolio = data)
}

# What predict() works out for a year at risk, but with a level that it would refuse left missing or,
# in the severity, taken as the base level.
predictor <- function(part, data, base) {
  terms <- delete.response(terms(part$fit))
  variables <- as.list(attr(terms, "predvars"))[-1]
  names(variables) <- names(part$fit$model)[1 + seq_along(variables)]
  frame <- structure(lapply(variables, value_of, data, part$portfolio), class = "data.frame",
                     row.names = seq_len(nrow(data)), terms = terms)
  for (name in names(part$fit$xlevels)) {
    levels <- part$fit$xlevels[[name]]
    values <- as.character(frame[[name]])
    lacking <- !is.na(values) & !values %in% levels
    if (part$borrows && any(lacking)) values[lacking] <- as.character(value_of(variables[[name]], base, part$portfolio))
    frame[[name]] <- factor(values, levels)
  }
  estimated <- !is.na(coef(part$fit))
  x <- model.matrix(terms, frame, contrasts.arg = part$fit$contrasts)
  offset <- if (is.null(model.offset(frame))) 0 else model.offset(frame)
  link <- drop(x %*% ifelse(estimated, coef(part$fit), 0)) + offset + held_offset(part$held, data, part$portfolio)
  list(link = unname(link), x = x[, estimated, drop = FALSE])
}

price <- function(fitted, data) {
  means <- data.frame(lapply(fitted$parts, function(part) exp(predictor(part, data, fitted$base)$link)))
  premium <- Reduce(`*`, means) * fitted$load * fitted$balance
  means[is.na(premium), ] <- NA
  if (ncol(means) > 1) cbind(premium, means) else data.frame(premium)
}

# To two decimals. mgcv's density takes one dispersion, so each row is scaled to have it.
likeliest_power <- function(fit_at) {
  likelihood <- function(power) {
    fit <- fit_at(power)
    scale <- fit$prior.weights^(1 / (2 - power))
    at <- function(log_dispersion) {
      densities <- mgcv::ldTweedie(scale * fit$y, scale * fitted(fit), power, exp(log_dispersion))[, 1]
      sum(densities, log(scale[fit$y > 0]))
    }
    optimize(at, log(deviance(fit) / sum(fit$y > 0)) + c(-4, 3), maximum = TRUE, tol = 1e-6)$objective
  }
  best <- 100 * optimize(likelihood, c(1.05, 1.95), maximum = TRUE, tol = 2e-3)$maximum
  near <- c(floor(best), ceiling(best)) / 100
  near[which.max(vapply(near, likelihood, 0))]
}
