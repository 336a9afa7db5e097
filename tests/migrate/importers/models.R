# Fits and saves models, and returns R's predictions for new rows, many of them beyond the training range.

policies <- function(n, reach = 0) {
  spread <- function(low, high) runif(n, low - reach * (high - low), high + reach * (high - low))
  pick <- function(values) sample(rep_len(values, n))
  d <- data.frame(
    age = spread(25, 70), value = exp(spread(0, 2)), east = spread(4, 6), north = spread(50, 51),
    years = runif(n, 0.3, 1), area = factor(pick(c("city", "town", "rural")), c("town", "rural", "city")),
    fuel = pick(c("petrol", "diesel", "électrique")), band = ordered(pick(c("lo", "mid", "hi")), c("lo", "mid", "hi")),
    fleet = pick(c(TRUE, FALSE)), zone = pick(1:4), limit = pick(c(100000L, 250000L)), power = factor(pick(c(4, 7, 12))),
    start = as.Date("2020-01-01") + pick(0:700), T = runif(n, 1, 2), step = pick(-10:10), id = seq_len(n)
  )
  d$`sum insured` <- spread(1, 9)
  d$twice <- 2 * d$age
  d$claims <- rnbinom(n, 3, mu = 2 * d$years * exp(sin(d$age / 7) / 2 + (d$area == "city") * cos(3 * d$east) / 2))
  d$cost <- rgamma(n, 4, 4 / (100 + 30 * sin(d$age / 5) + 5 * d$value))
  d$loss <- d$claims * d$cost
  d
}

with_gaps <- function(d) replace(d, "some", list(addNA(replace(d$area, d$zone == 1, NA))))

stripped <- function(fit, parts = NULL) {
  heavy <- c(
    "y", "model", "residuals", "fitted.values", "effects", "linear.predictors", "weights", "prior.weights",
    "data", "offset", "working.weights", "hat"
  )
  fit[c(heavy, parts)] <- NULL
  if (!is.null(fit$qr)) fit$qr$qr <- NULL
  if (!is.null(fit$family)) fit$family[c("variance", "dev.resids", "aic", "validmu", "simulate")] <- NULL
  for (part in intersect(c("terms", "pterms", "formula"), names(fit))) attr(fit[[part]], ".Environment") <- NULL
  fit
}

changed <- function(fit, change) {
  eval(substitute(change))
  fit
}

linear_models <- quote(list(
  poisson = glm(claims ~ area * fuel + band + fleet + ns(age, 4) + log(value) + offset(log(years)), poisson, d),
  gamma = glm(cost ~ poly(age, 3) + bs(value, df = 5) + scale(east) + poly(east, north, degree = 2):fleet, Gamma("log"), d, weights = years),
  inverse = glm(cost ~ factor(zone) + factor(limit) + cut(age, c(-Inf, 30, 50, Inf)), Gamma, d),
  arranged = glm(claims ~ relevel(factor(zone), "3") + relevel(area, "city") + C(power, contr.sum) + I(age > 40), quasipoisson, d),
  contrasts = glm(claims ~ area + power + band + fuel, poisson, d, contrasts = list(
    area = cbind(a = c(1, -1, 0), b = c(1, 1, -2)), power = "contr.helmert", band = matrix(c(0, 1, 5)), fuel = contr.SAS
  )),
  offset_argument = glm(claims ~ area + offset(log(T)), poisson, d, offset = log(years)),
  aliased = glm(claims ~ age + twice + area:fuel, poisson, d),
  cloglog = glm(cbind(claims > 0, claims == 0) ~ area + pmin(age, 60) + `sum insured`, binomial("cloglog"), d),
  logit = glm(claims > 1 ~ 0 + fleet + area:age + ifelse(fuel == "diesel", value, 0) + interaction(zone, fleet), binomial, d),
  tweedie = glm(loss ~ area + splines::ns(age, 1) + I(zone %in% c(1L, 3L)), statmod::tweedie(1.5, 0), d),
  tweedie_power = glm(cost ~ area + sqrt(value), statmod::tweedie(1.5, -1 / 3), d),
  root = glm(cost ~ area + value, quasi(power(1 / 3), "mu"), d),
  fixed_theta = glm(claims ~ area, MASS::negative.binomial(2.5), d),
  negative_binomial = MASS::glm.nb(claims ~ area + bs(age, degree = 2) + offset(log(years)), d),
  lm = lm(log(cost) ~ area / age + poly(value, 2, raw = TRUE) + band, d, weights = years, offset = log(T * east)),
  dot = lm(cost ~ . - id - fuel, d[c("cost", "age", "area", "id", "fuel")]),
  aov = aov(cost ~ area * band, d),
  kept_order = lm(terms(cost ~ age:area + east + area, keep.order = TRUE), d),
  constant = glm(claims ~ 1, poisson, d),
  built = lm(eval(bquote(cost ~ I(.(quote(age + value)) * 2) + cut(east, .(c(-9, 5, 99))))), d)
))

