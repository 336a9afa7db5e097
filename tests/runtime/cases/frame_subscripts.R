d <- data.frame(id = 1:5, x = c(1.5, NA, 3, -4, 1e5), t = c("b", NA, "é", " a", "b"), f = factor(c("u", "v", NA, "u", "v"), levels = c("v", "u", "w")), ok = c(TRUE, NA, FALSE, TRUE, TRUE), day = as.Date(c("2020-01-31", NA, "1900-03-01", "2020-01-31", "2999-12-31")))
n <- data.frame(a = c(1, NA, 3), b = c(NA, 5L, 6L), row.names = c("first", "second", "sixth"))
set <- function(x, i, j, v) { x[i, j] <- v; x }
set_columns <- function(x, j, v) { x[j] <- v; x }
set_rows <- function(x, i, v) { x[i, ] <- v; x }
set_item <- function(x, j, v) { x[[j]] <- v; x }
d[2:3, ]
d[d$ok, ]
d[d$x > 0, c("id", "t")]
d[c(1, 1, 7, NA, 1), ]
d[-1, -2]
d[0, ]
d[c(TRUE, FALSE), ]
d[, "t"]
d[, "t", drop = FALSE]
d[2:3, "f"]
d[1, "day"]
d[1, 1:2, drop = TRUE]
d[, c(1, 1)]
d[c("x", "id")]
d[-(1:4)]
d[c(TRUE, FALSE)]
d["none"]
d[, "none"]
d[1, "none"]
d[, 9]
d[c(-1, 2), ]
d[integer(0)]
d[d$f, ]
d[order(d$x), ][1:2, ]
d[c("2", "9"), ]
d[3:5, ]["4", "x"]
d[]
n[c("sixth", "s", "fi"), ]
n[c(1, 1, 5), ]
n[, "a"]
n[is.na(n)]
n[n > 2]
n[cbind(c(1, 3), c(1, 2))]
d[["t"]]
d[[2]]
d[["none"]]
d[[9]]
d[[4, "x"]]
d[[9, "x"]]
d$da
set(d, 2, "x", 7)
set(d, 2, "id", 0.5)
set(d, 1:2, "id", "a")
set(d, 1, "f", "w")
set(d, 1, "f", "new")
set(d, 1, "t", factor("z"))
set(d, 1, "day", "2001-02-03")
set(d, 1, "day", NA)
set(d, d$ok, "x", 0)
set(d, which(d$ok), "x", 0)
set(d, d$id > 9, "id", "a")
set(d, d$id > 9, "new", 1)
set(d, 2:3, "new", c("p", "q"))
set(d, 2:3, "new", factor(c("p", "q")))
set(d, 7, "id", 9L)
set(d, 1:4, "x", c(1, 2))
set(d, 1:3, "x", c(1, 2))
set(d, 1:2, c("id", "x"), 1:4)
set(d, 1:2, c("id", "t"), list(0L, c("y", "z")))
set(d, 1:2, c("id", "x"), matrix(c(9, 8, 7, 6), 2))
set(d, 1, 7, 1)
set(d, 1, 8, 1)
set(d, -1, "ok", 2L)
set(n, "new", "a", 4)
set(n, 5, "a", 4)
set(d[4:5, 1:2], 3, "id", 0L)
set_rows(d, 1, d[5, ])
set_rows(d, 6, list(6L, 2, "k", "w", FALSE, as.Date("2000-01-01")))
set_rows(n, 2, 0)
set_rows(n, 2, c(8, 9))
set_rows(n, 1:2, NA)
set_rows(data.frame(a = numeric(0), b = character(0)), 1, list(1, "a"))
set_columns(d, "x", NULL)
set_columns(d, c("x", "t"), list(NULL))
set_columns(d, c("p", "q"), 0)
set_columns(d, c("id", "x"), lapply(d[c("id", "x")], as.character))
set_columns(d, 7:8, d[1:2])
set_columns(d, "new", 1:2)
set_columns(n, is.na(n), 0)
set_columns(n, n > 2, c(10, 20, 30))
set_columns(d[2:4], is.na(d[2:4]), 0)
set_columns(n, cbind(1:2, 2:1), -1)
set_item(d, "x", NULL)
set_item(d, "new", "a")
set_item(d, 7, 5:1)
set_item(d, "new", 1:2)
set_item(d[1:4, ], "new", 1:2)
set_item(d[0, ], "new", 1)
set_item(d, "new", c(a = 1, b = 2, c = 3, d = 4, e = 5))
e <- d[c(5, 2, 3), ]
e$rank <- rev(e$id)
e$all <- e$x * 2
e[, "from"] <- d$id[1:3]
e[[2, "id"]] <- 0L
e$t[is.na(e$t)] <- "none"
e[] <- lapply(e, as.character)
e$short <- 1:2

library(tibble)
b <- as_tibble(d)
b[2:3, ]
b[b$ok, ]
b[, "t"]
b[1, "x", drop = TRUE]
b[c(1, 1, NA), 1:2]
b[c(TRUE, FALSE), ]
b[, "none"]
b[[1, "t"]]
b$da
set(b, 1, "id", 2)
set(b, 1, "id", 0.5)
set(b, 1, "x", "a")
set(b, 1, "t", 1)
set(b, 1, "f", "w")
set(b, 1, "f", "new")
set(b, 1, "t", NA)
set(b, b$ok, "x", 0)
set(b, 1:4, "x", c(1, 2))
set(b, 6, "id", 9L)
set(b, 7, "id", 9L)
set(b, 2, "new", "p")
set(b, 1:2, c("id", "x"), list(0L, 1))
set_columns(b[1:2], is.na(b[1:2]), 0)
set_columns(b[2:3], is.na(b[2:3]), 0)
set_columns(b, c("p", "q"), 0)
set_item(b[1:4, ], "new", 1:2)
set_item(b[0, ], "new", 1)
timed <- data.frame(gap = d$day - as.Date("2020-01-01"), at = as.POSIXct("2020-01-01", tz = "UTC") + 86400 * 0:4)
rbind(timed, timed[c(1, NA), ])
set(timed, 2, "gap", 5)
set(timed, 1, "at", as.POSIXct("2021-01-01", tz = "UTC"))
listed <- set_item(d[1:2, 1:2], "items", list(1:3, "a"))
listed[2:1, ]
listed[, "items"]
