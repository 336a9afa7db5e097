# Read, prepare, two GLMs, drop1, predict and write, in base R.
book <- read.csv("policies.csv")
book$ClaimNb <- pmin(book$ClaimNb, 4)
book$Exposure <- pmin(book$Exposure, 1)
book$driver <- cut(book$DrivAge, c(17, 21, 26, 31, 41, 51, 71, Inf))
book$vehicle <- cut(book$VehAge, c(-1, 0, 10, Inf))
book$bonus <- pmin(book$BonusMalus, 150)
frequency <- glm(ClaimNb ~ driver + vehicle + bonus + VehGas + VehBrand + Area + offset(log(Exposure)), poisson, book)
paid <- book[book$ClaimAmount > 0 & book$ClaimNb > 0, ]
severity <- glm(pmin(ClaimAmount, 50000) / ClaimNb ~ driver + VehGas, Gamma("log"), paid, weights = ClaimNb)
print(drop1(frequency, test = "Chisq"))
book$premium <- predict(frequency, book, type = "response") * predict(severity, book, type = "response")
write.csv(book[, c("IDpol", "premium")], "premiums.csv", row.names = FALSE)
