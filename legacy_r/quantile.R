# Quantile pricing, written from Kang's dissertation on quantreg and stats.
#
#   source("quantile.R")
#   fit <- quantile_premium(dataCar[c("veh_age", "agecat")], dataCar$claimcst0, dataCar$exposure,
#                           method = "gpd", level = 0.99, base = list(veh_age = 2, agecat = 5))
#   cbind(fit$cells, var = fit$estimate$var, es = fit$estimate$es)

library(quantreg)

LEAST_LEVEL <- 1e-6 # stands in for the level of a cell whose VaR is zero

check_loss <- function(r, tau, w) sum(w * r * (tau - (r < 0)))

# The simplex is quantreg's fastest method on small problems, and is exact.
weighted_rq <- function(x, y, tau, w) {
  suppressWarnings(rq.fit.br(x * w, y * w, tau))$coefficients
}

# P(claim) = exposure * plogis(x b), by Fisher scoring.
exposure_logit <- function(x, claim, exposure, w, start = NULL) {
  rate <- min(sum(claim) / sum(exposure), 0.5 / max(exposure, 1))
  b <- if (is.null(start)) c(qlogis(rate), numeric(ncol(x) - 1)) else start
  for (i in 1:200) {
    q <- plogis(drop(x %*% b))
    p <- exposure * q
    ratio <- w * (1 - q) / (1 - p)
    step <- drop(solve(crossprod(x * sqrt(ratio * p * (1 - q))), crossprod(x, ratio * (claim - p))))
    b <- b + step / max(1, abs(step))
    if (max(abs(step)) < 1e-8) return(b)
  }
  stop("the logit does not converge")
}

# Chapter 2 ---------------------------------------------------------------------------------------

# The logit's empirical likelihood and its gradient, on distinct rows that occur n times each.
score_likelihood <- function(x, claim, exposure, n) {
  lambda <- numeric(ncol(x))
  function(b) {
    q <- plogis(drop(x %*% b))
    p <- exposure * q
    score <- (1 - q) * (claim - p) / (1 - p)
    rise <- -q * score - (1 - claim) * p * (1 - q)^2 / (1 - p)^2
    z <- x * score
    if (any(z %*% lambda <= -1)) lambda[] <<- 0
    for (i in 1:200) {
      scaled <- z / drop(1 + z %*% lambda)
      gradient <- crossprod(scaled, n)
      step <- tryCatch(drop(solve(crossprod(scaled * sqrt(n)), gradient)), error = function(e) NULL)
      if (is.null(step)) break
      gap <- max(sum(step * gradient), 0)
      lambda <<- lambda + step / (1 + sqrt(gap) * (gap > 0.25))
      if (gap < 1e-10) {
        d <- drop(1 + z %*% lambda)
        return(list(value = 2 * sum(n * log(d)), gradient = 2 * drop(crossprod(x, n * drop(x %*% lambda) * rise / d))))
      }
    }
    lambda[] <<- 0
    list(value = Inf, gradient = 0 * b)
  }
}

claims_deviance <- function(above, m, chance) {
  2 * (dbinom(above, m, above / max(m, 1), log = TRUE) - dbinom(above, m, min(chance, 1), log = TRUE))
}

