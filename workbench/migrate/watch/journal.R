# The journal: one line of JSON for each event, written at once, so that a crash loses nothing.
# Vectors go into a binary file beside it, and a column is stored once however many tables hold it.

state <- new.env()
# The script's own calls of file() are watched.
open_file <- base::file

MOST_CELLS <- 5e7
MOST_ITEMS <- 500
MOST_NAMES <- 2e4
DEEPEST_VALUE <- 4
COLUMNS_KEPT <- 3

# A forked worker has files of its own, so that lines never interleave.
journal_file <- function(ending) file.path(state$journal, paste0(Sys.getpid(), ending))

log_event <- function(event, ...) {
  line <- as_json(list(event = event, step = state$step, ...))
  output <- open_file(journal_file(".jsonl"), "ab")
  on.exit(close(output))
  writeLines(line, output, useBytes = TRUE)
}

# Each line is a name and its fields, between tabs. A name may have several lines.
read_settings <- function(path) {
  lines <- strsplit(readLines(path, encoding = "UTF-8"), "\t", fixed = TRUE)
  fields <- lapply(lines, function(line) gsub("%25", "%", gsub("%0A", "\n", gsub("%09", "\t", line[-1]))))
  split(fields, vapply(lines, `[`, "", 1))
}

called <- function(code) {
  if (!is.call(code)) return("")
  head <- code[[1]]
  if (called(head) %in% c("::", ":::")) head <- head[[3]]
  if (is.name(head)) as.character(head) else ""
}

named <- function(items) if (length(items)) items else stats::setNames(list(), character())

# A named list is an object. A vector of length one is a scalar, unless it is wrapped in I().
as_json <- function(x) {
  if (is.null(x)) return("null")
  if (is.list(x)) {
    items <- vapply(x, as_json, "")
    if (is.null(names(x))) return(paste0("[", paste(items, collapse = ","), "]"))
    return(paste0("{", paste(json_text(names(x)), items, sep = ":", collapse = ","), "}"))
  }
  items <- if (is.character(x)) json_text(x) else if (is.logical(x)) tolower(x) else json_number(x)
  items[is.na(x)] <- if (is.numeric(x)) "NaN" else "null"
  if (length(x) == 1 && !inherits(x, "AsIs")) items else paste0("[", paste(items, collapse = ","), "]")
}

json_number <- function(x) sub("Inf", "Infinity", sprintf("%.17g", as.double(x)), fixed = TRUE)

json_text <- function(x) {
  x <- gsub("([\"\\\\])", "\\\\\\1", as_utf8(as.character(x)))
  if (any(grepl("[\001-\037]", x))) {
    for (code in 1:31) x <- gsub(intToUtf8(code), sprintf("\\u%04x", code), x, fixed = TRUE)
  }
  sprintf("\"%s\"", x)
}

# Bytes that are not UTF-8 come from a Latin-1 file that was read without saying so.
as_utf8 <- function(x) {
  if (!all(validUTF8(x))) Encoding(x)[!validUTF8(x)] <- "latin1"
  enc2utf8(x)
}

# R's text for an expression, with all 17 digits only where 15 would change a number.
code_of <- function(expression) {
  written <- function(control) paste(deparse(expression, 500L, TRUE, control), collapse = "\n")
  short <- written(c("keepInteger", "keepNA", "niceNames"))
  exact <- written(c("keepInteger", "keepNA", "niceNames", "digits17"))
  same <- short == exact || isTRUE(try(identical(str2lang(short), str2lang(exact)), silent = TRUE))
  if (same) short else exact
}

# Where the vector lies: its file, its first byte and its size.
store <- function(vector) {
  path <- journal_file(".bin")
  output <- open_file(path, "ab")
  start <- file.size(path)
  writeBin(vector, output, useBytes = TRUE)
  close(output)
  list(basename(path), start, file.size(path) - start)
}

# What Python needs to rebuild a value. Without `cells`, only its kind.
describe <- function(value, cells = TRUE, depth = 0) {
  if (is.null(value)) return(list(r_type = "null"))
  if (inherits(value, "formula")) return(list(r_type = "formula", code = code_of(bare_formula(value))))
  if (is.data.frame(value)) return(describe_table(value, cells, depth))
  if (is_plain_vector(value)) return(describe_vector(value, cells))
  if (is.list(value) && is.null(oldClass(value)) && is.null(dim(value))) {
    if (!cells || length(value) > MOST_ITEMS || depth >= DEEPEST_VALUE) return(list(r_type = "other", r_class = "list"))
    items <- lapply(unname(value), describe, TRUE, depth + 1)
    return(list(r_type = "list", names = I(as.character(names(value))), items = items))
  }
  if (is_model(value)) return(describe_model(value, cells))
  kind <- if (is.function(value)) "function" else if (inherits(value, c("ggplot", "trellis"))) "plot" else "other"
  list(r_type = kind, r_class = class(value)[1])
}

