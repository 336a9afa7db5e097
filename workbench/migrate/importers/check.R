# R's own predictions from a saved model, against which its import is checked.

predict_saved <- function(path, variable, positions, rows, owners, unused) {
  if (is.null(variable)) {
    model <- readRDS(path)
  } else {
    workspace <- attach(NULL, pos = length(search()), name = "saved")
    load(path, workspace)
    model <- workspace[[variable]]
  }
  for (position in positions) model <- .subset2(model, position)
  class(model) <- grep("^butchered", class(model), value = TRUE, invert = TRUE)
  if (class(model)[1] %in% names(PREDICTIONS)) return(predict_refit(model, rows, unused))
  is_gam <- inherits(model, "gam")
  if (is_gam) loadNamespace("mgcv")
  attach_functions(model)
  model <- restored(model, is_gam)

  for (name in unused) rows[[name]] <- if (is.null(model$xlevels[[name]])) 1 else model$xlevels[[name]][1]
  for (name in intersect(names(Filter(anyNA, model$xlevels)), names(rows))) {
    rows[[name]] <- addNA(factor(rows[[name]], setdiff(model$xlevels[[name]], NA)))
  }
  for (owner in owners) rows[[owner]] <- rows
  scored <- function(type) {
    options <- if (inherits(model, "bam")) list(discrete = FALSE)
    as.vector(do.call(stats::predict, c(list(quote(model), quote(rows), type = type), options)))
  }
  # R warns of aliased terms, and of rows beyond a spline's knots, which are put there on purpose.
  suppressWarnings(list(
    link = scored(if (is_gam || inherits(model, "glm")) "link" else "response"),
    mean = scored("response")
  ))
}

predict_refit <- function(model, rows, unused) {
  loadNamespace(PACKAGES[[class(model)[1]]])
  attach_functions(list(terms = model$terms$full, call = model$call))
  levels <- model[["levels"]]
  for (name in unused) rows[[name]] <- if (is.null(levels[[name]])) 1 else levels[[name]][1]
  suppressWarnings(lapply(PREDICTIONS[[class(model)[1]]](model, rows), as.double))
}

# The packages whose functions a formula may call are attached only while one of its names is unknown.
attach_functions <- function(model) {
  code <- call("list", attr(model$terms, "variables"), model$call$offset)
  functions <- setdiff(all.names(code), all.vars(code))
  for (package in c("splines", "dplyr", "forcats", "tidyr", "lubridate", "data.table")) {
    if (all(vapply(functions, exists, NA, envir = globalenv()))) break
    suppressWarnings(require(package, character.only = TRUE, quietly = TRUE, warn.conflicts = FALSE))
  }
}

# Puts back what predict() insists on in a stripped model, so that it predicts as it did when whole.
restored <- function(model, is_gam) {
  for (part in intersect(c("terms", "pterms"), names(model))) {
    home <- attr(model[[part]], ".Environment")
    if (!is.environment(home) || !exists("poly", home)) {
      attr(model[[part]], ".Environment") <- globalenv()
    }
  }
  # Without this, predict() would drop the formula's offset in silence.
  if (is_gam && is.null(attr(model$model, "terms"))) model$model <- structure(list(), terms = model$terms)
  if (!is_gam && is.null(model$qr$pivot)) {
    model$qr <- list(pivot = order(is.na(model$coefficients)))
    model$rank <- sum(!is.na(model$coefficients))
  }
  if (!is.null(model$family) && is.null(model$family$linkinv)) {
    model$family$linkinv <- stats::make.link(model$family$link)$linkinv
  }
  model
}
