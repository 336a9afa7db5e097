# The files that a script reads and writes, and the data sets that it takes from packages. In a trial, every
# path leads into the trial's own copy of the folders.

# Functions that open a file, and their argument that names it. Base R's readers and writers use connections.
OPENERS <- list(
  base = list(description = c("file", "gzfile", "bzfile", "xzfile", "unz")),
  grDevices = list(file = c("pdf", "postscript"), filename = c("png", "jpeg", "bmp", "tiff", "svg", "cairo_pdf")),
  ragg = list(filename = c("agg_png", "agg_jpeg", "agg_tiff")),
  data.table = list(input = "fread", file = c("fread", "fwrite")),
  readr = list(
    file = c(
      "read_csv", "read_csv2", "read_tsv", "read_delim", "read_table", "read_fwf", "read_lines", "read_file", "write_csv",
      "write_csv2", "write_tsv", "write_delim", "write_excel_csv", "write_excel_csv2", "write_lines", "write_file"
    ),
    path = c("write_csv", "write_tsv", "write_delim")
  ),
  vroom = list(file = c("vroom", "vroom_write")),
  readxl = list(path = c("read_excel", "read_xlsx", "read_xls", "excel_sheets")),
  writexl = list(path = "write_xlsx"),
  openxlsx = list(xlsxFile = "read.xlsx", file = c("write.xlsx", "saveWorkbook", "loadWorkbook", "getSheetNames")),
  haven = list(data_file = "read_sas", file = c("read_dta", "read_sav", "read_xpt"), path = c("write_dta", "write_sav", "write_xpt")),
  foreign = list(file = c("read.dta", "read.spss", "read.dbf", "write.dta")),
  arrow = list(file = c("read_parquet", "read_feather"), sink = c("write_parquet", "write_feather")),
  fst = list(path = c("read_fst", "write_fst"))
)
READERS <- list(
  utils = c("read.csv", "read.csv2", "read.delim", "read.delim2", "read.table", "read.fwf"), base = "readRDS",
  readr = c("read_csv", "read_csv2", "read_tsv", "read_delim", "read_table", "read_fwf", "read_rds"), vroom = "vroom",
  data.table = "fread", readxl = c("read_excel", "read_xlsx", "read_xls"), openxlsx = "read.xlsx",
  haven = c("read_sas", "read_dta", "read_sav"), foreign = c("read.dta", "read.spss"), arrow = c("read_parquet", "read_feather")
)
READER_NAMES <- unique(unlist(READERS))
FILE_MOVERS <- c("unlink", "file.remove", "file.rename", "file.copy", "file.create", "file.append", "dir.create")

is_absolute <- function(path) grepl("^(/|~|\\\\|[A-Za-z]:)", path)

# The file need not exist.
whole_path <- function(path) {
  path <- path.expand(path)
  if (file.exists(path) || dirname(path) == path) return(normalizePath(path, "/", FALSE))
  file.path(sub("/$", "", whole_path(dirname(path))), basename(path))
}

is_rs_own <- function(path) any(startsWith(path, state$own_folders)) && !startsWith(path, c(state$root, "\n")[1])

inside_trial <- function(paths) {
  if (!in_trial() || !is.character(paths) || isTRUE(state$is_inside)) return(paths)
  for (at in which(is_absolute(paths))) {
    path <- whole_path(paths[at])
    if (!startsWith(path, state$root) && !is_rs_own(path)) paths[at] <- file.path(state$root, sub("^/+|:", "", path))
  }
  paths
}

# The real file that a path in a trial stands for.
outside_trial <- function(path) {
  if (!in_trial() || !startsWith(whole_path(path), state$root)) return(path)
  path <- substring(whole_path(path), nchar(state$root) + 1)
  if (.Platform$OS.type == "windows") sub("^/([A-Za-z])/", "\\1:/", path) else path
}