# These are not tried stripped. Most need the data that a glm carries, or the variables saved with it.
models_with_data <- quote(list(
  codes = glm(claims ~ as.numeric(power) + I(band > "lo") + start + months(start), poisson, d),
  subset = glm(claims ~ area + log(age), poisson, d[-(1:20), ], subset = area != "rural" | TRUE & zone > 1),
  long = lm(reformulate(c(rep("age", 400), "area"), "cost"), d),
  missing_level = glm(claims ~ some, poisson, with_gaps(d)),
  no_frame = glm(claims ~ factor(zone) + ns(age, 3), poisson, d, model = FALSE, y = FALSE),
  overwritten = changed(glm(claims ~ area + age, poisson, d), fit$coefficients["areacity"] <- 0.25),
  unnamed = changed(lm(cost ~ area, d), fit$coefficients <- c(100, 2, 3)),
  written_over_aliased = changed(glm(claims ~ age + twice, poisson, d), fit$coefficients["twice"] <- 1),
  local_constants = local({
    cap <- 55
    edges <- c(0, 2, 4, 1e3)
    rates <- c(petrol = 1, diesel = 1.2, "électrique" = 0.7)
    glm(claims ~ pmin(age, cap) + cut(value, edges) + sin(pi * east) + log(rates[fuel]), poisson, d)
  })
))

additive_models <- quote(list(
  thin_plate = gam(claims ~ area + fleet + s(age) + s(log(value), bs = "ts", k = 6) + offset(log(years)), poisson, d),
  cubic = gam(cost ~ factor(zone) + poly(east, 2) + s(age, bs = "cr") + s(value, bs = "cs", k = 5), Gamma("log"), d),
  by_factor = gam(claims ~ area + s(age, by = area, k = 5) + s(value, by = power, bs = "cr", k = 4, id = 1), nb(), d),
  by_ordered = gam(cost ~ band + s(age, k = 5) + s(age, by = band, k = 5) + s(east, by = factor(zone), k = 4), data = d),
  by_number = gam(loss ~ s(age, by = value, k = 5) + s(east, by = as.numeric(zone == 2), bs = "cr", k = 4), tw(), d),
  surface = gam(claims > 0 ~ s(east, north, k = 12) + s(age, value, years, k = 14), binomial, d),
  random = gam(cost ~ s(area, bs = "re") + s(band, age, area, bs = "re") + s(power, bs = "re", by = value), data = d),
  cyclic_and_p_spline = bam(cost ~ s(east, bs = "cc", k = 5) + s(age, bs = "ps", k = 6) + s(value, bs = "ps", m = c(1, 2), k = 5), data = d),
  nested = gam(cost ~ s(east, k = 5) + s(east, north, k = 10), data = d),
  orders = gam(cost ~ s(age, m = 1, k = 5) + s(value, m = 3, k = 6) + s(east, north, m = 3, k = 10), data = d),
  no_null_space = gam(cost ~ age + s(age, m = c(2, 0), k = 6) + s(east, north, m = c(2, 0), k = 8), data = d),
  knots = gam(cost ~ s(age, k = 5) + s(east, bs = "cr", k = 4, fx = TRUE), data = d, select = TRUE,
              knots = list(age = c(30, 40, 45, 55, 65), east = c(4, 4.5, 5.5, 6))),
  point = gam(cost ~ s(age, pc = 40, k = 5) + s(step, bs = "cr", k = 5, pc = 0) + s(zone, k = 3), data = d),
  gam_offsets = gam(claims ~ 0 + area + s(I(age / 10), k = 5) + offset(log(T)), quasipoisson, d, offset = log(years)),
  two_offsets = gam(claims ~ s(age, k = 5) + offset(log(T)) + offset(log(years)), poisson, d),
  no_smooth = gam(loss ~ area * fuel + ns(age, 2), Tweedie(1.4, power(0.1)), d),
  gam_overwritten = changed(gam(claims ~ area + s(age, k = 5), negbin(3), d), fit$coefficients[c(2, 5)] <- 0.3),
  te = gam(cost ~ s(east, k = 4) + te(east, north, k = c(3, 4)) + te(age, value, bs = c("tp", "cs"), by = area, k = 3), data = d),
  ti = gam(claims ~ ti(age, k = 4) + ti(age, value, bs = "tp", k = c(4, 3)) + ti(east, north, k = 3, mc = c(TRUE, FALSE)), poisson, d),
  te_margins = gam(cost ~ te(east, north, age, d = c(2, 1), k = c(5, 3)) + te(value, years, T, bs = "tp", k = 3, np = FALSE), data = d),
  bam_te = bam(cost ~ te(east, north, bs = c("tp", "cr"), k = 3:4) + ti(age, value, k = 3, by = years), data = d),
  discrete_te = bam(cost ~ te(zone, age, k = 3:4) + ti(value, step, bs = "tp", k = 4:3), data = d, discrete = TRUE),
  gamm = gamm(cost ~ s(age, k = 5) + te(east, north, k = 3), random = list(area = ~ 1), data = d)$gam,
  bam = bam(claims ~ area + s(age, k = 6) + s(value, by = area, bs = "cr", k = 4) + s(east, north, k = 8) + offset(log(years)), poisson, d),
  discrete = bam(claims ~ fuel + poly(east, 2) + s(age, k = 6) + s(value, by = area, k = 4) + offset(log(years)), poisson, d, discrete = TRUE)
))

