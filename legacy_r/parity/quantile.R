# Runs quantile_premium(), and returns the estimate and each replicate as plain values by cell.

parity_quantile <- function(factors, loss, exposure, options, timed = FALSE) {
  if (is.null(factors)) factors <- data.frame(row.names = seq_along(loss))
  lists <- c("continuous", "scale_factors", "shape_factors")
  options[lists] <- lapply(options[lists], as.character)
  fit <- do.call(quantile_premium, c(list(quote(factors), quote(loss), quote(exposure)), options))
  if (timed) return(fit$interval_seconds)

  plain <- function(one) lapply(one[setdiff(names(one), c("logit", "first", "second"))], unname)
  columns <- function(table) if (!is.null(table)) as.data.frame(table)
  list(
    cells = lapply(fit$cells, as.numeric), estimate = plain(fit$estimate), likelihood = columns(fit$likelihood),
    replicates = lapply(fit$replicates, function(one) if (!is.null(one)) plain(one)),
    intervals = lapply(fit$intervals, columns)
  )
}
