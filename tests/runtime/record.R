# Runs a file of cases, and writes what each statement gave as a line of JSON.
#
#   Rscript record.R CASES OUT

local(envir = new.env(parent = baseenv()), {
  text <- function(x) {
    x <- gsub("([\"\\\\])", "\\\\\\1", enc2utf8(as.character(x)), useBytes = TRUE)
    if (any(grepl("[\001-\037]", x, useBytes = TRUE))) {
      for (code in 1:31) x <- gsub(intToUtf8(code), sprintf("\\u%04x", code), x, fixed = TRUE, useBytes = TRUE)
    }
    ifelse(is.na(x), "null", paste0("\"", x, "\""))
  }
  listed <- function(items) paste0("[", paste(items, collapse = ","), "]")
  texts <- function(x) if (!is.null(x)) listed(text(x))
  object <- function(...) {
    parts <- c(...)
    paste0("{", paste0(text(names(parts)), if (length(parts)) ":", parts, collapse = ","), "}")
  }
  numbers <- function(x) {
    written <- sub("Inf", "Infinity", sprintf("%.17g", x), fixed = TRUE)
    listed(ifelse(is.nan(x), '"NaN"', ifelse(is.na(x), "null", written)))
  }

  described <- function(x) {
    if (is.null(x)) return(object(type = '"null"'))
    if (inherits(x, "formula")) return(described(paste(trimws(deparse(x, 500)), collapse = " ")))
    if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
    if (is.data.frame(x)) {
      class <- c(intersect(c("data.table", "tbl_df"), class(x)), "data.frame")[1]
      groups <- if (inherits(x, "grouped_df")) dplyr::group_vars(x) else character()
      return(object(
        type = '"frame"', class = text(sub("tbl_df", "tibble", class)), names = texts(names(x)), row_names = texts(rownames(x)),
        groups = texts(groups), key = texts(as.character(attr(x, "sorted"))), items = listed(vapply(as.list(x), described, ""))
      ))
    }
    if (!is.atomic(x) && (!is.list(x) || (is.object(x) && !inherits(x, c("list", "AsIs", "by")))) || isS4(x) || is.raw(x) || is.complex(x)) {
      return(object(type = '"other"'))
    }
    is_array <- length(dim(x)) > 1
    shape <- c(
      names = if (!is_array) texts(names(x)), dim = if (is_array) listed(dim(x)),
      dimnames = if (is_array) listed(vapply(seq_along(dim(x)), function(at) c(texts(dimnames(x)[[at]]), "null")[1], "")),
      is_table = if (is.table(x)) "true"
    )
    if (is.list(x)) return(object(type = '"list"', shape, items = listed(vapply(unclass(x), described, ""))))
    type <- c(intersect(c("ordered", "factor", "Date", "POSIXct", "difftime"), class(x)), typeof(x))[1]
    values <- if (is.factor(x) || is.character(x)) texts(as.character(unclass(as.character(x)))) else numbers(as.double(unclass(x)))
    object(type = text(type), shape, levels = texts(levels(x)), units = if (type == "difftime") text(units(x)), values = values)
  }

  sort_of <- function(x) {
    if (is.data.frame(x)) return(c("data.table", "tibble", "data.frame")[c(inherits(x, c("data.table", "tbl_df"), TRUE) > 0, TRUE)][1])
    known <- c(factor = "factor", Date = "date", POSIXct = "time", formula = "formula", lm = "model", "function" = "function")
    if (any(class(x) %in% names(known))) return(known[[intersect(class(x), names(known))[1]]])
    if (is.object(x) || !is.null(dim(x))) return(if (is.matrix(x) && !is.object(x)) "matrix" else "other")
    switch(typeof(x), character = "text", integer = , double = , logical = , list = typeof(x), "other")
  }
  kind_of <- function(x) listed(c(text(sort_of(x)), object(if (is.data.frame(x)) vapply(x, function(each) text(sort_of(each)), ""))))

  target_of <- function(code) {
    if (!is.call(code) || !as.character(code[[1]])[1] %in% c("<-", "=")) return(NULL)
    while (is.call(code)) code <- code[[2]]
    as.character(code)
  }

  given <- commandArgs(TRUE)
  Sys.setenv(TZ = "UTC")
  for (locale in c("C.UTF-8", "en_US.UTF-8")) if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  Sys.setlocale("LC_COLLATE", "C")
  options(device = function(...) grDevices::pdf(NULL))
  lines <- readLines(given[1], encoding = "UTF-8")
  parsed <- parse(text = lines, keep.source = TRUE, encoding = "UTF-8")
  answers <- character()
  for (at in seq_along(parsed)) {
    span <- attr(parsed, "srcref")[[at]]
    if (getRversion() < "4.3" && grepl("# current\\s*$", lines[span[3]])) next
    code <- parsed[[at]]
    error <- value <- NULL
    console <- tempfile()
    sink(console)
    tryCatch(suppressMessages(withCallingHandlers(
      value <- eval(code, globalenv()),
      warning = function(w) tryInvokeRestart("muffleWarning")
    )), error = function(e) error <<- conditionMessage(e))
    while (sink.number()) sink()
    target <- target_of(code)
    if (is.null(error) && length(target)) value <- get(target, globalenv())
    tables <- Filter(function(name) inherits(globalenv()[[name]], "data.table"), all.vars(code))
    restored <- if (is.call(code) && identical(code[[1]], quote(load))) value
    if (length(restored)) value <- get(restored[1], globalenv())
    set <- if (is.null(error)) unique(c(target, tables, restored))
    answers[length(answers) + 1] <- object(
      key = listed(span[c(1, 5)]), error = if (length(error)) text(iconv(error[1], "UTF-8", "UTF-8", "?")),
      value = if (is.null(error)) tryCatch(described(value), error = function(e) '{"type":"other"}'),
      printed = text(rawToChar(readBin(console, "raw", file.size(console)))),
      kinds = object(vapply(mget(as.character(set), globalenv()), kind_of, ""))
    )
  }
  loaded <- setdiff(loadedNamespaces(), rownames(utils::installed.packages(.Library, priority = "base")))
  versions <- c(R = as.character(getRversion()), vapply(sort(loaded), function(each) getNamespaceVersion(each)[[1]], ""))
  writeLines(c(object(stats::setNames(text(versions), names(versions))), answers), given[2], useBytes = TRUE)
})
