# Runs a script one statement at a time, as Rscript would. Each statement of the script itself is a step.

watch_script <- function(settings) {
  one <- function(name) settings[[name]][[1]]
  by_key <- function(lines) {
    stats::setNames(lapply(lines, `[`, -(1:3)), vapply(lines, function(line) paste(line[1:3], collapse = ":"), ""))
  }
  list2env(envir = state, list(
    settings = settings, journal = one("journal"), console = one("console"), root = one("root"), script = one("script"),
    keep_going = one("keep_going") == "True", stubs = by_key(settings$stub), plots = by_key(settings$plot),
    failing = by_key(settings$failing),
    pid = Sys.getpid(), step = 0, stored = 0, fits = 0, pictures = 0, columns = new.env(), statements = new.env(),
    homes = new.env(), variables = list(), changes_in_place = FALSE, is_inside = FALSE, visited = list()
  ))
  setwd(one("folder"))
  options(workbench.probe = probe)
  unwatched({
    fix_clock_and_seed(as.numeric(one("clock")), as.integer(one("seed")), as.integer(one("seed_shift")))
    replace_interactive_functions()
    replace_function("base", "source", source_watched(base::source))
    watch_files()
    watch_pictures()
    if (in_trial()) leave_ggplots_undrawn()
    trace_fitters()
    log_surroundings()
  })
  withRestarts(run_file(state$script, globalenv(), is_script = TRUE), end_script = function() NULL)
  unwatched({
    finish_files()
    note_homes(state$names)
    log_surroundings()
    log_event("finished")
  })
}

in_trial <- function() !is.null(state$root)

# The watcher's own work is neither logged nor compiled: R's compiler would take longer than the work does.
unwatched <- function(work) {
  level <- compiler::enableJIT(0)
  was_inside <- state$is_inside
  state$is_inside <- TRUE
  on.exit({
    state$is_inside <- was_inside
    compiler::enableJIT(level)
  })
  work
}

log_surroundings <- function() {
  packages <- loadedNamespaces()
  versions <- vapply(packages, function(package) getNamespaceVersion(package)[[1]], "")
  log_event("surroundings",
    versions = as.list(c(R = as.character(getRversion()), versions)), homes = named(as.list(state$homes)),
    collation = if (sort(c("a", "B"))[1] == "a") "en" else "C", names = I(as.character(state$names)),
    fitters = I(intersect(setdiff(names(FITTERS), "stats"), packages))
  )
}

# The package in which R finds each function, at the first statement that names it.
note_homes <- function(names) {
  places <- search()
  for (name in setdiff(names[nzchar(names)], names(state$homes))) {
    for (at in grep("^package:", places)) {
      if (exists(name, at, inherits = FALSE) && !is_data_set(name, places[at]) && is.function(get(name, at))) {
        state$homes[[name]] <- sub("package:", "", places[at], fixed = TRUE)
        break
      }
    }
  }
}

run_file <- function(path, place, is_script = FALSE, prints = is_script) {
  lines <- unwatched(read_lines(path))
  unwatched(log_event("file", file = path))
  run <- function(statements) {
    value <- NULL
    for (statement in statements) value <- if (is_script) run_step(statement) else run_statement(statement, place, prints)
    value
  }
  if (is_document(path)) return(run_document(lines, path, run))
  run(unwatched(read_statements(with_scanned_numbers(lines), seq_along(lines), path)))
}

read_statements <- function(lines, at, path) {
  statements <- parse_statements(lines, at, path)
  note_sites(statements)
  state$names <- unique(c(state$names, unlist(lapply(statements, function(statement) all.names(statement$code)))))
  state$changes_in_place <- any(c(":=", IN_PLACE) %in% state$names)
  statements
}

run_document <- function(lines, path, run) {
  chunks <- find_chunks(lines)
  lines <- without_quote_marks(lines, chunks)
  define_parameters(lines)
  parsed <- unwatched(lapply(chunks, function(chunk) read_statements(lines, chunk$body, path)))
  for (at in seq_along(chunks)) {
    option <- function(name, default) tryCatch(chunk_option(chunks[[at]], name, default), error = function(e) default)
    if (isFALSE(option("eval", TRUE))) next
    for (child in file.path(dirname(path), option("child", NULL))) {
      if (is_document(child)) run_document(read_lines(child), normalizePath(child, "/"), run)
    }
    state$errors_expected <- isTRUE(option("error", FALSE))
    folder <- getwd()
    run(parsed[[at]])
    state$errors_expected <- FALSE
    # knitr starts every chunk in the document's folder, or in the one that the document names.
    root <- if (isNamespaceLoaded("knitr")) knitr::opts_knit$get("root.dir")
    setwd(if (length(root) && dir.exists(root)) root else folder)
  }
}

