# Runs a user's script and keeps a journal of it. The other files here are loaded into an environment
# of their own, so the script cannot see, hide or remove them.

local({
  here <- Sys.getenv("WORKBENCH_WATCHER")
  parts <- c("journal", "documents", "run", "probes", "variables", "fitters", "fits", "refits", "files", "surroundings", "trials")
  watcher <- new.env(parent = baseenv())
  for (part in parts) sys.source(file.path(here, paste0(part, ".R")), watcher, keep.source = FALSE)
  watcher$use_utf8()
  settings <- watcher$read_settings(Sys.getenv("WORKBENCH_SETTINGS"))
  if (length(settings$trial)) watcher$run_trials(settings) else watcher$watch_script(settings)
  invisible()
})
