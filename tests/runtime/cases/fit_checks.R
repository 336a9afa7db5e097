set.seed(7)
d <- data.frame(id = 1:203, age = round(runif(203, 18, 80)), area = sample(c("c", "a", "b", "z"), 203, TRUE, c(5, 4, 3, 0.5)))
d$claims <- rpois(203, 0.4)
d$paid <- d$claims * round(rgamma(203, 2, 0.01))
s <- rsample::initial_split(d)
capture.output(print(s))
rsample::training(s)
rsample::testing(s)
rsample::analysis(rsample::initial_split(tibble::as_tibble(d), prop = 0.1))
rsample::assessment(rsample::initial_split(d, 0.9, strata = area))
rsample::training(rsample::initial_split(d, 0.7, strata = "claims"))$id
rsample::training(rsample::initial_split(d, 0.7, strata = age))$id
rsample::training(rsample::initial_split(d, 0.7, strata = paid, breaks = 10))$id
rsample::training(rsample::initial_split(d[1:30, ], 0.7, strata = age))$id
rsample::training(rsample::initial_split(transform(d, age = replace(age, 1:9, NA)), strata = age))$id
rsample::initial_split(d, 1.5)
caTools::sample.split(d$claims, SplitRatio = 0.7)
caTools::sample.split(d$area)
caTools::sample.split(d$id, 0.8)
caTools::sample.split(d, 0.75)
caTools::sample.split(c(1, 1, 1, 1, 1, 1, 2, NA, NA), 0.3)
runif(1)

fit <- glm(claims ~ age + area, poisson, d)
boot::cv.glm(d, fit, K = 5)$delta
boot::cv.glm(d, fit, function(y, mu) mean(abs(y - mu)), K = 3)$delta
boot::cv.glm(d[1:9, ], glm(age ~ id, data = d[1:9, ]))$delta
boot::cv.glm(d[1:9, ], glm(age ~ id, data = d[1:9, ]), K = 7)$K
boot::cv.glm(d, fit, K = 1)

small <- glm(claims ~ age + offset(log(id)), poisson, d)
severity <- glm(paid ~ id + age * area, Gamma("log"), d, weights = claims, subset = paid > 0)
linear <- lm(paid ~ age * area + id, d)
car::vif(fit)
car::vif(glm(claims ~ age + id, poisson, d))
car::vif(severity)
car::vif(small)
car::vif(lm(paid ~ age + I(2 * age), d))
print(car::Anova(fit))
print(car::Anova(severity, type = 2))
print(car::Anova(severity, test = "F"))
print(car::Anova(linear, type = "II"))
car::Anova(small)$`LR Chisq`
print(lmtest::lrtest(small))
print(lmtest::lrtest(glm(claims ~ age, poisson, d), fit, small))
lmtest::lrtest(linear, lm(paid ~ id, d))$Chisq
print(lmtest::coeftest(severity))
print(lmtest::coeftest(linear))
lmtest::coeftest(fit)[, 4]
print(AER::dispersiontest(fit))
print(AER::dispersiontest(small, trafo = 2, alternative = "two.sided"))
AER::dispersiontest(fit, trafo = function(mu) mu^1.5, alternative = "less")$p.value
AER::dispersiontest(fit, trafo = 1)$estimate
AER::dispersiontest(severity)
faint <- data.frame(y = c(1, 3, 2, 5, 2.0001, 1, 3, 5), x = rep(0:1, each = 4))
print(anova(lm(y ~ 1, faint), lm(y ~ x, faint)))
print(summary(glm(y ~ x, quasipoisson, faint)))
predict(small, d[1:3, ], type = "response", newoffset = log(id))
str(caret::createDataPartition(1:20, list = FALSE))
str(matrix(1:3, 1))
options(digits = 4)
grown <- MASS::stepAIC(glm(claims ~ age, poisson, d), ~ . + I(paid > 100) + area)
print(grown$anova)
