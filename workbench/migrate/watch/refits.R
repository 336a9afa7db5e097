# The models beyond the GLM and the GAM that a port refits. Each is held to R's predictions on its own rows.

count_predictions <- function(model, rows) {
  lapply(c(mean = "response", count = "count", zero = "zero"), function(type) stats::predict(model, rows, type = type))
}

count_refit <- function(model, entry) {
  names <- c(all.vars(model$terms$full[[3]]), all.vars(model$call$offset))
  list(
    rows = own_rows(model, entry, names), predict = function(rows) count_predictions(model, rows),
    objective = model$loglik, converged = model$converged, formula = model$formula
  )
}

# By the first class. Each gives `rows`, `predict`, and any `objective`, `converged` and `formula`.
REFITS <- list(
  zeroinfl = count_refit,
  hurdle = count_refit
)

# What `import-r` checks a saved model against, given made-up rows.
PREDICTIONS <- list(
  zeroinfl = count_predictions,
  hurdle = count_predictions
)

PACKAGES <- c(zeroinfl = "pscl", hurdle = "pscl")

refit_details <- function(model, entry) {
  refit <- REFITS[[class(model)[1]]](model, entry)
  rows <- refit$rows[spread_over(nrow(refit$rows)), , drop = FALSE]
  predicted <- data.frame(lapply(refit$predict(rows), as.double), check.names = FALSE)
  rownames(rows) <- NULL
  c(
    list(r_class = class(model)[1], rows = describe(rows), predicted = describe(predicted), converged = !isFALSE(refit$converged)),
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
