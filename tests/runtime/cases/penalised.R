library(glmnet)
set.seed(1)
n <- 400
d <- data.frame(x = runif(n), g = sample(letters[1:4], n, TRUE), e = runif(n, 0.3, 1), w = rep(1:4, n / 4))
d$z <- d$x + rnorm(n, 0, 0.3)
d$y <- rpois(n, d$e * exp(d$x + 0.4 * (d$g == "b")))
x <- model.matrix(~ x + g + z, d)[, -1]
g <- glmnet(x, d$y)
g$lambda
g$a0
as.matrix(g$beta)
c(g$dev.ratio, g$nulldev, g$nobs, g$dim)
g$df
class(g)
deviance(g)
p <- glmnet(x, d$y, "poisson", offset = log(d$e), nlambda = 12)
capture.output(p)
as.matrix(coef(p))
capture.output(coef(p, s = c(0.1, 0.01)))
writeLines(capture.output(coef(p, s = 0.05)))
coef(p, s = 0.1)[, 1]
predict(p, x[1:3, ], s = c(5, 0.1, 0), type = "response", newoffset = c(0, 0, 1))
predict(p, newx = x[1:2, ], newoffset = c(0, 0))
predict(p, x[1:2, ], s = 0.1)
b <- glmnet(x, d$y > 1, family = "binomial", weights = d$w, alpha = 0.5)
as.matrix(coef(b))
c(b$lambda, b$dev.ratio, b$nulldev)
predict(b, x[1:4, ], s = 0.01, type = "class")
as.matrix(coef(glmnet(x, d$y, "poisson", weights = d$w, alpha = 0.3)))
as.matrix(coef(glmnet(x, d$y, alpha = 0, nlambda = 8, weights = d$w, offset = d$e)))
as.matrix(coef(glmnet(x, d$y, lambda = c(0.01, 0.3, 0.1), standardize = FALSE)))
as.matrix(coef(glmnet(x, d$y, "poisson", lambda = 0.02, thresh = 1e-10)))
as.matrix(coef(glmnet(cbind(x, 1), d$y, "poisson", penalty.factor = c(0, 1, 1, 2, 1, 1), lambda.min.ratio = 0.05, nlambda = 9)))
as.matrix(coef(glmnet(unname(x), factor(d$y > 0), "binomial", offset = log(d$e), nlambda = 9)))
as.matrix(coef(glmnet(x, d$y, penalty.factor = c(0, 1, 1, 2, 1), nlambda = 9)))
cv <- cv.glmnet(x, d$y, family = "poisson", offset = log(d$e), nfolds = 4)
capture.output(cv)
c(cv$lambda.min, cv$lambda.1se, cv$cvm, cv$cvsd)
cv$index
cv$nzero
cv$name
cv$glmnet.fit$df
as.matrix(coef(cv))
as.matrix(coef(cv, s = "lambda.min"))
predict(cv, x[1:2, ], s = "lambda.min", newoffset = c(0, 0))
folds <- rep(1:3, length.out = n)
for (m in c("default", "mae")) print(cv.glmnet(x, d$y, weights = d$w, foldid = folds, type.measure = m, nlambda = 9))
for (m in c("deviance", "mse", "class")) print(cv.glmnet(x, d$y > 1, family = "binomial", foldid = folds, type.measure = m, nlambda = 9))
cv.glmnet(x, d$y, lambda = c(0.5, 0.1, 0.01), nfolds = 3)$cvm
runif(1)
glmnet(x[, 1, drop = FALSE], d$y)
glmnet(x, c(NA, d$y[-1]))
glmnet(x, d$y, "binomial")
glmnet(x, d$y - 1, "poisson")
