# For each package::name on standard input, prints each parameter of it and of its methods, with its default.

for (whole in readLines("stdin")) {
  package <- sub("::.*", "", whole)
  name <- sub("^[^:]*::", "", whole)
  found <- tryCatch(suppressMessages(getExportedValue(package, name)), error = function(e) NULL)
  if (!is.function(found)) next
  cat(whole, "...", "\n", sep = "\t")
  methods <- paste0(name, ".", c("default", "character", "factor", "Date", "data.frame"))
  methods <- mget(methods, asNamespace(package), "function", list(NULL), inherits = TRUE)
  for (each in Filter(function(f) is.function(f) && !is.null(args(f)), c(found, methods))) {
    defaults <- vapply(formals(args(each)), function(default) paste(deparse(default), collapse = ""), "")
    cat(sprintf("%s\t%s\t%s\n", whole, names(defaults), defaults), sep = "")
  }
}