likelihood_table <- function(d, b, level, confidence, stated) {
  key <- paste(d$cell, d$claim, match(d$exposure, d$exposure) * !d$claim)
  first <- !duplicated(key)
  n <- tabulate(match(key, key[first]))
  x <- d$x[first, , drop = FALSE]
  logit_part <- score_likelihood(x, d$claim[first], d$exposure[first], n)
  # The search runs in standard errors from the estimate.
  q <- plogis(drop(d$x %*% b))
  root <- solve(chol(crossprod(d$x * sqrt(d$exposure * q) * (1 - q))))

  t(vapply(seq_len(nrow(d$cell_x)), function(j) {
    y <- d$y[d$claim_cell == j]
    m <- length(y)
    row <- d$cell_x[j, ]
    chance_at <- function(b) (1 - level) / plogis(sum(row * b))
    profile <- function(above) {
      last <- NULL
      at <- function(u) {
        if (identical(u, last$u)) return(last)
        beta <- b + drop(root %*% u)
        one <- logit_part(beta)
        chance <- chance_at(beta)
        slope <- if (chance < 1) 2 * (1 - plogis(sum(row * beta))) * (above - m * chance) / (1 - chance) else 0
        last <<- list(
          u = u + 0, value = one$value + claims_deviance(above, m, chance),
          gradient = drop(crossprod(root, one$gradient + slope * row))
        )
        last
      }
      start <- 0 * b
      if (chance_at(b) >= 1 && above < m) {
        towards <- drop(crossprod(root, row))
        start <- towards * (qlogis(1 - level) + 0.01 - sum(row * b)) / sum(towards^2)
      }
      nlminb(start, function(u) at(u)$value, function(u) at(u)$gradient)$objective
    }
    # Profiling only lowers the statistic, so whatever passes at the estimate is inside the interval.
    limit <- qchisq(confidence, 1)
    expected <- m * min(chance_at(b), 1)
    inside <- which(claims_deviance(0:m, m, chance_at(b)) <= limit) - 1
    fewest <- min(inside, ceiling(expected))
    most <- max(inside, floor(expected))
    while (fewest > 0 && profile(fewest - 1) <= limit) fewest <- fewest - 1
    while (most < m && profile(most + 1) <= limit) most <- most + 1
    descending <- c(Inf, rev(y), 0)
    p_value <- if (is.null(stated)) NA else pchisq(profile(sum(y > stated[j])), 1, lower.tail = FALSE)
    c(var_lower = descending[most + 2], var_upper = descending[fewest + 1], p_value = p_value)
  }, numeric(3)))
}

# Chapters 1 and 3 --------------------------------------------------------------------------------

# Objectives (3.6) and (3.8), by restarting optim from a log-scale fit.
money_fit <- function(x, y, q, level, w, method) {
  q <- pmax(q, (1 - level) / (1 - LEAST_LEVEL))
  tau <- 1 - (1 - level) / q
  objective <- function(b) {
    u <- exp(drop(x %*% b))
    if (method == "pooled") check_loss(y - u, tau, w) else check_loss(y - u, level, w * q) + (1 - level) * sum(w * (1 - q) * u)
  }
  best <- list(par = weighted_rq(x, log(y), mean(tau), w), value = Inf)
  for (i in 1:30) {
    again <- suppressWarnings(optim(best$par, objective, control = list(maxit = 2000, reltol = 1e-10)))
    settled <- again$value > best$value * (1 - 1e-9)
    best <- again
    if (settled) break
  }
  best$par
}

level_basis <- function(p) cbind(1, p, log(p), -log1p(-p))

# Frumento and Bottai's integrated check loss, on a grid of levels that is dense in both tails.
# Returns a matrix with a row for each term and a column for each function of the basis.
parametric_fit <- function(d, w, free) {
  cells <- unique(d$claim_cell)
  x <- d$cell_x[cells, , drop = FALSE]
  points <- max(1000, min(8000, 2e5 %/% length(cells)))
  edges <- sin(seq(0, pi / 2, length.out = points + 1))^2
  p <- (edges[-1] + edges[-length(edges)]) / 2
  basis <- level_basis(p)
  y <- log(d$y) - mean(log(d$y))
  # Cells are laid end to end on one axis, so that one findInterval serves them all.
  own <- match(d$claim_cell, cells)
  bound <- max(abs(y)) + 1
  axis <- y + 3 * bound * own
  before <- match(seq_along(cells), own)
  sum_w <- c(0, cumsum(w))
  sum_wy <- c(0, cumsum(w * y))
  target <- outer(drop(rowsum(w, own)), p)
  unpack <- function(par) replace(0 * free, free, par)
  last <- NULL
  at <- function(par) {
    if (identical(par, last$par)) return(last)
    fitted <- x %*% unpack(par) %*% t(basis)
    reached <- findInterval(pmin(pmax(fitted, -bound), bound) + 3 * bound * seq_along(cells), axis) + 1
    slope <- sum_w[reached] - sum_w[before] - target
    last <<- list(
      par = par + 0,
      value = sum((slope * fitted - (sum_wy[reached] - sum_wy[before])) %*% diff(edges)),
      gradient = (crossprod(x, slope) %*% (basis * diff(edges)))[free]
    )
    last
  }
  start <- 0 * free
  start[1, 3:4] <- sd(y) / 2
  # The basis is nearly collinear, so the search runs in coordinates that undo that.
  spread <- kronecker(crossprod(basis * sqrt(diff(edges))), crossprod(x * sqrt(drop(rowsum(w, own)))))
  root <- solve(chol(spread[c(free), c(free)]))
  to_par <- function(u) start[free] + drop(root %*% u)
  found <- optim(
    numeric(sum(free)), function(u) at(to_par(u))$value, function(u) drop(crossprod(root, at(to_par(u))$gradient)),
    method = "BFGS", control = list(maxit = 500, reltol = 1e-12)
  )
  theta <- unpack(to_par(found$par))
  theta[1, 1] <- theta[1, 1] + mean(log(d$y))
  theta
}

