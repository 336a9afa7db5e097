suppressPackageStartupMessages(library(dplyr))
library(data.table)
BASE <- 300
p <- read.csv("policies.csv")
rates <- p %>% group_by(fuel) %>% summarise(n = n(), rate = BASE * mean(claims, na.rm = TRUE))
rates # shown
for (kind in c("diesel", "petrol")) {
  part <- p[p$fuel %in% kind, ]
  cat(sprintf("%s: %.2f\n", kind, mean(part$loss, na.rm = TRUE)))
  print(quantile(part$age, na.rm = TRUE))
}
cat("Run at", format(Sys.Date()), format(Sys.time(), "%M:%S"), "\n")
cells <- as.data.table(p)
cells[, large := loss > 1000]
cells[, .N, by = large]
write.csv(rates, "results/rates.csv", row.names = FALSE)
openxlsx::write.xlsx(rates, "results/rates.xlsx")
saveRDS(rates, "results/rates.rds")
cat("Priced", nrow(p), "\n", file = "results/log.txt", append = TRUE)
sink("results/ages.txt")
print(summary(p$age))
sink()
png("results/ages.png")
hist(p$age)
dev.off()
sunflowerplot(p$region, p$claims)
