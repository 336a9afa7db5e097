# Rscript gam.R DATA FORMULA JOB ROWS: R's first fitted means, and then the seconds that the fit alone took.
# JOB is gam or bam. ROWS rows are taken at even intervals.
suppressMessages(library(mgcv))
given <- commandArgs(trailingOnly = TRUE)
policies <- get(load(given[1]))
policies <- policies[floor((seq_len(as.numeric(given[4])) - 1) * nrow(policies) / as.numeric(given[4])) + 1, ]
policies$ClaimNb <- pmin(as.vector(policies$ClaimNb), 4)
policies$Exposure <- pmin(policies$Exposure, 1)
model <- as.formula(given[2])

seconds <- system.time(fit <- switch(given[3],
  gam = gam(model, poisson(), policies, method = "REML"),
  bam = bam(model, poisson(), policies, discrete = TRUE, nthreads = 2)
))[["elapsed"]]
cat(sprintf("%.17g", c(head(fitted(fit), 20000), seconds)), "\n")
