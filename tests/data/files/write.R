# Writes the files in this folder, with R 4.2 and haven 2.5: Rscript write.R
frame <- data.frame(
  date = seq(as.Date("2000-01-01"), by = "month", length.out = 4),
  x = c(1.5, NA, 3, 4),
  n = c(1L, NA, 3L, 4L),
  group = factor(c("b", "a", NA, "b"))
)
saveRDS(frame, "frame.rds")
saveRDS(frame, "text.rds", ascii = TRUE, compress = "bzip2")
saveRDS(1:2e9, "long.rds")
haven::write_sas(frame[1:3], "frame.sas7bdat")
system("gzip -9nf frame.sas7bdat")
haven::write_sav(frame, "frame.sav")
haven::write_xpt(frame[1:3], "frame.xpt")

quarters <- ts(c(1.5, 2, NA), start = c(1990, 4), frequency = 4)
months <- ts(cbind(a = 1:2, b = c(4.5, 5)), start = c(1999, 12), frequency = 12)
hours <- data.frame(
  when = as.POSIXct("2020-03-08 01:00", tz = "America/New_York") + 3600 * 0:1,
  x = 1:2
)
years <- matrix(1:6, 3, dimnames = list(1990:1992, c("a", "b")))
# As the zoo and xts packages store their series.
zoo <- structure(c(1, 2), index = as.Date(c("2020-01-02", "2020-01-03")), class = "zoo")
xts <- structure(
  matrix(c(1, 2), dimnames = list(NULL, "a")),
  index = structure(c(1577923200, 1578009600), tzone = "UTC", tclass = "Date"),
  class = c("xts", "zoo")
)
cars <- data.frame(mpg = c(21, 22.8), row.names = c("Mazda", "Citroën"))
twice <- function(x) 2 * x
save(twice, quarters, frame, months, hours, years, zoo, xts, cars, file = "all.RData", compress = "xz")
