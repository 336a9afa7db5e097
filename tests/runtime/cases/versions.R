# The rows of the manual's table of R's changes. Each R has its own answer, and a port gives that one.
library(splines)
bonus <- c(rep(50, 12), 51:58)
unname(attr(ns(bonus, 3), "knots"))
unname(attr(bs(bonus, 5), "knots"))
c(TRUE, FALSE) && TRUE
c(FALSE, TRUE) || FALSE
zone <- factor(c("a", "b", "c", "a", "b", "c", "a", "b"))
book <- data.frame(zone = zone, age = c(20, 31, 45, 52, 28, 66, 39, 23), cost = c(3, 9, 4, 7, 12, 2, 5, 8))
names(coef(lm(cost ~ C(zone, treatment, base = 2), book)))
contrasts(zone) <- contr.treatment
colnames(contrasts(zone))
fit <- glm(cost ~ age, Gamma("log"), book)
sigma(fit)
print(summary(fit))
names(anova(fit))
summary(lm(cost ~ age + offset(age / 10), book))$fstatistic
density(book$age, n = 8)$y
is.atomic(NULL)
NCOL(NULL)
xtabs(cost ~ zone, data.frame(zone = c("a", "a", "b"), cost = c(1, NA, 2)))
quantile(1:100, 0.29, type = 2)
union(factor("a"), factor("b"))
intersect(as.Date("2024-02-29"), as.Date("2024-02-29"))
setdiff(factor(c("a", "b")), factor("b"))
as.character(as.POSIXct(c("2024-02-29 00:00:00", "2024-02-29 10:00:00"), tz = "UTC"))
as.character(as.Date("2024-02-29"), format = "%Y")
as.Date(19000)
