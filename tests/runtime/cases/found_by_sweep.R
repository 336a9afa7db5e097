# Calls on which the long run, or an example on R's help pages, once disagreed with R.
c(Inf, -Inf, 1, NA) %/% 0.125
c(Inf, 1) %/% c(Inf, 0)
bitwAnd(c(3e9, 5, -Inf, NA), 7)
formatC(c("a,b;c", "a", NA, "東京"))
formatC(c("abc", "a"), width = 5, flag = "-")
formatC(c(3e9, 2.7, 1234567.5), format = "d", big.mark = ",")
quarters(as.Date(c("2021-01-03", NA)))
forcats::fct_cross(factor(c("b", "c", "c", "a"), c("c", "b", "a")), factor(c("u", "w", "u", "v"), c("u", "v", "w")))
match.arg(c("a", ""), c("", "bb", "abc"), several.ok = TRUE)
(-Inf) %/% (-0.5)
