# Runs whichever insurance() has been sourced, and returns each stage as plain values.
# `options` must all be arguments of that function; `preferences` are passed only if they are.

parity_premium <- function(factors, loss, exposure, options, preferences, sampler, balance) {
  accepted <- names(formals(insurance))
  lacking <- setdiff(names(options), accepted)
  if (length(lacking) && !"..." %in% accepted) stop("this insurance() has no argument ", toString(lacking))
  if (sampler != "Rejection") suppressWarnings(RNGkind(sample.kind = sampler))

  if (is.null(exposure)) exposure <- rep(1, length(loss))
  policies <- cbind(factors, y = loss / exposure)
  if (options$NA.hold) policies <- policies[complete.cases(factors), ]
  varia <- seq_along(factors)
  settings <- c(options, preferences[names(preferences) %in% accepted])
  run <- function(onlydata) {
    do.call(insurance, c(list(quote(policies), varia, ncol(policies), onlydata = onlydata), settings))
  }
  training <- as.integer(rownames(run("training data")))
  validation <- as.integer(rownames(run("validation data")))
  model <- run("no")

  price <- function(rows, ...) {
    x <- factors[rows, , drop = FALSE]
    predict.insurance(model, x, scale.insurance(model, x), ...)
  }
  values <- function(table) unname(as.matrix(table[-varia]))
  used <- sort(c(training, validation))
  key <- do.call(paste, lapply(factors[used, , drop = FALSE], function(v) match(v, unique(v))))
  first <- !duplicated(key)
  priced <- price(used[first])
  premium <- c(values(priced$premia))
  rescale <- if (balance) sum(loss[used]) / sum(premium[match(key, key[first])] * exposure[used]) else 1

  measures <- if (length(validation)) {
    tested <- price(validation, y = (loss / exposure)[validation], test = TRUE)
    with(tested, c(mse = MSE.MSE, trimmed_mse = MSE.trim, mae = MSE.meanresid, hosmer = MSE.hosmer, bias = MSE.bias))
  }
  list(
    training_rows = training, priced_rows = used[first], p = values(priced$pmat),
    start = unname(model$beta0), tuned = unname(model$modelmat),
    cost = rescale * values(priced$costmat), premium = rescale * premium, measures = measures,
    ignored = as.character(setdiff(names(preferences), accepted))
  )
}
