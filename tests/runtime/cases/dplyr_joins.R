library(dplyr)
x <- data.frame(k = c("b", "a", NA, "c", "a"), year = c(1L, 2L, 1L, 2L, 1L), v = c(1.5, 2, 3, 4, NA))
y <- data.frame(k = c("a", "d", NA, "b", "b"), year = c(2, 1, 1, 1, 2), v = c(10L, 20L, 30L, 40L, 50L), ok = TRUE)
z <- data.frame(code = factor(c("c", "a", "e")), rate = c(0.1, 0.2, 0.3))
inner_join(x, y, by = "k")
left_join(x, y, by = "k")
right_join(x, y, by = "k")
full_join(x, y, by = "k")
semi_join(x, y, by = "k")
anti_join(x, y, by = "k")
left_join(x, y)
full_join(x, y, by = c("k", "year"))
left_join(x, y, by = c("k", "year"), suffix = c("", "_new"))
left_join(x, y, by = "k", na_matches = "never")
full_join(x, y, by = "k", na_matches = "never")
anti_join(x, y, by = "k", na_matches = "never")
full_join(x, y, by = "k", keep = TRUE)
left_join(x, z, by = c(k = "code"))
right_join(x, z, by = c("k" = "code"), keep = TRUE)
full_join(z, x, by = c(code = "k"))
full_join(z, data.frame(code = factor(c("f", "a")), n = 1:2), by = "code")
left_join(z, data.frame(code = factor(c("f", "a")), n = 1:2), by = "code")
left_join(x, y, by = c("k", year = "v"))
left_join(mutate(x, v.x = 0.5), y, by = "k")
left_join(group_by(x, year), z, by = c(k = "code"))
left_join(group_by(x, year), y, by = "k")
left_join(as_tibble(x), y[0, ], by = "k")
right_join(x[0, ], y, by = "k")
left_join(x, z)
left_join(x, z, by = "k")
left_join(x, z, by = c(year = "code"))
left_join(x, data.frame(year = "1"), by = "year")
left_join(x, z, by = character())
left_join(data.frame(day = as.Date("2020-01-01") + 0:1), data.frame(day = as.Date("2020-01-02"), n = 1L), by = "day")
cross_join(x, y) # current
left_join(x, z, by = join_by(k == code)) # current
inner_join(x, y, join_by(k, year)) # current
left_join(x, y, by = "k", multiple = "first") # current
full_join(x, y, by = "k", multiple = "last") # current
left_join(x, z, by = c(k = "code"), relationship = "many-to-one") # current
left_join(x, z, by = c(k = "code"), relationship = "one-to-one") # current
left_join(x, y, by = "k", relationship = "many-to-one") # current
left_join(x, y, by = "k", relationship = "many-to-many") # current
left_join(x, z, by = c(k = "code"), unmatched = "error") # current
left_join(x, z[1:2, ], by = c(k = "code"), unmatched = "error") # current
inner_join(x, z[1:2, ], by = c(k = "code"), unmatched = c("drop", "error")) # current
right_join(x, z, by = c(k = "code"), unmatched = "error") # current
tryCatch(nrow(left_join(x, y, by = "k")), warning = function(w) "warned") # current
bands <- data.frame(k = c("a", "a", "b", "a", NA), from = c(2, 0, 1, 0, NA), to = c(5, 2, 1.5, 1, NA), rate = 1:5)
left_join(x, bands, join_by(k, v >= from, v < to)) # current
inner_join(x, bands, join_by(between(v, from, to))) # current
left_join(x, bands, join_by(closest(v >= from))) # current
full_join(x, bands, join_by(k, closest(v < to))) # current
left_join(x, bands, join_by(v > from), multiple = "last") # current
anti_join(x, bands, join_by(v <= to), na_matches = "never") # current
left_join(x, bands, join_by(v > from), keep = FALSE) # current
left_join(x, bands, join_by(k > from)) # current
rows_update(x, data.frame(k = c("a", "c"), v = c(0.5, NA)))
rows_update(x, data.frame(k = "z", v = 0.5), by = "k")
rows_update(x, data.frame(k = c("a", "a"), v = 0.5), by = "k")
rows_patch(x, data.frame(k = c("a", "z"), v = 0.5), by = "k", unmatched = "ignore")