# A level with under 30 distinct claims only shifts the quantile function.
free_coefficients <- function(d) {
  varies <- unlist(lapply(d$cells, function(f) {
    if (!is.factor(f)) return(TRUE)
    distinct <- tapply(d$y, f[d$claim_cell], function(y) length(unique(y)))
    base <- rowSums(contrasts(f)) == 0
    enough <- distinct >= 30
    if (!enough[base]) enough[which.max(distinct)] <- FALSE
    enough[!base]
  }))
  cbind(TRUE, matrix(c(TRUE, varies), ncol(d$x), 3))
}

# Chapter 4 ---------------------------------------------------------------------------------------

gpd_fit <- function(scale_x, shape_x, z, w) {
  if (length(z) < ncol(scale_x) + ncol(shape_x) || qr(scale_x)$rank < ncol(scale_x) || qr(shape_x)$rank < ncol(shape_x)) {
    stop("too few claims above the threshold")
  }
  s <- seq_len(ncol(scale_x))
  unit <- mean(z)
  parts <- function(par) list(t = z / unit / exp(drop(scale_x %*% par[s])), xi = exp(drop(shape_x %*% par[-s])))
  value <- function(par) with(parts(par), sum(w * ((1 + 1 / xi) * log1p(xi * t) - log(t))))
  gradient <- function(par) {
    with(parts(par), {
      pull <- (1 + xi) * t / (1 + xi * t)
      c(crossprod(scale_x, w * (1 - pull)), crossprod(shape_x, w * (pull - log1p(xi * t) / xi)))
    })
  }
  start <- c(0 * s, log(0.3), numeric(ncol(shape_x) - 1))
  par <- nlminb(start, value, gradient, control = list(rel.tol = 1e-14, sing.tol = 0, iter.max = 1000, eval.max = 2000))$par
  list(scale = par[s] + log(unit) * (s == 1), shape = par[-s])
}

# VaR, expected shortfall and moments of each cell, given its threshold u.
tail_measures <- function(d, w, q, u, level, a0, moments) {
  claim_u <- u[d$claim_cell]
  above <- d$y > claim_u * (1 + 1e-9)
  rows <- d$claim_cell[above]
  gpd <- gpd_fit(d$scale_x[rows, , drop = FALSE], d$shape_x[rows, , drop = FALSE], (d$y - claim_u)[above], w[above])
  sigma <- exp(drop(d$scale_x %*% gpd$scale))
  xi <- exp(drop(d$shape_x %*% gpd$shape))
  a <- pmax(1 - (1 - level) / q, 0)
  var <- u + sigma * expm1(-xi * log((1 - pmax(a, a0)) / (1 - a0))) / xi
  area <- (1 - pmax(a, a0)) * ifelse(xi < 1, (var + sigma - xi * u) / (1 - xi), Inf)
  first <- (1 - a0) * ifelse(xi < 1, u + sigma / (1 - xi), Inf)
  second <- (1 - a0) * ifelse(xi < 0.5, u^2 + 2 * u * sigma / (1 - xi) + 2 * sigma^2 / (1 - xi) / (1 - 2 * xi), Inf)

  # Up to the threshold: the cell's claims, or all claims in proportion if it has under ten.
  share <- pmin(d$y / claim_u, 1)
  everyone <- if (any(d$borrows)) order(share)
  for (j in which(a < a0 | moments)) {
    i <- if (d$borrows[j]) everyone else d$claims_of[[j]]
    y <- share[i] * u[j]
    upto <- cumsum(w[i]) / sum(w[i])
    mass <- function(from) diff(pmin(pmax(c(0, upto), from), a0))
    if (a[j] < a0) {
      var[j] <- y[which(upto >= a[j])[1]]
      area[j] <- area[j] + sum(y * mass(a[j]))
    }
    first[j] <- first[j] + sum(y * mass(0))
    second[j] <- second[j] + sum(y^2 * mass(0))
  }
  c(
    list(threshold = u, scale = sigma, shape = xi, var = var * (a > 0), es = area * q / (1 - level)),
    if (moments) list(first = first, second = second)
  )
}

