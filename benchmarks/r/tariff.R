# Rscript tariff.R POLICIES.rda CLAIMS.rda FREQUENCY SEVERITY CAP PREMIUMS.bin
# Prints the seconds of the two calls of glm alone: not R's start, the reading, the join or the premiums.
given <- commandArgs(TRUE)
policies <- get(load(given[1]))
claims <- get(load(given[2]))
id <- function(table) as.numeric(as.character(table$IDpol))
claims <- claims[id(claims) %in% id(policies), ]
totals <- rowsum(cbind(1, claims$ClaimAmount, pmin(claims$ClaimAmount, as.numeric(given[5]))), match(id(claims), id(policies)))
policies$n <- policies$loss <- policies$capped <- 0
policies[as.integer(rownames(totals)), c("n", "loss", "capped")] <- totals
policies$Exposure <- pmin(policies$Exposure, 1)

seconds <- system.time({
  counts <- glm(paste("n ~", given[3], "+ offset(log(Exposure))"), poisson(), policies)
  sizes <- glm(paste("capped / n ~", given[4]), Gamma("log"), policies[policies$loss > 0, ], weights = n)
})[["elapsed"]]

premium <- fitted(counts) / policies$Exposure * predict(sizes, policies, type = "response")
writeBin(as.vector(premium) * sum(policies$loss) / sum(policies$capped), given[6])
cat(seconds, "\n")
