# Joins, grouped summaries, and a GLM for each segment, in the tidyverse.
library(readr)
library(dplyr, warn.conflicts = FALSE)
book <- read_csv("policies.csv", show_col_types = FALSE)
regions <- book %>% group_by(Region) %>% summarise(density = mean(Density), policies = n())
book <- book %>%
  left_join(regions, by = "Region") %>%
  mutate(Exposure = pmin(Exposure, 1), driver = cut(DrivAge, c(17, 25, 40, 60, Inf)), urban = Density > density)
cells <- book %>%
  group_by(Region, VehBrand, driver, VehGas, urban) %>%
  summarise(claims = sum(ClaimNb), years = sum(Exposure), rate = claims / years, .groups = "drop")
write_csv(cells, "cells.csv")
effects <- list()
for (area in sort(unique(book$Area))) {
  fit <- glm(ClaimNb ~ driver + VehGas + urban + offset(log(Exposure)), poisson, filter(book, Area == area))
  effects[[area]] <- tibble(area = area, term = names(coef(fit)), effect = exp(coef(fit)))
}
write_csv(bind_rows(effects), "effects.csv")
