# Functions, their defaults and their dots.
cap <- function(x, most = 1) pmin(x, most)
cap(c(0.5, 2, NA))
cap(mo = 3, c(1, 5))
share <- function(x, whole = sum(x)) x / whole
share(c(1, 3))
share(c(1, 3), 8)
share(0)
late <- function(x, scale = top * 2) {
  top <- max(x)
  x / scale
}
late(c(1, 4))
asks <- function(a, b) if (missing(b)) "alone" else "both"
asks(1)
asks(1, NULL)
unused <- function(a, b) a
unused(2)
total <- function(..., extra = 0) sum(...) + extra
total(1, 2, NA, na.rm = TRUE, extra = 10)
gather_all <- function(first, ...) list(first, ...)
gather_all(1, b = 2, 3)
pick_way <- function(way = c("mean", "median")) {
  way <- match.arg(way)
  way
}
pick_way()
pick_way("med")
pick_way("mode")
(function(x) x + 1)(2)
(\(x, y = 2) x * y)(4)

# Scopes.
limit <- 10
shadow <- function() {
  limit <- limit + 1
  limit
}
shadow()
limit
sometimes <- function(raise) {
  if (raise) limit <- 99
  limit
}
c(sometimes(TRUE), sometimes(FALSE))
counter <- function() {
  count <- 0
  function() {
    count <<- count + 1
    count
  }
}
tick <- counter()
tick()
tick()
calls <- 0
noted <- function() calls <<- calls + 1
for (i in 1:3) noted()
calls
adder <- function(n) function(x) x + n
adder(2)(5)
c <- 3
c(c, c)
rm(c)
local({
  limit <- 1
  limit * 2
})
limit
factorial_of <- function(n) if (n <= 1) 1 else n * factorial_of(n - 1)
factorial_of(25)
lambda <- 2
`my var` <- lambda + 1
a.b <- 1
a_b <- 2
c(a.b, a_b, `my var`)
assign("made", 4)
for (k in c("p", "q")) assign(paste0("made_", k), k)
get(paste0("made_", "q"))
exists("made")
exists("never_made")

# A copy is a copy.
book <- data.frame(age = c(20, 45, NA, 70), zone = c("N", "S", "S", NA), n = c(0L, 1L, 2L, 0L))
other <- book
other$age <- 0
book
kept <- list(book)
book$extra <- book$age * 2
kept
same <- function(x) x
twin <- same(book)
book$extra <- NULL
twin
changes <- function(x) {
  x$n <- x$n + 1L
  x
}
changes(book)
book
touches_global <- function() {
  book$n <- 9L
  book
}
touches_global()
book
history <- list()
for (i in 1:2) {
  book$pass <- i
  history[[i]] <- book
}
history

# Missing values in tests.
book$age > 30
book[book$age > 30, ]
subset(book, age > 30 & zone != "N")
subset(book, !(age > 30))
book$age[book$age > 60] <- 60
which(book$zone == "S" | book$age < 30)
with(book, age / n)
with(book, {
  twice <- age * 2
  twice + n
})
within(book, {
  young <- age < 30
  age[is.na(age)] <- 0
})
age <- 1000
subset(book, age < 50)
if (max(book$age) > 50) "old" else "young"
if (NA) 1
if (c(TRUE, FALSE)) 1
if (NULL) 1
NA && FALSE
NA || TRUE
TRUE && NA
if (is.na(book$age[3]) || book$age[3] > 1) "either"
1 / 0
-1 / 0
0L / 0L
nrow(book) / 0
2^-1
(-8)^(1 / 3)
5 %/% 0
-7 %% 3
book$age[-1] - book$age[-4]
book$age + c(1, 2)

# Branches and loops.
band <- function(age) {
  if (age < 25) {
    return("young")
  } else if (age < 65) "middle" else "old"
}
sapply(c(20, 30, 70), band)
nothing <- if (FALSE) 1
nothing
seen <- c()
for (i in 1:0) seen <- c(seen, i)
seen
for (i in seq_len(0)) seen <- NULL
seen
for (z in factor(c("b", "a"))) seen <- c(seen, z)
seen
sum_odd <- 0
for (i in 1:10) {
  if (i %% 2 == 0) next
  if (i > 7) break
  sum_odd <- sum_odd + i
}
sum_odd
for (i in 1:3) {
  if (i > 1) gap <- i - before
  before <- i * 2
}
gap
product <- 1
for (i in 1:30) product <- product * i
product
k <- 0
while (k < 3) k <- k + 1
k
repeat {
  k <- k * 2
  if (k > 20) break
}
k
while ((k <- k - 10) > 0) seen <- k
seen
x <- 1
for (i in 1:2) x <- x + c(1, 2)
x
rate <- function(fuel) switch(fuel, petrol = , hybrid = 1, diesel = 1.2, stop("unknown fuel"))
c(rate("petrol"), rate("diesel"))
rate("steam")
switch("none", a = 1)
switch(2, "one", "two")
1 + switch("b", a = 1, b = 2)
1 + {
  y <- 5
  y * 2
}
y
one <- two <- 7
c(one, two)
(three <- 3)

# Errors and warnings.
tryCatch(stop("no data"), error = function(e) conditionMessage(e))
tryCatch(log("a"), error = function(e) NA)
tryCatch(as.numeric("x"), warning = function(w) -1)
tryCatch({
  warning("thin")
  1
}, error = function(e) 2, warning = function(w) w$message)
state <- "start"
tryCatch(stop("x"), error = function(e) state <- "local")
state
tryCatch(stop("x"), error = function(e) state <<- "global", finally = cat("done\n"))
state
guarded <- function(x) {
  result <- tryCatch(if (x < 0) stop("negative") else sqrt(x), error = function(e) return(0))
  result + 1
}
c(guarded(4), guarded(-1))
tidy_up <- function() {
  on.exit(cat("left\n"))
  cat("entered\n")
  1
}
tidy_up()
inherits(try(stop("x"), silent = TRUE), "try-error")
try(inside <- 5, silent = TRUE)
inside
stopifnot(all(book$age > 0))
stopifnot(nrow(book) == 4, "needs claims" = sum(book$n) > 0)

# Replacement calls.
v <- c(a = 1, b = 2)
names(v)[2] <- "z"
v[["new"]] <- 5
settings <- list(cap = list(amount = 1))
settings$cap$amount[2] <- 3
f <- factor(c("x", "y"))
levels(f)[levels(f) == "y"] <- "w"
`second<-` <- function(x, value) {
  x[2] <- value
  x
}
second(v) <- 0
attach(book)
n + 1L
detach(book)

# Pipes.
library(magrittr)
c(1, 4) %>% sqrt %>% sum()
c(1, 4) |> sqrt() |> rev()
3 %>% seq(1, .)
c(1, 4) %>% rev() %>% c(length(.))
c(1, 4) %>% { max(.) - min(.) }
book %>% .$n
book %$% sum(n)
v %<>% rev
doubled <- . %>% sum() %>% `*`(2)
doubled(1:3)
do.call(sum, list(1, 2))
do.call("paste", list("a", "b", sep = "-"))
Reduce(`+`, 1:4, accumulate = TRUE)