# Logs that these files are about to be opened. Python tells from their times which of them were written.
touch <- function(paths, mode, opener) {
  if (!is.character(paths) || isTRUE(state$is_inside) || inherits(paths, "AsIs")) return(paths)
  paths <- inside_trial(paths)
  unwatched(for (path in paths[!is.na(paths) & nzchar(paths) & nchar(paths, "bytes") < 1000 & !grepl("\n", paths, useBytes = TRUE)]) {
    if (grepl("^(https?|ftps?)://", path)) log_event("effect", text = "reads from the network")
    if (grepl("://", path, fixed = TRUE) || path %in% c("stdin", "clipboard")) next
    path <- whole_path(path)
    if (!is_rs_own(path) && !dir.exists(path)) log_touch(path, mode, opener)
  })
  paths
}

log_touch <- function(path, mode, opener) {
  is_written <- grepl("^[wa]", mode) || grepl("write|save", opener, ignore.case = TRUE)
  is_picture <- opener %in% c(unlist(OPENERS$grDevices), unlist(OPENERS$ragg))
  key <- paste(state$step, is_written, path)
  if (!is_written) state$touches[length(state$touches) + 1] <- path
  if (key %in% state$logged_touches) return()
  state$logged_touches <- c(state$logged_touches, key)
  # The port must be given an input as it was, even if the script goes on to replace it.
  copy <- if (is_written && path %in% state$touches && !path %in% state$written && file.exists(path)) tempfile("input", state$journal)
  if (length(copy)) file.copy(path, copy)
  if (is_written) state$written <- c(state$written, path)
  log_event("touch",
    path = path, written = is_written || is_picture, picture = is_picture, appends = startsWith(mode, "a"),
    size = file.size(path), time = as.numeric(file.mtime(path)), copy = if (length(copy)) basename(copy)
  )
}

touching <- function(definition, name, argument) {
  if (!argument %in% names(formals(definition))) return(definition)
  symbol <- as.name(argument)
  mode <- if ("open" %in% names(formals(definition))) quote(open) else if (name == "fwrite") quote(if (append) "a" else "w") else ""
  # Setting an argument hides how it was written, so it is set only where a trial has moved it.
  note <- if (in_trial()) call("<-", symbol, as.call(list(touch, symbol, mode, name))) else as.call(list(touch, symbol, mode, name))
  is_device <- name %in% unlist(OPENERS$grDevices)
  beginning_with(definition, if (is_device) note else call("if", call("!", call("missing", symbol)), note))
}

reading <- function(definition, name) {
  force(definition)
  force(name)
  function(...) {
    if (isTRUE(state$is_inside) || isTRUE(state$is_reading)) return(definition(...))
    before <- length(state$touches)
    state$is_reading <- TRUE
    on.exit(state$is_reading <- FALSE)
    value <- definition(...)
    paths <- unique(state$touches[seq_along(state$touches) > before])
    call <- sys.call()
    given <- names(substitute(c(...)))[-1]
    option <- function(...) c(which(given %in% c(...)), 0)[1]
    na_at <- option("na.strings", "na")
    strip_at <- option("strip.white", "trim_ws")
    if (length(paths) && is.data.frame(value)) {
      unwatched(log_event("read",
        statement = statement_calling(call, name), path = outside_trial(paths[length(paths)]), reader = name, object = "",
        na_strings = if (na_at) I(as.character(...elt(na_at))), strip_white = if (strip_at) isTRUE(...elt(strip_at)[1]),
        table = describe_safely(value, cells = name %in% c("readRDS", "read_rds"))
      ))
    }
    value
  }
}

# A variable that a workspace or a package supplies is set, even if it had that value before.
loading <- function(definition, name) {
  force(definition)
  function(file, envir = parent.frame(), verbose = FALSE) {
    names <- definition(file, envir, verbose)
    if (!state$is_inside && is.character(file)) state$loaded <- union(state$loaded, whole_path(inside_trial(file)))
    if (!state$is_inside && identical(envir, globalenv())) state$supplied <- c(state$supplied, names)
    invisible(names)
  }
}

