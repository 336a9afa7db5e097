# Pareto index regression, written from Kim (2014), "Multiple Pareto index regression with
# application to large claim costs", and Xia, Tong, Li and Zhu (2002) for rMAVE. Base R only.
#
#   source("tail.R")
#   fit <- pareto_index(policies$claim, policies[c("age", "value", "fuel")], threshold = 5000)
#   predict(fit, renewals)
#
# Below, x is the standardised model matrix, y the loss over the threshold, B the directions and
# h the bandwidth. Every step works on the full matrix of pairs of claims.

# Gaussian product kernel between the rows of u and of v, with K(0) = 1.
kernel_matrix <- function(u, v, h) {
  u <- u / h
  v <- v / h
  exp(tcrossprod(cbind(u, -rowSums(u^2) / 2, 1), cbind(v, 1, -rowSums(v^2) / 2)))
}

# The mean smoother works on y - 1, which spares (2.15) a subtraction of nearly equal numbers.
smoothed_response <- function(y, smoother) if (smoother == "mean") y - 1 else log(y)
to_alpha <- function(m, smoother) if (smoother == "mean") 1 + 1 / m else 1 / m

polar <- function(M) with(svd(M), tcrossprod(u, v))

# Leave-one-out Nadaraya-Watson, (2.14) and (2.15). The tiny weight on the overall mean avoids 0 / 0.
leave_one_out <- function(x, y, B, h, smoother) {
  r <- smoothed_response(y, smoother)
  u <- x %*% B
  K <- kernel_matrix(u, u, h)
  K[cbind(seq_along(y), seq_along(y))] <- 0
  sums <- K %*% cbind(1, r)
  density <- sums[, 1] + 1e-100
  m <- (sums[, 2] + 1e-100 * mean(r)) / density
  list(K = K, density = density, m = m, alpha = to_alpha(m, smoother))
}

# (2.16)
trimmed_likelihood <- function(alpha, y, keep) sum(dexp(log(y), alpha, log = TRUE)[keep]) / length(y)

# Nadaraya-Watson at new points. Weight short of one claim goes to the overall mean.
smooth_alpha <- function(new, x, y, B, h, smoother) {
  r <- smoothed_response(y, smoother)
  blocks <- split(seq_len(nrow(new)), ceiling(seq_len(nrow(new)) / 5000))
  sums <- do.call(rbind, lapply(blocks, function(rows) {
    kernel_matrix(new[rows, , drop = FALSE] %*% B, x %*% B, h) %*% cbind(1, r)
  }))
  unname(to_alpha((sums[, 2] + pmax(1 - sums[, 1], 0) * mean(r)) / pmax(sums[, 1], 1), smoother))
}

# All products of a column of a with a column of b, row by row.
row_products <- function(a, b) {
  a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] * b[, rep(seq_len(ncol(b)), each = ncol(a)), drop = FALSE]
}

# Weighted means of the rows of crossproducts of z, using their symmetry. One row for each row of W.
local_crossproducts <- function(W, z) {
  place <- matrix(0, ncol(z), ncol(z))
  upper <- upper.tri(place, diag = TRUE)
  place[upper] <- seq_len(sum(upper))
  (W %*% row_products(z, z)[, upper, drop = FALSE])[, pmax(place, t(place)), drop = FALSE]
}

# (2.9) at every claim: columns a and b. A small ridge steadies the slopes of isolated claims.
local_linear <- function(W, u, r, h) {
  z <- cbind(1, u)
  zz <- local_crossproducts(W, z)
  zr <- W %*% (z * r)
  ridge <- diag(c(0, rep(0.01 * h^2, ncol(u))))
  lines <- t(vapply(seq_along(r), function(i) solve(zz[i, ] + ridge, zr[i, ]), numeric(ncol(z))))
  list(a = rowSums(lines * z), b = lines[, -1, drop = FALSE])
}

weights_between <- function(u, h) {
  K <- kernel_matrix(u, u, h)
  K / rowSums(K)
}

# The start of rMAVE: eigenvectors of the outer product of the slopes under the weights (a).
gradient_axes <- function(x, r) {
  h <- sqrt(ncol(x)) * nrow(x)^(-1 / (4 + ncol(x)))
  eigen(crossprod(local_linear(weights_between(x, h), x, r, h)$b), symmetric = TRUE)$vectors
}

