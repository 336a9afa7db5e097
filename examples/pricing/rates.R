# The annual rates of a motor book. policies.csv is simulated.
library(dplyr)

prepare <- function(book, oldest = 80) {
  book$age <- pmin(book$age, oldest)
  book$band <- cut(book$age, c(17, 25, 35, 50, 65, Inf))
  book
}

book <- prepare(read.csv("policies.csv"))
if (max(book$exposure, na.rm = TRUE) > 1) {
  book$exposure <- pmin(book$exposure, 1) # never more than a year
}
book <- book %>% filter(exposure > 0, !is.na(band)) %>% mutate(region = factor(region))

frequency <- glm(claims ~ band + region + fuel + offset(log(exposure)), poisson, book)
severity <- glm(loss / claims ~ fuel, Gamma("log"), filter(book, claims > 0), weights = claims)
book$premium <- predict(frequency, book, type = "response") * predict(severity, book, type = "response")

rates <- book %>%
  group_by(band, fuel) %>%
  summarise(years = sum(exposure), rate = round(sum(premium) / years, 2), .groups = "drop")
write.csv(rates, "rates.csv", row.names = FALSE)
cat(sprintf("Total premium: %.2f\n", sum(book$premium)))
barplot(tapply(rates$rate, rates$band, mean), ylab = "Rate")
