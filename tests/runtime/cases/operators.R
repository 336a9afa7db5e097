x <- c(a = 1.5, b = NA, c = -2, d = Inf)
i <- as.integer(c(3, NA, -7, 0))
f <- factor(c("b", "a", NA, "b"))
o <- factor(c("lo", "hi", NA, "mid"), levels = c("lo", "mid", "hi"), ordered = TRUE)
m <- matrix(1:6, 2, dimnames = list(c("r", "s"), NULL))
d <- data.frame(p = c(1, NA, 3), q = 4:6)
day <- as.Date(c("2024-02-28", NA, "9999-12-31"))
x + i
i - x
-x
+i
-c(TRUE, NA)
x * 2
i / 0L
i %/% 2L
i %% 2L
i %% 0L
i %/% integer(1)
x %% 1
x %/% 0
c(5.5, -5.5) %% c(-2, 2)
1 %% 0.1
1 %/% 0.1
x^2
i^-1
(-8)^(1 / 3)
NA^0
1^NA
2^1024
0 / 0
5 %% 0
c(TRUE, FALSE) + TRUE
1:6 + 1:2
1:5 * 1:2
numeric(0) + 1
NULL + 1
as.integer(2^31 - 1) + 1:2
as.integer(c(50000, 2)) * as.integer(c(50000, 2))
c(50000, 2) * c(50000, 2)
(1:3) * 100000
"a" + 1
c("1", "2") * 2
f + 1
list(1, 2) + 1
m * 2L
m + m
m + numeric(0)
day & TRUE
m / c(1, 2)
m + matrix(1:6, 3)
m + 1:12
m > 2
!(m > 2)
d * 2
d / d
d - c(1, 2, 3)
d > 2
d == d
day + 1
day - day[1]
day > "2025-01-01"
day * 2
table(f) / 3
table(f) > 1
table(f, o) * 2
x == 1.5
x != i
x < i
x <= -2
x > NaN
x >= NULL
c("a", "B", NA) < "b"
c("10", "9") > 9
1e5 == "1e+05"
TRUE == "TRUE"
f == "b"
f != f
f == factor(c("x", "y", "x", "y"))
f < "b"
o > "lo"
o <= o[4]
o > "none"
list(1, 2) == 2
c(TRUE, NA, FALSE) & NA
c(TRUE, NA, FALSE) | NA
c(a = 2, b = 0) & TRUE
"a" & TRUE
!c(0, 2, NA)
!"a"
xor(c(TRUE, NA, FALSE), TRUE)
NA && FALSE
NA && TRUE
NA || TRUE
NA || FALSE
FALSE && stop("never")
TRUE || stop("never")
c(TRUE, FALSE) && TRUE
logical(0) || FALSE
NULL && TRUE
"a" && TRUE
2 && 1
if (NA) 1 else 2
if (c(TRUE, TRUE)) 1 else 2
if (logical(0)) 1 else 2
if ("TRUE") 1 else 2
if ("yes") 1 else 2
if (c(a = 0)) 1 else 2
isTRUE(c(a = TRUE))
isTRUE(NA)
isTRUE(1)
isFALSE(c(FALSE, FALSE))
isFALSE(FALSE)
NULL %||% 2 # current
x %in% c(NA, -2)
f %in% c("b", NA)
c(1, 2) %in% c("1", "3")
day %in% day[1]
"a" %in% NULL
NULL %in% 1
c(NA, NaN) %in% NA
c(NA, NaN) %in% NaN
list(1, "a") %in% "a"
match(c("b", "z", NA), f)
match(i, c(0, 3), nomatch = 0)
match(1:3, 3:1, incomparables = 2)
is.element(2, 1:3)
3:1
1.5:4
0:-1
x[2]:3
numeric(0):3
switch("b", a = 1, b = , c = 3, 4)
switch("z", a = 1, 4)
is.null(switch("z", a = 1))
switch(2, "a", "b")
is.null(switch(3, "a", "b"))
switch(c("a", "b"), a = 1)
seen <- NULL
for (each in f) seen <- c(seen, each)
seen
seen <- NULL
for (each in day) seen <- c(seen, each)
seen
seen <- NULL
for (each in d) seen <- c(seen, sum(each))
seen
