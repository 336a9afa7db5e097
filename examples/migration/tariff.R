# A motor tariff, as a pricing team might have it in R.

price <- function(policies, base = 310) {
  band <- cut(policies$age, c(17, 25, 35, 65, Inf))
  by_age <- c(1.9, 1.25, 1, 1.3)[band]
  by_fuel <- c(petrol = 1, diesel = 1.08, electric = 0.95)[as.character(policies$fuel)]
  yearly <- base * by_age * by_fuel * 1.12^(policies$region - 3) * (policies$vehicle_value / 14000)^0.4
  data.frame(policy = policies$policy, net.premium = unname(yearly) * policies$exposure)
}
