library(data.table)
make <- function() data.table(g = c("b", "a", NA, "b", "B", "a"), f = factor(c("u", "v", "u", NA, "u", "v"), levels = c("v", "u", "w")), n = c(10L, 2L, 2L, 1L, 10L, 2L), x = c(0.1, 2, 3, NA, 5, 1e5))
d <- make()
cols <- c("n", "x")
limit <- 2
d[x > limit]
d[!(x > limit)]
d[g == "a" & n > 1, ]
d[c(2, 2, 9, NA, 0)]
d[-1]
d[!1:2]
d[.N]
d[order(g, -n)]
d[order(-g)]
d[order(x, decreasing = TRUE)]
d[c(TRUE, FALSE)]
d[x > 2, which = TRUE]
d[, x]
d[2, g]
d[, .(x)]
d[, "x"]
d[, c("x", "g")]
d[, 2:3]
d[, -1]
d[, !"g"]
d[, -c("g", "n")]
d[, ..cols]
d[, !..cols]
d[, cols, with = FALSE]
d[, f:x]
d[, "none"]
d[, sum(n)]
d[n > 1, .N]
d[, .(total = sum(x, na.rm = TRUE), .N, max(n))]
d[, list(n, one = 1)]
d[n > 99, .(n, x)]
d[n > 99, .(total = sum(x))]
d[n > 99, .(.N)]
d[n > 99][, .(.N, total = sum(x))]
d[n > 99, sum(x)]
skipped <- c(1, 3)
d[!skipped]
d[!d$x > 2]
d[, .N, by = g]
d[, .N, keyby = g]
d[, .N, keyby = .(f, g)]
d[, sum(x), by = "g,n"]
d[, .(mean = mean(x), rate = sum(x, na.rm = TRUE) / sum(n)), by = c("f", "g")]
d[, .N, by = cols]
d[, .N, by = .(big = n > limit)]
d[, .N, by = n > 2]
d[, .N, by = .(level = f)]
d[, x, by = g]
d[, .(n, share = n / sum(n)), by = g]
d[, range(n), by = g]
d[, .(q = quantile(n, c(0.1, 0.9)), n = .N), by = f]
d[, as.list(range(n)), by = g]
d[, if (.N > 1) .(n = max(n)), by = g]
d[, { top <- max(n); .(top, twice = top * 2) }, by = g]
d[, .(size = length(g), name = paste0(g, "!")), by = g]
d[, .GRP, by = g]
d[, .I[which.max(n)], by = g]
d[n > 1, .I, by = g]
d[n > 1, .I]
d[, .(key = .BY$g, of = .NGRP), by = g]
d[, .SD[1], by = g]
d[, .SD[.N], by = g]
d[, .SD[2], by = g]
d[, .SD[x > 1], by = n]
d[, .SD[which.min(x)], by = g]
d[, .SD[which.min(x)], by = n]
d[, .(x = x[.N], at = which.max(x)), by = g]
d[, .(turn = seq_len(.N), n), by = g]
d[, .(n[n > 1], .N), by = f]
d[, shift(x, fill = 0, type = "lead"), by = g]
d[, .I, by = f]
d[, .SD[which.max(n)], by = f]
d[, head(.SD, 1), by = .(n > 2)]
d[, .SD, .SDcols = cols]
d[, .SD, .SDcols = !cols]
d[, .SD, .SDcols = 1:2]
d[, .SD, .SDcols = is.numeric]
d[, .SD, .SDcols = patterns("^[gx]")]
d[, lapply(.SD, sum), by = g, .SDcols = cols]
d[, lapply(.SD, mean, na.rm = TRUE), keyby = f, .SDcols = n:x]
d[, lapply(.SD, function(v) sum(is.na(v)))]
d[, c(.(rows = .N), lapply(.SD, max)), by = g, .SDcols = cols]
d[, c(.N, lapply(.SD, max)), by = g, .SDcols = cols]
d[, sum(get(cols[1])), by = g]
d[n > 99, .(total = sum(x)), by = g]
d[, .N, by = none]
d[, .(1:2, 1:3), by = g]
d[, .N, by = g][order(-N)][1:2]
d[, uniqueN(n), by = g]
d[, .(first = first(x), last = last(x)), by = g]
d[, table(f)]
make()[, y := x * 2]
make()[, n := n / 4]
make()[, n := 1.5]
make()[, c("a", "b") := .(1, g)]
make()[, `:=`(a = n + 1L, g = NULL)]
make()[, (cols) := lapply(.SD, as.character), .SDcols = cols]
make()[, (cols) := NULL]
make()[x > 2, y := "big"]
make()[x > 2, n := 0.5]
make()[is.na(x), x := 0L]
make()[1, f := "new"]
make()[1, g := 1]
make()[n > 99, y := 1L]
make()[, y := 1:2]
make()[2, x := NULL]
make()[, y := sum(x), by = g]
make()[, y := seq_len(.N), by = g]
make()[, `:=`(y = cumsum(n), id = .GRP), by = .(g, f)]
make()[n > 1, y := x / max(x), by = f]
make()[, n := mean(n), by = g]
make()[, y := shift(n), by = g]
make()[order(-n), y := 1:.N, by = g]
make()[, y := 1:3, by = g]
make()[, y := .N, keyby = g]
make()[, y := .I][, z := y + n][z > 5]
same <- d
separate <- copy(d)
d[, y := 1]
names(same)
names(separate)
d[, y := NULL]
rates <- data.table(g = c("a", "b", "z", NA), rate = c(0.1, 0.2, 0.3, 0.4), n = 1:4)
d[rates, on = "g"]
rates[d, on = .(g)]
d[rates, on = "g", nomatch = NULL]
d[rates, on = "g", nomatch = 0, mult = "last"]
d[rates, on = "g", mult = "first"]
d[!rates, on = "g"]
d[rates, on = c("g", "n")]
d[rates, on = c(f = "g")]
d[rates, on = .(x = n)]
d[rates, on = .(n = g)]
d[rates, on = "g", .(g, n, i.n, cost = x * rate)]
d[rates, on = "g", .N, by = .EACHI]
d[rates, on = "g", .(cost = sum(x) * rate), by = .EACHI]
d[rates, on = "g", which = TRUE]
d[rates, on = "g", sum(n), by = f, nomatch = NULL]
d["a", on = "g"]
d["u", on = "f"]
d[.(2), on = "n"]
d[.(c("a", "q"), 2L), on = .(g, n)]
d[rates]
d[rbind(d, d, d), on = "n"]
nrow(d[rbind(d, d, d), on = "n", allow.cartesian = TRUE])
make()[rates, on = "g", rate := i.rate]
make()[rates, on = "g", `:=`(n = i.n, cost = x * rate)]
make()[rbind(rates, data.table(g = "a", rate = 9, n = 0L)), on = "g", rate := i.rate]
make()[, rate := rates[.SD, on = "g", x.rate]]
make()[!rates, on = "g", x := 0]
keyed <- setkey(make(), g, n)
keyed["a"]
keyed[c("b", "a")]
keyed[.("b", 10)]
keyed[J("z")]
keyed[!"a"]
keyed[rates]
keyed[n > 1]
keyed[2:1]
keyed[, .(g, x)]
keyed[, c("n", "x")]
keyed[, sum(x), by = g]
keyed[, sum(x), by = n]
copy(keyed)[, n := 0L]
bands <- data.table(from = c(0, 2, 5), to = c(2, 5, 50), band = c("low", "mid", "top"))
bands[d, on = .(from <= x, to > x)]
d[bands, on = .(x >= from, x < to)]
d[bands, on = .(x > from), .N, by = .EACHI]
d[bands, on = c("n<=to"), .(band, x.n), mult = "last"]
make()[bands, on = .(x >= from, x < to), band := i.band]
steps <- data.table(g = c("a", "a", "b"), x = c(1, 4, 0), factor = c(1.1, 1.2, 0.9))
asked <- data.table(g = c("a", "a", "a", "a", "a", "b", "c"), x = c(0, 1, 2.5, 3, 9, -1, 1))
steps[asked, on = .(g, x), roll = TRUE]
steps[asked, on = .(g, x), roll = -Inf]
steps[asked, on = .(g, x), roll = "nearest"]
steps[asked, on = .(g, x), roll = 1.5, nomatch = NULL]
steps[asked, on = .(g, x), roll = TRUE, rollends = c(TRUE, FALSE)]
merge(d, rates, by = "g")
merge(d, rates)
merge(d, rates, by = "g", all = TRUE)
merge(d, rates, by = "g", all.x = TRUE, sort = FALSE)
merge(d, rates, by = "g", all.y = TRUE, sort = FALSE, suffixes = c("", "_r"))
merge(d, rates, by.x = "f", by.y = "g", all = TRUE)
merge(rates, d, by.x = "g", by.y = "f")
merge(d, as.data.frame(rates), by.x = "x", by.y = "n")
merge(keyed, rates)
merge(d, rbind(d, d, d), by = "n")
merge.data.table(d, rates, by = "n")
pick <- function(table, rows) table[rows, ]
pick(d, 2:3)
assigned <- make()
assigned$y <- 1
assigned[2, "n"] <- 7
assigned[is.na(assigned$x), "f"] <- "new"
assigned[["g"]] <- NULL
subset(d, x > 2, c(g, x))
transform(d, y = n * 2, g = NULL)
gaps <- data.table(x = c(NA, 2), id = 1:2)
gaps[.(c(NA, 1, 3)), on = "x", roll = TRUE]
gaps[2][.(c(NA, 1)), on = "x", roll = "nearest"]
either <- function(table) table[seq_len(NROW(table)) > pi, ]
either(d)
either(as.data.frame(d))
chained <- make()
invisible(chained[, n := n / 2][, x := x + n])
chained
invisible(setnames(setkey(chained, n), "x", "y"))
chained
d[, .N, by = .(cut(x, c(0, 2, 5)), cut(n, c(0, 2, 50)), n %% 2)]
d[, .N, by = g:f]
d[, .N, by = NULL]
d[, sum(n), by = character(0)]
d[, mget(cols)]
d[, .(all = list(n)), by = f][1]
make()[, total := rowSums(.SD), .SDcols = cols]
d[d[, .I[which.max(n)], by = g]$V1]
data.table()[, a := 1:2] # current
