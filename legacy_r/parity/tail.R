# Runs whichever pareto_index() has been sourced, and returns each stage as plain values.
# `given` holds directions and a bandwidth that no search has touched. `priced` are the rows to score.

parity_tail <- function(loss, factors, options, given, priced, level, limit) {
  fit <- do.call(pareto_index, c(list(quote(loss), quote(factors)), options))
  answer <- list(
    rows = fit$rows, objective = fit$objective,
    prices = predict(fit, factors[priced, , drop = FALSE], level = level, limit = limit)
  )
  if (options$method == "glm") return(c(answer, list(beta = fit$beta)))

  smoothed <- leave_one_out(fit$x, fit$y, given$B, given$h, options$smoother)
  c(answer, list(
    given_alpha = unname(smoothed$alpha),
    given_objective = trimmed_likelihood(smoothed$alpha, fit$y, smoothed$density >= options$trim),
    scores = if (!is.null(fit$scores)) colMeans(fit$scores),
    searches = if (length(fit$searches)) setNames(fit$searches, seq_along(fit$searches)),
    B = unname(fit$B), h = fit$h, trimmed = sum(!fit$keep)
  ))
}
