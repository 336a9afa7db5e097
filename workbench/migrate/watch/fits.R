# Logs a fitted model: what R was given, and what it answered.

MOST_SCORED_ROWS <- 2000

# `entry` is the traced call. A model that was only found in a variable has none.
log_fit <- function(model, fitter, entry = NULL, path = "") {
  seed <- globalenv()$.Random.seed
  on.exit(if (!is.null(seed)) assign(".Random.seed", seed, globalenv()))
  state$fits <- state$fits + 1
  warnings <- unique(state$warnings)
  state$warnings <- NULL
  site <- if (is.null(entry)) c(state$statement[c("file", "line")], target = path[1]) else site_of(entry$call, fitter)
  if (!is.null(entry) && nzchar(site$target) && !identical(entry$caller, globalenv())) {
    state$local_variables <- c(state$local_variables, list(list(name = site$target, frame = entry$caller)))
  }
  kind <- kind_of(model, entry)
  details <- tryCatch(
    suppressWarnings(switch(kind,
      glm = , lm = , glm.nb = linear_details(model, entry),
      gam = c(gam_smoothing(model), if (!in_trial()) c(gam_details(model, entry), setup = save_gam_setup(model, entry))),
      insurance = insurance_details(model, entry),
      refit = refit_details(model, entry)
    )),
    error = function(e) list(problem = conditionMessage(e))
  )
  save_object(c(fitted_coefficients(model), list(if (inherits(model, "lm")) model$coefficients)), coefficients_file(model))
  log_event("fit",
    key = fingerprint(model), fitter = fitter, kind = kind, r_class = class(model)[1], file = site$file,
    line = site$line, target = site$target, warnings = I(as.character(warnings)), details = named(details)
  )
}

kind_of <- function(model, entry) {
  # The path inside a cross-validation is checked with it.
  if (inherits(model, "glmnet") && is.null(entry)) return("other")
  if (class(model)[1] %in% names(REFITS)) return("refit")
  if (inherits(model, "insurance") && !is.null(entry$given)) return("insurance")
  if (inherits(model, "gam") && !is.null(model$smooth) || inherits(model, "gam") && !is.null(model$pterms)) return("gam")
  if (inherits(model, c("Gam", "gam", "mlm", "rlm", "gnm", "dglm"))) return("other")
  if (inherits(model, "negbin")) "glm.nb" else if (inherits(model, "glm")) "glm" else if (inherits(model, "lm")) "lm" else "other"
}

matched_arguments <- function(entry) as.list(match.call(entry$definition, entry$call, envir = entry$caller))[-1]

# An argument as it was written, or its value if do.call() put that in its place.
as_given <- function(argument) {
  if (is.language(argument) || length(argument) <= 1) list(code = code_of(argument)) else list(value = describe(argument))
}

linear_details <- function(model, entry) {
  formula <- bare_formula(stats::formula(model$terms))
  brief <- list(formula = code_of(formula), family = if (!is.null(model$family)) list(name = model$family$family))
  if (in_trial()) return(c(brief, list(answer = linear_answer(model))))
  arguments <- as.list(model$call)[-1]
  by_row <- Filter(Negate(is.null), arguments[intersect(names(arguments), c("weights", "offset", "subset", "etastart", "mustart"))])
  rows <- rows_used(model, entry)
  c(
    brief, list(arguments = named(lapply(by_row, as_given)), terms = describe_table(rows$frame, TRUE, 0, spread = FALSE), answer = linear_answer(model)),
    input_details(rows, c(list(formula), Filter(is.language, by_row)), environment(model$terms))
  )
}

# The model frame and the data, from the trace or else from what the model keeps.
rows_used <- function(model, entry) {
  if (!is.null(entry$rows)) return(entry$rows)
  data <- model[["data"]]
  if (is.null(data)) data <- eval(model$call[["data"]], environment(model$terms))
  list(frame = stats::model.frame(model), data = data)
}

