p <- read.csv("policies.csv", stringsAsFactors = TRUE)
fit <- glm(claims ~ fuel + factor(region) + offset(log(exposure)), poisson, p) #> whole fit
fit$coefficients["fuelpetrol"] <- 0.1
fit$coefficients[1] <- fit$coefficients[1] + log(1.05)
writeLines(sprintf("%.17g", predict(fit, p, type = "response")), "written.txt")
copy <- fit
copy$coefficients[3:4] <- c(0, 0.2) #> whole copy

flatten <- function(model) {
  model$coefficients[-1] <- 0
  model
}
flat <- flatten(glm(claims ~ age, poisson, p)) #> whole flat

all <- list()
all$motor$own$counts$best <- lm(loss ~ age, p) #> whole all_motor_own_counts_best
all$motor$own$counts$best$coefficients[2] <- 0

restored <- lm(loss ~ fuel, p) #> whole restored
before <- restored
restored$coefficients[2] <- 0
restored <- before

price <- function() {
  unseen <- lm(loss ~ claims, p) #> whole unseen
  unseen$coefficients[1] <- 7
  predict(unseen, p)
}
prices <- price()

# Another base level gives the same deviance, and is no edit.
first <- glm(claims ~ fuel, poisson, p) #> whole first
p$fuel <- relevel(p$fuel, "petrol")
second <- glm(claims ~ fuel, poisson, p) #> whole second
kept <- first