watch_files <- function() {
  folders <- c(.libPaths(), R.home(), R.home("share"), R.home("etc"), tempdir(), state$journal, "/proc", "/sys", "/dev", "/etc", "/usr/share")
  state$own_folders <- paste0(normalizePath(folders, "/", FALSE), "/")
  state$touches <- character()
  for (package in names(OPENERS)) {
    for (argument in names(OPENERS[[package]])) {
      amend(package, OPENERS[[package]][[argument]], touching, argument)
    }
  }
  for (package in names(READERS)) amend(package, READERS[[package]], reading)
  amend("base", "load", loading)
  amend("utils", "data", taking_data_sets)
  if (in_trial()) {
    amend("base", FILE_MOVERS, function(definition, name) function(...) do.call(definition, lapply(list(...), inside_trial)))
  }
}

# Closes what the script left open, and describes the tables of each workspace that it loaded.
finish_files <- function() {
  grDevices::graphics.off()
  while (sink.number() > 0) sink()
  for (number in setdiff(getAllConnections(), 0:2)) try(flush(getConnection(number)), silent = TRUE)
  for (path in if (!in_trial()) Filter(Negate(is_rs_own), setdiff(state$loaded, state$written))) {
    objects <- new.env()
    try(load(path, objects), silent = TRUE)
    for (name in Filter(function(name) is.data.frame(objects[[name]]), names(objects))) {
      log_event("read", statement = NULL, path = path, reader = "load", object = name, table = describe_safely(objects[[name]]))
    }
  }
}

# A package's data set is an input. It is exported for the port, and a trial has a changed one.
use_data_set <- function(name, value) {
  force(value)
  if (isTRUE(state$is_inside) || is.function(value)) return(value)
  unwatched({
    changed <- Find(function(line) line[1] == name, state$settings$data_set)
    if (length(changed)) value <- readRDS(changed[2])
    if (!in_trial() && !name %in% state$data_sets) {
      state$data_sets <- c(state$data_sets, name)
      path <- tempfile("data", state$journal, ".rds")
      saveRDS(value, path)
      log_event("data_set", name = name, saved = basename(path), table = describe_safely(value))
    }
  })
  value
}

taking_data_sets <- function(definition, name) {
  force(definition)
  function(..., envir = globalenv()) {
    if (!is_scripts_call(sys.nframe())) return(invisible(definition(..., envir = envir)))
    found <- new.env()
    outcome <- withVisible(definition(..., envir = found))
    for (name in names(found)) assign(name, use_data_set(name, found[[name]]), envir)
    if (identical(envir, globalenv())) state$supplied <- c(state$supplied, names(found))
    if (outcome$visible) outcome$value else invisible(outcome$value)
  }
}

data_sets_of <- function(package) {
  if (package != "base" && isNamespaceLoaded(package)) getNamespaceInfo(package, "lazydata") else emptyenv()
}

is_data_set <- function(name, place) exists(name, data_sets_of(sub("package:", "", place, fixed = TRUE)), inherits = FALSE)

# Each data set that the script names is replaced by one that tells when it is used.
watch_data_sets <- function(code) {
  for (package in packages_read_from(code)) requireNamespace(package, quietly = TRUE)
  surroundings <- c(loadedNamespaces(), search(), length(state$names))
  if (identical(surroundings, state$watched_in)) return()
  state$watched_in <- surroundings
  for (package in loadedNamespaces()) {
    sets <- data_sets_of(package)
    for (name in setdiff(intersect(state$names, names(sets)), state$watched_sets)) {
      state$watched_sets <- c(state$watched_sets, name)
      original <- call("quote", sets[[name]])
      for (place in c(sets, lapply(intersect(paste0("package:", package), search()), as.environment))) {
        unlockBinding(name, place)
        do.call(delayedAssign, list(name, as.call(list(use_data_set, name, original)), baseenv(), place))
      }
    }
  }
}

# Those named as in `MASS::Insurance`, where what follows is not called.
packages_read_from <- function(code) {
  if (!is.call(code) || !"::" %in% all.names(code)) return(character())
  if (identical(code[[1]], quote(`::`))) return(as.character(code[[2]]))
  unique(unlist(lapply(calls_in(code[-1]), packages_read_from)))
}
