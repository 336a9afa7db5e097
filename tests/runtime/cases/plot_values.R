# What the drawing functions give a script to go on with.
x <- c(3.2, 0, 10, 5, 5, 7.7, 0.1 + 0.2, 2, 4, NA, 6, 41)
hist(x)$breaks
hist(x)$counts
hist(x, plot = FALSE)$density
hist(x, breaks = 3, plot = FALSE)$mids
hist(x, breaks = c(0, 0.3, 5, 50), plot = FALSE)$counts
hist(x, breaks = c(0, 0.3, 5, 41), right = FALSE, plot = FALSE)$counts
hist(x, breaks = c(0, 0.3, 5, 50), plot = FALSE)$equidist
hist(x, breaks = "FD", plot = FALSE)$breaks
hist(x, breaks = "Scott", plot = FALSE)$breaks
hist(1:37, plot = FALSE)$breaks
hist(c(2, 2), plot = FALSE)$breaks
hist(x)$xname
mids <- barplot(c(a = 1, b = 3, c = 2))
mids + 0
mids <- barplot(c(1, 3, 2), width = c(1, 2, 4), space = 0.5)
mids + 0
mids <- barplot(table(c("a", "b", "a")))
as.numeric(mids)
mids <- barplot(matrix(1:6, 2), beside = TRUE)
mids + 0
mids <- barplot(matrix(1:6, 2))
mids + 0
boxplot.stats(x)
boxplot.stats(x, coef = 0)$stats
g <- rep(c("u", "v"), 6)
boxplot(x ~ g)$stats
boxplot(x ~ g, plot = FALSE)$n
boxplot(x)$out
boxplot(x ~ g)$names
qqnorm(x, plot.it = FALSE)$x
qqplot(x, c(1, 9, 4, 4), plot.it = FALSE)$x
rgb(c(1, 0.2), 0.5, 0)
rgb(1, 0, 0, 0.3)
rgb(17, 110, 138, maxColorValue = 255)
rgb(2, 0, 0)
gray(c(0, 0.35, 1))
grey(0.5, alpha = 0.5)
gray.colors(4)
grey.colors(3, start = 0, end = 1)
rainbow(7)
rainbow(3, start = 0.7, end = 0.1, alpha = 0.5)
heat.colors(9)
heat.colors(3)
adjustcolor(c("red", "#116E8A", "steelblue"), alpha.f = 0.4)
scales::alpha(c("navy", "green"), 0.2)
colorRampPalette(c("white", "red", "blue"))(5)
