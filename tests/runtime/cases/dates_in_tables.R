library(dplyr)
library(lubridate)
library(stringr)
p <- data.frame(
  id = c("p-1", "p-2", NA, "p-4"), start = c("31/01/2024", "29/02/2024", "", "01/07/2023"),
  end = c("2024-12-31", "9999-12-31", "2024-06-30", NA), zone = c("a", "b", "a", "b")
)
p <- p[c(4, 1, 2, 3), ]
p$start <- dmy(p$start)
p$end <- as.Date(p$end)
p$days <- pmin(p$end, as.Date("2024-12-31")) - p$start + 1
p$year <- year(p$start)
p$month <- month(p$start, label = TRUE)
p$tag <- paste0(toupper(substr(p$id, 1, 1)), sprintf("%03d", as.integer(sub(".*-", "", p$id))))
p$renewal <- p$start %m+% years(1)
p$when <- as.POSIXct(format(p$start), tz = "UTC")
p
print(p)
p$when + 60
p$days / 365.25
as.numeric(p$days) / 365.25
p[p$days > 310 & !is.na(p$days), ]
p[order(p$days), c("id", "days")]
p[year(p$start) %in% 2024 & grepl("1", p$id), "id"]
rbind(p, p)$days
merge(p, data.frame(zone = "a", k = 1))$days
sum(p$days, na.rm = TRUE)
tapply(as.numeric(p$days), p$zone, mean, na.rm = TRUE)
ifelse(p$days > 310, p$days, 0)
table(format(p$start, "%Y"))
sapply(strsplit(p$id, "-"), `[`, 2)
unlist(strsplit(p$id, "-"))
do.call(rbind, strsplit(c("a-1", "b-2"), "-"))
as.numeric(unlist(regmatches(p$id, gregexpr("[0-9]+", p$id))))
for (day in p$start[2]) print(day)
p %>% group_by(zone) %>% summarise(total = sum(days, na.rm = TRUE), mid = mean(start, na.rm = TRUE), all = paste(id, collapse = ","))
p %>% mutate(age = interval(start, end) %/% years(1), q = floor_date(start, "quarter"), n = str_extract(id, "\\d")) %>% select(age, q, n)
p %>% filter(start + days(1) > "2024-01-31") %>% pull(days)
p %>% transmute(x = if_else(is.na(end), start + years(1) - days(1), end), y = case_when(days > 310 ~ days, TRUE ~ days * 2))
p %>% group_by(zone) %>% mutate(gap = start - lag(start)) %>% ungroup() %>% pull(gap)
p %>% mutate(cover = interval(start, end), years = time_length(cover, "years")) %>% pull(years)
print(as_tibble(p)[c("days", "when", "month")])
writeLines(sprintf("%s: %s", p$zone, format(p$days)))
writeLines(knitr::kable(p[c("id", "start")], row.names = FALSE))
q <- p[1:3, ]
q <- mutate(q, term = months(c(6, 12, 1)))
q$start %m+% q$term
q[q$zone == "b", "start"] + q$term[q$zone == "b"]
print(q[c("id", "term")])
as.numeric(q$term[2], "years")
p %>% mutate(age = as.period(interval(start, end))) %>% filter(zone == "a") %>% mutate(y = age$month) %>% pull(y)
p %>% group_by(zone) %>% mutate(cover = start %--% end, n = cover / days(1)) %>% pull(n)
parts <- strsplit(c("a-1", "b", "c-2-x"), "-")
lengths(parts)
purrr::map_chr(parts, 1)
lapply(parts, rev)
sapply(parts, function(each) paste(toupper(each), collapse = ""))
sapply(parts, tail, 1)
parts[[3]][-1]
parts[[1]] == "a"
for (each in parts[[3]]) cat(each, "\n")
print(parts)
data.frame(x = parts[[3]], n = nchar(parts[[3]]))
tidyr::unnest(mutate(tibble(id = 1:3), part = parts), part)
print(tibble(part = parts))
p[strsplit("id zone", " ")[[1]]]
select(p, all_of(str_split("id zone", " ")[[1]]))
factor(p$zone, levels = strsplit("b a", " ")[[1]])