# All methods -------------------------------------------------------------------------------------

# Sorts the policies: claims by cell and amount, then the others by cell and exposure.
arrange <- function(factors, loss, exposure, continuous, base, scale_factors, shape_factors) {
  for (name in names(factors)) {
    if (name %in% continuous) next
    f <- factor(factors[[name]])
    contrasts(f) <- contr.treatment(levels(f), base = if (is.null(base[[name]])) 1 else match(base[[name]], levels(f)))
    factors[[name]] <- f
  }
  key <- Reduce(function(key, f) {
    key <- key * (length(loss) + 1) + match(f, sort(unique(f)))
    match(key, sort(unique(key)))
  }, factors, rep(1, length(loss)))
  cells <- factors[match(seq_len(max(key)), key), , drop = FALSE]
  standard <- cells
  standard[continuous] <- lapply(cells[continuous], function(v) drop(scale(v)))
  cell_x <- if (ncol(cells)) unname(model.matrix(~., standard)) else structure(matrix(1), assign = 0)
  using <- function(chosen) cell_x[, attr(cell_x, "assign") %in% c(0, match(chosen, names(cells))), drop = FALSE]

  sorted <- order(loss == 0, key, loss, exposure)
  cell <- key[sorted]
  claim <- loss[sorted] > 0
  claims_of <- split(which(claim), factor(cell[claim], seq_len(nrow(cell_x))))
  list(
    cells = cells, cell_x = cell_x, scale_x = using(scale_factors), shape_x = using(shape_factors),
    cell = cell, x = cell_x[cell, , drop = FALSE], claim = claim, exposure = exposure[sorted], loss = loss[sorted],
    y = loss[sorted][claim], claim_cell = cell[claim], claim_x = cell_x[cell[claim], , drop = FALSE],
    claims_of = claims_of, borrows = lengths(claims_of) < 10 | length(continuous) > 0
  )
}

# Intervals I1 (basic) and I2 (symmetric). `draws` has a column for each replicate.
bootstrap_intervals <- function(estimate, draws, confidence) {
  ranked <- function(m, share) apply(m, 1, function(v) sort(v)[max(ceiling(round(share * length(v), 8)), 1)])
  finite <- is.finite(estimate)
  delta <- draws - ifelse(finite, estimate, 0)
  low <- ranked(delta, (1 - confidence) / 2)
  high <- ranked(delta, (1 + confidence) / 2)
  reach <- ranked(abs(delta), confidence)
  pmax(cbind(
    lower_basic = ifelse(finite, estimate - high, low), upper_basic = ifelse(finite & is.finite(high), estimate - low, Inf),
    lower_symmetric = ifelse(finite, estimate - reach, low), upper_symmetric = estimate + reach
  ), 0)
}