input_details <- function(rows, expressions, home) {
  data <- rows$data
  names <- unique(unlist(lapply(expressions, all.vars)))
  is_table <- is.data.frame(data)
  # Data that is a list or an environment is only a place to look names up.
  place <- if (is.environment(data)) data else if (is.list(data) && !is_table) list2env(data, parent = home) else home
  labels <- attr(rows$frame, "row.names")
  response <- eval(expressions[[1]][[2]], if (is_table) data, place)
  all_labels <- if (is_table && nrow(data) == NROW(response)) attr(data, "row.names") else if (is.matrix(response)) rownames(response) else names(response)
  if (is.null(all_labels)) all_labels <- seq_len(NROW(response))
  is_whole <- length(labels) == length(all_labels) && is.null(rows$frame[["(subset)"]]) && (anyDuplicated(all_labels) || identical(labels, all_labels))
  list(
    data = if (is_table) describe(data),
    variables = c(look_up(setdiff(names, if (is_table) names(data)), place), inner_terms(expressions, rows$frame, if (is_table) data, place)),
    all_rows = NROW(response), kept = describe(if (is_whole) seq_along(labels) else match(labels, all_labels))
  )
}

# A port takes a call that a formula cannot make as a ready column. The model frame lacks one inside another call.
inner_terms <- function(expressions, frame, data, place) {
  inside <- function(code) if (is.call(code)) unlist(lapply(calls_in(code[-1]), function(part) c(list(part), inside(part))))
  calls <- as.list(unique(unlist(lapply(expressions, inside))))
  is_builtin <- function(code) is.primitive(get0(called(code), place, mode = "function"))
  calls <- Filter(function(code) nzchar(called(code)) && !is_builtin(code) && !called(code) %in% "%in%", calls)
  names(calls) <- vapply(calls, code_of, "")
  values <- lapply(calls[!names(calls) %in% names(frame)], function(code) {
    utils::capture.output(value <- tryCatch(eval(code, data, place), error = function(e) NULL))
    describe_safely(value)
  })
  named(values)
}

# R also says "converged" when its steps have carried it to where the deviance is flat, and worse than with no terms.
has_run_off <- function(model) {
  inherits(model, "glm") && attr(model$terms, "intercept") && isTRUE(model$deviance > 1.001 * model$null.deviance + 1e-8)
}

linear_answer <- function(model) {
  is_glm <- inherits(model, "glm")
  summary <- if (inherits(model, "negbin")) summary(model) else if (is_glm) stats::summary.glm(model) else stats::summary.lm(model)
  terms <- names(model$coefficients)
  estimable <- which(!is.na(model$coefficients))
  column <- function(at) I(replace(rep(NA_real_, length(terms)), estimable, summary$coefficients[, at]))
  list(
    terms = I(as.character(terms)), estimates = I(as.double(model$coefficients)),
    std_errors = column(2), statistics = column(3), p_values = column(4),
    figures = list(
      deviance = stats::deviance(model), null_deviance = model$null.deviance, df_residual = model$df.residual, rank = model$rank,
      aic = if (is_glm) model$aic else stats::AIC(model), theta = model$theta
    ),
    converged = !isFALSE(model$converged) && !(in_trial() && has_run_off(model)), mean = describe(as.vector(model$fitted.values)),
    link = describe(as.vector(if (is_glm) model$linear.predictors else model$fitted.values))
  )
}

save_model <- function(model) {
  path <- tempfile("model", state$journal, ".rds")
  save_object(model, path)
  basename(path)
}

spread_over <- function(count) unique(round(seq(1, count, length.out = min(count, MOST_SCORED_ROWS))))

