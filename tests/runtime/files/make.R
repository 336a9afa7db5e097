# Makes the files beside it that the cases read. Run it in this folder.
library(haven)
book <- data.frame(
  id = 1:4, cost = c(1.5, NA, NaN, Inf), zone = c("Zürich", NA, "", "b"), paid = c(TRUE, NA, FALSE, TRUE),
  band = factor(c("low", "high", NA, "low"), c("low", "mid", "high"), ordered = TRUE),
  from = as.Date(c("2020-01-31", NA, "9999-12-31", "1900-01-01")),
  at = as.POSIXct(c("2020-01-31 10:20:30", NA, "1969-12-31 23:59:59", "2000-01-01 00:00:00"), tz = "UTC"),
  wait = as.difftime(c(1, 2, NA, 0.5), units = "weeks"), row.names = c("a", "b", "c", "d")
)
tables <- list(
  book = book, some = data.frame(x = 1:5)[c(4, 2), , drop = FALSE], none = book[0, 1:3],
  grouped = dplyr::group_by(tibble::tibble(g = c("b", "a", "b"), x = 1:3), g),
  keyed = data.table::data.table(k = c(2, 1), v = c("x", "y"), key = "k")
)
others <- list(
  named = c(a = 1, b = 2), one = 3L, text = as.character(1:3), null = NULL, inner = list(1, list(a = "x", a = TRUE)),
  matrix = matrix(1:6, 2, dimnames = list(c("p", "q"), NULL)), words = matrix(c("a", NA, "c", "d"), 2),
  array = array(1:8 / 2, c(2, 2, 2)), counts = table(x = c(1, 1, 2), y = c("a", "b", "a")), ways = table(c("u", "v", "u")),
  day = as.Date("2024-02-29"), empty = character()
)
saveRDS(book, "book.rds")
saveRDS(others, "others.rds", compress = "xz")
policies <- data.frame(claims = c(0, 1, 3, 2, 0, 5, 1, 2), years = c(1, 1, 2, 1, 0.5, 2, 1, 1), fuel = rep(c("a", "b"), 4))
fit <- glm(claims ~ fuel + offset(log(years)), poisson, policies)
double <- function(x) 2 * x
save(tables, policies, fit, double, file = "all.RData", version = 2)

survey <- data.frame(
  answer = labelled(c(1, 2, NA, 7), c(yes = 1, no = 2, unsure = 9)), zone = c("Zürich", "", "b", "c"), n = 1:4,
  from = as.Date(c("2020-01-31", NA, "1959-12-31", "2000-01-01")), at = book$at
)
write_sav(survey, "survey.sav")
write_dta(survey, "survey.dta")
write_xpt(survey[-1], "survey.xpt")
suppressWarnings(write_sas(survey[-1], "survey.sas7bdat"))

library(openxlsx)
wb <- createWorkbook()
addWorksheet(wb, "mixed")
day <- as.Date("2020-01-02")
moment <- as.POSIXct("2020-01-02 03:04:05", tz = "UTC")
columns <- list(
  list("n", 1, NA, 2.5, 1e5), list("mix", 1.1, NA, "a", 1 / 3), list("nb", TRUE, NA, 3), list("dn", day, NA, 5),
  list("at", moment, NA, day), list("t", " x ", NA, "  "), list("blank"), list(NA, 1, NA, 2), list("n", 1, NA, 2),
  list("sum insured", "NA", NA, "b"), list("code", "01", NA, "2"), list(2020, 1, NA, 2), list("dt", day, NA, "x", 1e5),
  list("b", TRUE, NA, FALSE)
)
for (j in seq_along(columns)) {
  for (i in seq_along(columns[[j]])) {
    if (!is.na(columns[[j]][[i]])) writeData(wb, 1, columns[[j]][[i]], j + 1, i + 1)
  }
}
addWorksheet(wb, "empty")
addWorksheet(wb, "rates")
writeData(wb, 3, data.frame(zone = c("A", NA, "B"), age = c(1, 2, 3), from = day + 0:2))
mergeCells(wb, 3, 1, 2:3)
saveWorkbook(wb, "sheets.xlsx", overwrite = TRUE)
