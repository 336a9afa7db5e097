# The functions that fit models: where the script calls them, and which calls are the script's own.
# A model from any other function is still found, once a variable holds it.

FITTERS <- list(
  stats = c("glm", "lm", "step", "update", "aov", "nls", "loess", "glm.fit"),
  MASS = c("glm.nb", "stepAIC", "polr", "rlm", "lda", "fitdistr"),
  mgcv = c("gam", "bam", "gamm"), gam = "gam", scam = "scam", gamlss = "gamlss", VGAM = c("vglm", "vgam"),
  rpart = "rpart", tree = "tree", evtree = "evtree", partykit = c("ctree", "glmtree"), party = "ctree",
  gbm = c("gbm", "gbm.fit"), xgboost = c("xgboost", "xgb.train"), lightgbm = "lgb.train", mboost = "glmboost",
  randomForest = "randomForest", ranger = "ranger", nnet = c("nnet", "multinom"), e1071 = "svm",
  glmnet = c("glmnet", "cv.glmnet"), earth = "earth", caret = "train", quantreg = "rq",
  pscl = c("zeroinfl", "hurdle"), cplm = c("cpglm", "cpglmm"), dglm = "dglm", gnm = "gnm",
  lme4 = c("lmer", "glmer"), nlme = c("lme", "gls"), glmmTMB = "glmmTMB", speedglm = "speedglm",
  survival = c("coxph", "survreg"), fitdistrplus = "fitdist", actuar = "cm",
  h2o = c("h2o.glm", "h2o.gbm", "h2o.randomForest", "h2o.deeplearning")
)
FITTER_NAMES <- c(unlist(FITTERS, use.names = FALSE), "insurance")
REFITTERS <- c("update", "step", "stepAIC")
NOT_MODELS <- c("formula", "family", "ggplot", "trellis", "htest", "prcomp", "princomp", "smooth.spline", "preProcess", "dummyVars", "recipe")

# Packages that call what they are handed, as lapply() does, and fit nothing for themselves.
GO_BETWEENS <- c(
  "base", "utils", "tools", "parallel", "magrittr", "rlang", "purrr", "plyr", "dplyr", "data.table", "foreach",
  "future", "future.apply", "furrr", "pbapply", "withr", "knitr", "evaluate"
)

# A site is a call of a fitter in the script's text, with the variable that takes its value.
note_sites <- function(statements) {
  for (statement in statements) find_sites(statement$code, statement$file, statement$line, "", "")
}

find_sites <- function(code, file, line, target, owner) {
  head <- called(code)
  if (head %in% FITTER_NAMES && !paste(owner, head) %in% state$helpers) {
    site <- list(fitter = head, file = file, line = line, target = target, owner = owner)
    state$sites <- c(state$sites, list(c(site, code = code_of(code))))
    do.call(log_event, c("site", site))
  }
  is_assignment <- head %in% c("<-", "=", "<<-")
  if (head == "function") {
    # What insurance() fits is part of its one model.
    if (target == "insurance") return()
    # A function's own helper may have a fitter's name.
    if (nzchar(owner)) state$helpers <- c(state$helpers, paste(owner, target)) else owner <- target
  }
  places <- if (head == "{") attr(code, "srcref")
  parts <- as.list(code)
  for (at in which(vapply(parts, is.call, NA))) {
    passed_on <- if (head %in% c("(", "try", "suppressWarnings") || (head == "%>%" && at == 3)) target else ""
    if (is_assignment && at == 3) passed_on <- c(all.vars(code[[2]]), as.character(code[[2]]))[1]
    find_sites(parts[[at]], file, if (length(places)) places[[at]][1] else line, passed_on, owner)
  }
}

fits_models <- function(code) any(all.names(code) %in% c(setdiff(FITTER_NAMES, "update"), vapply(state$sites, `[[`, "", "owner")))

# The site of a call: in the statement that is running if it is there, else in one of the script's functions.
site_of <- function(call, fitter) {
  now <- state$statement
  is_here <- function(site) site$file == now$file && site$line >= now$line && site$line <= now$last_line
  here <- Filter(is_here, state$sites)
  elsewhere <- rev(Filter(function(site) nzchar(site$owner), state$sites))
  code <- if (sum(nchar(all.names(call))) < 1e4 && all(lengths(as.list(call)) < 100)) code_of(call)
  found <- c(
    Filter(function(site) identical(site$code, code), c(here, elsewhere)),
    Filter(function(site) site$fitter == fitter, here),
    Filter(function(site) site$fitter == fitter && site$owner %in% all.names(now$code), elsewhere)
  )
  if (length(found)) found[[1]] else list(file = now$file, line = now$line, target = "")
}

# The hooks go in as functions, not names: the traced code cannot see this environment.
traced <- function(definition, name, entry, exit) {
  force(name)
  hook <- function(action) {
    force(action)
    as.call(list(function(frame, value) {
      force(frame)
      force(value)
      unwatched(action(name, frame, value))
    }, quote(environment()), quote(returnValue(NULL))))
  }
  beginning_with(definition, if (!is.null(entry)) hook(entry), call("on.exit", hook(exit)))
}

trace_fitters <- function() {
  for (package in names(FITTERS)) {
    amend(package, FITTERS[[package]], function(definition, name) traced(definition, name, enter_fitter, leave_fitter))
  }
  amend("stats", "model.frame", function(definition, name) traced(definition, name, NULL, leave_model_frame))
}

