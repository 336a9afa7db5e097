# Stands in for what a script expects of its author's desk: a screen, a folder, the right to install.

MOST_PICTURES <- 60

use_utf8 <- function() {
  for (locale in c("C.UTF-8", "en_US.UTF-8", ".UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
}

note <- function(...) {
  log_event("note", file = state$statement$file, line = state$statement$line, text = sprintf(...))
}

replace_function <- function(package, name, replacement) {
  attached <- intersect(paste0("package:", package), search())
  for (place in c(asNamespace(package), lapply(attached, as.environment))) {
    if (!exists(name, place, inherits = FALSE)) next
    unlockBinding(name, place)
    assign(name, replacement, place)
    lockBinding(name, place)
  }
}

when_loaded <- function(package, action) {
  if (isNamespaceLoaded(package)) action() else setHook(packageEvent(package, "onLoad"), function(...) action())
}

# Once the package is loaded, each of these functions becomes `change(definition, name, ...)`.
amend <- function(package, names, change, ...) {
  given <- list(package, names, change, ...)
  when_loaded(package, function() {
    space <- asNamespace(package)
    for (name in names[vapply(names, exists, NA, space, inherits = FALSE)]) {
      replace_function(package, name, do.call(change, c(list(space[[name]], name), given[-(1:3)])))
    }
  })
}

beginning_with <- function(definition, ...) {
  body(definition) <- as.call(c(as.name("{"), Filter(Negate(is.null), list(...)), body(definition)))
  definition
}

# The port is checked at the same moment, and from the same seed. A trial may move every seed that the script sets.
fix_clock_and_seed <- function(clock, seed, shift) {
  force(clock)
  replace_function("base", "Sys.time", function() .POSIXct(clock))
  replace_function("base", "date", function() format(.POSIXct(clock), "%a %b %e %H:%M:%S %Y"))
  no_time <- structure(c(user.self = 0, sys.self = 0, elapsed = 0, user.child = 0, sys.child = 0), class = "proc_time")
  # R's compiler would go past a replacement in base, straight to the primitive.
  assign("proc.time", function() no_time, .AutoloadEnv)
  replace_function("base", "system.time", function(expr, gcFirst = TRUE) {
    force(expr)
    no_time
  })
  if (shift) {
    moved <- bquote(if (is.numeric(seed)) seed <- (trunc(seed) + .(shift)) %% .Machine$integer.max)
    amend("base", "set.seed", function(definition, name) beginning_with(definition, moved))
  }
  set.seed(seed)
  state$seed <- globalenv()$.Random.seed
}

# What the script would draw on a screen goes into numbered pictures.
open_screen <- function(...) {
  unwatched({
    if (in_trial() || state$pictures >= MOST_PICTURES || !any(capabilities(c("cairo", "aqua")), .Platform$OS.type == "windows")) {
      return(grDevices::pdf(NULL))
    }
    state$screens <- sum(state$screens, 1)
    name <- file.path(gsub("%", "%%", state$journal, fixed = TRUE), sprintf("picture-%03d-%%04d.png", state$screens))
    grDevices::png(name, width = 7, height = 5, units = "in", res = 90)
  })
}

watch_pictures <- function() options(device = open_screen)

log_pictures <- function() {
  if (is.null(state$screens)) return()
  found <- list.files(state$journal, "^picture-")
  for (name in setdiff(found, state$picture_files)) log_event("picture", saved = name)
  state$picture_files <- found
  state$pictures <- length(found)
}

skip_installer <- function(package, name) {
  skipped <- function(...) {
    note("Skipped %s(): a migration installs nothing.", name)
    invisible()
  }
  force(name)
  when_loaded(package, function() replace_function(package, name, skipped))
}

replace_interactive_functions <- function() {
  for (name in c("install.packages", "update.packages", "remove.packages")) skip_installer("utils", name)
  for (package in c("remotes", "devtools")) {
    for (name in c("install_github", "install_version", "install_url")) skip_installer(package, name)
  }
  skip_installer("BiocManager", "install")
  for (name in c("install", "restore")) skip_installer("renv", name)
  for (name in c("pak", "pkg_install")) skip_installer("pak", name)
  open_document <- function(...) list(path = state$statement$file)
  when_loaded("rstudioapi", function() {
    for (name in c("getActiveDocumentContext", "getSourceEditorContext")) replace_function("rstudioapi", name, open_document)
  })
  nothing <- function(...) invisible()
  for (name in c("View", "fix", "browseURL", "help", "?", "vignette")) replace_function("utils", name, nothing)
  replace_function("utils", "edit", function(name, ...) name)
  for (name in c("quit", "q")) replace_function("base", name, end_early)
  amend("base", "setwd", changing_folder)
  arguments <- c(grep("^--file=", commandArgs(), value = TRUE, invert = TRUE), paste0("--file=", state$script))
  replace_function("base", "commandArgs", function(trailingOnly = FALSE) if (trailingOnly) character() else arguments)

  screens <- c("x11", "X11", "windows", "quartz", "win.graph")
  for (name in screens) replace_function("grDevices", name, open_screen)
  # Each system has only its own screen. Autoloads is searched last, and `rm(list = ls())` leaves it.
  for (name in screens) assign(name, open_screen, .AutoloadEnv)
}

end_early <- function(save = "default", status = 0, ...) {
  error <- if (status != 0) sprintf("the script quit with status %d", as.integer(status))
  log_event("quit", file = state$statement$file, line = state$statement$line)
  end_step(error)
  if (is.null(error)) invokeRestart("end_script") else stop_script()
}

# The author's folder is seldom on this machine, and the data usually lies beside the script.
changing_folder <- function(definition, name) {
  force(definition)
  function(dir) {
    if (!is_scripts_call(sys.nframe())) return(definition(dir))
    if (is.character(dir) && is_absolute(dir) && dir.exists(dir)) log_event("anchor", path = outside_trial(whole_path(dir)))
    tryCatch(definition(inside_trial(dir)), error = function(e) {
      note("Skipped setwd(), which failed here (%s). The script stays in its folder.", conditionMessage(e))
      invisible(getwd())
    })
  }
}

# Windows and macOS ignore the case of a file's name, so scripts that were written there may too.
find_file <- function(path) {
  if (file.exists(path)) return(path)
  beside <- list.files(dirname(path), full.names = TRUE)
  alike <- beside[tolower(basename(beside)) == tolower(basename(path))]
  if (length(alike) != 1) stop(sprintf("cannot open file '%s': No such file or directory", path), call. = FALSE)
  note("There is no file '%s', so '%s' was run.", basename(path), basename(alike))
  alike
}
