# Puts probes into a statement's code. A probe logs the first few visits of each step, and then costs only the
# test of a flag. The last pass of a loop is seen by the probe that follows the loop.

FIRST_VISITS <- 4
MOST_STUB_VISITS <- 2000
MOST_PRINTS <- 100

ASSIGNERS <- c("<-", "=", "<<-", "%<>%")
IN_PLACE <- c("set", "setnames", "setorder", "setorderv", "setkey", "setkeyv", "setDT", "setDF", "setcolorder", "setnafill", "setattr")
LOOPS <- c("for", "while", "repeat")
QUOTERS <- c("quote", "bquote", "substitute", "expression", "alist", "~", "expr", "quo", "deparse")
# Braces in the arguments of any other function may be code that it reads, or runs among a table's columns.
EVALUATORS <- c(
  "<-", "=", "<<-", "(", "tryCatch", "try", "withCallingHandlers", "suppressWarnings", "suppressMessages",
  "suppressPackageStartupMessages", "switch", "invisible", "return", "system.time", "local"
)
READS_ITS_CALL <- c(
  "substitute", "match.call", "sys.call", "enquo", "enquos", "ensym", "enexpr", "eval", "try", "tryCatch",
  "withCallingHandlers", "suppressWarnings", "suppressMessages", "system.time", "capture.output"
)
ACCESSORS <- c("$", "[", "[[", "c", "(", "+", "-", "*", "/", ":", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!")

key_of <- function(statement) paste(statement$file, statement$line, statement$column, sep = ":")

is_assignment <- function(code) called(code) %in% ASSIGNERS

defines_function <- function(code) is_assignment(code) && called(code[[3]]) == "function"

calls_in <- function(code) {
  parts <- as.list(code)
  parts[vapply(parts, is.call, NA)]
}

# The variables that some code sets, apart from those inside the functions that it defines.
assigned_in <- function(code) {
  if (!is.call(code) || called(code) %in% c("function", QUOTERS)) return(character())
  is_update <- called(code) == "[" && any(c(":=", "let") %in% vapply(calls_in(code), called, ""))
  target <- if (length(code) > 1 && (is_update || called(code) %in% c(ASSIGNERS, IN_PLACE, "for"))) code[[2]]
  while (is.call(target) && length(target) > 1) target <- target[[2]]
  own <- if (is.name(target) || is.character(target)) as.character(target)
  unique(c(character(), own, unlist(lapply(calls_in(code), assigned_in))))
}

# A statement that runs again, as in a file that is sourced twice, keeps its record.
record_of <- function(statement, event = "statement") {
  key <- paste(event, key_of(statement))
  if (!is.null(state$statements[[key]])) return(state$statements[[key]])
  stub <- if (event == "statement") state$stubs[[key_of(statement)]]
  record <- list2env(c(statement[c("file", "line", "column", "code")], list(
    id = length(state$statements) + 1, visits = 0, gives = c(stub, "")[1],
    most = if (is.null(stub)) FIRST_VISITS else MOST_STUB_VISITS, sets = union(assigned_in(statement$code), stub[-1]),
    # The flag is all that the code holds, so a function that the script saves still runs in plain R.
    flag = list2env(list(on = TRUE, key = key), parent = emptyenv())
  )))
  log_event(event, id = record$id, file = statement$file, line = statement$line, column = statement$column)
  state$statements[[key]] <- record
}

IDLE_PROBE <- eval(call("function", formals(function(flag, when, value = NULL) NULL), quote(value)), baseenv())

probe_call <- function(record, when, ...) {
  as.call(list(call("getOption", "workbench.probe", IDLE_PROBE), record$flag, when, ...))
}

guarded <- function(record, ...) as.call(list(as.name("if"), call("$", record$flag, quote(on)), ...))

with_probes <- function(statement) {
  record <- record_of(statement)
  context <- list(file = statement$file, record = record, arguments = character(), is_top = TRUE)
  list(record = record, code = probed(statement$code, context, is_used = TRUE))
}

# Code that stands where a statement may. `is_used` says that its value matters.
probed <- function(code, context, is_used) {
  head <- called(code)
  if (head == "{" && length(code) > 1 && length(attr(code, "srcref")) == length(code)) return(probed_block(code, context, is_used))
  if (head == "print") return(probe_call(context$record, "print", probed_call(code, context)))
  if (!head %in% c("if", LOOPS)) return(probed_call(code, context))
  test <- c("if" = 2, "while" = 2, "for" = 3, "repeat" = 1)[[head]]
  if (test > 1 && is.call(code[[test]])) code[[test]] <- probed_call(code[[test]], context)
  if (test > 1 && identical(context$record$gives, "head") && !isTRUE(context$is_within)) {
    code[[test]] <- probe_call(context$record, "head", code[[test]])
  }
  context$is_within <- TRUE
  for (at in seq_along(code)[-seq_len(test)]) {
    if (is.call(code[[at]])) code[[at]] <- probed(code[[at]], context, is_used && head == "if")
  }
  code
}

probed_call <- function(code, context) {
  head <- called(code)
  if (!is.call(code) || head %in% c(QUOTERS, FITTER_NAMES)) return(code)
  # `if (sys.nframe() == 0)` asks whether the file is run, not sourced.
  if (head == "sys.nframe" && context$is_top && context$file == state$script) return(0L)
  if (head == "function") return(probed_function(code, context))
  if (head %in% c(READER_NAMES, "source")) state$calls[[head]] <- c(state$calls[[head]], list(list(code = code, id = context$record$id)))
  is_risked <- head %in% c("try", "tryCatch") && length(code) > 1 && fits_models(code[[2]]) && !any(nzchar(names(code)[2]))
  context$is_within <- TRUE
  for (at in which(vapply(as.list(code), is.call, NA))) {
    code[[at]] <- if (head %in% EVALUATORS && at > 1) probed(code[[at]], context, TRUE) else probed_call(code[[at]], context)
  }
  if (is_risked) code[[2]] <- probe_call(context$record, "risk", code[[2]])
  code
}

probed_function <- function(code, context) {
  place <- code[[4]]
  if (any(c("body", "body<-") %in% state$names) || is.null(place) || !is.call(code[[3]])) return(code)
  record <- record_of(list(file = context$file, line = place[1], column = place[5], code = code[[3]]), "function")
  record$arguments <- setdiff(names(code[[2]]), "...")
  context[c("arguments", "is_top", "is_within")] <- list(record$arguments, FALSE, TRUE)
  code[[3]] <- call("{", guarded(record, probe_call(record, "entry")), probed(code[[3]], context, TRUE))
  code
}

probed_block <- function(block, context, is_used) {
  parts <- lapply(seq_along(block)[-1], function(at) {
    place <- attr(block, "srcref")[[at]]
    record <- record_of(list(file = context$file, line = place[1], column = place[5], code = block[[at]]))
    # Looking at an argument that the statement may not have set would evaluate it.
    if (!is_assignment(record$code) && !nzchar(record$gives)) record$sets <- setdiff(record$sets, context$arguments)
    record$edits <- context$is_top && is_assignment(record$code) && any(startsWith(all.names(record$code[[2]]), "coef"))
    context[c("record", "is_within")] <- list(record, FALSE)
    probed_statement(record, context, is_used && at == length(block))
  })
  as.call(c(as.name("{"), unlist(parts, recursive = FALSE)))
}

probed_statement <- function(record, context, is_used) {
  head <- called(record$code)
  code <- probed(record$code, context, is_used || record$gives == "value")
  before <- guarded(record, probe_call(record, "before"))
  after <- guarded(record, probe_call(record, "after"))
  around <- function(code) guarded(record, probe_call(record, "around", code), code)
  is_stub <- record$gives %in% c("value", "outputs")
  if (head == "return" && length(code) == 2) return(list(call("return", around(code[[2]]))))
  if (head %in% c("break", "next", "return", "UseMethod", "NextMethod", "on.exit")) return(list(before, code))
  if (is_stub && !any(c("break", "next") %in% all.names(code))) return(list(around(code)))
  if (head %in% c("if", "{", LOOPS)) return(if (is_used) list(before, code) else list(before, code, after))
  if (is_used) list(around(code)) else if (length(record$sets)) list(code, after) else list(before, code)
}

probe <- function(flag, when, value = NULL) {
  record <- state$statements[[flag$key]]
  if (!identical(record$flag, flag) || Sys.getpid() != state$pid) {
    flag$on <- FALSE
    return(value)
  }
  if (when == "risk") return(withCallingHandlers(value, error = function(e) log_caught(record, e)))
  frame <- parent.frame()
  if (when == "print") {
    # The arguments may print too, so only the end of the text is known to be the value's.
    start <- console_size()
    outcome <- withVisible(value)
    unwatched(log_print(outcome$value, start))
  } else if (when == "head") {
    outcome <- withVisible(value)
    if (count_visit(record, "heads") <= record$most) unwatched(log_event("head", id = record$id, value = describe_safely(value)))
  } else if (when == "around") {
    unwatched(begin_visit(record))
    outcome <- withVisible(value)
    unwatched(log_visit(record, frame, if (!is_assignment(record$code) || record$gives == "value") list(outcome$value)))
  } else {
    unwatched(switch(when,
      entry = log_entry(record, frame),
      before = if (!length(record$sets) || count_visit(record, "begun") > 2 * record$most) begin_visit(record) else log_ran(record),
      after = {
        begin_visit(record)
        log_visit(record, frame)
      }
    ))
    return(NULL)
  }
  if (outcome$visible) outcome$value else invisible(outcome$value)
}

count_visit <- function(record, counter) {
  if (!isTRUE(record$is_visited)) state$visited[[length(state$visited) + 1]] <- record
  record$is_visited <- TRUE
  record[[counter]] <- sum(record[[counter]], 1)
}

# Each step sees the first visits of the functions that it calls.
rearm_probes <- function() {
  for (record in state$visited) {
    list2env(list(visits = 0, begun = 0, heads = 0, logged = 0, caught = 0, is_visited = FALSE), record)
    record$flag$on <- TRUE
  }
  state$visited <- list()
  state$prints <- 0
}

log_ran <- function(record) {
  if (!isTRUE(record$has_run)) log_event("ran", id = record$id)
  record$has_run <- TRUE
}

begin_visit <- function(record) {
  log_ran(record)
  record$seed <- globalenv()$.Random.seed
  record$touches <- length(state$touches)
  if (count_visit(record, "visits") >= record$most && !isTRUE(record$edits)) record$flag$on <- FALSE
}

# `value` is in a list, if it is wanted.
log_visit <- function(record, frame, value = NULL) {
  is_outer <- called(record$code) == "<<-" || nzchar(record$gives)
  held <- lapply(stats::setNames(nm = record$sets), function(name) {
    tryCatch(list(get(name, frame, inherits = is_outer)), error = function(e) NULL)
  })
  held <- lapply(Filter(Negate(is.null), held), `[[`, 1)
  if (isTRUE(record$edits)) for (name in names(held)) log_held(models_in(held[[name]], NULL, name), record)
  if (count_visit(record, "logged") > record$most) return()
  seed <- globalenv()$.Random.seed
  log_event("visit",
    id = record$id, variables = named(lapply(held, describe_safely)), value = if (length(value)) describe_safely(value[[1]]),
    seed = if (!identical(seed, record$seed) && !is.null(seed)) describe(seed),
    files = I(unique(as.character(state$touches[seq_along(state$touches) > record$touches])))
  )
}

# The kinds of a function's arguments. One is evaluated early only where that can change nothing.
log_entry <- function(record, frame) {
  if (count_visit(record, "visits") >= FIRST_VISITS) record$flag$on <- FALSE
  names <- all.names(record$code)
  if (any(READS_ITS_CALL %in% names) || grepl("\\{\\s*\\{", paste(deparse(record$code), collapse = ""))) return()
  arguments <- intersect(record$arguments, names)
  codes <- lapply(stats::setNames(nm = arguments), function(name) list(eval(call("substitute", as.name(name)), frame)))
  is_given <- vapply(arguments, function(name) !eval(call("missing", as.name(name)), frame), NA)
  is_constant <- vapply(codes, function(code) !is.language(code[[1]]), NA)
  is_plain <- vapply(codes, function(code) all(setdiff(all.names(code[[1]]), all.vars(code[[1]])) %in% ACCESSORS), NA)
  first <- if (called(record$code) == "{" && length(record$code) > 1) record$code[[2]] else record$code
  is_needed <- arguments %in% all.vars(first) & !any(c("if", "switch", "function", "&&", "||") %in% all.names(first))
  is_safe <- is_constant | (is_given & (is_plain | (is_needed & sum(is_given & !is_plain) == 1)))
  kinds <- lapply(stats::setNames(nm = arguments), function(name) list(r_type = "other"))
  for (name in arguments[is_safe]) {
    # An error in an argument that the function needs is the script's own.
    value <- if (is_plain[[name]]) tryCatch(list(get(name, frame)), error = function(e) NULL) else list(watched(get(name, frame)))
    if (length(value)) kinds[[name]] <- describe_safely(value[[1]], cells = FALSE)
  }
  log_event("entry", id = record$id, variables = named(kinds))
}

watched <- function(work) {
  state$is_inside <- FALSE
  on.exit(state$is_inside <- TRUE)
  work
}

console_size <- function() {
  flush(stdout())
  file.size(state$console)
}

log_print <- function(value, start) {
  end <- console_size()
  if (end > start && (state$prints <- state$prints + 1) <= MOST_PRINTS) {
    log_event("print", start = start, end = end, value = describe_safely(value))
  }
}

log_caught <- function(record, error) {
  if (count_visit(record, "caught") == 1) unwatched(log_event("caught", id = record$id, text = explain_error(error)))
}

# The statement that a call of a reader, or of source(), lies in.
statement_calling <- function(call, name) {
  attributes(call) <- NULL
  for (site in rev(state$calls[[name]])) if (identical(site$code, call)) return(site$id)
  if (name %in% all.names(state$statement$code)) record_of(state$statement)$id
}