# insurance() belongs to no package: the script sources it.
trace_insurance <- function() {
  fitter <- globalenv()$insurance
  if (is.function(fitter) && !identical(fitter, state$insurance) && "tvdat" %in% names(formals(fitter))) {
    state$insurance <- traced(fitter, "insurance", enter_fitter, leave_fitter)
    assign("insurance", state$insurance, globalenv())
  }
}

frame_number <- function(frame) Position(function(other) identical(other, frame), sys.frames())

# Whether the script made the call in this frame. step() and its like build a call and pass it to
# eval(), so then the one who asked counts. A call written as an argument still has the script as parent.
is_scripts_call <- function(number) {
  parents <- sys.parents()
  asker <- parents[number]
  if (number > 2 && identical(sys.function(number - 2), eval)) asker <- parents[number - 2]
  while (asker > 0 && identical(sys.function(asker), eval.parent)) asker <- parents[asker]
  home <- if (asker > 0 && asker < number) topenv(sys.frame(asker)) else globalenv()
  !isNamespace(home) || getNamespaceName(home) %in% GO_BETWEENS
}

# `state$open` has an entry for each fitter that is running, the innermost first.
enter_fitter <- function(fitter, frame, ...) {
  open <- running_fitters()
  number <- frame_number(frame)
  in_insurance <- any(vapply(open, function(entry) entry$fitter == "insurance", NA))
  entry <- list2env(list(fitter = fitter, frame = frame, number = number, own = !in_insurance && is_scripts_call(number)))
  if (entry$own) {
    entry$call <- sys.call(number)
    entry$definition <- sys.function(number)
    parent <- sys.parents()[number]
    entry$caller <- if (parent > 0 && parent < number) sys.frame(parent) else globalenv()
    # insurance() overwrites its arguments as it goes.
    if (fitter == "insurance") entry$given <- mget(names(matched_arguments(entry)), frame)
  }
  state$open <- c(list(entry), open)
}

# A fitter that sets its own on.exit() never reports that it has left.
running_fitters <- function() Filter(function(entry) !is.na(frame_number(entry$frame)), state$open)

# The data as the fitter got it. Evaluating its `data` argument again could draw another sample.
leave_model_frame <- function(name, frame, rows) {
  entry <- running_fitters()[1][[1]]
  if (is.null(entry) || entry$fitter %in% REFITTERS || !is.null(entry$rows) || !is.data.frame(rows)) return()
  # A fitter calls model.frame() through eval(), which takes two frames.
  if (frame_number(frame) != entry$number + 3) return()
  at <- match("data", names(eval(quote(substitute(list(...))), frame))) - 1
  entry$rows <- list(frame = rows, data = if (!is.na(at)) eval(call("...elt", at), frame))
}

leave_fitter <- function(fitter, frame, model) {
  open <- running_fitters()
  entry <- Find(function(entry) identical(entry$frame, frame), open)
  state$open <- Filter(function(other) other$number < entry$number, open)
  if (is.null(model)) return()
  if (entry$own) {
    is_fit <- if (fitter == "update") is_model(model) else !is.data.frame(model) && !is.atomic(model)
    if (is_fit) log_fit(model, fitter, entry)
  } else if (length(state$open) && state$open[[1]]$fitter %in% REFITTERS && fitter != "glm.fit") {
    # The result of update() or step() is the last fit that it made.
    state$open[[1]]$rows <- entry$rows
    state$open[[1]]$gam_setup <- if (fitter %in% c("gam", "bam")) gam_setup(model, entry)
  }
}

# Functions that take a formula and fit no model: those that draw, tabulate, test or only pass it on.
FITS_NOTHING <- paste0(
  "plot|chart|hist|mosaic|^(gg|facet_|geom_|stat_|panel[.])|[._]test$|Test$|tab(le|s|ulate)?[0-9]?$|By$",
  "|^(\\W*|[ad]?cast|aggregate|case_when|case_match|lines|points|text|cloud|wireframe|emmeans|add1|drop1",
  "|c|list|print|summary|(as[.])?formula|terms|model[.](frame|matrix)|function|if)$"
)

# No list of fitters is complete. This gives a function a formula with a response, or a family of distributions.
looks_like_a_fit <- function(code, followed = character()) {
  if (!is.call(code)) return(FALSE)
  is_formula <- function(part) {
    if (is.name(part)) return(nzchar(part) && inherits(globalenv()[[as.character(part)]], "formula"))
    called(part) %in% c("as.formula", "reformulate") || (called(part) == "~" && length(part) == 3)
  }
  parts <- as.list(code)[-1]
  family <- parts[["family"]]
  has_family <- !is.null(family) && (!is.character(family) || grepl("gaus|poi|binom|gamma|quasi|tweedie|neg", tolower(family)))
  if (!grepl(FITS_NOTHING, called(code)) && (has_family || any(vapply(parts, is_formula, NA)))) return(TRUE)
  own <- if (nzchar(called(code)) && !called(code) %in% followed) globalenv()[[called(code)]]
  (is.function(own) && looks_like_a_fit(body(own), c(followed, called(code)))) ||
    any(vapply(parts, looks_like_a_fit, NA, followed))
}
