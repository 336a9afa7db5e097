# Runs whichever rating_glm() has been sourced, and returns its tables as plain values.
# A user's own constraints come as a list of rows: numbers for all terms, or named for some.

parity_glm <- function(factors, loss, options) {
  table <- data.frame(row.names = seq_along(loss))
  table[names(factors)] <- factors
  if (is.list(options$contrasts)) {
    rows <- options$contrasts
    options$contrasts <- function(terms) {
      do.call(rbind, lapply(rows, function(row) {
        if (is.null(names(row))) unlist(row) else replace(numeric(length(terms)), match(names(row), terms), unlist(row))
      }))
    }
  }
  model <- do.call(rating_glm, c(list(table, loss), options))
  model[c("coefficients", "cells", "statistics", "interactions")]
}
