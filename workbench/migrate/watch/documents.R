# Reads a script or an R Markdown document into statements that know their lines.

read_lines <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  begins <- function(...) identical(utils::head(bytes, ...length()), as.raw(c(...)))
  if (begins(0xef, 0xbb, 0xbf)) bytes <- bytes[-(1:3)]
  if (begins(0xff, 0xfe) || begins(0xfe, 0xff)) bytes <- iconv(list(bytes), "UTF-16", "UTF-8", toRaw = TRUE)[[1]]
  if (any(bytes == 0)) stop("this is not a text file", call. = FALSE)
  text <- rawToChar(bytes)
  if (!validUTF8(text)) text <- iconv(text, "CP1252", "UTF-8", sub = "?")
  Encoding(text) <- "UTF-8"
  if (grepl("[.]ipynb$", path, ignore.case = TRUE)) text <- notebook_as_document(text)
  # Old Windows editors end a file with Ctrl-Z.
  strsplit(sub("\032$", "", text), "\r*\n|\r")[[1]]
}

# A Jupyter notebook's cells, one after another, as R Markdown. R's kernel for Jupyter brings jsonlite along.
notebook_as_document <- function(text) {
  if (!requireNamespace("jsonlite", quietly = TRUE)) stop("a Jupyter notebook needs the R package jsonlite", call. = FALSE)
  notebook <- tryCatch(jsonlite::parse_json(text), error = function(e) NULL)
  if (!is.list(notebook) || !is.list(notebook$cells)) stop("this is not a Jupyter notebook", call. = FALSE)
  language <- c(notebook$metadata$kernelspec$language, notebook$metadata$language_info$name, "R")[1]
  if (toupper(language) != "R") stop(sprintf("this notebook is in %s, and not in R", language), call. = FALSE)
  cells <- vapply(notebook$cells, function(cell) {
    source <- paste(unlist(cell$source), collapse = "")
    if (identical(cell$cell_type, "code")) paste0("```{r}\n", source, "\n```") else gsub("```+\\s*\\{", "``` .{", source)
  }, "")
  paste(cells, collapse = "\n\n")
}

# The statements on the lines `at`. A syntax error becomes a statement that stops, in its place among them.
parse_statements <- function(lines, at, file) {
  attempt <- function(last) {
    text <- c(character(at[1] - 1), lines[at[at <= last]])
    tryCatch(parse(text = text, keep.source = TRUE, encoding = "UTF-8"), error = identity)
  }
  as_statements <- function(parsed) unname(Map(new_statement, as.list(parsed), attr(parsed, "srcref"), file))
  if (!length(at)) return(list())
  parsed <- attempt(max(at))
  if (!inherits(parsed, "error")) return(as_statements(parsed))

  complaint <- sub("\n.*", "", conditionMessage(parsed))
  is_placed <- grepl("^<text>:[0-9]+:", complaint)
  line <- last <- min(max(at), if (is_placed) as.integer(strsplit(complaint, ":")[[1]][2]))
  while (inherits(parsed, "error")) parsed <- attempt(last <- last - 1)
  if (!is_placed) line <- last + 1
  problem <- paste("R cannot parse this line:", sub("^<text>:[0-9:]+ ", "", complaint))
  broken <- list(code = call("stop", problem), file = file, line = line, column = 1L, last_line = line, text = lines[line])
  c(as_statements(parsed), list(broken), parse_statements(lines, at[at > line], file))
}

# A script that is meant for pasting into the console can have the numbers for scan() on the next lines.
with_scanned_numbers <- function(lines) {
  is_numbers <- grepl("^\\s*(([-+]?[0-9.]+([eE][-+]?[0-9]+)?|NA)(\\s+|$))+$", lines)
  call <- "^([^#]*\\bscan\\()\\s*(n(max)?\\s*=\\s*[0-9]+\\s*)?\\)"
  for (at in grep(call, lines)) {
    numbers <- at + seq_len(match(FALSE, c(is_numbers[-seq_len(at)], FALSE)) - 1)
    if (!length(numbers)) next
    text <- gsub("\\s+", " ", trimws(paste(lines[numbers], collapse = " ")))
    lines[at] <- sub(", \\)", ")", sub(call, sprintf('\\1text = "%s", \\2)', text), lines[at]))
    lines[numbers] <- ""
  }
  lines
}

new_statement <- function(code, place, file) {
  text <- paste(as.character(place), collapse = "\n")
  list(code = code, file = file, line = place[1], column = place[5], last_line = place[3], text = text)
}

is_document <- function(path) grepl("[.](rmd|qmd|rmarkdown|ipynb)$", path, ignore.case = TRUE)

# Each R chunk: its line, the lines of its code, and its options, not yet evaluated.
find_chunks <- function(lines) {
  fences <- grep("^[\t >]*```+\\s*$", lines)
  lapply(grep("^[\t >]*```+\\s*\\{[rR]([ ,].*)?\\}\\s*$", lines), function(start) {
    end <- min(fences[fences > start], length(lines) + 1)
    body <- start + seq_len(end - start - 1)
    list(line = start, body = body, options = c(comment_options(lines[body]), header_options(lines[start])))
  })
}

header_options <- function(header) {
  inside <- sub("^[^{]*\\{[rR][ ,]*(.*)\\}\\s*$", "\\1", header)
  unlabelled <- sub("^[^=,]*(,|$)", "", inside)
  tryCatch(as.list(str2lang(sprintf("list(%s)", unlabelled)))[-1], error = function(e) list())
}

# Quarto writes `#| eval: false`. knitr also takes `#| eval = FALSE`.
comment_options <- function(body) {
  found <- regmatches(body, regexec("^\\s*#\\|\\s*(eval|error|child)\\s*[:=]\\s*(!expr)?(.*?),?\\s*$", body))
  found <- found[lengths(found) > 0]
  values <- lapply(found, function(parts) {
    word <- switch(trimws(parts[4]), true = , yes = "TRUE", false = , no = "FALSE", parts[4])
    value <- tryCatch(str2lang(word), error = function(e) word)
    if (parts[2] == "child" && !is.character(value)) trimws(word) else value
  })
  stats::setNames(values, vapply(found, `[`, "", 2))
}

# The chunk's own option, else the one that the document has set for all chunks.
chunk_option <- function(chunk, name, default) {
  given <- chunk$options[[name]]
  if (is.null(given) && name != "error" && isNamespaceLoaded("knitr")) given <- knitr::opts_chunk$get(name)
  if (is.null(given)) default else eval(given, globalenv())
}

# A chunk inside a quotation has a ">" before each line.
without_quote_marks <- function(lines, chunks) {
  for (chunk in chunks) {
    if (grepl("^\\s*>", lines[chunk$line])) lines[chunk$body] <- sub("^[\t >]*", "", lines[chunk$body])
  }
  lines
}

define_parameters <- function(lines) {
  if (any(grepl("^params:", lines)) && requireNamespace("knitr", quietly = TRUE)) {
    assign("params", lapply(knitr::knit_params(lines), `[[`, "value"), globalenv())
  }
}
