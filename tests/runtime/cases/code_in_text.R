d <- data.frame(claims = c(0, 1, 0, 2, 1, 3), age = c(20, 30, 40, 50, 60, 70), power = c(5, 4, 6, 9, 7, 7))
folds <- list(V1 = 1:2, V2 = 3:6, total = 9)
rate1 <- 0.5
rate2 <- 0.75
column <- "power"
eval(parse(text = "sum(d$claims) / 2"))
eval(parse(text = paste("folds$V", 2, sep = "")))
eval(parse(text = paste0("folds$", "to", "t")))
eval(parse(text = paste0("mean(d$", column, ", na.rm = TRUE)")))
eval(parse(text = paste("d$", column)))
total <- 0
for (i in 1:2) total <- total + eval(parse(text = paste0("rate", i, " * sum(folds$V", i, ")")))
total
eval(parse(text = paste0("rate", 3)))
terms <- paste(c("age", column), collapse = " + ")
coef(glm(eval(parse(text = paste("claims ~", terms))), poisson, d))
coef(eval(parse(text = paste0("glm(claims ~ ", terms, ", family = poisson, data = d)"))))

glue::glue("
  Claims: {sum(d$claims)}
    of which large: {max(d$claims)}

  Done
  ")
glue::glue("First {column}
    second \\
    still second")
glue::glue("  one\n", "two\n\n")
glue::glue("\n\n  one {column}\n")
glue::glue("  kept  ")
merge(d[1:2], data.frame(age = c(20, 70), band = c("a", "b")), stringsAsFactors = TRUE)
as.matrix(1:4, ncol = 2, nrow = 2)
