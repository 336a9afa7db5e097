library(data.table)
library(dplyr)
library(tidyr)
book0 <- data.frame(loss = c(2.5, 0.1, -1.25, NA, -1.25, 1234.5, 10, NA), expo = c(2.5, 10, 0.5, 3, 10, 1234.5, 3, 0.5), claims = c(2L, 0L, NA, -1L, 40L, 0L, 0L, 0L), zone = c("x y", "B", "b", "B", "x y", "B", "x y", "a"), fuel = factor(c("b", "x y", "a", "b", "x y", "c", "x y", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, NA, NA, FALSE, FALSE, TRUE, TRUE, TRUE), start = as.Date(c(NA, NA, "2020-02-29", "2020-02-29", "2020-02-29", "2019-12-31", "2021-07-01", NA)))
rates0 <- data.frame(zone = c("b", NA, "x y"), rate = c(0, 10, 0))
adjust0_0 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
adjust0_1 <- function(x) {
  x[is.na(x)] <- 2
  x
}
book0 <- book0 %>%
  arrange(claims, desc(loss)) %>%
  count(claims, wt = expo, name = "v2")
book0
pmin(rev((as.Date('2020-01-01') + is.na(book0$v2))), as.Date('2020-06-30'))
prepare0_4 <- function(book0) {
  book0$v4 <- rev(((as.Date('2020-01-01') + is.na(book0$v2)) + book0$claims))
  book0
}
old0 <- book0
book0 <- prepare0_4(book0)
old0
book0
as.data.table(book0)[, lapply(.SD, mean, na.rm = TRUE), by = v4, .SDcols = "v2"]
book1 <- data.frame(loss = c(1234.5, NA, 1234.5, 2.5, 0.5), expo = c(0.5, 0, 2.5, 1234.5, NA), claims = c(2L, 2L, 0L, 3L, 3L), zone = c("x y", "c", NA, "B", "a"), fuel = factor(c("B", "x y", "c", "c", "a"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, FALSE, TRUE, FALSE), start = as.Date(c("2020-02-29", "2019-12-31", "2021-07-01", "2019-12-31", "2021-07-01")))
rates1 <- data.frame(zone = c("x y", "c", "x y"), rate = c(3, 1234.5, 0.1))
adjust1_0 <- function(x, ...) x / sum(x, ...)
book1 <- book1 %>%
  fill(loss, .direction = "down") %>%
  arrange(claims, desc(loss)) %>%
  mutate(across(c(expo), ~ .x * expo))
book1
mapply(function(a, b) if (is.na(a)) b else a + b, book1$loss, book1$claims)
book1 <- as.data.table(book1)
book1 <- as.data.table(rates1)[book1, on = "zone"]
book1 <- book1[order(new, -loss)]
book1 <- as.data.frame(book1)
book1
if (sd(book1$expo, na.rm = TRUE) > 0) "high" else "low"
book2 <- data.frame(loss = c(0.5), expo = c(0.5), claims = c(1L), zone = c("b"), fuel = factor(c("B"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE), start = as.Date(c("2019-12-31")))
rates2 <- data.frame(zone = c("x y", NA, "c"), rate = c(3, 3, 3))
book2 <- book2 %>%
  complete(start) %>%
  arrange(zone, desc(loss))
book2
sapply(book2, function(column) sum(is.na(column)))
book2 <- as.data.table(book2)
book2 <- book2[, head(.SD, 2), by = new]
book2 <- book2[, head(.SD, 2), by = start]
book2 <- as.data.frame(book2)
book2
sprintf("%s: %.2f", paste0(as.character(book2$fuel), findInterval(book2$expo, c(0, 1, 10))), book2$expo)
book3 <- data.frame(loss = c(1234.5, 0.5, 3, NA, 1234.5), expo = c(1234.5, 3, 1, 3, 1), claims = c(0L, 3L, NA, 40L, 2L), zone = c("c", "b", NA, "x y", "a"), fuel = factor(c("c", "B", "x y", "x y", "B"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, FALSE, TRUE, FALSE), start = as.Date(c("2020-02-29", NA, "2019-12-31", "2020-02-29", "2020-02-29")))
rates3 <- data.frame(zone = c("a", "x y", "B"), rate = c(0.5, 2.5, NA))
adjust3_0 <- function(x, ...) x / sum(x, ...)
adjust3_1 <- function(x) {
  x[is.na(x)] <- 10
  x
}
book3 <- book3 %>%
  bind_rows(book3) %>%
  count(start, wt = loss, name = "v2", sort = TRUE)
book3
book3[2, c("start", "v2")]
book4 <- data.frame(loss = c(NA, NA, -1.25, 1, NA), expo = c(-1.25, 0, 3, -1.25, 0.5), claims = c(1L, 40L, 1L, -1L, 0L), zone = c("c", "a", "x y", "x y", "B"), fuel = factor(c("x y", "c", NA, "B", "a"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, FALSE, TRUE, NA, TRUE), start = as.Date(c("2019-12-31", "2019-12-31", "2019-12-31", "2020-02-29", "2021-07-01")))
rates4 <- data.frame(zone = c("c", "a", NA), rate = c(10, 0, 0.1))
adjust4_0 <- function(x) vapply(x, function(v) if (is.na(v)) 0 else v * 1, numeric(1))
book4 <- book4 %>%
  slice_max(loss, n = 4) %>%
  group_by(zone) %>% mutate(v2 = pmin(rev(start), as.Date('2020-06-30'))) %>% ungroup()
book4
quantile(book4$loss, c(0.1, 0.5), na.rm = TRUE)
book4[["v4"]] <- rev(log(abs(book4$expo) + 1))
book4
tapply((book4$expo - sum(book4$expo[book4$new], na.rm = TRUE)), book4$new, sum)
book5 <- data.frame(loss = c(2.5, 0, 1, 2.5, NA, -1.25, 3, 0.5, 0.5, 0.1, 0.1, NA), expo = c(2.5, 1, 0.1, 10, 1, 2.5, NA, 0, -1.25, 2.5, 10, 10), claims = c(3L, 40L, 0L, 1L, 2L, NA, 40L, 40L, NA, NA, 1L, 3L), zone = c("x y", "a", "a", "x y", "B", "B", "B", "b", NA, "b", "x y", "a"), fuel = factor(c("b", "b", NA, "x y", "b", "B", "B", "x y", NA, "c", "x y", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, FALSE, NA, TRUE, FALSE, FALSE, FALSE, TRUE, FALSE, FALSE, FALSE, FALSE), start = as.Date(c("2020-02-29", "2019-12-31", "2020-02-29", "2020-02-29", "2021-07-01", "2020-02-29", "2021-07-01", "2020-02-29", "2020-02-29", "2019-12-31", "2020-02-29", "2021-07-01")))
rates5 <- data.frame(zone = c("b", NA, "x y"), rate = c(0.1, 0.5, 2.5))
book5 <- book5 %>%
  group_by(start) %>% slice(1) %>% ungroup() %>%
  drop_na(expo) %>%
  drop_na(expo)
book5
apply(cbind(a = book5$expo, b = nchar(ifelse(book5$new, "B", book5$zone))), 2, sum, na.rm = TRUE)
book5 <- book5 %>%
  group_by(start) %>% filter(log(abs((expo - sum(loss[new], na.rm = TRUE))) + 1) >= dplyr::last(expo)) %>% ungroup() %>%
  group_by(fuel) %>% slice(2:1) %>% ungroup()
book5
sapply(split(book5$loss, book5$claims), length)
book6 <- data.frame(loss = c(3, 2.5, 10, 0.5, NA, NA, 0.1, 0.5, -1.25, -1.25, 0, 2.5), expo = c(0, 10, 0.5, 0.5, NA, -1.25, 2.5, 3, -1.25, 2.5, 2.5, 3), claims = c(0L, NA, 2L, 3L, -1L, 1L, 2L, 3L, 0L, 3L, 3L, 40L), zone = c("B", "a", "c", "c", "B", NA, "B", "B", "c", "x y", "b", "x y"), fuel = factor(c("c", "x y", "x y", "a", "a", "B", "x y", "a", "x y", "B", "c", "b"), levels = c("c", "a", "b", "B", "unused")), new = c(NA, FALSE, TRUE, TRUE, TRUE, NA, TRUE, FALSE, TRUE, TRUE, TRUE, TRUE), start = as.Date(c(NA, NA, "2021-07-01", "2021-07-01", "2021-07-01", "2019-12-31", "2020-02-29", "2021-07-01", NA, "2020-02-29", "2021-07-01", "2020-02-29")))
rates6 <- data.frame(zone = c(NA, "c", "a"), rate = c(1, 1, 1))
book6 <- as.data.table(book6)
book6[, v1 := droplevels(fuel), by = zone]
setorder(book6, fuel, -expo)
book6 <- unique(book6, by = "new")
book6 <- as.data.frame(book6)
book6
Reduce(`+`, lapply(1:3, function(k) k * (-(book6$claims * 0.5))))
book7 <- data.frame(loss = c(10, 0.5, NA, 0, 3, 3, 1, 0.5), expo = c(NA, NA, 1, NA, 3, 0.1, 3, -1.25), claims = c(40L, 3L, -1L, 40L, 40L, 3L, 3L, 1L), zone = c("x y", "b", "b", "B", "a", "c", NA, "B"), fuel = factor(c("c", NA, "B", "x y", "b", "a", "c", NA), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, NA, FALSE, FALSE, FALSE, FALSE, FALSE, FALSE), start = as.Date(c("2020-02-29", "2020-02-29", "2021-07-01", "2020-02-29", "2020-02-29", "2020-02-29", NA, "2019-12-31")))
rates7 <- data.frame(zone = c("a", "a", "b"), rate = c(0.5, 10, 1))
book7 <- book7 %>%
  bind_rows(book7) %>%
  left_join(rates7, by = "zone")
book7
tapply((-book7$rate^2), book7$fuel, mean)
prepare7_5 <- function(book7) {
  book7 <- do.call(rbind, lapply(split(book7, book7$start), function(part) head(part, 2)))
  book7 <- transform(book7, v5 = substr(ifelse(new, "b", zone), 1, 1))
  book7
}
old7 <- book7
book7 <- prepare7_5(book7)
old7
book7
v6_book7 <- 0
for (i in seq_len(nrow(book7))) {
  if (is.na(book7$rate[i])) next
  v6_book7 <- v6_book7 + i * book7$rate[i]
}
v6_book7
book7 <- book7 %>%
  mutate(v7 = rate) %>%
  bind_rows(book7)
book7
table(book7$claims, useNA = "ifany")
book8 <- data.frame(loss = c(3, 10, 0, NA, 1), expo = c(0.1, NA, 2.5, 1234.5, 0.1), claims = c(2L, -1L, 3L, 40L, NA), zone = c("x y", "x y", "a", "x y", "B"), fuel = factor(c("B", "b", "x y", "c", "x y"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, FALSE, FALSE, FALSE, TRUE), start = as.Date(c("2020-02-29", "2020-02-29", "2020-02-29", "2021-07-01", "2019-12-31")))
rates8 <- data.frame(zone = c("a", "a", "b"), rate = c(1, 2.5, NA))
adjust8_0 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
book8 <- as.data.table(book8)
book8 <- book8[((claims == 2) | (!is.na(zone)))]
book8[(zone %in% c("B", "B")), v2 := claims]
book8 <- as.data.frame(book8)
book8
book8[nrow(book8), c("zone", "loss")]
book9 <- data.frame(loss = c(0.5, 0, 1234.5, 10, 0, 1234.5, 1, 1), expo = c(-1.25, 0.5, 0.1, 0.1, 0.5, 3, 0.1, 2.5), claims = c(NA, 40L, NA, 0L, 0L, 0L, 2L, 0L), zone = c("a", "b", "a", "x y", "b", NA, "x y", "c"), fuel = factor(c("a", "b", NA, "x y", "b", "a", "x y", "x y"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, FALSE, TRUE, TRUE, NA, FALSE, FALSE), start = as.Date(c("2021-07-01", NA, NA, "2019-12-31", "2020-02-29", "2019-12-31", "2021-07-01", "2020-02-29")))
rates9 <- data.frame(zone = c("B", "b", "B"), rate = c(3, 1234.5, 1))
book9 <- book9 %>%
  complete(fuel) %>%
  filter((case_when(new ~ 1, new ~ loss) > expo))
book9
apply(cbind(a = as.numeric((book9$fuel == "x y")), b = as.integer(droplevels(book9$fuel))), 2, sum, na.rm = TRUE)
prepare9_4 <- function(book9) {
  book9$v4 <- with(book9, ((loss - 2) - sd(expo, na.rm = TRUE)))
  book9
}
old9 <- book9
book9 <- prepare9_4(book9)
old9
book9
switch(as.character(nrow(book9) %% 3), "0" = min(book9$v4), "1" = "one", NA)
book10 <- data.frame(loss = c(0, -1.25, -1.25, 0, 10, NA, 10, 1, NA, 1234.5, 0.5, -1.25), expo = c(2.5, 2.5, 3, 0.5, 2.5, NA, 3, 1234.5, NA, -1.25, NA, 2.5), claims = c(3L, 0L, NA, -1L, 2L, 0L, 1L, 1L, 40L, 0L, 40L, 40L), zone = c("b", "B", "x y", "x y", "a", "b", "c", "c", "b", "b", "c", "c"), fuel = factor(c("x y", "b", NA, "x y", "B", "x y", "c", "c", "B", "b", "c", NA), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, NA, NA, NA, TRUE, FALSE, FALSE, FALSE, TRUE, FALSE, FALSE), start = as.Date(c("2021-07-01", "2021-07-01", "2020-02-29", "2020-02-29", "2020-02-29", "2021-07-01", "2021-07-01", "2021-07-01", NA, "2019-12-31", "2021-07-01", "2021-07-01")))
rates10 <- data.frame(zone = c("B", "B", NA), rate = c(0.5, 0, 2.5))
adjust10_0 <- function(x) {
  x[is.na(x)] <- 2.5
  x
}
book10 <- book10 %>%
  mutate(v1 = droplevels(fuel)) %>%
  fill(loss, .direction = "down") %>%
  bind_rows(book10)
book10
tapply(rev(round(book10$loss, 1)), book10$zone, mean)
book10 <- book10 %>%
  bind_rows(book10) %>%
  group_by(v1) %>% summarise(v6 = 1.5 * n())
book10
switch(as.character(nrow(book10) %% 3), "0" = sum(book10$v6[(as.integer(is.na(book10$v6)) > 0)], na.rm = TRUE), "1" = "one", NA)
book10 <- setNames(aggregate(v6 ~ v1, book10, median), c("v1", "v8"))
book10
Map(function(name, part) paste(name, nrow(part)), names(split(book10, book10$v1)), split(book10, book10$v1))
book11 <- data.frame(loss = c(0, 3, 2.5, 1234.5, 1, NA, 3, 0.5), expo = c(10, NA, -1.25, 3, 0, NA, 2.5, 0.5), claims = c(0L, 40L, 3L, 40L, 0L, 0L, 1L, 0L), zone = c("B", "x y", "c", "a", "a", NA, "B", NA), fuel = factor(c(NA, "a", NA, "b", "x y", "c", "b", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(NA, NA, FALSE, NA, FALSE, TRUE, FALSE, NA), start = as.Date(c("2021-07-01", NA, "2020-02-29", "2019-12-31", "2019-12-31", "2020-02-29", "2019-12-31", "2020-02-29")))
rates11 <- data.frame(zone = c(NA, "B", "a"), rate = c(-1.25, 0.5, 2.5))
adjust11_0 <- function(x) {
  x[is.na(x)] <- 0
  x
}
prepare11_1 <- function(book11) {
  book11 <- rbind(book11, head(book11, 2))
  book11
}
old11 <- book11
book11 <- prepare11_1(book11)
old11
book11
sprintf("%s: %.2f", toupper(substr(book11$zone, 1, 1)), (book11$expo * book11$loss + pmin(book11$loss, 0, na.rm = TRUE)))
book12 <- data.frame(loss = c(NA, -1.25, -1.25, 1234.5, 2.5, 10, NA, 1), expo = c(NA, 0.5, 3, 0.5, 0.5, NA, 10, 0.1), claims = c(0L, 40L, 3L, 3L, -1L, NA, NA, 2L), zone = c("c", "x y", NA, "a", "b", "c", "B", NA), fuel = factor(c("a", "B", "B", "c", NA, "B", "B", "b"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, NA, TRUE, TRUE, FALSE, FALSE, FALSE), start = as.Date(c("2020-02-29", "2021-07-01", "2020-02-29", "2019-12-31", "2020-02-29", NA, "2019-12-31", "2021-07-01")))
rates12 <- data.frame(zone = c("b", "c", "x y"), rate = c(0, 0.5, 2.5))
adjust12_0 <- function(x) {
  for (i in seq_along(x)[-1]) if (!is.na(x[i - 1])) x[i] <- x[i] + x[i - 1]
  x
}
book12 <- book12 %>%
  arrange(zone, desc(loss))
book12
v2_book12 <- 1
while (v2_book12 < nrow(book12) && !is.na(book12$loss[v2_book12])) v2_book12 <- v2_book12 + 1
v2_book12
book12 <- book12 %>%
  drop_na(expo) %>%
  filter(((zone != "B") & (zone %in% c("B", "b")))) %>%
  mutate(across(c(loss), ~ .x * adjust12_0(loss)))
book12
book12$start
book12 <- book12 %>%
  fill(loss, .direction = "up") %>%
  slice_min(expo, n = 4) %>%
  fill(expo, .direction = "up")
book12
xtabs(expo ~ new, book12)
book13 <- data.frame(loss = c(0, 1, 2.5, 1, -1.25, 1, 0, NA), expo = c(1, 0.1, 2.5, 3, -1.25, 0.5, 0.1, -1.25), claims = c(0L, 3L, 1L, 3L, 0L, 1L, 0L, 2L), zone = c("B", "c", "c", NA, "a", "B", "b", "c"), fuel = factor(c("x y", NA, "x y", "B", NA, "c", "x y", "a"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, TRUE, NA, TRUE, FALSE, TRUE, FALSE), start = as.Date(c("2019-12-31", "2019-12-31", "2020-02-29", "2021-07-01", "2020-02-29", "2019-12-31", "2019-12-31", "2021-07-01")))
rates13 <- data.frame(zone = c("x y", NA, "c"), rate = c(2.5, 0, 3))
book13 <- rbind(book13, head(book13, 2))
book13 <- aggregate(list(v2 = book13$loss), list(fuel = book13$fuel), mean)
book13
tapply(as.numeric(is.na(book13$v2)), book13$fuel, mean)
book14 <- data.frame(loss = c(3), expo = c(2.5), claims = c(1L), zone = c("B"), fuel = factor(c("B"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE), start = as.Date(c("2020-02-29")))
rates14 <- data.frame(zone = c("a", "B", "c"), rate = c(-1.25, 3, 10))
adjust14_0 <- function(x) {
  for (i in seq_along(x)[-1]) if (!is.na(x[i - 1])) x[i] <- x[i] + x[i - 1]
  x
}
adjust14_1 <- function(x) {
  for (i in seq_along(x)[-1]) if (!is.na(x[i - 1])) x[i] <- x[i] + x[i - 1]
  x
}
prepare14_1 <- function(book14) {
  book14 <- setNames(aggregate(expo ~ claims, book14, sum), c("claims", "v1"))
  book14
}
old14 <- book14
book14 <- prepare14_1(book14)
old14
book14
mapply(function(a, b) if (is.na(a)) b else a + b, (book14$v1 / book14$v1 %% 2), book14$claims)
book14 <- book14 %>%
  distinct(claims, .keep_all = TRUE) %>%
  drop_na(v1)
book14
mapply(function(a, b) if (is.na(a)) b else a + b, book14$v1, book14$claims)
book15 <- data.frame(loss = c(1, NA, 0, 0, 2.5), expo = c(1234.5, 10, 2.5, 10, -1.25), claims = c(3L, 0L, 40L, 40L, 0L), zone = c("x y", "c", "a", "c", "a"), fuel = factor(c(NA, "x y", "a", "x y", "x y"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, FALSE, FALSE, FALSE, FALSE), start = as.Date(c("2020-02-29", "2020-02-29", "2020-02-29", "2021-07-01", "2020-02-29")))
rates15 <- data.frame(zone = c(NA, NA, "c"), rate = c(1234.5, 2.5, -1.25))
adjust15_0 <- function(x, cap = 0) pmin(x, cap)
adjust15_1 <- function(x, ...) x / sum(x, ...)
book15 <- book15 %>%
  bind_rows(book15) %>%
  full_join(rates15, by = "zone")
book15
sum(book15$expo, na.rm = TRUE) / sum(book15$claims, na.rm = TRUE)
book15 <- book15 %>%
  fill(loss, .direction = "up") %>%
  group_by(claims) %>% slice_head(n = 2) %>% ungroup() %>%
  complete(zone)
book15
tryCatch({
  stopifnot(((!book15$new) & (book15$new & book15$new)))
  "passed"
}, error = function(e) "stopped")
book15 <- as.data.table(book15)
book15[((zone != "c") | (zone != "x y")), v8 := rate]
book15 <- book15[order(start, -v8)]
book15 <- as.data.frame(book15)
book15
mapply(function(a, b) if (is.na(a)) b else a + b, book15$expo, book15$claims)
book16 <- data.frame(loss = c(NA, -1.25, -1.25, 0, 2.5, 0.1, 10, 1234.5), expo = c(0.1, -1.25, 3, -1.25, 10, 0, -1.25, -1.25), claims = c(40L, 40L, 0L, 40L, 0L, 0L, 2L, 1L), zone = c("a", "a", "c", "a", "c", "b", "x y", "c"), fuel = factor(c("x y", "c", "B", "a", "a", NA, NA, NA), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, FALSE, TRUE, NA, NA, FALSE, NA, FALSE), start = as.Date(c("2020-02-29", "2020-02-29", "2020-02-29", "2021-07-01", "2020-02-29", "2020-02-29", "2020-02-29", "2020-02-29")))
rates16 <- data.frame(zone = c("x y", NA, "a"), rate = c(0, 1234.5, 0))
adjust16_0 <- function(x) {
  x[is.na(x)] <- 0
  x
}
adjust16_1 <- function(x) {
  for (i in seq_along(x)[-1]) if (!is.na(x[i - 1])) x[i] <- x[i] + x[i - 1]
  x
}
book16 <- book16 %>%
  complete(zone) %>%
  distinct(claims, .keep_all = TRUE)
book16
v3_book16 <- 0
for (i in seq_len(nrow(book16))) {
  if (is.na(book16$expo[i])) next
  v3_book16 <- v3_book16 + i * book16$expo[i]
}
v3_book16
book16 <- setNames(aggregate(loss ~ zone, book16, sum), c("zone", "v4"))
book16 <- setNames(aggregate(v4 ~ zone, book16, median), c("zone", "v5"))
for (name in c("v5")) book16[[name]] <- adjust16_0(book16[[name]])
book16
quantile(book16$v5, c(0.1, 0.5), na.rm = TRUE)
book17 <- data.frame(loss = c(1, 2.5, 0.1, 3, 0.1, 3, 3, 10, 0.1, 0.5, 2.5, NA), expo = c(2.5, 0, 10, 1234.5, 0, 10, 1, 3, NA, NA, NA, 0.1), claims = c(1L, 1L, 0L, 0L, 40L, NA, NA, 1L, 1L, 1L, 0L, -1L), zone = c("c", "a", "c", "B", "a", "a", NA, "B", "B", NA, "x y", "x y"), fuel = factor(c("x y", NA, "B", "c", "x y", "B", "c", NA, "b", "c", "x y", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, FALSE, FALSE, FALSE, TRUE, TRUE, FALSE, TRUE, TRUE, NA, TRUE, FALSE), start = as.Date(c("2021-07-01", "2021-07-01", "2020-02-29", "2020-02-29", "2019-12-31", "2020-02-29", "2021-07-01", "2020-02-29", "2020-02-29", "2020-02-29", "2020-02-29", NA)))
rates17 <- data.frame(zone = c("c", "c", NA), rate = c(1, 1234.5, 2.5))
adjust17_0 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
book17 <- book17 %>%
  group_by(zone) %>% filter(if_else(dplyr::between(expo, 0, 3), expo, 0) >= n()) %>% ungroup()
book17
sapply(book17, function(column) sum(is.na(column)))
book17 <- as.data.table(book17)
book17 <- book17[, head(.SD, 2), by = start]
book17[is.na(loss), loss := 2]
book17 <- as.data.frame(book17)
book17
book17[1, c("fuel", "expo")]
book17 <- book17 %>%
  count(zone, wt = loss, name = "v6") %>%
  mutate(across(c(v6), ~ .x * v6)) %>%
  slice_min(v6, n = 4, with_ties = FALSE)
book17
as.data.table(book17)[, lapply(.SD, sum, na.rm = TRUE), by = zone, .SDcols = "v6"]
book18 <- data.frame(loss = c(1234.5, 0.5, 1, 10, 1234.5), expo = c(2.5, 3, 10, 2.5, 1), claims = c(1L, 2L, NA, 0L, 3L), zone = c("x y", NA, "x y", "b", NA), fuel = factor(c("b", "x y", "c", "b", "x y"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, TRUE, FALSE, FALSE), start = as.Date(c("2020-02-29", NA, "2021-07-01", "2020-02-29", "2020-02-29")))
rates18 <- data.frame(zone = c("x y", "b", "x y"), rate = c(1, 0.1, NA))
adjust18_0 <- function(x, cap = 0) pmin(x, cap)
adjust18_1 <- function(x) vapply(x, function(v) if (is.na(v)) 0 else v * 100, numeric(1))
book18 <- book18 %>%
  complete(start) %>%
  group_by(zone) %>% filter(if_else((new | new), loss, 100) >= n_distinct(zone)) %>% ungroup() %>%
  arrange(zone, desc(loss))
book18
apply(cbind(a = book18$expo, b = book18$claims), 1, mean, na.rm = TRUE)
book18 <- book18 %>%
  arrange(new, desc(loss)) %>%
  group_by(start) %>% slice(2:1) %>% ungroup()
book18
table(book18$fuel, useNA = "ifany")
book19 <- data.frame(loss = c(NA, 0, -1.25, -1.25, 10, 0, 2.5, 2.5, NA, -1.25, 10, 3), expo = c(0.5, 0.1, 0.1, NA, 3, 0.1, 3, 1234.5, 1, 0.5, -1.25, 1234.5), claims = c(-1L, 0L, 0L, -1L, 0L, 0L, 2L, -1L, -1L, 2L, 2L, NA), zone = c("a", "x y", "B", "b", NA, "B", NA, "a", "a", "B", "c", "a"), fuel = factor(c("x y", "x y", "c", "a", NA, "x y", "B", "x y", "x y", "x y", "b", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, TRUE, FALSE, FALSE, FALSE, TRUE, TRUE, FALSE, NA, FALSE, NA, TRUE), start = as.Date(c("2020-02-29", "2019-12-31", "2020-02-29", "2020-02-29", "2021-07-01", "2019-12-31", "2019-12-31", "2020-02-29", "2021-07-01", NA, "2020-02-29", "2019-12-31")))
rates19 <- data.frame(zone = c(NA, "x y", "a"), rate = c(1234.5, 10, 3))
prepare19_2 <- function(book19) {
  book19 <- subset(book19, is.na(as.numeric(start - start)))
  book19$expo[which(grepl("^b", toupper(book19$zone)))] <- 10
  book19
}
old19 <- book19
book19 <- prepare19_2(book19)
old19
book19
table(book19$zone)
book19 <- as.data.table(book19)
book19 <- book19[(expo > sqrt(abs(expo)))]
book19 <- book19[order(fuel, -loss)]
book19 <- as.data.frame(book19)
book19
prop.table(table(book19$claims, (book19$claims > 1)), 1)
book19 <- transform(book19, v7 = fuel)
book19$v8 <- with(book19, loss)
book19
book19[2, c("new", "expo")]
book20 <- data.frame(loss = c(1234.5, 10, NA, 0.5, 1, 2.5, 2.5, 0.5, 1234.5, 1, NA, 0.5), expo = c(1234.5, 2.5, -1.25, 10, 0, 1, 0.1, NA, -1.25, 2.5, 0, 0.1), claims = c(3L, NA, 1L, 3L, 0L, 2L, 0L, -1L, NA, 0L, 2L, 1L), zone = c("B", "c", "b", "x y", "a", "c", "b", "a", NA, NA, "x y", NA), fuel = factor(c("B", "x y", "a", NA, "c", "c", "a", NA, "b", "B", "a", "b"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, FALSE, TRUE, TRUE, FALSE, FALSE, NA, NA, FALSE, FALSE, FALSE, FALSE), start = as.Date(c("2020-02-29", "2020-02-29", "2020-02-29", NA, "2021-07-01", NA, NA, "2019-12-31", "2021-07-01", "2019-12-31", "2020-02-29", NA)))
rates20 <- data.frame(zone = c(NA, "c", "B"), rate = c(0.5, 3, 0))
adjust20_0 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
book20 <- as.data.table(book20)
book20 <- book20[, .(v1 = 1.5 * sum((expo > loss), na.rm = TRUE)), by = new]
book20 <- as.data.frame(book20)
book20
tryCatch({
  stopifnot((as.integer(book20$new) != 0))
  "passed"
}, error = function(e) "stopped")
book21 <- data.frame(loss = c(1234.5, 2.5, 0.1, 3, -1.25), expo = c(10, 0.1, NA, 0, 2.5), claims = c(0L, 3L, 1L, NA, 0L), zone = c("a", "b", "b", "B", "b"), fuel = factor(c("a", "b", "x y", "c", "b"), levels = c("c", "a", "b", "B", "unused")), new = c(NA, FALSE, TRUE, FALSE, FALSE), start = as.Date(c("2019-12-31", "2021-07-01", "2021-07-01", "2019-12-31", "2020-02-29")))
rates21 <- data.frame(zone = c("b", "b", "x y"), rate = c(1234.5, 2.5, 0))
adjust21_0 <- function(x, cap = 0.5) pmin(x, cap)
adjust21_1 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
book21 <- book21 %>%
  drop_na(expo)
book21
v2_book21 <- 1
while (v2_book21 < nrow(book21) && !is.na(book21$expo[v2_book21])) v2_book21 <- v2_book21 + 1
v2_book21
book21 <- setNames(aggregate(expo ~ zone, book21, sum), c("zone", "v3"))
book21$v4 <- with(book21, pmin(((as.Date('2020-01-01') + is.na(v3)) + as.integer(is.na(v3))), as.Date('2020-06-30')))
book21
apply(cbind(a = sqrt(abs(book21$v3)), b = as.integer(droplevels(factor(is.na(book21$zone))))), 1, mean, na.rm = TRUE)
book21 <- as.data.table(book21)
book21 <- as.data.table(rates21)[book21, on = "zone"]
setorder(book21, zone, -v3)
book21 <- as.data.frame(book21)
book21
v8_book21 <- 0
for (i in seq_len(nrow(book21))) {
  if (is.na(book21$v3[i])) next
  v8_book21 <- v8_book21 + i * book21$v3[i]
}
v8_book21
book22 <- data.frame(loss = c(10, 0.5, 2.5, 1, NA), expo = c(-1.25, 0, 1, 0.1, 0), claims = c(3L, 1L, NA, -1L, 3L), zone = c("x y", NA, "a", "b", "B"), fuel = factor(c("x y", "c", "a", "B", "b"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, FALSE, NA, NA), start = as.Date(c("2019-12-31", "2020-02-29", "2019-12-31", "2020-02-29", "2021-07-01")))
rates22 <- data.frame(zone = c(NA, "b", "a"), rate = c(NA, 1234.5, 1))
adjust22_0 <- function(x) vapply(x, function(v) if (is.na(v)) 0 else v * 1, numeric(1))
adjust22_1 <- function(x) vapply(x, function(v) if (is.na(v)) 0 else v * 2, numeric(1))
book22 <- book22 %>%
  mutate(across(c(expo), ~ .x * (expo + pmin(loss, 10, na.rm = TRUE)))) %>%
  slice_min(loss, n = 4, with_ties = FALSE) %>%
  filter((!is.na(substr(zone, 1, 1))))
book22
as.data.table(book22)[, lapply(.SD, sum, na.rm = TRUE), by = start, .SDcols = "expo"]
book22 <- book22 %>%
  filter(is.na(replace(loss, is.na(loss), 0)))
book22
as.data.table(book22)[, lapply(.SD, mean, na.rm = TRUE), by = new, .SDcols = "loss"]
book22 <- book22 %>%
  group_by(claims) %>% slice_head(n = 2) %>% ungroup() %>%
  arrange(fuel, desc(loss))
book22
sapply(book22, function(column) sum(is.na(column)))
book23 <- data.frame(loss = c(0.1, 2.5, NA, 0, -1.25, 0.5, 1, NA), expo = c(10, 2.5, 1234.5, 10, 10, 10, -1.25, 2.5), claims = c(3L, NA, 3L, 0L, 40L, 3L, NA, NA), zone = c("B", "c", "a", "x y", "x y", NA, NA, "c"), fuel = factor(c(NA, "B", "c", "c", "a", NA, "c", "a"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, NA, FALSE, TRUE, TRUE, TRUE, FALSE, TRUE), start = as.Date(c("2020-02-29", "2021-07-01", "2020-02-29", "2021-07-01", "2020-02-29", "2020-02-29", NA, NA)))
rates23 <- data.frame(zone = c(NA, "c", "B"), rate = c(0, 0.1, 1))
adjust23_0 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
adjust23_1 <- function(x, cap = 0.5) pmin(x, cap)
book23 <- book23 %>%
  arrange(fuel, desc(loss))
book23
pmin(pmin(book23$start, as.Date('2020-06-30')), as.Date('2020-06-30'))
book23 <- book23 %>%
  fill(loss, .direction = "up") %>%
  group_by(start) %>% summarise(v4 = 1.5 * dplyr::first(expo))
book23
mapply(function(a, b) if (is.na(a)) b else a + b, book23$v4 / book23$v4, abs((as.integer(is.na(book23$start)) %/% 2L)))
book23 <- as.data.table(book23)
book23 <- unique(book23, by = "start")
book23[is.na(v4), v4 := 1]
book23 <- book23[, head(.SD, 2), by = start]
book23 <- as.data.frame(book23)
book23
Map(function(name, part) paste(name, nrow(part)), names(split(book23, book23$start)), split(book23, book23$start))
book24 <- data.frame(loss = c(1234.5, 0.5, 0.5, 0, 1234.5, 0.1, NA, -1.25, 1, 1, 1234.5, 1), expo = c(-1.25, 2.5, 10, 1234.5, 2.5, 0.5, -1.25, 0.5, 1, -1.25, 1, 1), claims = c(2L, 0L, 2L, -1L, 1L, 1L, 0L, NA, 40L, 40L, 1L, 2L), zone = c(NA, "B", "a", "a", "x y", "a", "B", "B", "c", "c", "B", NA), fuel = factor(c("B", "b", "b", "a", "a", NA, "a", "B", "a", NA, "x y", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, TRUE, FALSE, TRUE, FALSE, FALSE, TRUE, NA, TRUE, FALSE, FALSE, TRUE), start = as.Date(c("2019-12-31", "2020-02-29", "2020-02-29", "2020-02-29", "2020-02-29", "2021-07-01", "2020-02-29", "2021-07-01", "2021-07-01", "2021-07-01", "2020-02-29", "2021-07-01")))
rates24 <- data.frame(zone = c(NA, "B", NA), rate = c(3, 3, 10))
book24 <- as.data.table(book24)
setorder(book24, claims, -loss)
book24[, v2 := findInterval(loss, c(0, 1, 10))]
book24 <- book24[order(start, -loss)]
book24 <- as.data.frame(book24)
book24
book24[nrow(book24), c("v2", "loss")]
prepare24_5 <- function(book24) {
  book24$expo[which((!is.na(ifelse(book24$new, "c", book24$zone))))] <- 2
  book24
}
old24 <- book24
book24 <- prepare24_5(book24)
old24
book24
(rev(book24$start) + seq_along(book24$loss))
book25 <- data.frame(loss = c(0, 2.5, -1.25, 0, NA, -1.25, 0.5, 0.5), expo = c(10, 0.5, NA, NA, 2.5, 3, 1234.5, 0.5), claims = c(40L, 3L, 2L, 2L, 40L, 3L, NA, 1L), zone = c("x y", "b", "a", NA, "b", "B", "a", "x y"), fuel = factor(c("x y", "b", "a", "x y", "B", "a", "c", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(NA, TRUE, TRUE, TRUE, FALSE, NA, TRUE, TRUE), start = as.Date(c("2019-12-31", "2019-12-31", NA, NA, "2020-02-29", "2020-02-29", "2021-07-01", "2019-12-31")))
rates25 <- data.frame(zone = c(NA, "b", "c"), rate = c(-1.25, 1, NA))
book25 <- book25 %>%
  bind_rows(book25) %>%
  drop_na(expo)
book25
Reduce(`+`, lapply(1:3, function(k) k * sign(book25$loss)))
book26 <- data.frame(loss = c(0.1, NA, 2.5, 2.5, 1234.5, 0.1, 0, 3, 0.1, NA, 2.5, 0), expo = c(2.5, NA, NA, 10, 0.1, 0.1, 3, 3, 2.5, 3, 3, NA), claims = c(0L, 1L, 0L, 40L, 1L, NA, 2L, -1L, 3L, NA, 1L, -1L), zone = c("B", NA, "x y", NA, NA, "c", NA, "a", "b", NA, NA, "x y"), fuel = factor(c("a", "c", "a", "a", "x y", "B", NA, "B", "c", NA, "b", NA), levels = c("c", "a", "b", "B", "unused")), new = c(NA, TRUE, NA, TRUE, NA, TRUE, TRUE, NA, TRUE, TRUE, TRUE, TRUE), start = as.Date(c("2020-02-29", "2019-12-31", "2021-07-01", "2020-02-29", "2021-07-01", "2020-02-29", "2021-07-01", "2021-07-01", "2020-02-29", "2021-07-01", "2021-07-01", "2020-02-29")))
rates26 <- data.frame(zone = c("a", NA, "B"), rate = c(-1.25, -1.25, 2.5))
adjust26_0 <- function(x, cap = 2) pmin(x, cap)
adjust26_1 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
book26 <- book26 %>%
  filter(dplyr::between(as.numeric(new), 0, 3))
book26
book26$start
book27 <- data.frame(loss = c(3, 10, 0.1, -1.25, 2.5, 0.1, 0.5, 0.5, 10, 0.5, 0, 1234.5), expo = c(0, 0.1, 0, NA, 1, 3, -1.25, NA, 0, 1234.5, 0.5, 1), claims = c(3L, 1L, 0L, 0L, 40L, NA, 0L, -1L, NA, -1L, 40L, NA), zone = c("a", "a", "c", "x y", "x y", "c", "B", "a", "a", "b", "a", "B"), fuel = factor(c("c", "x y", "a", "B", "b", "b", "a", "b", "B", "b", "a", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, TRUE, TRUE, TRUE, NA, TRUE, FALSE, FALSE, TRUE, TRUE, FALSE, FALSE), start = as.Date(c("2020-02-29", "2021-07-01", "2021-07-01", "2021-07-01", "2019-12-31", "2020-02-29", "2019-12-31", "2019-12-31", "2021-07-01", "2021-07-01", "2020-02-29", NA)))
rates27 <- data.frame(zone = c("c", "a", "x y"), rate = c(0.5, NA, -1.25))
adjust27_0 <- function(x, ...) x / sum(x, ...)
adjust27_1 <- function(x, ...) x / sum(x, ...)
book27 <- setNames(aggregate(loss ~ new, book27, sum), c("new", "v1"))
book27
as.data.table(book27)[v1 > 0, .N, keyby = new]
book27 <- book27[(sub("a", "z", as.character(is.na(book27$new))) %in% c("c", "a")), ]
book27$v4 <- (as.integer(book27$new) == 0)
book27 <- subset(book27, duplicated(ifelse(new, "c", as.character(is.na(v4)))))
book27
tryCatch({
  stopifnot(duplicated(sub("a", "z", as.character(is.na(book27$new)))))
  "passed"
}, error = function(e) "stopped")
book27 <- as.data.table(book27)
book27 <- book27[(!(v1 > v1))]
setorder(book27, v4, -v1)
book27 <- as.data.frame(book27)
book27
v9_book27 <- 1
while (v9_book27 < nrow(book27) && !is.na(book27$v1[v9_book27])) v9_book27 <- v9_book27 + 1
v9_book27
book28 <- data.frame(loss = c(1), expo = c(3), claims = c(3L), zone = c("b"), fuel = factor(c("b"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE), start = as.Date(c("2020-02-29")))
rates28 <- data.frame(zone = c("b", "c", "b"), rate = c(2.5, 0.5, NA))
adjust28_0 <- function(x) {
  x[is.na(x)] <- 1
  x
}
adjust28_1 <- function(x) vapply(x, function(v) if (is.na(v)) 0 else v * 2.5, numeric(1))
book28 <- book28 %>%
  group_by(zone) %>% slice_head(n = 2) %>% ungroup() %>%
  slice_min(expo, n = 4, with_ties = FALSE)
book28
quantile(book28$loss, c(0.1, 0.5), na.rm = TRUE)
book28 <- book28 %>%
  bind_rows(book28) %>%
  count(zone, wt = loss, name = "v5", sort = TRUE) %>%
  distinct(zone, .keep_all = TRUE)
book28
book28$v5
book28 <- book28 %>%
  distinct(zone, .keep_all = TRUE) %>%
  group_by(zone) %>% slice(2:1) %>% ungroup()
book28
Reduce(`+`, lapply(1:3, function(k) k * rev(book28$v5)))
book29 <- data.frame(loss = c(3, 0.5, -1.25, NA, 0.5, NA, 0, 1, 10, 2.5, 2.5, 0.1), expo = c(1234.5, 1, -1.25, 3, 0.1, 10, -1.25, 0.1, 0.5, 1234.5, 0.1, 10), claims = c(40L, 2L, 0L, 0L, 3L, NA, 0L, 0L, 0L, NA, NA, 2L), zone = c("a", "b", "a", "a", "x y", "c", "x y", "b", "B", "a", "b", "c"), fuel = factor(c(NA, "B", "c", "b", NA, "c", "c", "c", "a", "x y", "x y", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, TRUE, FALSE, TRUE, FALSE, TRUE, FALSE, TRUE, TRUE, TRUE, TRUE, NA), start = as.Date(c("2019-12-31", "2021-07-01", "2020-02-29", "2020-02-29", "2019-12-31", "2021-07-01", "2021-07-01", "2019-12-31", NA, "2020-02-29", "2020-02-29", "2020-02-29")))
rates29 <- data.frame(zone = c("b", "b", "b"), rate = c(0, 0, 0.1))
adjust29_0 <- function(x) vapply(x, function(v) if (is.na(v)) 0 else v * 2.5, numeric(1))
book29 <- transform(book29, v1 = expo)
book29 <- book29[order(book29$start, book29$loss), ]
book29
sapply(split(book29$v1, book29$claims), length)
prepare29_4 <- function(book29) {
  book29$v4 <- book29$expo
  book29
}
old29 <- book29
book29 <- prepare29_4(book29)
old29
book29
as.data.table(book29)[loss > 0, .N, keyby = zone]
book30 <- data.frame(loss = c(1, NA, 3, -1.25, 2.5, 0, NA, 2.5, 2.5, 1234.5, 0.5, 10), expo = c(10, NA, 3, 3, -1.25, 0.1, 0.5, 1234.5, -1.25, NA, 0.5, 3), claims = c(2L, 1L, -1L, 3L, 40L, 0L, -1L, 40L, 0L, 2L, 40L, 2L), zone = c(NA, NA, NA, "x y", "x y", "B", "B", "a", NA, "x y", "x y", "a"), fuel = factor(c("B", "a", NA, "c", "c", "b", "c", "c", "B", NA, "x y", "a"), levels = c("c", "a", "b", "B", "unused")), new = c(NA, FALSE, TRUE, TRUE, NA, FALSE, NA, FALSE, TRUE, FALSE, FALSE, TRUE), start = as.Date(c("2020-02-29", "2021-07-01", "2020-02-29", "2020-02-29", "2019-12-31", "2020-02-29", NA, "2021-07-01", "2020-02-29", "2019-12-31", NA, "2020-02-29")))
rates30 <- data.frame(zone = c("a", NA, "b"), rate = c(1, 1234.5, 10))
book30 <- as.data.table(book30)
book30[, v1 := loss]
book30[, v2 := as.character(droplevels(fuel)), by = claims]
book30 <- as.data.frame(book30)
book30
v3_book30 <- 1
while (v3_book30 < nrow(book30) && !is.na(book30$v1[v3_book30])) v3_book30 <- v3_book30 + 1
v3_book30
book31 <- data.frame(loss = c(1234.5), expo = c(0.5), claims = c(40L), zone = c("c"), fuel = factor(c("b"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE), start = as.Date(c("2019-12-31")))
rates31 <- data.frame(zone = c("b", "a", NA), rate = c(0, NA, 1234.5))
book31$v1 <- book31$fuel
book31 <- aggregate(list(v2 = book31$loss), list(zone = book31$zone), mean)
book31 <- do.call(rbind, lapply(split(book31, book31$zone), function(part) head(part, 2)))
book31
sapply(split(book31$v2, book31$zone), sum)
if (any(grepl("^b", paste0(book31$zone, as.integer(is.na(book31$zone)))), na.rm = TRUE)) book31$v2 <- sqrt(abs(book31$v2)) * 1.5 else book31 <- tail(book31, 5)
book31 <- unique(book31)
book31
sapply(book31, function(column) sum(is.na(column)))
prepare31_9 <- function(book31) {
  book31 <- aggregate(list(v8 = book31$v2), list(zone = book31$zone), mean)
  book31 <- setNames(aggregate(v8 ~ zone, book31, sum), c("zone", "v9"))
  book31
}
old31 <- book31
book31 <- prepare31_9(book31)
old31
book31
sprintf("%s: %.2f", book31$zone, book31$v9^2)
book32 <- data.frame(loss = c(2.5), expo = c(1), claims = c(1L), zone = c("b"), fuel = factor(c("c"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE), start = as.Date(c("2020-02-29")))
rates32 <- data.frame(zone = c("a", "B", "x y"), rate = c(3, 10, 1))
adjust32_0 <- function(x) {
  for (i in seq_along(x)[-1]) if (!is.na(x[i - 1])) x[i] <- x[i] + x[i - 1]
  x
}
book32 <- book32 %>%
  left_join(rates32, by = "zone") %>%
  filter(is.na(loss)) %>%
  bind_rows(book32)
book32
book32 %>% group_by(zone) %>% summarise(across(where(is.numeric), ~ mean(.x, na.rm = TRUE)))
book33 <- data.frame(loss = c(0, 3, -1.25, 0.5, 0.1, -1.25, 3, 1, -1.25, 1, -1.25, 3), expo = c(0.5, 3, 10, NA, NA, 2.5, 10, -1.25, 0.5, NA, 0.5, 0.1), claims = c(0L, 0L, 3L, -1L, NA, NA, 40L, 40L, 40L, 2L, 0L, 40L), zone = c("x y", "c", "c", "c", "B", "b", "b", "c", "B", "c", "B", "B"), fuel = factor(c("b", "a", "a", "a", "b", "b", NA, "a", "b", "a", "B", "x y"), levels = c("c", "a", "b", "B", "unused")), new = c(TRUE, FALSE, FALSE, FALSE, TRUE, TRUE, TRUE, TRUE, TRUE, TRUE, FALSE, FALSE), start = as.Date(c("2021-07-01", "2021-07-01", "2020-02-29", NA, "2020-02-29", NA, "2020-02-29", "2019-12-31", "2020-02-29", "2020-02-29", "2020-02-29", "2021-07-01")))
rates33 <- data.frame(zone = c("x y", "b", "c"), rate = c(-1.25, -1.25, 2.5))
adjust33_0 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
book33 <- book33 %>%
  bind_rows(book33)
book33
book33$expo
prepare33_4 <- function(book33) {
  book33$v3 <- with(book33, as.integer(droplevels(fuel)))
  book33 <- within(book33, v4 <- pmin(rev(start), as.Date('2020-06-30')))
  book33
}
old33 <- book33
book33 <- prepare33_4(book33)
old33
book33
prop.table(table(book33$fuel, ((book33$zone != "a") | (book33$fuel != "B"))), 1)
book33 <- subset(book33, (log(abs(expo) + 1) <= 100))
book33 <- rbind(book33, head(book33, 2))
book33
sum(rank(book33$expo), na.rm = TRUE) / sum(abs(book33$v3), na.rm = TRUE)
book34 <- data.frame(loss = c(0, 3, NA, 2.5, NA, 0.5, 3, -1.25, 0.1, 0.5, 10, 3), expo = c(0.5, 0.5, 3, 0.1, 0.1, 2.5, 1, 0.5, 10, -1.25, -1.25, 2.5), claims = c(1L, 2L, 2L, 1L, 1L, 0L, 40L, 0L, -1L, 1L, -1L, 3L), zone = c("b", "x y", "b", NA, "b", "x y", "b", "b", "c", "B", "b", "a"), fuel = factor(c("x y", "B", "c", "b", "x y", "a", "b", "x y", "B", NA, "b", "c"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, TRUE, TRUE, NA, FALSE, FALSE, FALSE, NA, FALSE, TRUE, NA, FALSE), start = as.Date(c("2020-02-29", "2021-07-01", "2020-02-29", "2020-02-29", "2021-07-01", "2020-02-29", "2019-12-31", "2020-02-29", NA, "2019-12-31", "2019-12-31", "2019-12-31")))
rates34 <- data.frame(zone = c("b", NA, "b"), rate = c(NA, 0.1, 10))
prepare34_3 <- function(book34) {
  for (name in c("expo")) book34[[name]] <- abs(book34[[name]])
  book34 <- na.omit(book34)
  book34 <- book34[which(grepl("a", paste(book34$zone, "b", sep = "-"))), ]
  book34
}
old34 <- book34
book34 <- prepare34_3(book34)
old34
book34
apply(cbind(a = book34$loss, b = abs(book34$claims)), 1, sum, na.rm = TRUE)
book34 <- book34 %>%
  group_by(start) %>% filter(as.numeric((expo > expo)) >= mean(is.na(expo))) %>% ungroup()
book34
book34 %>% pivot_longer(where(is.numeric)) %>% group_by(name) %>% summarise(top = max(value), k = n())
book35 <- data.frame(loss = c(10, 0.5, 10, 0, 3, NA, 3, -1.25, 10, -1.25, -1.25, 10), expo = c(0.5, 1234.5, 0, 0.5, 1, 0.5, 0.1, 3, 1234.5, 1234.5, 0.5, NA), claims = c(2L, 40L, 0L, 2L, 0L, 3L, 3L, NA, NA, 0L, 0L, 0L), zone = c("B", "B", "c", "x y", NA, NA, "B", "c", "B", NA, "c", "a"), fuel = factor(c("b", "b", "c", NA, "c", "b", "x y", "x y", "x y", NA, "x y", "B"), levels = c("c", "a", "b", "B", "unused")), new = c(FALSE, FALSE, TRUE, NA, NA, FALSE, FALSE, TRUE, FALSE, FALSE, FALSE, TRUE), start = as.Date(c(NA, "2020-02-29", "2020-02-29", "2021-07-01", NA, "2021-07-01", "2021-07-01", NA, "2021-07-01", "2020-02-29", "2020-02-29", "2020-02-29")))
rates35 <- data.frame(zone = c("B", "c", "B"), rate = c(0.5, 1, 1))
adjust35_0 <- function(x) {
  x[is.na(x)] <- 10
  x
}
adjust35_1 <- function(x) {
  if (anyNA(x)) return(rev(x))
  x - mean(x)
}
book35 <- book35[((book35$expo - 0.5) < 10), ]
book35 <- do.call(rbind, lapply(split(book35, book35$start), function(part) head(part, 2)))
book35
v3_book35 <- 1
while (v3_book35 < nrow(book35) && !is.na(book35$expo[v3_book35])) v3_book35 <- v3_book35 + 1
v3_book35
