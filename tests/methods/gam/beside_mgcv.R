# Makes a small portfolio, and fits each call in calls.R to it with tight controls. The argument is their folder.

suppressMessages(library(mgcv))
setwd(commandArgs(TRUE)[1])
set.seed(1)
rows <- 1200
d <- data.frame(
  x = runif(rows), z = runif(rows, -3, 5), age = sample(18:79, rows, TRUE), f = sample(letters[1:3], rows, TRUE),
  g = sample(sprintf("g%02d", 1:60), rows, TRUE), e = runif(rows, 0.2, 1), w = sample(3, rows, TRUE)
)
eta <- with(d, 0.6 * sin(6 * x) + ((age - 45) / 30)^2 + 0.1 * z * x + 0.3 * (f == "b") + rnorm(60, 0, 0.4)[factor(g)])
d <- transform(d, n = rpois(rows, exp(eta) * e), s = rgamma(rows, 2, 0.02 / exp(eta)), y = eta + rnorm(rows))
d <- transform(d, o = rnbinom(rows, 2, mu = exp(eta) * e), t = rgamma(rows, 2 * n, 0.2))
write.csv(d, "all.csv", row.names = FALSE)
all <- read.csv("all.csv", stringsAsFactors = TRUE)
d <- all[1:400, ]
new <- transform(all[401:500, ], x = 1.4 * x - 0.2, z = 1.3 * z, age = age + 5)
new <- new[new$g %in% d$g, ]
write.csv(new, "new.csv", row.names = FALSE)
tight <- gam.control(epsilon = 1e-12, mgcv.tol = 1e-12, newton = list(conv.tol = 1e-11))

answers <- lapply(parse("calls.R"), function(call) {
  fit <- suppressWarnings(eval(call))
  predicted <- predict(fit, new, se.fit = TRUE, discrete = FALSE)
  tests <- summary(fit)$s.table
  list(
    link = c(predicted$fit), error = c(predicted$se.fit), terms = predict(fit, new, type = "terms", discrete = FALSE),
    score = fit$gcv.ubre, sp = fit$sp, edf = sum(fit$edf), scale = fit$sig2, aic = AIC(fit), null = fit$null.deviance,
    chances = tests[, 4]
  )
})
jsonlite::write_json(answers, "answers.json", digits = NA)
