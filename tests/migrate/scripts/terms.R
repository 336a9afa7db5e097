p <- read.csv("policies.csv", stringsAsFactors = TRUE)
p$region <- factor(p$region)
p$age[c(3, 8)] <- NA
two_columns <- glm(cbind(pmin(claims, 1), 1 - pmin(claims, 1)) ~ fuel, binomial("cloglog"), p) #> whole two_columns
tweedie <- glm(loss ~ fuel, statmod::tweedie(var.power = 1.5, link.power = 0), p) #> whole tweedie
known_theta <- glm(claims ~ fuel, MASS::negative.binomial(2), p) #> whole known_theta
excluded <- glm(claims ~ age, poisson, p, subset = exposure > 0.5, na.action = na.exclude) #> whole excluded
long <- glm(claims ~ region + fuel + age + I(age^2) + log(vehicle_value) + region:fuel + fuel:age + offset(log(exposure)), poisson, p) #> whole long
contrasts(p$region) <- contr.treatment(nlevels(p$region), base = 2)
rebased <- glm(claims ~ region, poisson, p) #> whole rebased
cells <- aggregate(claims ~ region + fuel, p, sum)
saturated <- lm(claims ~ region * fuel, cells) #> whole saturated
p$premium <- 300 * c(1, 1.1, 0.85)[p$fuel]
exact <- glm(premium ~ fuel + region, Gamma("log"), p, weights = exposure) #> whole exact
only_offset <- glm(claims ~ 0 + offset(log(exposure / 5)), poisson, p) #> whole only_offset
X <- model.matrix(~fuel, p)[, -1]
by_matrix <- glm(p$claims ~ X, poisson) #> whole by_matrix
packaged <- glm(Claims ~ Group + offset(log(Holders)), poisson, MASS::Insurance) #> whole packaged

cap <- function(x) pmin(x, 50)
lacking <- glm(claims ~ cap(age) + besselJ(vehicle_value / 1e4, 0), poisson, p) #> none lacking
odd_offset <- glm(claims ~ fuel + offset(cap(exposure)), poisson, p, weights = cap(age)) #> whole odd_offset
odd_response <- lm(cap(loss) ~ fuel, p) #> whole odd_response
sqrt <- function(x) x^0.4
masked <- lm(loss ~ sqrt(vehicle_value), p) #> whole masked

tree <- rpart::rpart(loss ~ age, p) #> none tree
several <- lm(cbind(loss, claims) ~ fuel, p) #> none several
home_made <- structure(list(coefficients = 1, call = quote(f())), class = "home_made") #> none home_made
