set.seed(7)
n <- 240
d <- data.frame(age = round(runif(n, 18, 80)), power = round(rgamma(n, 9, 0.1)), expo = round(runif(n, 0.2, 1), 2))
d$zone <- sample(c("north", "south", "east", "West"), n, TRUE)
d$fuel <- factor(sample(c("petrol", "diesel"), n, TRUE), c("petrol", "diesel"))
d$claims <- rpois(n, d$expo * exp(1 - d$age / 60) * rgamma(n, 2, 2))
d$cost <- round(rgamma(n, 2, 2 / (600 + 4 * d$power)))
gaps <- d
gaps$age[c(3, 50)] <- NA
gaps$zone[7] <- NA
new <- data.frame(age = c(20, 45, NA, 70), power = c(60, 90, 100, 150), expo = 1, zone = c("east", "north", "south", "West"), fuel = "diesel")
minus <- function(p, y) -sum(dgamma(y, p[1], scale = p[2], log = TRUE))
optim(c(1, 500), minus, y = d$cost)
optim(c(shape = 1, scale = 1), minus, NULL, d$cost / 500, method = "BFGS", hessian = TRUE)
optim(c(1, 1), function(p) -minus(p, d$cost / 500), control = list(fnscale = -1, maxit = 20))
optim(c(1, 1), minus, y = d$cost / 500, method = "L-BFGS-B", lower = c(0.1, 0.1))
optim(1, function(m) -sum(dpois(d$claims, m * d$expo, log = TRUE)), method = "Brent", lower = 0, upper = 5)
optim(c(a = 1), function(p) (p["a"] - 2)^2, function(p) 2 * (p - 2), method = "BFGS")
optim(list(a = 1, b = 2), function(p) (p[["a"]] - 2)^2 + p[["b"]]^4)$par
optim(c(-1, 1), minus, y = d$cost)
print(optim(c(-1.2, 1), function(x) 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2))
optimize(function(x, a) (x - a)^2 + sin(3 * x), c(0, 4), a = 1.3)
optimise(function(x) dgamma(x, 3), lower = 0, upper = 20, maximum = TRUE, tol = 1e-9)
optimize(function(x) if (x > 2) NA else abs(x - 1), c(0, 10))
optimize(function(x) if (x > 2) Inf else abs(x - 1), c(0, 4))
optimize(exp, c(0, 1))
uniroot(function(x) exp(x) - 3, c(0, 4))
uniroot(function(r, level) sum(100 / (1 + r)^(1:10)) - level, lower = 0, upper = 1, level = 700, tol = 1e-10)$root
uniroot(function(x) x^3, c(-1, 3), maxiter = 4)
uniroot(function(x) x, c(0, 1))
uniroot(function(x) x + 5, c(0, 1))
print(integrate(function(x) x * dlnorm(x, 1, 0.5), 0, Inf))
integrate(dnorm, -Inf, 1, mean = 2)$value
integrate(function(x) 1 / sqrt(x), 0, 1, rel.tol = 1e-8)[c("value", "subdivisions", "message")]
integrate(function(x) pmin(x, 3) * dexp(x), 10, 0)$value
integrate(function(x) 1 / x, 0, 1)
integrate(function(x) 2, 0, 1)
law <- MASS::fitdistr(d$cost / 100, "gamma")
print(law)
print(MASS::fitdistr(d$cost, "lognormal"))
print(MASS::fitdistr(d$cost, "exponential"), digits = 3)
class(law)
law$estimate["shape"]
law[["sd"]]
law$loglik
vcov(law)
confint(law)
coef(law)
AIC(law)
print(logLik(law))
MASS::fitdistr(d$cost / 100, dweibull, list(shape = 1, scale = 8))$estimate
MASS::fitdistr(d$claims, "negative binomial")$estimate
smooth <- density(d$age, adjust = 0.8, n = 64)
smooth$y
smooth[["bw"]]
print(smooth)
density.default(gaps$age, bw = 3, from = 0, na.rm = TRUE)$x
density(gaps$age)
counts <- table(d$zone, d$fuel)
test <- chisq.test(counts)
print(test)
test$statistic
test$parameter
test$expected
test$residuals
test$stdres
print(chisq.test(d$fuel, d$claims > 0))
chisq.test(d$fuel, d$claims > 0, correct = FALSE)$observed
print(chisq.test(c(a = 12, b = 30, c = 9), p = c(1, 2, 1), rescale.p = TRUE))
chisq.test(table(d$zone))[c("expected", "residuals", "parameter", "p.value")]
chisq.test(matrix(c(3, 9, 4, 1, 7, 7), 2))$p.value
chisq.test(c(1, 2), p = c(0.5, 0.6))
chisq.test(d$fuel, rep(1, n))
print(t.test(d$age, mu = 50))
print(t.test(gaps$age, d$power, alternative = "less", conf.level = 0.9))
print(t.test(gaps$age, d$power, paired = TRUE))
print(t.test(cost ~ fuel, d, var.equal = TRUE))
print(t.test(cost ~ fuel, data = d, subset = age > 40))
unclass(t.test(d$cost ~ d$fuel))[1:9]
t.test(cost ~ zone, d)
t.test(c(1, 1, 1))
t.test(1)
print(cor.test(gaps$age, d$cost))
cor.test(d$power, d$cost, alternative = "greater")$conf.int[1]
print(ks.test(d$cost, "pgamma", shape = 2, rate = 0.002))
ks.test(d$cost, plnorm, 6.5, 0.8)$p.value
ks.test(d$cost, "pexp", 0.001)$p.value
print(ks.test(runif(20), "punif"))
print(ks.test(runif(20), punif, alternative = "less"))
print(ks.test(d$age[1:20], d$power[1:30] - 30))
print(ks.test(d$age[1:20], d$age[21:50], alternative = "greater"))
ks.test(d$age, d$power - 40)$p.value
ks.test(d$age[1:120], d$age[121:240])$p.value
print(shapiro.test(d$cost))
sapply(c(3, 4, 6, 11, 12, 100), function(size) shapiro.test(d$power[1:size])$p.value)
shapiro.test(c(1, 1, 1))
predicted <- 600 + 4 * d$power
caret::RMSE(predicted, d$cost)
caret::RMSE(gaps$age, d$power)
caret::MAE(gaps$age, d$power, na.rm = TRUE)
caret::R2(predicted, d$cost)
caret::R2(predicted, d$cost, form = "traditional")
caret::postResample(gaps$age, d$cost)
caret::postResample(rep(1, n), d$cost)
caret::postResample(factor(d$age > 50), factor(d$claims == 0))
