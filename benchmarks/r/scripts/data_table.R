# data.table's grouping and joins, on the policies repeated to 10,000,000 rows.
library(data.table)
book <- fread("policies.csv", select = c("Region", "VehBrand", "DrivAge", "Exposure", "ClaimNb"))
book <- book[rep_len(seq_len(nrow(book)), 1e7)]
cells <- book[, .(claims = sum(ClaimNb), years = sum(Exposure)), by = .(Region, VehBrand, DrivAge)]
cells[, rate := claims / years]
book[cells, rate := i.rate, on = c("Region", "VehBrand", "DrivAge")]
fwrite(book[, .(expected = sum(rate * Exposure), n = .N), keyby = Region], "regions.csv")
