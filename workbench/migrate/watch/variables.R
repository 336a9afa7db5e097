# After each statement of a file: which of the script's variables changed, and which of them hold models.

DEEPEST_LIST <- 8
LONGEST_LIST <- 1e4

# The names of the variables that a statement changed. `assigned` are those that its code sets.
changed_variables <- function(code, assigned) {
  before <- state$variables
  values <- as.list(globalenv(), all.names = TRUE)
  values[[".Random.seed"]] <- NULL
  state$variables <- values
  assigned <- c(assigned, state$supplied)
  state$supplied <- NULL
  mentioned <- all.names(code)
  # A data.table is changed in place, also by a function that is given it.
  in_place <- Filter(function(name) inherits(values[[name]], "data.table"), intersect(mentioned, names(values)))
  if (!state$changes_in_place) in_place <- NULL
  others <- setdiff(intersect(names(values), names(before)), assigned)
  if (!identical(values[others], before[others])) assigned <- c(assigned, others[!mapply(identical, values[others], before[others])])
  changed <- as.character(intersect(c(assigned, in_place, setdiff(names(values), names(before))), names(values)))
  # A variable that the statement names gets first claim to a model.
  changed <- changed[order(match(changed, mentioned), changed)]
  models <- lapply(changed, function(name) models_in(values[[name]], before[[name]], name))
  log_held(c(unlist(models, recursive = FALSE), models_in_environments(values[intersect(mentioned, names(values))]), edited_locally()))
  if ("insurance" %in% changed) trace_insurance()
  changed
}

log_held <- function(models, statement = state$statement) {
  if (length(models)) log_event("held", file = statement$file, line = statement$line, models = models)
}

describe_safely <- function(value, cells = TRUE) tryCatch(describe(value, cells), error = function(e) list(r_type = "other"))

# The values that these names have, seen from `place`. Functions and unknown names are left out.
look_up <- function(names, place) {
  found <- lapply(stats::setNames(nm = as.character(names)), function(name) {
    value <- tryCatch(get0(name, place), error = function(e) NULL)
    if (!is.null(value) && !is.function(value)) describe_safely(value)
  })
  named(Filter(Negate(is.null), found))
}

# The models in a value that were not in the same place in `old`. One that no trace saw is logged here.
models_in <- function(value, old, path) {
  if (identical(value, old)) return(list())
  if (is_model(value)) {
    if (!was_logged(value)) log_fit(value, class(value)[1], path = path)
    return(list(list(path = I(path), key = fingerprint(value), edited = edited_answer(value))))
  }
  if (!is.list(value) || length(path) > DEEPEST_LIST || length(value) > LONGEST_LIST) return(list())
  if (inherits(value, NOT_MODELS)) return(list())
  items <- unclass(value)
  olds <- if (is.list(old) && !is_model(old)) unclass(old)
  labels <- if (is.null(names(items))) character(length(items)) else names(items)
  found <- lapply(which(!vapply(items, is.atomic, NA)), function(at) {
    models_in(items[[at]], if (at <= length(olds)) olds[[at]], c(path, labels[at]))
  })
  unlist(unname(found), recursive = FALSE)
}

# An environment is changed in place, so it is searched whenever a statement names it.
models_in_environments <- function(values) {
  places <- Filter(function(value) is.environment(value) && !is.object(value) && !nzchar(environmentName(value)), values)
  found <- Map(function(place, name) tryCatch(models_in(as.list(place, sorted = TRUE), NULL, name), error = function(e) NULL), places, names(places))
  unlist(unname(found), recursive = FALSE)
}

# A function may fit a model, overwrite its coefficients, and return only the prices.
edited_locally <- function() {
  found <- lapply(state$local_variables, function(variable) {
    value <- tryCatch(get0(variable$name, variable$frame, inherits = FALSE), error = function(e) NULL)
    if (inherits(value, "lm") && was_logged(value)) models_in(value, NULL, c("", variable$name))
  })
  state$local_variables <- NULL
  Filter(function(held) !is.null(held$edited), unlist(found, recursive = FALSE))
}

# Anything with a class that can predict, or that has a likelihood or coefficients, is taken for a model.
is_model <- function(value) {
  if (!is.object(value) || is.atomic(value) || is.data.frame(value) || is.function(value)) return(FALSE)
  classes <- class(value)
  if (any(classes %in% NOT_MODELS) || any(startsWith(classes, "summary"))) return(FALSE)
  if (any(classes %in% c("lm", "insurance"))) return(TRUE)
  methods <- outer(c("predict", "logLik", "coef"), classes, paste, sep = ".")
  registered <- get(".__S3MethodsTable__.", asNamespace("stats"))
  any(methods %in% c(names(registered), names(globalenv()))) ||
    (isS4(value) && methods::hasMethod("predict", classes[1])) ||
    (is.list(value) && is.call(unclass(value)[["call"]]) && "coefficients" %in% names(value))
}

# Recognises a model wherever it is kept, also after its coefficients are overwritten or its rows removed.
fingerprint <- function(model) {
  parts <- if (is.list(model)) unclass(model) else attributes(model)
  kept <- if (inherits(model, "glm")) c("deviance", "null.deviance", "df.residual") else if (inherits(model, "lm")) "residuals"
  numbers <- if (length(kept)) parts[kept] else parts
  sums <- vapply(numbers, function(part) sum(suppressWarnings(rapply(list(part), sum_of_squares, how = "unlist"))), 0)
  terms <- if (inherits(model, "lm")) c(attr(parts$terms, "term.labels"), parts$family$family)
  draft <- journal_file(".draft")
  output <- open_file(draft, "wb")
  writeBin(c(if (!inherits(model, "lm")) class(model), sprintf("%a", sums), terms), output, useBytes = TRUE)
  close(output)
  unname(tools::md5sum(draft))
}

sum_of_squares <- function(x) if (is.numeric(x) && !is.object(x)) sum(x[is.finite(x)]^2) else 0

# The coefficients that models with this fingerprint had when they were fitted: another base level changes
# them, but not the deviance. They are in a file, which a forked worker can write.
fitted_coefficients <- function(model) if (was_logged(model)) readRDS(coefficients_file(model))

coefficients_file <- function(model) file.path(state$journal, paste0(fingerprint(model), ".rds"))

save_object <- function(object, path) saveRDS(object, path, compress = FALSE)

was_logged <- function(model) file.exists(coefficients_file(model))

# What the model predicts now, if its coefficients are no longer the fitted ones.
edited_answer <- function(model) {
  if (!inherits(model, "lm") || any(vapply(fitted_coefficients(model), identical, NA, model$coefficients))) return(NULL)
  tryCatch(
    {
      if (in_trial()) return(list(estimates = I(as.double(model$coefficients))))
      if (inherits(model, "gam")) return(c(gam_details(model, NULL), list(estimates = I(as.double(model$coefficients)))))
      # predict.glm() would return the values stored by the fit. predict.lm() uses the coefficients.
      model$na.action <- NULL
      link <- suppressWarnings(stats::predict.lm(model))
      mean <- if (inherits(model, "glm")) model$family$linkinv(link) else link
      list(estimates = I(as.double(model$coefficients)), link = describe(unname(link)), mean = describe(unname(mean)))
    },
    error = function(e) list(problem = conditionMessage(e))
  )
}