# `stated_var` has a value for each cell, in the order of the result's cells.
quantile_premium <- function(factors, loss, exposure = rep(1, length(loss)), method = "gpd", level = 0.95,
                             exposure_power = 0, continuous = character(), base = list(), bootstrap = 0,
                             confidence = 0.9, quantile_type = 7, stated_var = NULL, threshold_level = 0.9,
                             scale_factors = names(factors), shape_factors = character(), seed = 0) {
  d <- arrange(factors, loss / exposure^exposure_power, exposure, continuous, base, scale_factors, shape_factors)
  n <- length(d$claim)
  m <- length(d$y)
  cell_values <- function(b) exp(drop(d$cell_x %*% b))

  refit <- function(logit_w, w, start = NULL) {
    b <- exposure_logit(d$x, d$claim, d$exposure, logit_w, start)
    q <- plogis(drop(d$cell_x %*% b))
    a <- 1 - (1 - level) / q
    if (method == "kudryavtsev") {
      a[] <- 1 - (1 - level) / plogis(exposure_logit(matrix(1, n), d$claim, d$exposure, logit_w))
    }
    tau <- pmax(a, LEAST_LEVEL)
    found <- switch(method,
      sample = list(var = mapply(function(i, p) if (length(i)) quantile(d$y[i], p, type = quantile_type) else 0, d$claims_of, tau)),
      heras = {
        each <- matrix(vapply(tau, function(p) weighted_rq(d$claim_x, log(d$y), p, w), b), length(b))
        losses <- vapply(seq_along(tau), function(j) check_loss(log(d$y) - d$claim_x %*% each[, j], tau[j], w), 0)
        list(var = exp(rowSums(d$cell_x * t(each))), objective = losses, levels = tau)
      },
      parametric = {
        functions <- d$cell_x %*% parametric_fit(d, w, free_coefficients(d))
        list(var = exp(rowSums(functions * level_basis(tau))), functions = functions)
      },
      gpd = {
        u <- cell_values(weighted_rq(d$claim_x, log(d$y), threshold_level, w))
        tail_measures(d, w, q, u, level, threshold_level, moments = is.null(start))
      },
      {
        fitted <- cell_values(if (method == "kudryavtsev") {
          weighted_rq(d$claim_x, log(d$y), tau[1], w)
        } else {
          money_fit(d$claim_x, d$y, q[d$claim_cell], level, w, method)
        })
        list(var = fitted, fitted = fitted)
      }
    )
    found$var <- unname(found$var * (a > 0))
    c(list(logit = b, p_claim = q), found)
  }

  estimate <- refit(rep(1, n), rep(1, m))
  q <- estimate$p_claim
  if (method == "sample") {
    estimate$first <- unname(vapply(d$claims_of, function(i) mean(d$y[i]), 0))
    estimate$second <- unname(vapply(d$claims_of, function(i) mean(d$y[i]^2), 0))
  } else if (method == "gpd") {
    u <- rep(quantile(d$y, threshold_level, names = FALSE), length(q))
    static <- tryCatch(tail_measures(d, rep(1, m), q, u, level, threshold_level, FALSE), error = function(e) NULL)
    estimate$static_var <- static$var
    estimate$static_es <- static$es
  } else {
    start <- c(log(mean(d$y)), numeric(ncol(d$x) - 1))
    gamma <- glm.fit(d$claim_x, d$y, start = start, family = Gamma("log"), control = list(epsilon = 1e-14, maxit = 200))
    estimate$first <- cell_values(gamma$coefficients)
    estimate$second <- estimate$first^2 * (1 + sum(gamma$residuals^2) / max(gamma$df.residual, 1))
  }
  estimate$mean <- q * estimate$first
  estimate$variance <- ifelse(is.infinite(estimate$second), Inf, q * estimate$second - estimate$mean^2)
  estimate$naive_var <- as.vector(tapply(d$loss, d$cell, quantile, level))
  result <- list(cells = d$cells, estimate = estimate)

  started <- proc.time()[["elapsed"]]
  if (method == "sample") {
    result$likelihood <- likelihood_table(d, estimate$logit, level, confidence, stated_var)
  } else if (bootstrap > 0) {
    set.seed(seed)
    result$replicates <- lapply(sample.int(.Machine$integer.max, bootstrap), function(own_seed) {
      set.seed(own_seed)
      w <- -log(runif(n))
      logit_w <- if (method == "gpd") w else c(-log(runif(m)), w[-seq_len(m)])
      tryCatch(refit(logit_w, w[seq_len(m)], estimate$logit), error = function(e) NULL)
    })
    kept <- Filter(Negate(is.null), result$replicates)
    result$intervals <- sapply(intersect(c("var", "es"), names(estimate)), simplify = FALSE, function(name) {
      bootstrap_intervals(estimate[[name]], do.call(cbind, lapply(kept, `[[`, name)), confidence)
    })
  }
  result$interval_seconds <- proc.time()[["elapsed"]] - started
  result
}
