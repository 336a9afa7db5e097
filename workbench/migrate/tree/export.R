# Exports scripts as R's own parser sees them, and runs nothing in them.
#
#   Rscript export.R LIST OUT documents.R
#
# LIST is a file with a path on each line, and OUT gets a line of JSON for each.

quoted <- function(x) {
  if (!all(validUTF8(x))) Encoding(x)[!validUTF8(x)] <- "latin1"
  x <- gsub("([\"\\\\])", "\\\\\\1", enc2utf8(x))
  if (any(grepl("[\001-\037]", x))) {
    for (code in 1:31) x <- gsub(intToUtf8(code), sprintf("\\u%04x", code), x, fixed = TRUE)
  }
  sprintf("\"%s\"", x)
}

# Most nodes are names, and a script has few of them.
known_names <- new.env()
quoted_name <- function(name) {
  if (!nzchar(name)) return('""')
  found <- known_names[[name]]
  if (is.null(found)) found <- known_names[[name]] <- quoted(name)
  found
}

array_of <- function(...) paste0("[", paste(c(...), collapse = ","), "]")

span_of <- function(srcref) array_of(srcref[c(1, 5, 3)])

# A node is an array that begins with its kind. A name, the commonest, is just text.
node_of <- function(code) {
  if (is.name(code)) return(quoted_name(as.character(code)))
  if (is.null(code)) return('["null"]')
  if (!is.call(code)) return(constant_of(code))
  head <- if (is.name(code[[1]])) as.character(code[[1]]) else ""
  if (head == "function") {
    place <- if (length(code) > 3 && !is.null(code[[4]])) span_of(code[[4]]) else "null"
    return(array_of('"function"', arguments_of(as.list(code[[2]])), node_of(code[[3]]), place))
  }
  if (head == "{" && length(attr(code, "srcref"))) {
    places <- attr(code, "srcref")
    inner <- vapply(seq_along(code)[-1], function(at) statement_of(code[[at]], places[[at]]), "")
    return(array_of('"block"', array_of(inner)))
  }
  paste0('["call",', node_of(code[[1]]), ",", arguments_of(as.list(code)[-1]), "]")
}

constant_of <- function(x) {
  missing <- is.na(x) && !(is.double(x) && is.nan(x))
  text <- if (is.double(x)) sprintf("%.17g", x) else as.character(x)
  paste0('["', typeof(x), '",', if (missing) "null" else if (is.character(x)) quoted(text) else paste0('"', text, '"'), "]")
}

arguments_of <- function(parts) {
  if (!length(parts)) return("[]")
  tags <- if (is.null(names(parts))) '""' else vapply(names(parts), quoted_name, "")
  paste0("[[", paste0(tags, ",", vapply(parts, node_of, ""), collapse = "],["), "]]")
}

statement_of <- function(code, srcref) {
  array_of(node_of(code), span_of(srcref), quoted(paste(as.character(srcref), collapse = "\n")))
}

comments_in <- function(parsed) {
  tokens <- utils::getParseData(parsed)
  found <- if (!is.null(tokens)) tokens[tokens$token == "COMMENT", ]
  if (NROW(found)) paste0("[", found$line1, ",", quoted(found$text), "]")
}

# As `parse_statements` does, this goes on after a line that R cannot parse, which becomes a `stop()`.
piece_of <- function(lines, at, path) {
  text <- function(at) c(character(at[1] - 1), lines[at])
  parsed <- if (length(at)) tryCatch(parse(text = text(at), keep.source = TRUE, encoding = "UTF-8"), error = identity)
  if (!inherits(parsed, "error")) {
    places <- attr(parsed, "srcref")
    statements <- vapply(seq_along(parsed), function(at) statement_of(parsed[[at]], places[[at]]), "")
    return(list(statements = statements, comments = if (length(at)) comments_in(parsed)))
  }
  found <- parse_statements(lines, at, path)
  is_broken <- vapply(found, function(each) {
    is.call(each$code) && identical(each$code[[1]], quote(stop)) && is.character(each$code[-1][[1]]) &&
      startsWith(each$code[[2]], "R cannot parse this line")
  }, NA)
  broken <- found[[which(is_broken)[1]]]
  good <- found[seq_len(which(is_broken)[1] - 1)]
  before <- piece_of(lines, at[at <= max(0, vapply(good, function(each) each$last_line, 0))], path)
  after <- piece_of(lines, at[at > broken$line], path)
  stopping <- array_of(node_of(broken$code), array_of(broken$line, 1, broken$line), quoted(broken$text))
  list(
    statements = c(before$statements, stopping, after$statements), comments = c(before$comments, after$comments),
    errors = c(array_of(broken$line, quoted(broken$code[[2]])), after$errors)
  )
}

parameters_in <- function(lines) {
  if (!any(grepl("^params:", lines)) || !requireNamespace("knitr", quietly = TRUE)) return(NULL)
  lapply(knitr::knit_params(lines, evaluate = FALSE), function(each) {
    str2lang(if (is.null(each$expr)) paste(deparse(each$value), collapse = "\n") else each$expr)
  })
}

file_of <- function(path) {
  lines <- written <- read_lines(path)
  chunks <- if (is_document(path)) find_chunks(lines) else list(list(line = 0, body = seq_along(lines)))
  lines <- if (is_document(path)) without_quote_marks(lines, chunks) else with_scanned_numbers(lines)
  pieces <- vapply(chunks, function(chunk) {
    piece <- piece_of(lines, chunk$body, path)
    options <- chunk$options[names(chunk$options) %in% c("eval", "error", "child")]
    sprintf(
      '{"line":%d,"last_line":%d,"options":%s,"statements":%s,"comments":%s,"errors":%s}',
      as.integer(chunk$line), as.integer(max(chunk$line, chunk$body)), arguments_of(options[!duplicated(names(options))]),
      array_of(piece$statements), array_of(piece$comments), array_of(piece$errors)
    )
  }, "")
  parameters <- arguments_of(if (is_document(path)) parameters_in(written))
  sprintf('{"lines":%s,"parameters":%s,"chunks":%s}', array_of(quoted(written)), parameters, array_of(pieces))
}

if (sys.nframe() == 0) {
  for (locale in c("C.UTF-8", "en_US.UTF-8", ".UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
  options(expressions = 50000)
  given <- commandArgs(TRUE)
  source(given[3])
  exported <- vapply(readLines(given[1], encoding = "UTF-8"), function(path) {
    tryCatch(file_of(path), error = function(e) sprintf('{"problem":%s}', quoted(conditionMessage(e))))
  }, "")
  writeLines(exported, given[2], useBytes = TRUE)
}