# After an error the script ends, unless it is to go on.
run_step <- function(statement) {
  unwatched({
    state$step <- state$step + 1
    state$top <- statement
    rearm_probes()
    log_event("begin",
      file = statement$file, line = statement$line, column = statement$column, last_line = statement$last_line,
      text = statement$text, names = I(unique(all.names(statement$code))), sets = I(assigned_in(statement$code)),
      console = console_size()
    )
  })
  error <- tryCatch(
    withCallingHandlers(
      {
        run_statement(statement, globalenv(), prints = TRUE)
        NULL
      },
      warning = function(w) {
        state$warnings <- c(utils::tail(state$warnings, 20), conditionMessage(w))
        if (getOption("warn") < 2) tryInvokeRestart("muffleWarning")
      }
    ),
    error = explain_error
  )
  # A port goes on without a plot that it cannot draw.
  is_excused <- isTRUE(state$errors_expected) || (in_trial() && key_of(statement) %in% names(state$plots))
  end_step(error, is_excused)
  # A trial goes on only past the errors that the script has on the real data too.
  goes_on <- state$keep_going && (!in_trial() || key_of(statement) %in% names(state$failing))
  if (!is.null(error) && !is_excused && !goes_on) stop_script()
}

end_step <- function(error, is_excused = FALSE) {
  unwatched({
    state$warnings <- NULL
    code <- state$top$code
    if (!is.null(error)) changed_variables(code, character())
    # `rm(list = ls(all = TRUE))` removes the seed that both sides were given.
    if (is.null(globalenv()$.Random.seed)) assign(".Random.seed", state$seed, globalenv())
    state$seed <- globalenv()$.Random.seed
    log_pictures()
    log_event("end", error = error, excused = is_excused, console = console_size(), fits = !is.null(error) && looks_like_a_fit(code))
  })
}

stop_script <- function() {
  log_event("stop")
  invokeRestart("end_script")
}

# R says "cannot open the connection", and names the file only in the warning before that.
explain_error <- function(error) {
  cause <- utils::tail(grep("^cannot open", state$warnings, value = TRUE), 1)
  paste(c(conditionMessage(error), cause), collapse = ": ")
}

# One statement at the top of the script, or of a file that it sources.
run_statement <- function(statement, place, prints) {
  outer <- state$statement
  on.exit(if (!identical(statement, state$top)) state$statement <- outer)
  unwatched({
    state$statement <- statement
    prepared <- with_probes(statement)
    watch_data_sets(statement$code)
    begin_visit(prepared$record)
  })
  outcome <- withVisible(eval(prepared$code, place))
  if (prints && outcome$visible) print_at_top(outcome$value)
  unwatched({
    record <- prepared$record
    if (identical(place, globalenv())) record$sets <- changed_variables(statement$code, record$sets)
    log_visit(record, place, if (!is_assignment(statement$code)) list(outcome$value))
    if (!defines_function(statement$code)) note_homes(all.names(statement$code))
  })
  outcome
}

# Printing is what draws a ggplot or a lattice plot, and that can use random numbers.
print_at_top <- function(value) {
  if (inherits(value, "data.table") && isNamespaceLoaded("data.table") && !data.table::shouldPrint(value)) return()
  start <- console_size()
  eval(quote(base::print(x)), list(x = value), globalenv())
  unwatched(log_print(value, start))
}

# The script's own calls of source() are followed. A package's are not.
source_watched <- function(original) {
  force(original)
  function(file, local = FALSE, echo = FALSE, print.eval = echo, ..., chdir = FALSE) {
    caller <- parent.frame()
    place <- if (isTRUE(local)) caller else if (is.environment(local)) local else globalenv()
    is_file <- !missing(file) && is.character(file) && !grepl("://", file)
    if (!is_file || !is_scripts_call(sys.nframe())) return(original(file, place, echo, print.eval, ..., chdir = chdir))
    path <- normalizePath(find_file(outside_trial(file)), "/")
    log_event("sourced", statement = statement_calling(sys.call(), "source"), file = path)
    if (chdir) {
      folder <- setwd(dirname(path))
      on.exit(setwd(folder))
    }
    invisible(run_file(path, place, prints = print.eval))
  }
}
