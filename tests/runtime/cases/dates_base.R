d <- as.Date(c("2024-01-31", "2024-02-29", NA, "1969-12-31", "9999-12-31"))
near <- as.Date(c("2023-11-15", "2024-01-01", NA, "2024-03-31"))
t <- as.POSIXct(c("2024-01-31 10:30:15", "2024-02-01 00:00:00", NA), tz = "UTC")

d
as.Date("25/12/2024", "%m/%d/%Y")
as.Date(c("25/12/2024", "31/02/2024", "1/2/2024 extra", " 1/ 2/2024", "", "1/2/24"), format = "%d/%m/%Y")
as.Date(c("01JAN2020", "1march2020", "01Sept2020"), "%d%b%Y")
as.Date(c("1/2/68", "1/2/69", "1/2/2021"), "%d/%m/%y")
as.Date(c("20240131", "2024131", "202413"), "%Y%m%d")
as.Date("2024-01", "%Y-%m")
as.Date(c("2024-060", "2023-366"), "%Y-%j")
as.Date("2024 05 1", "%Y %U %u")
as.Date("2023 05 7", "%Y %W %u")
as.Date("Monday, January 1, 2024", "%A, %B %d, %Y")
as.Date(c("2024-01-02", "02/01/2024"), format = c("%F", "%d/%m/%Y"))
as.Date(c("", NA, "2024/1/2", "2024-01-02"))
as.Date(c("junk", "2024-01-02"))
as.Date("junk", optional = TRUE)
as.Date("2024-02-30")
as.numeric(as.Date("25/12/2024"))
as.Date("02.01.2024", tryFormats = c("%Y-%m-%d", "%d.%m.%Y"))
as.Date(factor(c("2024-01-02", NA)))
as.Date(c(a = "2024-01-02"))
as.Date(NA)
as.Date(character(0))
as.Date(19000)
as.Date(c(45000, NA), origin = "1899-12-30")
as.Date(1, "1970-01-01")
as.Date(20240131, "%Y%m%d")
as.Date(t)
as.Date(TRUE)

t
as.POSIXct("2024-01-31", tz = "UTC") + 1
as.POSIXct(c("2024-01-31 10:30", "2024-01-31"), tz = "UTC")
as.POSIXct("2024/01/31 10:30:15.5", tz = "UTC")
as.POSIXct("31/01/2024 1:05 PM", format = "%d/%m/%Y %I:%M %p", tz = "UTC")
as.POSIXct("2024-01-31T10:30:00+0130", format = "%Y-%m-%dT%H:%M:%S%z", tz = "UTC")
as.POSIXct(c("2024-01-31 24:00:00", "2024-01-31 25:00:00"), format = "%F %T", tz = "UTC")
as.POSIXct("junk")
as.POSIXct(86400, origin = "1970-01-01", tz = "UTC")
as.numeric(as.POSIXct(d))
as.Date(strptime(c("31.01.2024", "x"), "%d.%m.%Y"))
as.POSIXlt(d)$year + 1900
as.POSIXlt(d)$mon
as.POSIXlt(d)$wday
as.POSIXlt(d)$yday
as.POSIXlt(t)$sec
strptime("2024-01-31 10:30", "%Y-%m-%d %H:%M")$hour
lt <- as.POSIXlt(near)
lt$mon <- lt$mon + 11
as.Date(lt)
ISOdate(2024, c(2, 13, 2), c(29, 1, 30))
as.Date(ISOdate(2024, 1:2, 1, hour = 0))
ISOdatetime(2024, 1, 2, 3, 4, 5, tz = "UTC")

format(d, "%y %m %e %j %a %A %b %B %u %w %U %W %V %G %C %% %D")
format(d, "%-d/%-m")
format(as.Date("0099-01-02"))
format(t)
format(t, "%H:%M:%S %I %p %Z %z %s %OS3 %R")
format(t, usetz = TRUE)
format(t[2])
strftime(d, "%Y-Q")
strftime("2024-01-31", format = "%B")
weekdays(d)
weekdays(t, abbreviate = TRUE)
months(d)
months(d, TRUE)
quarters(near[-3])
as.numeric(julian(d))
as.numeric(julian(d, origin = as.Date("2024-01-01")))

d - as.Date("2024-01-01")
t - t[2]
t[2] - t[1]
as.numeric(t[2] - t[1], units = "mins")
difftime(d, as.Date("2024-01-01"), units = "weeks")
difftime(near, near[2])
difftime("2024-03-01", "2024-01-01")
difftime(d, d, units = "years")
as.numeric(difftime(t, t[1], units = "h"))
units(t[2] - t[1])
gap <- near - near[1]
units(gap) <- "hours"
gap
gap / 2
gap * 2 > 100
mean(gap, na.rm = TRUE)
max(gap, na.rm = TRUE)
round(difftime(near, near[1], units = "weeks"), 1)
gap[2]
gap + as.difftime(30, units = "mins")
gap / as.difftime(1, units = "days")
as.integer(near - near[1])
data.frame(gap = gap)$gap
gap %/% 365
as.difftime("01:30:00")
as.difftime(1)
near + as.difftime(36, units = "hours")
near[1] + (near[2] - near[1]) / 2
as.numeric(near + 0.5 + 1)
t + as.difftime(1, units = "days")
d > "2024-02-01"
pmin(d, as.Date("2024-02-01"))
pmax(d, as.Date("2024-02-01"))
range(d, na.rm = TRUE)
diff(near)
mean(near, na.rm = TRUE)

seq(d[1], by = "month", length.out = 4)
seq(near[1], near[4], by = "2 weeks")
seq(near[1], near[4], by = "quarter")
seq(near[4], near[1], by = "-1 month")
seq(near[1], near[2], by = 10)
seq(near[1], near[2], length.out = 3)
seq(d[2], by = "year", length.out = 2)
seq.Date(near[1], near[1] + 2, "day")
seq(near[1], near[1] + 2)
seq(to = near[1], by = "month", length.out = 2)
seq(near[2], near[1], by = "day")
seq(near[1], by = "fortnight", length.out = 2)
seq.POSIXt(t[1], t[2], "6 hours")
seq(t[1], by = "6 hours", length.out = 3)
cut(near, "month")
cut(near, "quarter")
cut(near, breaks = "year")
cut(near, "4 weeks")
cut(near, "2 months", labels = FALSE)
cut(near, as.Date(c("2023-01-01", "2024-01-01", "2025-01-01")))
cut(near, as.Date(c("2023-01-01", "2024-01-01", "2025-01-01")), labels = c("old", "new"), right = TRUE)
trunc(near, "month")
as.Date(trunc(t, "days"))
Sys.Date() > as.Date("2020-01-01")
as.numeric(Sys.time()) > 0
