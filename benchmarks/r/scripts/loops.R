# A function for each of 10,000 groups, and a scalar loop of 1,000,000 passes.
book <- read.csv("policies.csv")
credible <- function(claims) {
  weight <- length(claims) / (length(claims) + 100)
  weight * mean(claims) + (1 - weight) * 0.05
}
rates <- sapply(split(book$ClaimNb, seq_len(nrow(book)) %% 10000), credible)
fund <- 0
for (pass in 1:1000000) fund <- min(fund * 1.000001 + 0.5, 400000)
cat(sprintf("%.6f %.4f\n", mean(rates), fund))
