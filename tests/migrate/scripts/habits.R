rm(list = ls(all = TRUE))
install.packages("splines")
library(MASS)
setwd("C:/Users/someone/Documents")
policies <- read.csv("policies.csv")
View(policies)
windows()
hist(policies$age)
options(digits = 2)

attach(policies)
young <- as.numeric(age < 26)
attached <- glm(claims ~ young + fuel, poisson, offset = log(exposure)) #> whole attached
detach(policies)
writeLines(sprintf("%.17g", coef(attached)), "written.txt")

summary(inner <- glm(claims ~ fuel, poisson, policies)) #> whole inner
glm <- glm(claims ~ age, poisson, policies) #> whole glm
years <- policies$exposure
outside <- stats::glm(claims / years ~ fuel, quasipoisson, data = policies, wei = years) #> whole outside
form <- claims ~ factor(region)
by_variable <- glm(form, poisson, subset(policies, age > 30)) #> whole by_variable
form <- claims ~ age
dollars <- lm(policies$loss ~ policies$age) #> whole dollars
updated <- update(by_variable, . ~ . + fuel) #> whole updated
refitted <- update(inner, data = policies[policies$age < 60, ]) #> whole refitted
chosen <- step(glm(claims ~ age + fuel + vehicle_value, poisson, policies), trace = 0) #> whole chosen glm_line_27
by_aic <- stepAIC(inner, scope = ~ age + fuel + factor(region), trace = FALSE) #> whole by_aic
counts <- glm.nb(claims ~ fuel + offset(log(exposure)), data = policies) #> whole counts
more_counts <- update(counts, . ~ . + age) #> whole more_counts
fewer_counts <- update(counts, data = policies[1:1500, ]) #> whole fewer_counts

# None of these fits a model of the user's.
anova(updated, test = "Chisq")
confint(inner)
set.seed(1)
boot::cv.glm(policies, inner, K = 2)$delta
same <- inner

fits <- list()
for (zone in 1:4) {
  fits[[zone]] <- glm(claims ~ age, poisson, policies[policies$region == zone, ]) #> whole fits_1 fits_2 fits_3 fits_4
}
for (term in c("age", "fuel")) {
  single <- glm(as.formula(paste("claims ~", term)), poisson, policies) #> whole single_1 single_2
}
by <- lapply(split(policies, policies$age > 40), function(part) lm(loss ~ age, part)) #> whole by_FALSE by_TRUE
fit_frequency <- function(rows, terms) {
  glm(reformulate(terms, "claims"), poisson, rows, offset = log(exposure)) #> whole helped
}
helped <- fit_frequency(policies, c("age", "fuel"))
called <- do.call("glm", list(claims ~ age, family = poisson, data = policies)) #> whole called
print(AIC(glm(claims ~ 1, poisson, policies))) #> whole glm_line_53
in_zone <- function(zone, penalty, ...) {
  full <- glm(claims ~ age + fuel, poisson, policies[policies$region == zone, ]) #> whole full
  step(full, k = penalty, ...) #> whole zonal
}
zonal <- in_zone(2, 0.1, trace = 0)
never_called <- function() {
  train <- function() 1
  train()
}
stopifnot(!interactive())
rm(list = ls())
