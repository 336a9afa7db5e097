# Habits of pricing scripts that cross the translator's rules.
library(dplyr)
library(purrr)
library(data.table)
set.seed(1)
book <- data.frame(
  id = 1:12, age = c(19, 23, 35, NA, 52, 67, 41, 29, 75, 33, 48, 58),
  zone = c("N", "S", "E", "N", NA, "S", "E", "N", "S", "", "N", "E"),
  expo = c(0.5, 1, 1.2, 0.25, 1, 0, 0.75, 1, 0.1, NA, 1, 0.9),
  claims = c(0L, 1L, 0L, 2L, 0L, 0L, 1L, 0L, 3L, 0L, 1L, NA), insured = 100000L + 0:11 * 50000L
)

# Labels of rows must never line values up.
young <- book[book$age < 40 & !is.na(book$age), ]
old <- book[order(-book$age), ][seq_len(nrow(young)), ]
young$gap <- old$age - young$age
young$other <- old$zone
young$ratio <- young$expo / old$expo
young$both <- young$claims > 0 & old$claims > 0
young$capped <- pmin(young$age, old$age)
young$chosen <- ifelse(old$claims > 0, young$zone, "none")
young$tag <- paste(old$zone, young$zone)
young$expo[old$claims > 0] <- 9
young$sorted <- sort(young$age)
young$running <- cumsum(rev(young$expo))
young$rate <- c(N = 1.1, S = 0.9, E = 1)[young$zone]
young$rate * young$expo
names(young$rate)
young$mean <- tapply(book$age, book$zone, mean)[young$zone]
young$one <- 1
young$bad <- 1:4
young$level <- factor(young$zone)[1]
young[["twice"]] <- young[["age"]] * 2
young[, "thrice"] <- young[, "age"] * 3
young$gone <- NULL
young$ag
is.null(young$absent)
rownames(young)
paste(book$insured * 2, book$insured + 1L, book$id * 1e5, nrow(book))
paste(book$id * 10000)
none <- book[book$age > 200 & !is.na(book$age), ]
none$rate <- none$claims / none$expo
sum(none$claims) / sum(none$expo)
none$flag <- 1

# A variable and a column of one name.
age <- 40
cap <- 1
book %>% filter(age > 40) %>% mutate(expo = pmin(expo, cap)) %>% select(id, expo)
book %>% filter(age > .env$age) %>% nrow()
book %>% filter(age > !!age) %>% pull(id)
book %>% rename(cap = insured) %>% mutate(x = cap * 2) %>% pull(x)
book %>% select(-age) %>% mutate(x = age) %>% pull(x)
claims <- book %>% filter(claims > 0)
claims %>% group_by(zone) %>% summarise(claims = sum(claims), expo = sum(expo), rate = claims / expo)
book %>% count(claims)
book %>% arrange(desc(claims), age) %>% select(claims, age)
wanted <- c("id", "zone")
book %>% select(all_of(wanted))
book %>% select(wanted)
zone <- "S"
book %>% select(zone) %>% head(2)
book %>% pull(zone)
book %>% group_by(zone) %>% summarise(total = sum(expo, na.rm = TRUE), share = max(expo / total))
subset(book, zone == "N", select = c(id, age))
transform(book, age = age + cap, later = age)
one_way <- function(data, by) data %>% group_by(.data[[by]]) %>% summarise(n = n(), .groups = "drop")
one_way(book, "zone")
by_name <- function(data, by, value) {
  data %>% group_by({{ by }}) %>% summarise("mean_{{value}}" := mean({{ value }}, na.rm = TRUE))
}
by_name(book, zone, age)
by_quosure <- function(data, by) {
  by <- enquo(by)
  data %>% count(!!by)
}
by_quosure(book, zone)
by_dots <- function(data, ...) data %>% group_by(...) %>% summarise(n = n(), .groups = "drop")
by_dots(book, zone, claims)
for (column in c("age", "expo")) book <- book %>% mutate(!!paste0("log_", column) := log(!!sym(column)))
book %>% mutate(across(c(age, expo), ~ .x / insured)) %>% select(age, expo)
book %>% mutate(band = sapply(age, function(a) if (is.na(a)) "?" else if (a < cap * 30) "young" else "old")) %>% pull(band)
book %>% filter(id %in% (book %>% filter(claims > 0) %>% pull(id))) %>% nrow()
book %>% mutate(share = expo / nrow(.)) %>% pull(share)
book %>% split(.$zone) %>% map_dbl(~ sum(.$expo, na.rm = TRUE))
book %>% filter(case_when(age > 50 ~ TRUE, zone == "N" ~ NA, TRUE ~ FALSE)) %>% pull(id)
book %>% mutate(k = case_when(age < 30 | claims > 1 ~ "a", zone != "N" ~ "b", !(expo > 0.5) ~ "c")) %>% pull(k)

