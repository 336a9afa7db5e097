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
library(splines)
fit <- glm(claims ~ age + zone + offset(log(expo)), family = poisson, data = d)
coef(fit)
coefficients(fit)["age"]
class(fit)
inherits(fit, "lm")
names(fit)
fit$coef
fit$df.residual
fit$df.null
fit$null.deviance
fit[["aic"]]
fit$iter
fit$rank
fit$converged
fit$boundary
fit$fitted
fit$residuals
fit$linear.predictors
fit$weights
fit$prior.weights
fit$y
fit$offset
fit$xlevels
fit$contrasts
fit$control
fit$model
fit$data
fit$formula
fit$family$family
fit$family$link
fit$family$linkinv(c(a = 0, b = 1))
poisson()$variance(2)
Gamma("log")$dev.resids(c(1, 2), c(2, 2), 1)
binomial()$linkfun(0.3)
print(family(fit))
fit$nothing
with(fit, deviance / df.residual)
fitted(fit)
fitted.values(fit)[1:3]
resid(fit, "pearson")
residuals(fit, type = "resp")
residuals(fit, "partial")
weights(fit)
weights(fit, "working")
deviance(fit)
df.residual(fit)
nobs(fit)
sigma(fit)
predict(fit)
predict(fit, new)
predict(fit, new[2, ], type = "response")
predict(fit, new[0, ])
predict.glm(fit, newdata = new, type = "response", se.fit = TRUE)
predict(fit, se.fit = TRUE)$se.fit
predict(fit, new, type = "terms")
predict(fit, new, type = "terms", terms = "age")
predict(lm(cost ~ age, d), new, na.action = na.omit)
predict(fit, list(age = 30, zone = "east", expo = 0.5))
predict(fit, data = new)
predict(fit, new, interval = "confidence")
predict(fit, transform(new, zone = "mars"))
predict(fit, transform(new, age = "old"))
predict(fit, transform(new, zone = 1))
predict(fit, new[c("age", "zone")])
predict(fit, tibble::as_tibble(new))
predict(fit, d[c(9, 4), ])
edited <- fit
edited$coefficients["age"] <- 0
coef(edited)
predict(edited, new)
predict(edited)[1:3]
predict(fit, new)
edited$data <- NULL
edited$note <- "capped"
edited$note
predict(edited, new)
part <- glm(claims ~ age + zone, quasipoisson, gaps, weights = expo, subset = power > 60, na.action = na.exclude)
fitted(part)
part$fitted.values
predict(part)
hatvalues(part)
rstandard(part)
rstudent(part)
cooks.distance(part)
model.frame(part)
as.vector(part$na.action)
sigma(part)
glm(claims ~ age, poisson, gaps, na.action = na.fail)
glm(claims ~ Age, poisson, d)
glm(claims ~ age, "poisson", d[0, ])
coef(glm("claims ~ fuel", "poisson", d))
coef(glm(claims ~ fuel, poisson(link = sqrt), as.list(d)))
coef(glm(claims ~ zone, poisson, data.table::as.data.table(d), control = list(maxit = 50, epsilon = 1e-10)))
coef(glm(claims ~ zone, poisson, tibble::as_tibble(d), control = glm.control(maxit = 2)))
tryCatch(glm(claims ~ zone, poisson, d, maxit = 1), warning = function(w) conditionMessage(w))
tryCatch(nobs(glm(claims ~ age, poisson, gaps)), warning = function(w) "warned")
first <- glm(cost ~ fuel, Gamma("log"), d)
coef(glm(cost ~ fuel, inverse.gaussian("log"), d, start = coef(first)))
coef(glm(cbind(claims, 20 - claims) ~ fuel, binomial("probit"), d))
coef(glm(I(claims > 0) ~ fuel, quasibinomial, d))
coef(glm(cost ~ fuel, quasi(link = power(0.25), variance = "mu^2"), d))
coef(glm(cost ~ fuel, gaussian("log"), d, mustart = cost + 1))
coef(glm(claims ~ fuel, MASS::negative.binomial(c(theta = 2)), d))
coef(glm(claims * cost ~ fuel, statmod::tweedie(1.5, 0), d))
coef(glm(claims ~ zone, poisson, d, contrasts = list(zone = "contr.sum", fuel = "contr.sum")))
coef(glm(claims ~ zone, poisson, d, contrasts = list(zone = contr.helmert)))
coef(glm(claims ~ zone, poisson, d, contrasts = list(zone = contr.treatment(4, base = 2))))
options(contrasts = c("contr.sum", "contr.poly"), na.action = "na.exclude")
summed <- lm(cost ~ zone + age, gaps)
options(contrasts = c("contr.treatment", "contr.poly"), na.action = "na.omit")
coef(summed)
resid(summed)[1:4]
predict(summed, new)
y <- d$cost
x <- d$power
bare <- lm(y ~ x)
fitted(bare)[1:3]
predict(bare, data.frame(x = c(1, 2)))
predict.lm(bare, list(x = 5), interval = "prediction", level = 0.9)
predict(bare, data.frame(x = 1:2), se.fit = TRUE)
predict(bare, se.fit = TRUE)
weights(bare)
names(bare)
X <- cbind(a = d$age, b = d$power)
coef(lm(y ~ X))
coef(lm(y ~ X - 1, weights = d$expo))
dollar <- glm(d$claims ~ d$age + d$fuel, family = poisson, offset = log(d$expo))
coef(dollar)
length(predict(lm(d$cost ~ d$age), new))
coef(lm(d$cost ~ ., d[c("cost", "age")]))
coef(glm(cost[d$claims > 0] ~ fuel[d$claims > 0], Gamma("log"), d))
fitted(lm(cost[claims > 2] ~ age[claims > 2], d))
coef(with(d, glm(claims ~ age, family = poisson)))
coef(lm(cost ~ age, d, family = poisson))
limit <- 50
cap <- function(v, most = limit) pmin(v, most)
band <- function(v) cut(v, c(0, 30, 60, 100))
own <- glm(claims ~ cap(age) + band(age) + ns(cap(power, 120), 2) + I(age > limit), poisson, d, offset = log(expo))
coef(own)
predict(own, new)
predict(own, new[1, ])
drop1(own)
coef(update(own, . ~ . - band(age) + cap(power, 80)))
coef(step(own, trace = 0))
afresh <- glm(claims ~ I(age - mean(age)) + poly(power, 2) + scale(expo), poisson, d)
predict(afresh, d[1:5, ])
predict(glm(claims ~ cut(age, 3), poisson, d), d[1:5, ])
predict(glm(claims ~ relevel(factor(zone), "east"), poisson, d), new[2, ])
predict(glm(claims ~ as.numeric(factor(zone)), poisson, d), new[2:3, ])
less <- glm(claims ~ . - zone - cost, poisson, d)
predict(less, transform(new, cost = 1))
predict(less, transform(new, cost = 1, zone = "mars"))
fit_with <- function(right, w = NULL) glm(as.formula(paste("claims ~", right)), poisson, d, weights = w)
coef(fit_with("age"))
coef(fit_with("age + I(power > limit)", d$expo))
sapply(c("age", "power"), function(v) AIC(glm(as.formula(paste("claims ~", v)), poisson, d)))
lapply(split(d, d$fuel), function(rows) coef(lm(cost ~ age, rows)))
coef(do.call(glm, list(claims ~ age, family = "poisson", data = d)))
coef(update(fit, . ~ . + fuel))
coef(update(fit, formula = ~ . - zone, family = quasipoisson, weights = expo, subset = age > 30))
coef(update(part, weights = NULL, data = d))
later <- d
before <- glm(claims ~ zone, poisson, later)
later$old <- later$age > 60
later$zone <- relevel(factor(later$zone), "south")
coef(before)
fitted(before)[1:2]
coef(update(before, . ~ . + old))
add1(before, ~ . + old)
nb <- MASS::glm.nb(claims ~ age + offset(log(expo)), d, link = log)
class(nb)
names(nb)
c(nb$theta, nb$SE.theta, nb$twologlik)
names(lm(cost ~ zone + age, gaps, weights = expo))
dim(glm(claims ~ age, poisson, d, x = TRUE)$x)
f <- claims ~ age + zone * log(power) + offset(log(expo))
class(f)
print(f)
length(f)
as.character(f)
as.character(f[[2]])
as.character(f[3])
deparse(f)
deparse(f[[3]])
deparse1(update(f, . ~ . + I(age^2) + fuel + cut(power, c(0, 50, 100, 200))))
deparse(c("a", "b"))
format(f)
all.vars(f)
all.vars(formula(fit))[-1]
all.vars(d$a ~ b + b)
update(f, cost ~ . - age)
update.formula(y ~ a, ~ . + b)
formula("y ~ a+b")
as.formula(c("y ~ a"))
as.formula("no formula")
reformulate(c("age", "zone"), "claims")
reformulate("age", intercept = FALSE)
coef(glm(reformulate(c("age", "fuel"), response = "claims"), poisson, d))
attr(terms(f), "term.labels")
attr(terms(fit), "term.labels")
attr(fit$terms, "offset")
attr(terms.formula(cost ~ ., data = d), "order")
attr(terms(f), "intercept")
labels(terms(f))
all.vars(delete.response(terms(fit)))
formula(less)
print(fit$call)
deparse(fit$call$family)
for (each in list(claims ~ 1, claims ~ age)) print(each)
attr(terms(f), "factors")
attr(terms(y ~ a + a:b + offset(e)), "factors")
attr(terms(part), "dataClasses")
attr(own$terms, "dataClasses")
table <- data.table::as.data.table(d)
held <- glm(claims ~ age, poisson, table)
table[age > 50, age := 0]
data.table::set(table, 1:3, "age", 99)
fitted(held)[1:5]
coef(update(held, . ~ . + fuel))
