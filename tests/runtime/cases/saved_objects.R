library(haven)
given <- function(name) file.path(Sys.getenv("CASE_FILES"), name)
book <- readRDS(given("book.rds"))
others <- readr::read_rds(given("others.rds"))
load(given("all.RData"))
tables
policies
coef(fit)
unname(predict(fit, data.frame(fuel = c("b", "a"), years = 2), type = "response"))
unname(residuals(fit, "pearson"))
readRDS(given("all.RData"))
load(given("book.rds"))
readRDS("absent.rds")
writeLines("a,b", "text.rds")
readRDS("text.rds")

saveRDS(list(book, others, tables, NA, NaN, book$id[1], 7, book$at[1], book$band[0]), "again.rds")
readRDS("again.rds")
written <- readr::write_rds(book, "again.rds", compress = "gz")
readRDS("again.rds")
own <- glm(claims ~ fuel, quasipoisson, policies, weights = years)
saveRDS(list(own = own), "own.rds")
coef(readRDS("own.rds")$own)
unname(residuals(readRDS("own.rds")$own, "pearson"))
saveRDS(structure(list(a = 1), class = "tariff"), "classed.rds")
class(readRDS("classed.rds"))
rate <- 1.5
save(rate, book, file = "again.RData")
rate <- 2
load("again.RData")
rate

zap_labels(read_sav(given("survey.sav")))
zap_labels(read_spss(given("survey.sav"), col_select = c(zone, n), skip = 1, n_max = 2))
zap_labels(read_dta(given("survey.dta")))
names(read_stata(given("survey.dta"), .name_repair = toupper))
read_sas(given("survey.sas7bdat"))
read_xpt(given("survey.xpt"))
read_sas(given("survey.sav"))
survey <- haven::as_factor(read_sav(given("survey.sav")))
haven::as_factor(read_dta(given("survey.dta"))$answer, levels = "both")
haven::as_factor(read_dta(given("survey.dta"))$answer, levels = "labels", ordered = TRUE)

save.image("image.RData")
rate <- 3
load("image.RData")
rate
