# Fits each group with whichever claim_density() has been sourced, and returns each stage as plain values.

parity_density <- function(loss, weights, group, options, tail_from, levels) {
  lapply(unname(split(seq_along(loss), group)), function(rows) {
    fit <- do.call(claim_density, c(list(loss[rows], weights[rows]), options))
    ends <- range(loss[rows][loss[rows] > 0]) * c(0.9, 3)
    amounts <- unique(signif(exp(seq(log(ends[1]), log(ends[2]), length.out = 60)), 3))
    limits <- amounts[unique(ceiling(length(amounts) * 1:5 / 5))]
    list(
      shift = fit$shift, power = fit$power, skewness = fit$skewness, roughness = fit$roughness,
      bandwidth = fit$bandwidth, mass = fit$mass,
      amounts = amounts, pdf = dclaim(fit, amounts), cdf = pclaim(fit, amounts),
      quantiles = qclaim(fit, levels), limits = limits, limited_means = levclaim(fit, limits),
      tail = tail_index(fit, tail_from)
    )
  })
}