# Functions that meet single values and whole columns.
rate_of <- function(claims, expo) claims / expo
rate_of(1, 0)
rate_of(book$claims, book$expo)
rate_of(young$claims, old$expo)
scalar_rate <- function(claims, expo) if (expo > 0) claims / expo else NA
scalar_rate(1, 2)
scalar_rate(1, NA)
deviance_of <- function(fitted, seen) 200 * (sum(fitted) - sum(seen) + sum(log((seen / fitted)^seen))) / length(fitted)
deviance_of(c(0.1, 0.5), c(0, 2))
loading <- 1.1
loaded <- function(x) x * loading
loaded(2)
loading <- c(1, 2)
loaded(young$age)
results <- data.frame()
for (z in unique(na.omit(book$zone))) {
  part <- book[which(book$zone == z), ]
  results <- rbind(results, data.frame(zone = z, n = nrow(part), rate = sum(part$claims) / sum(part$expo)))
}
results
for (i in 1:nrow(results)) results$rate[i] <- results$rate[i] * i
for (name in names(book)) if (is.character(book[[name]])) book[[name]] <- factor(book[[name]])
book[sapply(book, is.numeric)] <- lapply(book[sapply(book, is.numeric)], function(x) replace(x, is.na(x), 0))
triangle <- matrix(c(10, 12, 15, 15, 19, NA, 17, NA, NA), 3)
for (j in 1:2) {
  known <- !is.na(triangle[, j + 1])
  triangle[!known, j + 1] <- triangle[!known, j] * sum(triangle[known, j + 1]) / sum(triangle[known, j])
}
triangle
shares <- book$claims / book$expo
shares[is.nan(shares)] <- -1
shares

# data.table changes in place.
dt <- as.data.table(young)
alias <- dt
dt[, age := age + 1]
alias$age
add_rate <- function(table) table[, rate := claims / expo]
add_rate(dt)
dt[claims > 0 & zone != "S", .(n = .N, rate = sum(claims) / sum(expo)), by = zone][order(-n)]
dt[, .(id, age)][age > cap * 25]
dt[, lapply(.SD, sum), by = .(old = age > 30), .SDcols = c("claims", "expo")]
dt[, ..wanted]
dt[, c("a", "b") := .(age * 2, NULL)]
dt[, .(share = expo / sum(expo), zone_again = zone), by = zone]

# Classes of the script's own.
price <- function(policy, ...) UseMethod("price")
price.default <- function(policy, ...) stop("no tariff")
price.motor <- function(policy, loading = 1, ...) policy$base * loading
policy <- structure(list(base = 100), class = c("van", "motor"))
price(policy, loading = 2)
price(1)
print.motor <- function(x, ...) cat("A motor policy of", x$base, "\n")
invisible(print(policy))

# glm() works out its data twice, and lm() once.
set.seed(4)
resampled <- glm(claims ~ age, poisson, book[sample(12, 30, TRUE), ])
c(coef(resampled), runif(1))
resampled <- lm(claims ~ age, book[sample(12, 30, TRUE), ])
c(coef(resampled), runif(1))
quarters(as.Date(c("2020-05-01", NA)))
ifelse(c(7, 7, NA) == 7, 2)
ifelse(c(7, 7) == 7, 2, )
ifelse(c(7, 8) == 7, 2)
