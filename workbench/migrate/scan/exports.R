# Prints a line for R's own packages and for each installed one that is named: its name, then what it exports.

for (package in c("base", "methods", "utils", "grDevices", "graphics", "stats")) {
  cat(package, ls(paste0("package:", package)), sep = "\t")
  cat("\n")
}
for (package in commandArgs(TRUE)) {
  listing <- system.file("Meta", "nsInfo.rds", package = package)
  if (nzchar(listing)) {
    cat(package, readRDS(listing)$exports, sep = "\t")
    cat("\n")
  }
}