rmave <- function(x, r, B, h) {
  d <- ncol(x)
  p <- ncol(B)
  for (iteration in 1:50) {
    u <- x %*% B
    W <- weights_between(u, h)
    lines <- local_linear(W, u, r, h)
    # Normal equations of (2.10) in vec(B): the sum of (b b') %x% (local scatter of x about x_i).
    near <- W %*% x
    bb <- row_products(lines$b, lines$b)
    scatter <- crossprod(row_products(x, x), bb + crossprod(W, bb)) -
      crossprod(row_products(x, near) + row_products(near, x), bb)
    lhs <- matrix(aperm(array(scatter, c(d, d, p, p)), c(1, 3, 2, 4)), d * p)
    rhs <- crossprod(W %*% (x * r) - lines$a * near - drop(W %*% r - lines$a) * x, lines$b)
    damping <- 1e-8 * (mean(diag(lhs)) + 1e-8)
    old <- B
    B <- polar(matrix(solve(lhs + diag(damping, d * p), c(rhs + damping * old)), d))
    if (max(abs(tcrossprod(B) - tcrossprod(old))) < 1e-4) break
  }
  B
}

# (2.17) by BFGS on half the mean deviance, with the analytic gradient.
amle <- function(x, y, B, h, smoother, keep) {
  z <- log(y)
  r <- smoothed_response(y, smoother)
  last <- NULL
  state <- function(par) {
    if (!identical(par, last$par)) {
      last <<- c(list(par = par), leave_one_out(x, y, polar(matrix(par, nrow(B))), h, smoother))
    }
    last
  }
  deviance <- function(par) {
    e <- state(par)$alpha * z
    sum((e - log(e) - 1)[keep]) / length(y)
  }
  gradient <- function(par) {
    s <- state(par)
    M <- matrix(par, nrow(B))
    Q <- polar(M)
    u <- x %*% Q
    g <- keep * (z - 1 / s$alpha) / (s$m^2 * s$density * length(y))
    A <- s$K * tcrossprod(cbind(g, -g * s$m), cbind(r, 1))
    G <- crossprod(x, (rowSums(A) + colSums(A)) * u - A %*% u - crossprod(A, u)) / h^2
    c((G - Q %*% crossprod(Q, G)) %*% solve(crossprod(Q, M)))
  }
  polar(matrix(optim(c(B), deviance, gradient, method = "BFGS", control = list(maxit = 200, reltol = 1e-8))$par, nrow(B)))
}

rule_of_thumb <- function(n, p, control) {
  if (is.numeric(control$bandwidth)) control$bandwidth else control$constant * n^(-1 / (4 + p))
}

rmave_target <- function(y, method, control) {
  smoothed_response(y, if (method == "rmave") control$smoother else control$start)
}

fit_indices <- function(x, y, method, p, control, axes = gradient_axes(x, rmave_target(y, method, control))) {
  h <- rule_of_thumb(nrow(x), p, control)
  reduces <- p < ncol(x)
  start <- if (reduces) rmave(x, rmave_target(y, method, control), axes[, 1:p, drop = FALSE], h) else diag(p)
  loo <- function(B, h) leave_one_out(x, y, B, h, control$smoother)
  if (identical(control$bandwidth, "cv")) {
    keep <- loo(start, h)$density >= control$trim
    grid <- h * 2^seq(3, -1, by = -0.5)
    h <- grid[one_se_rule(sapply(grid, function(h) keep * dexp(log(y), loo(start, h)$alpha, log = TRUE)))]
  }
  keep <- loo(start, h)$density >= control$trim
  B <- if (method == "amle" && reduces) amle(x, y, start, h, control$smoother, keep) else start
  list(B = B, h = h, keep = keep, objective = trimmed_likelihood(loo(B, h)$alpha, y, keep))
}

# log(y) is exponential with mean 1 / alpha, so this is a gamma GLM with the signs reversed.
# Its scoring steps can cycle on skewed data, so it starts from a direct search.
fit_glm <- function(x, y) {
  X <- cbind(1, x)
  z <- log(y)
  rough <- nlminb(
    c(log(mean(z)), numeric(ncol(x))),
    function(b) sum(X %*% b + z * exp(-X %*% b)),
    function(b) crossprod(X, 1 - z * exp(-X %*% b)),
    function(b) crossprod(X, c(z * exp(-X %*% b)) * X)
  )
  -unname(glm.fit(X, z, family = Gamma("log"), start = rough$par, control = list(epsilon = 1e-12))$coefficients)
}

