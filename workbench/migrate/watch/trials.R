# Reruns the script on changed data. Python has planned the changes, and has made those to files of text.

# Each trial runs in a fork of this process, which has loaded the script's packages once for all of them.
run_trials <- function(settings) {
  # The budget is of the processor's time, so that a busy machine makes the same trials.
  spent <- function() sum(proc.time()[-3], na.rm = TRUE)
  clock <- function() proc.time()[["elapsed"]]
  can_fork <- .Platform$OS.type == "unix"
  for (package in unlist(settings$package)) suppressMessages(requireNamespace(package, quietly = TRUE))
  budget <- spent() + as.numeric(settings$budget[[1]])
  deadline <- clock() + as.numeric(settings$limit[[1]])
  for (path in unlist(settings$trial)) {
    if (spent() > budget || clock() > deadline) break
    trial <- read_settings(path)
    run <- function() {
      for (change in trial$change) {
        change_saved_table(change[1], change[2], read_settings(change[3]))
        for (copy in change[-(1:3)]) file.copy(change[1], copy, overwrite = TRUE)
      }
      watch_script(trial)
      TRUE
    }
    if (!can_fork) return(run())
    job <- parallel::mcparallel(run(), mc.set.seed = FALSE)
    is_running <- function() tools::pskill(job$pid, 0)
    while (is.null(suppressWarnings(parallel::mccollect(job, wait = FALSE, timeout = 1))) && is_running()) {
      if (clock() > deadline) tools::pskill(job$pid, tools::SIGKILL)
    }
  }
}

# Drawing would take most of a trial's time, and nobody sees the picture. Jitter takes from the random stream.
leave_ggplots_undrawn <- function() {
  is_idle <- function(x) {
    inherits(x, "ggplot") && !any(vapply(x$layers, function(layer) any(grepl("Jitter", class(layer$position))), NA))
  }
  skip <- bquote(if (!missing(x) && .(is_idle)(x)) return(invisible(x)))
  amend("base", "print", function(definition, name) beginning_with(definition, skip))
}

# `object` is the table's name in a workspace, or "-" for an .rds file.
change_saved_table <- function(path, object, plan) {
  if (object == "-") return(saveRDS(changed_table(readRDS(path), plan), path))
  objects <- new.env()
  names <- load(path, objects)
  objects[[object]] <- changed_table(objects[[object]], plan)
  save(list = names, file = path, envir = objects)
}

# The table keeps its class, and each column its own. An edit is a column, a kind, a value and its rows.
changed_table <- function(table, plan) {
  rows <- as.integer(plan$rows[[1]])
  kept <- attributes(table)
  columns <- lapply(unclass(table), function(column) if (length(dim(column)) == 2) column[rows, , drop = FALSE] else column[rows])
  for (edit in plan$edit) {
    at <- as.integer(edit[1])
    value <- switch(edit[2], missing = NA, number = as.numeric(edit[3]), text = edit[3])
    if (is.factor(columns[[at]]) && !is.na(value)) levels(columns[[at]]) <- union(levels(columns[[at]]), value)
    if (is.integer(columns[[at]]) && is.numeric(value)) value <- as.integer(value)
    columns[[at]][as.integer(edit[-(1:3)])] <- value
  }
  kept[c("sorted", "index", ".internal.selfref", "groups")] <- NULL
  kept$class <- setdiff(kept$class, "grouped_df")
  kept$row.names <- if (is.character(kept$row.names)) make.unique(kept$row.names[rows]) else .set_row_names(length(rows))
  attributes(columns) <- kept
  columns
}
