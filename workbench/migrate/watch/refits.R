# The models beyond the GLM and the GAM that a port refits. Each is held to R's predictions on its own rows.

count_predictions <- function(model, rows) {
  lapply(c(mean = "response", count = "count", zero = "zero"), function(type) stats::predict(model, rows, type = type))
}

count_refit <- function(model, entry) {
  names <- c(all.vars(model$terms$full[[3]]), all.vars(model$call$offset))
  searches <- if (inherits(model, "hurdle")) model$optim[c("count", "zero")] else list(model$optim)
  point <- unlist(lapply(searches, `[[`, "par"))
  list(
    end = if (model$converged) list(point = I(unname(point)), iterations = sum(unlist(lapply(searches, function(each) each$counts[2])))),
    rows = own_rows(model, entry, names), predict = function(rows) count_predictions(model, rows),
    objective = model$loglik, converged = model$converged, formula = model$formula
  )
}

law_predictions <- function(model, rows) {
  lapply(c(density = "d", probability = "p"), function(kind) {
    name <- paste0(kind, model$distname)
    law <- get0(name, globalenv(), "function", ifnotfound = NULL)
    do.call(if (is.null(law)) getExportedValue("actuar", name) else law, c(list(rows$loss), model$estimate, model$fix.arg))
  })
}

law_refit <- function(model, entry) {
  list(
    rows = data.frame(loss = as.double(model$data)), predict = function(rows) law_predictions(model, rows), objective = model$loglik,
    end = if (model$method == "mle") list(point = I(unname(model$estimate)), iterations = 0)
  )
}

# A path is scored at its last penalty, and a cross-validated one at R's default and at its best.
penalised_predictions <- function(model, rows) {
  is_validated <- inherits(model, "cv.glmnet")
  path <- if (is_validated) model$glmnet.fit else model
  penalties <- if (is_validated) c(mean = model$lambda.1se, mean_at_min = model$lambda.min) else c(mean = min(model$lambda))
  x <- as.matrix(rows[seq_len(nrow(path$beta))])
  lapply(penalties, function(s) stats::predict(path, x, s = s, type = "response", newoffset = if (path$offset) rows[[ncol(rows)]]))
}

penalised_refit <- function(model, entry) {
  path <- if (inherits(model, "cv.glmnet")) model$glmnet.fit else model
  kept <- spread_over(nrow(entry$frame$x))
  rows <- as.data.frame(unname(as.matrix(entry$frame$x[kept, , drop = FALSE])))
  if (path$offset) rows$offset <- as.vector(entry$frame$offset)[kept]
  names(rows) <- make.unique(c(rownames(path$beta), if (path$offset) "offset"))
  list(
    rows = rows, predict = function(rows) penalised_predictions(model, rows),
    objective = sum(if (inherits(model, "cv.glmnet")) model$cvm else 1 - path$dev.ratio)
  )
}

# A saved model's log-likelihood, and that with its parameters set at `point`.
likelihoods_at <- function(path, point) {
  model <- readRDS(path)
  if (inherits(model, "fitdist")) {
    model$estimate[] <- point
    return(c(model$loglik, sum(log(law_predictions(model, list(loss = model$data))$density))))
  }
  loadNamespace("pscl")
  sizes <- lengths(model$coefficients)
  has_inner_theta <- inherits(model, "hurdle") && model$dist$count == "negbin"
  own <- c(seq_len(sizes[1]), sizes[1] + has_inner_theta + seq_len(sizes[2]))
  model$coefficients <- utils::relist(point[own], model$coefficients)
  if (length(point) > length(own)) model$theta[] <- exp(point[-own])
  chances <- stats::predict(model, type = "prob")[cbind(seq_along(model$y), model$y + 1)]
  c(model$loglik, sum((if (is.null(model$weights)) 1 else model$weights) * log(chances)))
}

# By the first class. Each gives `rows`, `predict`, and any `objective`, `converged` and `formula`.
# One with an `end` is checked by check/searches.py, and needs a branch in likelihoods_at().
REFITS <- list(
  fitdist = law_refit,
  cv.glmnet = penalised_refit, elnet = penalised_refit, lognet = penalised_refit, fishnet = penalised_refit,
  zeroinfl = count_refit,
  hurdle = count_refit
)

# What `import-r` checks a saved model against, given made-up rows.
PREDICTIONS <- list(
  fitdist = law_predictions,
  cv.glmnet = penalised_predictions, elnet = penalised_predictions, lognet = penalised_predictions, fishnet = penalised_predictions,
  zeroinfl = count_predictions,
  hurdle = count_predictions
)

PACKAGES <- c(cv.glmnet = "glmnet", elnet = "glmnet", lognet = "glmnet", fishnet = "glmnet", fitdist = "stats", zeroinfl = "pscl", hurdle = "pscl")

refit_details <- function(model, entry) {
  refit <- REFITS[[class(model)[1]]](model, entry)
  rows <- refit$rows[spread_over(nrow(refit$rows)), , drop = FALSE]
  predicted <- data.frame(lapply(refit$predict(rows), as.double), check.names = FALSE)
  rownames(rows) <- NULL
  c(
    list(r_class = class(model)[1], rows = describe(rows), predicted = describe(predicted), converged = !isFALSE(refit$converged)),
    if (length(refit$end)) list(end = refit$end, saved = if (!in_trial()) save_model(model)),
    if (length(refit$objective)) list(objective = unname(refit$objective)),
    if (length(refit$formula)) list(formula = code_of(bare_formula(refit$formula)))
  )
}

# These variables on the rows that were fitted, and the terms, which a model file may take ready-made.
own_rows <- function(model, entry, names) {
  rows <- entry$rows
  home <- if (is.null(entry)) globalenv() else entry$caller
  if (is.null(rows)) rows <- list(frame = stats::model.frame(model), data = eval(model$call[["data"]], home))
  labels <- rownames(rows$frame)
  places <- if (is.data.frame(rows$data)) match(labels, rownames(rows$data)) else as.integer(labels)
  # A subset that repeats a row numbers its copies.
  if (anyNA(places)) places[is.na(places)] <- match(sub("[.][0-9]+$", "", labels[is.na(places)]), rownames(rows$data))
  columns <- Filter(function(column) is.null(dim(column)), as.list(rows$frame))
  for (name in setdiff(names, names(columns))) {
    value <- if (name %in% names(rows$data)) rows$data[[name]] else get0(name, home)
    if (is.atomic(value) && is.null(dim(value)) && length(value) >= max(places)) columns[[name]] <- value[places]
  }
  table <- data.frame(row.names = seq_along(labels))
  table[names(columns)] <- lapply(columns, unname)
  table
}