# A linear model has a verdict of its own. Any other is known by its estimates.
describe_model <- function(model, cells) {
  found <- list(r_type = "model", r_class = class(model)[1])
  if (!cells || (inherits(model, "lm") && !inherits(model, "gam"))) return(found)
  estimates <- tryCatch(if (is.list(model)) stats::coef(model), error = function(e) NULL)
  if (is.double(estimates)) found$items <- list(describe(as.vector(estimates)))
  found
}

bare_formula <- function(formula) as.call(as.list(unclass(formula)))

is_plain_vector <- function(value) {
  typeof(value) %in% c("logical", "integer", "double", "character") && !inherits(value, "integer64") &&
    length(dim(value)) <= 2 && length(value) <= MOST_CELLS
}

# A port holds a matrix inside a data frame as the columns that R prints and writes for it.
spread_matrices <- function(table) {
  is_wide <- vapply(table, function(column) is.matrix(column) && ncol(column) > 1, NA)
  if (!identical(class(table), "data.frame") || !any(is_wide) || any(vapply(table, is.list, NA))) return(table)
  spread <- do.call(data.frame, c(as.list(table), list(check.names = FALSE, row.names = NULL)))
  if (.row_names_info(table) > 0) attr(spread, "row.names") <- attr(table, "row.names")
  spread
}

describe_table <- function(table, cells, depth, spread = TRUE) {
  if (spread) table <- spread_matrices(table)
  known <- c(data.table = "data.table", tbl_df = "tibble", data.frame = "data.frame")
  plain <- c(names(known), "tbl", "grouped_df", "spec_tbl_df")
  r_class <- known[intersect(names(known), class(table))[1]][[1]]
  labels <- as.character(names(table))
  found <- list(
    r_type = "table", r_class = r_class, special = !all(class(table) %in% plain), rows = .row_names_info(table, 2L),
    names = I(labels), key = I(as.character(attr(table, "sorted"))),
    groups = I(as.character(setdiff(names(attr(table, "groups")), ".rows")))
  )
  if (!cells) return(c(found, list(items = lapply(unname(as.list(table)), describe, FALSE))))
  in_place <- r_class == "data.table" && isNamespaceLoaded("data.table")
  columns <- unname(.subset(table, seq_along(labels)))
  # Most statements change one column of the table that the last one made.
  places <- match(labels, if (!in_place) state$last_table$labels)
  is_kept <- !is.na(places)
  is_kept[is_kept] <- as.logical(mapply(identical, columns[is_kept], state$last_table$columns[places[is_kept]]))
  ids <- as.character(state$last_table$ids)[places]
  for (at in which(!is_kept)) ids[at] <- column_id(labels[at], columns[[at]], in_place, depth)
  if (!in_place) state$last_table <- list(labels = labels, columns = columns, ids = ids)
  found$columns <- I(ids)
  if (.row_names_info(table) > 0) found$labels <- describe_vector(attr(table, "row.names"), TRUE)
  found
}

# A column that was stored before, under the same name, is not stored again.
column_id <- function(name, column, in_place, depth) {
  name <- paste0("$", substr(name, 1, 200))
  for (held in state$columns[[name]]) if (identical(held$column, column)) return(held$id)
  id <- paste0(Sys.getpid(), ".", state$stored <- state$stored + 1)
  log_event("column", id = id, value = describe(column, TRUE, depth + 1))
  # A data.table is changed in place, so only a copy can show what a later statement does to it.
  held <- list(id = id, column = if (in_place) data.table::copy(column) else column)
  state$columns[[name]] <- c(list(held), utils::head(state$columns[[name]], COLUMNS_KEPT - 1))
  id
}

describe_vector <- function(vector, cells) {
  kinds <- c("ordered", "factor", "Date", "POSIXct")
  classes <- setdiff(oldClass(vector), c(kinds, "POSIXt", "IDate", "AsIs", "xtabs"))
  shape <- c("", "array", "matrix")[length(dim(vector)) + 1]
  found <- list(r_type = c(intersect(kinds, class(vector)), typeof(vector))[1], rows = NROW(vector))
  found$r_class <- if (identical(classes, "table")) "table" else shape
  found$special <- length(setdiff(classes, "table")) > 0
  if (is.matrix(vector)) found$width <- ncol(vector)
  if (!cells) return(found)
  values <- vector
  if (!is.null(attributes(values))) attributes(values) <- NULL
  if (is.factor(vector) || is.character(values)) {
    texts <- if (is.factor(vector)) levels(vector) else unique(values)
    if (is.character(values)) values <- match(values, texts <- texts[!is.na(texts)])
    found$texts <- store(as_utf8(as.character(texts)))
  }
  found$values <- store(if (found$r_type %in% c("Date", "POSIXct")) as.double(values) else values)
  if (is.matrix(vector)) found$names <- I(as.character(colnames(vector)))
  labels <- if (is.matrix(vector)) rownames(vector) else names(vector)
  if (length(labels) && length(labels) <= MOST_NAMES) found$labels <- describe_vector(as.character(labels), TRUE)
  found
}
