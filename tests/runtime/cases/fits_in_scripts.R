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
library(dplyr)
library(purrr)
library(tidyr)
library(broom)
library(splines)
d$band <- cut(d$age, c(17, 30, 50, 80))
m <- glm(claims ~ band + fuel, poisson, d, offset = log(expo))
d$mu <- fitted(m)
d$p <- predict(m, d, type = "response")
d$res <- (d$claims - d$mu) / sqrt(d$mu)
data.frame(coef(summary(m)))
as.data.frame(summary(m)$coefficients)
data.frame(term = names(coef(m)), rel = exp(coef(m)))
cbind(d[1:3, 1:2], fit = fitted(m)[1:3])
cbind(new, p = predict(lm(cost ~ age, d), new, interval = "conf"))
data.frame(p = predict(m, d[5:7, ]))
tapply(fitted(m), d$band, sum)
sum(d$claims - fitted(m)) < 1e-6
sort(fitted(m))[1:3]
which.max(resid(m))
head(round(fitted(m), 2))
print(head(predict(m, type = "response")))
print(summary(fitted(m)))
quantile(resid(m), c(0.1, 0.9))
print(round(coef(summary(m)), 3))
print(exp(confint.default(m)))
1 - pchisq(m$deviance, m$df.residual)
with(m, cbind(res.deviance = deviance, df = df.residual, p = pchisq(deviance, df.residual, lower.tail = FALSE)))
pchisq(2 * (logLik(m) - logLik(update(m, . ~ 1))), 3, lower.tail = FALSE)[1]
cat("ll", logLik(m), "\n")
data.frame(ll = as.numeric(logLik(m)), aic = AIC(m))
c(logLik(m), AIC(m))
sprintf("%.2f", logLik(m))
paste(round(logLik(m), 1))
data.frame(ll = logLik(m))$ll[1]
class(fitted(m))
class(data.frame(a = fitted(m))$a)
model.matrix(m)[1:2, ] %*% coef(m)
as.numeric(model.matrix(~ band + fuel, d) %*% coef(m))[1:3]
d %>% group_by(fuel) %>% mutate(q = fitted(glm(claims ~ age, family = poisson))) %>% pull(q) %>% unname()
d %>% group_by(fuel) %>% summarise(slope = coef(lm(cost ~ age))[2]) %>% pull(slope) %>% unname()
d %>% mutate(q = predict(m, newdata = ., type = "response")) %>% pull(q) %>% unname()
d %>% nest(data = -fuel) %>% mutate(f = map(data, ~ lm(cost ~ age, data = .x)), t = map(f, tidy)) %>% select(fuel, t) %>% unnest(t)
d %>% glm(claims ~ age, poisson, data = .) %>% coef()
forms <- list(a = claims ~ 1, b = claims ~ age + fuel)
fits <- lapply(forms, glm, family = poisson, data = d)
sapply(fits, AIC)
sapply(fits, function(f) f$deviance)
map_dbl(fits, deviance)
map_dfr(fits, glance, .id = "model")
sapply(forms, function(f) deparse(f))
sapply(fits, function(f) paste(deparse(formula(f)), collapse = ""))
do.call(anova, unname(fits))$Deviance
forms2 <- c(claims ~ age, claims ~ power)
for (f in forms2) print(AIC(glm(f, poisson, d)))
coef(glm(forms2[[2]], poisson, d))
for (v in c("age", "fuel")) print(coef(update(m, paste(". ~ . +", v))))
for (v in c("age", "fuel")) print(coef(update(m, as.formula(paste("~ . +", v)))))
for (k in 2:3) print(AIC(glm(claims ~ ns(age, df = k), poisson, d)))
for (k in 2:3) print(AIC(glm(as.formula(sprintf("claims ~ poly(age, %d)", k)), poisson, d)))
for (v in c("age", "power")) print(coef(glm(d$claims ~ d[[v]], family = poisson)))
for (v in c("age", "power")) print(coef(glm(claims ~ d[, v], poisson, d)))
for (v in c("age", "power")) print(coef(glm(claims ~ get(v), poisson, d)))
coef(glm(claims ~ age, poisson, d, subset = zone %in% c("east", "north")))
rows <- sample(n, 100)
coef(glm(claims ~ age, poisson, d, subset = rows))
fitted(glm(claims ~ age, poisson, d[-rows, ]))[1:4]
fitted(glm(claims ~ age, poisson, d[c(1:30, 1:30), ]))[29:33]
coef(glm(claims ~ age, poisson, d, weights = rep(2, nrow(d))))
coef(glm(claims ~ age + offset(rep(0.1, n)), poisson, d))
coef(glm(claims ~ age, poisson(link = "log"), d, trace = FALSE, model = FALSE, y = FALSE))
coef(glm(factor(claims > 0) ~ age, binomial(logit), d))
coef(glm(claims ~ pnorm(age, 50, 10) + round(power, -1), poisson, d))
predict(glm(claims ~ pnorm(age, 50, 10), poisson, d), new)
coef(glm(claims ~ C(fuel, base = 2) + ordered(band), poisson, d))
fam <- poisson()
coef(glm(claims ~ age, fam, d))
coef(glm(claims ~ age, family(m), d))
coef(glm(claims ~ age, m$family, d))
coef(glm(formula(m), m$family, m$data))
coef(glm(m$formula, poisson, d))
cf <- coef(m)
cf[grep("band", names(cf))]
m$coefficients[2]
m$xlevels$band
m$terms[[2]] == "claims"
as.character(m$call)[1]
as.character(formula(m))[3]
paste("Model:", deparse(m$call))
is.list(m)
is.null(m)
m$model$claims[1:3]
model.response(model.frame(m))[1:3]
summary(m)$coefficients[-1, "Pr(>|z|)"] < 0.05
rownames(coef(summary(m)))
rownames(drop1(m))[which.min(drop1(m)$AIC)]
anova(m, test = "Chisq")[2, "Deviance"]
anova(m, test = "Chisq")[["Pr(>Chi)"]]
round(anova(m, test = "Chisq")$Deviance, 2)
print(as.matrix(anova(m, test = "Chisq")))
data.frame(drop1(m, test = "LRT"))
capture.output(summary(m))[3]
pr <- predict(m, d[1:3, ], se.fit = TRUE)
exp(pr$fit + 1.96 * pr$se.fit)
as.data.frame(pr)
with(pr, fit - se.fit)
predict(m, expand.grid(band = levels(d$band), fuel = "diesel", expo = 1), type = "response")
saveRDS(m, "m.rds")
m2 <- readRDS("m.rds")
print(m2)
predict(m2, d[1:2, ])
coef(update(m2, . ~ . + age, data = d))
cells <- as.data.frame(xtabs(claims ~ band + fuel, d))
fitted(glm(Freq ~ band + fuel, poisson, cells))
coef(glm(Freq ~ band + fuel, poisson, xtabs(claims ~ band + fuel, d)))
avg <- tapply(d$cost, d$band, mean)
fitted(lm(avg ~ seq_along(avg)))
print(summary(glm(claims ~ 1, poisson, d)))
print(summary(glm(Freq ~ band * fuel, poisson, cells))$coefficients)
print(anova(glm(claims ~ 1, poisson, d), test = "Chisq"))
print(drop1(glm(claims ~ 1, poisson, d)))
print(summary(glm(claims / expo ~ age, poisson, d, weights = expo)))
print(step(glm(claims ~ 1, poisson, d), scope = formula(m), trace = FALSE, k = log(nrow(d))))
print(step(m, list(upper = ~ .^2, lower = ~1), trace = 0))
influence(m)$hat[1:2]
dfbeta(m)[1, ]
part <- lm(cost ~ age + I(2 * age), gaps, weights = expo, na.action = na.exclude)
influence(part)
influence(m)
dffits(lm(cost ~ age, gaps, weights = expo))
dffits(m)
shift <- 0
moved <- function(v) v + shift
kept <- glm(claims ~ moved(age), poisson, d)
shift <- 30
kept$coefficients[1] <- 0
fitted(kept)[1:3]
predict(kept, new)
piped <- data.frame(x = 1:8, y = c(0, 2, 1, 5, 4, 7, 9, 8))
print(lm(y ~ x, data = piped %>% filter(y > 0)))
print(glm(y ~ x, poisson, piped %>% filter(y > 0) %>% mutate(z = x * 2, longer_name = x * 3) %>% arrange(desc(x))))
