# Writes the examples of each help page that documents a package::name on standard input, as FOLDER/package-page.R.

folder <- commandArgs(TRUE)[1]
wanted <- readLines("stdin")
for (package in unique(sub("::.*", "", wanted))) {
  aliases <- system.file("help", "aliases.rds", package = package)
  if (!nzchar(aliases)) next
  names <- sub("^[^:]*::", "", wanted[startsWith(wanted, paste0(package, "::"))])
  for (page in unique(stats::na.omit(readRDS(aliases)[names]))) {
    path <- file.path(folder, paste0(package, "-", page, ".R"))
    tools::Rd2ex(tools:::fetchRdDB(file.path(dirname(aliases), package), page), path, commentDonttest = TRUE)
    if (file.exists(path)) writeLines(c(sprintf("library(%s)", package), readLines(path)), path)
  }
}