refused_models <- quote(list(
  t2 = gam(cost ~ t2(east, north, k = 3), data = d),
  cyclic_margin = gam(cost ~ te(east, north, bs = c("cr", "cc"), k = 4), data = d),
  duchon = gam(cost ~ s(age, bs = "ds", k = 5), data = d),
  functional = gam(cost ~ s(cbind(east, value), k = 4), data = d),
  two_predictors = gam(list(cost ~ s(age, k = 4), ~ 1), gaulss(), d),
  zero_inflated = gam(claims ~ area, ziP(), d),
  centred_smooth = gam(cost ~ s(I(age - mean(age)), k = 4), data = d),
  scaled_smooth = gam(cost ~ s(scale(age), k = 4), data = d),
  centred = glm(claims ~ I(age - mean(age)), poisson, d),
  capped_at_quantile = stripped(lm(cost ~ pmin(value, quantile(value, 0.99)), d)),
  equal_bands = lm(cost ~ cut(age, 4), d),
  inner_scale = lm(cost ~ I(scale(age)^2), d),
  inner_poly = lm(cost ~ poly(age, 2)[, 1], d),
  ranked = lm(cost ~ rank(age), d),
  batch_codes = lm(cost ~ as.numeric(factor(zone)), d),
  batch_labels = lm(cost ~ factor(zone, labels = letters[1:4]), d),
  centred_offset = glm(claims ~ area, poisson, d, offset = log(years / mean(years))),
  lost_predvars = changed(lm(cost ~ ns(age, 3), d), attr(fit$terms, "predvars") <- NULL),
  lost_codes = lm(cost ~ as.numeric(power), d),
  dropped_codes = lm(cost ~ power + age:as.numeric(power), d, subset = power != "4"),
  lost_constant = glm(claims ~ pmin(age, global_cap), poisson, d),
  lost_breaks = lm(cost ~ cut(age, global_edges), d),
  lost_call = stripped(glm(claims ~ area, poisson, d, offset = log(years)), "call"),
  offset_values = do.call(glm, list(claims ~ area, poisson, d, offset = log(d$years))),
  lost_levels = stripped(lm(cost ~ area, d), "xlevels"),
  lost_terms = stripped(lm(cost ~ area, d), "terms"),
  unknown_function = lm(cost ~ besselJ(value, 0), d),
  own_function = local({
    sqrt <- function(x) x^0.4
    lm(cost ~ sqrt(value), d)
  }),
  changed_constant = local({
    cap <- 50
    fit <- glm(claims ~ pmin(age, cap), poisson, d)
    cap <- 60
    fit
  }),
  custom_link = glm(cost ~ area, Gamma(doubled_log("twice")), d),
  disguised_link = glm(cost ~ area, Gamma(doubled_log("log")), d),
  stripped_link = stripped(glm(cost ~ area, Gamma(doubled_log("log")), d)),
  own_contrasts = lm(cost ~ area, d, contrasts = list(area = "contr.own")),
  reordered = changed(lm(cost ~ age + value, d), fit$coefficients <- rev(fit$coefficients)),
  emptied = changed(lm(cost ~ age, d), fit$coefficients["age"] <- NA),
  matrix = lm(cost ~ both, transform(d, both = I(cbind(age, value)))),
  time = glm(cost ~ when, data = transform(d, when = as.POSIXct(start))),
  several_responses = lm(cbind(cost, loss) ~ age, d),
  robust = MASS::rlm(cost ~ age, d),
  other_gam = structure(lm(cost ~ age, d), class = c("Gam", "glm", "lm"))
))

