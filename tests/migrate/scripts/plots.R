library(ggplot2)
d <- data.frame(age = c(20, 30, 40, 50), cost = c(9, 4, 3, 5), fuel = c("a", "b", "a", "b"))
set.seed(4)

# Drawn.
h <- hist(d$cost)
print(h$counts)
plot(cost ~ age, data = d, subset = age > 20, ylab = expression(mu), panel.first = grid())
curve(dnorm(x, 40, 5), add = TRUE)
by <- function(v) ggplot(d, aes(.data[[v]], log(cost))) + geom_jitter()
look <- theme_bw() + theme(legend.position = "none")
plots <- lapply(c("age", "fuel"), by)
for (p in plots[1]) print(p + look)
save_it <- function(name) {
  png(name)
  boxplot(cost ~ fuel, d)
  dev.off()
}
save_it("box.png")
print(runif(1))

# Left out.
stars(d[, 1:2])
spokes <- ggplot(d, aes(age, cost)) + geom_spoke(angle = 1, radius = 1)
ggsave("spokes.png", spokes, width = 2, height = 2)
for (i in 1:1) sunflowerplot(i, i)
plot(table(d$fuel, d$age))
print(mean(d$cost))