# The log-likelihood of each claim when held out: columns for a constant index, the GLM, and each p.
# Directions come from at most 2,000 claims of a fold; `searches` keeps them, fold by fold.
cross_validate <- function(x, y, method, sizes, control, folds, seed) {
  set.seed(seed)
  shuffled <- sample(length(y))
  alpha <- matrix(NA_real_, length(y), 2 + length(sizes))
  searches <- list()
  for (test in split(shuffled, rep_len(seq_len(folds), length(y)))) {
    train <- setdiff(shuffled, test)
    few <- head(train, 2000)
    usable <- with(qr(cbind(1, x[few, , drop = FALSE])), pivot[seq_len(rank)][-1] - 1)
    part <- function(rows) x[rows, usable, drop = FALSE]
    alpha[test, ] <- 1 / mean(log(y[train]))
    if (!length(usable)) next
    alpha[test, 2] <- exp(cbind(1, part(test)) %*% fit_glm(part(train), y[train]))
    axes <- gradient_axes(part(few), rmave_target(y[few], method, control))
    for (size in sizes) {
      p <- min(size, length(usable))
      fit <- fit_indices(part(few), y[few], method, p, control, axes)
      h <- fit$h * rule_of_thumb(length(train), p, control) / rule_of_thumb(length(few), p, control)
      alpha[test, 2 + size] <- smooth_alpha(part(test), part(train), y[train], fit$B, h, control$smoother)
      searches[[length(searches) + 1]] <- list(B = unname(fit$B), h = fit$h)
    }
  }
  list(scores = log(alpha) - alpha * log(y), searches = searches)
}

# The first column (fewest indices, or widest bandwidth) within one standard error of the best.
one_se_rule <- function(scores) {
  behind <- scores[, which.max(colMeans(scores))] - scores
  min(which(colMeans(behind) <= apply(behind, 2, sd) / sqrt(nrow(scores))))
}

# Treatment contrasts. A level with no large claim gives NA here, and the mean after scaling.
term_matrix <- function(factors, levels) {
  do.call(cbind, lapply(names(factors), function(name) {
    known <- levels[[name]]
    if (is.null(known)) return(factors[[name]])
    diag(length(known))[match(factors[[name]], known), -1, drop = FALSE]
  }))
}

pareto_index <- function(loss, factors, threshold, method = "amle", indices = NULL, smoother = "mean",
                         start = "log", bandwidth = "rule", constant = 1.4, trim = 0.5, folds = 5, seed = 0) {
  rows <- which(complete.cases(factors) & loss > threshold)
  large <- factors[rows, , drop = FALSE]
  levels <- lapply(Filter(Negate(is.numeric), large), function(v) levels(factor(v)))
  x <- scale(term_matrix(large, levels))
  y <- loss[rows] / threshold
  fit <- list(method = method, threshold = threshold, smoother = smoother, rows = rows, x = x, y = y,
              names = names(factors), levels = levels)
  if (method == "glm") {
    fit$beta <- fit_glm(x, y)
    fit$objective <- mean(dexp(log(y), exp(cbind(1, x) %*% fit$beta), log = TRUE))
  } else {
    control <- list(smoother = smoother, start = start, bandwidth = bandwidth, constant = constant, trim = trim)
    if (is.null(indices)) {
      sizes <- seq_len(min(4, ncol(x), nrow(x) %/% (ncol(x) + 10)))
      fit <- c(fit, cross_validate(x, y, method, sizes, control, folds, seed))
      indices <- one_se_rule(fit$scores[, -(1:2), drop = FALSE])
    }
    fit <- c(fit, fit_indices(x, y, method, indices, control))
  }
  structure(fit, class = "pareto_index")
}

predict.pareto_index <- function(object, newdata, level = 0.99, limit = 2 * object$threshold, ...) {
  newdata <- newdata[object$names]
  x <- scale(term_matrix(newdata, object$levels), attr(object$x, "scaled:center"), attr(object$x, "scaled:scale"))
  x[is.na(x)] <- 0
  alpha <- if (object$method == "glm") {
    c(exp(cbind(1, x) %*% object$beta))
  } else {
    smooth_alpha(x, object$x, object$y, object$B, object$h, object$smoother)
  }
  alpha[!complete.cases(newdata)] <- NA
  u <- object$threshold
  data.frame(alpha = alpha, mean = ifelse(alpha > 1, u * alpha / (alpha - 1), Inf),
             p_exceed = (u / limit)^alpha, var = u * (1 - level)^(-1 / alpha))
}