global_cap <- 50
global_edges <- c(0, 40, 99)
contr.own <- function(n, ...) 2 * contr.sum(n)
doubled_log <- function(name) {
  structure(class = "link-glm", list(
    linkfun = function(mu) log(mu / 2), linkinv = function(eta) 2 * exp(eta), mu.eta = function(eta) 2 * exp(eta),
    valideta = function(eta) TRUE, name = name
  ))
}

save_models <- function(folder) suppressWarnings({
  library(splines)
  suppressMessages(library(mgcv))
  set.seed(1)
  d <<- policies(420)
  new <- policies(120, reach = 0.3)
  new$age[1] <- new$area[2] <- NA
  new <- with_gaps(new)
  at <- function(name) file.path(folder, name)
  keep <- function(fits, suffix = "", prepare = identity) {
    for (name in names(fits)) saveRDS(prepare(fits[[name]]), at(paste0(name, suffix, ".rds")), compress = FALSE)
  }
  linear <- eval(linear_models, globalenv())
  additive <- eval(additive_models, globalenv())
  fits <- c(linear, eval(models_with_data, globalenv()), additive)
  keep(c(fits, eval(refused_models, globalenv())))
  keep(c(linear, additive), "_stripped", stripped)
  keep(linear[c("aliased", "poisson")], "_bare", function(fit) {
    environment(fit$family$linkinv) <- globalenv()
    stripped(fit, c("qr", "R", "call", "formula"))
  })

  years_outside <<- d$years
  outside <- evalq(glm(claims ~ pmin(age, global_cap) + offset(log(years_outside)), poisson, d), globalenv())
  dollar <- evalq(glm(d$claims ~ d$area + log(d$age), poisson, offset = log(d$years)), globalenv())
  frequency <- linear$poisson
  tariff <- list(severity = linear$gamma, by_area = list(linear$inverse, additive$cubic))
  tree <- structure(list(call = quote(rpart())), class = "rpart")
  save(frequency, tariff, tree, outside, dollar, years_outside, global_cap, d, file = at("workspace.RData"))
  save(frequency, tree, d, file = at("one_model.RData"), ascii = TRUE, version = 2)
  saveRDS(tariff, at("list.rds"), compress = "xz")
  saveRDS(new, at("new.rds"))
  write.csv(new, at("new.csv"), row.names = FALSE, fileEncoding = "UTF-8")

  scored <- function(fit, rows = new) {
    type <- if (inherits(fit, "glm")) "link" else "response"
    data.frame(
      mean = as.vector(predict(fit, rows, type = "response", discrete = FALSE)),
      link = as.vector(predict(fit, rows, type = type, discrete = FALSE))
    )
  }
  errors <- function(fit) unname(sqrt(diag(vcov(fit))))
  list(
    predicted = c(lapply(fits, scored), list(
      outside = scored(outside, transform(new, years_outside = years)),
      dollar = scored(glm(claims ~ area + log(age), poisson, d, offset = log(years)))
    )),
    coefficients = lapply(c(linear, additive), function(fit) {
      data.frame(term = names(fit$coefficients), estimate = unname(fit$coefficients), std_error = errors(fit))
    })
  )
})