# Where a gam's search ended: its smoothing parameters with their penalties' scales, any theta or power, the
# dispersion, the predictor, and each smooth's reference df, statistic and p-value.
gam_smoothing <- function(model) {
  scaling <- lapply(model$smooth, function(smooth) c(smooth$S.scale, 1)[seq_along(smooth$S)])
  tests <- tryCatch(summary(model), error = function(e) NULL)
  list(converged = !isFALSE(model$converged), smoothing = list(
    method = model$method, width = length(model$coefficients), labels = I(vapply(model$smooth, `[[`, "", "label")), scaling = I(as.double(unlist(scaling))),
    sp = I(as.double(if (is.null(model$full.sp)) model$sp else model$full.sp)),
    shape = if (identical(as.numeric(model$family$n.theta), 1)) model$family$getTheta(),
    scale = c(stats::na.omit(model$reml.scale), model$sig2)[1], link = describe(as.vector(model$linear.predictors)),
    tests = I(as.double(if (length(model$smooth)) rbind(tests$s.table[, 2], tests$chi.sq, tests$s.pv)))
  ))
}

# `G` is the argument in which gam() and bam() take a model that is set up already.
save_gam_setup <- function(model, entry) {
  if (is.null(entry) || !entry$fitter %in% c("gam", "bam")) return(save_model(entry$gam_setup))
  save_model(gam_setup(model, entry))
}

gam_setup <- function(model, entry) {
  is_bam <- inherits(model, "bam")
  method <- if (model$method %in% c("GCV", "UBRE")) "GCV.Cp" else model$method
  scale <- if (model$scale.estimated) -1 else model$sig2
  setup <- if (is_bam) bam_setup(model, entry$rows$data) else entry$frame$G
  list(setup = setup, sp = unname(model$sp), method = method, gamma = entry$frame$gamma, scale = scale, is_bam = is_bam)
}

# bam() does not keep its set-up, so its call stands for that, with the data and the variables that it was given.
bam_setup <- function(model, data) {
  call <- model$call
  call$formula <- bare_formula(model$formula)
  if (is.data.frame(data)) call$data <- data
  home <- environment(model$formula)
  names <- Filter(function(name) nzchar(name) && exists(name, home), setdiff(all.vars(call), names(data)))
  list(call = call, variables = mget(names, home, inherits = TRUE))
}

# A gam's answer is what predict() gives on some of its own rows.
gam_details <- function(model, entry) {
  rows <- rows_used(model, entry)
  names <- all.vars(stats::delete.response(model$terms))
  data <- if (is.data.frame(rows$data)) as.data.frame(rows$data)[rownames(model$model), , drop = FALSE]
  columns <- c(as.list(model$model), as.list(data))
  # A variable from outside the data that is only inside a call is not in the model frame.
  places <- if (is.null(data)) suppressWarnings(as.integer(rownames(model$model))) else match(rownames(model$model), rownames(rows$data))
  for (name in setdiff(names, names(columns))) {
    value <- get0(name, if (is.null(entry)) globalenv() else entry$caller)
    if (is.atomic(value) && !anyNA(places) && length(value) >= max(places)) columns[[name]] <- value[places]
  }
  table <- data.frame(row.names = seq_len(nrow(model$model)))
  table[intersect(names, names(columns))] <- columns[intersect(names, names(columns))]
  table <- table[spread_over(nrow(table)), , drop = FALSE]
  # A discrete bam() would round the rows to a grid.
  mean <- as.vector(stats::predict(model, table, type = "response", discrete = FALSE))
  list(
    saved = save_model(model), rows = describe(table), mean = describe(mean),
    answer = list(terms = I(names(model$coefficients)), estimates = I(as.double(model$coefficients)))
  )
}

insurance_details <- function(model, entry) {
  given <- entry$given
  data <- as.data.frame(given$tvdat)
  cells <- unique(stats::na.omit(data[given$varia]))
  cells <- cells[rowSums(cells == -9) == 0 | isTRUE(given$NA.hold), , drop = FALSE]
  script <- globalenv()
  if (!is.function(script$predict.insurance)) stop("the script defines no predict.insurance(), so R cannot price with the model")
  priced <- script$predict.insurance(model, cells, script$scale.insurance(model, cells))$premia
  list(rows = describe(cells), mean = describe(as.vector(priced[[ncol(priced)]])))
}
