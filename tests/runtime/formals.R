# Prints the parameters of each function that standard input names as package::name, and of each of its methods.

for (whole in readLines("stdin")) {
  package <- sub("::.*", "", whole)
  name <- sub("^[^:]*::", "", whole)
  found <- tryCatch(suppressMessages(getExportedValue(package, name)), error = function(e) NULL)
  if (!is.function(found)) next
  home <- asNamespace(package)
  methods <- unlist(lapply(c(home, asNamespace("base"), asNamespace("stats")), function(space) {
    mget(names(space)[startsWith(names(space), paste0(name, "."))], space)
  }))
  is_generic <- is.primitive(found) || any(c("UseMethod", "standardGeneric") %in% all.names(body(found)))
  for (each in Filter(is.function, c(list(found), if (is_generic) methods))) {
    if (!is.null(args(each))) cat(whole, names(formals(args(each))), "\n", sep = "\t")
  }
}
