x <- c(a = 10, b = 20, c = 30)
i <- 1:5
s <- c("p", NA, "Zürich")
f <- factor(c("b", "a", NA, "b"), levels = c("a", "b", "z"))
l <- list(one = 1, two = "b", three = list(deep = 1:3))
m <- matrix(1:6, 2, dimnames = list(c("r", "s"), c("A", "B", "C")))
a <- array(1:12, c(2, 3, 2), list(u = c("a", "b"), v = NULL, w = c("x", "y")))
tab <- table(zone = c("n", "s", "n", "e"))
day <- as.Date(c("2024-02-28", NA, "9999-12-31"))
x[2]
x[-1]
x[c(3, 0, 1, 1)]
x[c(1, 5)]
x[c("c", "z")]
x[c(TRUE, NA, FALSE)]
x[TRUE]
x[c(-1, 2)]
x[-9]
x[]
i[0]
i[NULL]
i[NA]
i[NA_integer_]
i[2.9]
i[7]
i[c(TRUE, FALSE)]
i[c(rep(FALSE, 5), TRUE)]
i[-integer(0)]
i["a"]
i[f]
s[c(3, 2, 9)]
f[2:3]
f[1, drop = TRUE]
day[c(3, 4)]
day[[1]]
l[2]
l[c("three", "one")]
l[-1]
l[c(TRUE, FALSE, FALSE)]
l[0]
NULL[1]
x[["b"]]
x[["z"]]
x[[4]]
x[[1:2]]
x[[0]]
i[[TRUE]]
f[[1]]
l[["two"]]
l[["z"]]
l[["tw", exact = FALSE]]
l[[4]]
l[[c(3, 1, 2)]]
l[[c("three", "deep")]]
l$three$deep
l$on
l$t
x$a
getElement(l, "one")
m[2, 3]
m["s", ]
m[, "B"]
m[, 2, drop = FALSE]
m[-1, c(TRUE, FALSE, TRUE)]
m[, c(3, 1)]
m[3, 1]
m["z", 1]
m[c(TRUE, FALSE, TRUE), ]
m[0, ]
m[5]
m[m > 2]
m[cbind(c(1, 2), c(3, 1))]
m[cbind(c("r", "s"), c("C", "A"))]
m[cbind(c(1, NA, 0), 1)]
m[cbind(3, 1)]
m[[2, 2]]
m[1, 2, 3]
unname(m)[c(1, NA), ]
matrix(c("a", NA, "c", "d"), 2)[2, ]
matrix(c(TRUE, NA, FALSE, TRUE), 2)[, 1]
a[2, 3, 1]
a[, , "y"]
a["a", , ]
a[, 1:2, ]
a[1, 1, ]
a[7]
tab["n"]
tab[2:3]
tab[tab > 5]
tab[["s"]]
table(a = c(1, 1, 2), b = 1:3)[, 2:3]
y <- x; y[2] <- NA; y
y <- x; y["z"] <- 1; y
y <- x; y[5] <- 1; y
y <- x; y[c("a", "z", "z")] <- 1:3; y
y <- x; y[] <- 0; y
y <- x; y[-1] <- c("u", "v"); y
y <- x; y[["b"]] <- 2; y
y <- i; y[2] <- 0.5; y
y <- i; y[2] <- NA; y
y <- i; y[8] <- 1L; y
y <- i; y[y > 2] <- 0L; y
y <- i; y[c(TRUE, NA)] <- 0L; y
y <- i; y[1:3] <- 8:9; y
y <- i; y[2] <- f[1]; y
y <- i; y[2] <- list("a"); y
y <- NULL; y[3] <- 1; y
y <- c(); y["k"] <- "v"; y
y <- NULL; y[["k"]] <- 1; y
y <- NULL; y$k <- 1:2; y
y <- s; y[is.na(y)] <- 1e5; y
y <- f; y[3] <- "z"; y
y <- f; y[1] <- "new"; y
y <- f; y[6] <- "a"; y
y <- day; y[2] <- "2020-01-01"; y
y <- day; y[1] <- NA; y
y <- l; y$two <- NULL; y
y <- l; y[["four"]] <- 4; y
y <- l; y[1:2] <- NULL; y
y <- l; y[1] <- list(NULL); y
y <- l; y[1:2] <- 8:9; y
y <- l; y$three$deep[2] <- 0L; y
y <- l; y[[c("three", "new")]] <- 1; y
y <- list(); y[[3]] <- "c"; y
y <- list(1); y[["k"]] <- 2; y
y <- m; y[1, ] <- 0L; y
y <- m; y["s", "B"] <- 0.5; y
y <- m; y[y > 4] <- 0L; y
y <- m; y[cbind(1:2, 2:3)] <- 8:9; y
y <- m; y[, 1] <- c("u", "v"); y
y <- m; y[[1, 1]] <- 9L; y
y <- matrix(NA, 2, 2); y[1, 2] <- 3; y
y <- a; y[1, , "x"] <- 0L; y
y <- tab; y["n"] <- 0L; y
assign_to <- function(y, at, value) { y[at] <- value; y }
assign_to(i, c(1, NA), 1:2)
assign_to(i, 1, numeric(0))
assign_to(i, integer(0), numeric(0))
replace(x, c(1, 3), c(0, 1))
replace(f, is.na(f), "z")
c(1, "a", TRUE)
c(1L, NA, TRUE)
c(x, z = 1, w = 1:2, v = x)
c(f, factor("q"))
c(f, "q")
c(day, NA)
c(1, day)
c(NULL, day)
c(NULL, f)
append(NULL, day)
c(l, 4)
c(list(1), f[1:2])
c()
c(m)
c(tab)
c(l, recursive = TRUE)
c(x, use.names = FALSE)
list(1, b = NULL)
unlist(l)
unlist(l, use.names = FALSE)
unlist(l, recursive = FALSE)
unlist(list(a = list(b = 1, 2, c(3, 4)), d = list(5), e = list(list(f = 1), 2), g = c(h = 1, 2)))
unlist(list(f, factor("q")))
unlist(list(f, 1))
unlist(list(day))
unlist(list())
unlist(data.frame(p = 1:2, q = 3:4))
names(x)
names(i)
names(l)
names(tab)
y <- i; names(y) <- c("a", "b"); names(y)
y <- x; names(y)[2] <- "B"; y
y <- x; names(y) <- NULL; y
y <- data.frame(p = 1, q = 2); names(y)[1] <- "P"; y
setNames(1:2, c(1e5, 2))
setNames(nm = c("a", "b"))
setNames(1:2, 1:3)
unname(x)
unname(l)
c(length(l), length(m), length(NULL), length(sum), length(data.frame(p = 1:3)))
lengths(l)
y <- x; length(y) <- 4; y
append(i, 0L, 2)
append(i, 0L, after = 0)
append(l, list(z = 1))
modifyList(l, list(one = NULL, three = list(more = 2), z = 1))
order(c(3, NA, 1, 3))
order(c(3, NA, 1, 3), decreasing = TRUE)
order(c(3, NA, 1, 3), na.last = FALSE)
order(c(3, NA, 1, 3), na.last = NA)
order(c(1, 1, 2), c("b", "A", "a"))
order(c(1, 1, 2), c("b", "A", "a"), decreasing = c(TRUE, FALSE), method = "radix")
order(f, -(1:4))
order(1:2, 1:3)
order(numeric(0))
sort(c(b = 2, a = NA, c = 1))
sort(c("b", "A", "a", "É", NA), na.last = TRUE)
sort(c("b", "A", "a"), method = "radix")
sort(f, decreasing = TRUE)
sort(day)
sort(tab, decreasing = TRUE)
sort(c(3, 1, 2), index.return = TRUE)
sort.int(3:1)
sort(l)
is.unsorted(c(1, 1, 2), strictly = TRUE)
is.unsorted(c(2, NA))
xtfrm(c(2, 1))
rank(c(a = 2, b = NA, c = 2, d = 1))
rank(c(2, NA, 2, 1), na.last = "keep", ties.method = "min")
rank(c(2, NA, 2, 1), na.last = FALSE, ties.method = "last")
rank(c(2, NA, 2, 1), na.last = NA, ties.method = "first")
rank(s, ties.method = "max")
sort.list(c(2, 3, 1), decreasing = TRUE)
hasName(l, c("one", "on"))
