price <- function(data, base = 300) {
  data.frame(policy = data$policy, premium = base * data$exposure * ifelse(data$age < 25, 1.5, 1))
}
