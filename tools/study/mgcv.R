# Rscript mgcv.R IN OUT: fit each sample of IN, and write the fitted values and the seconds taken.
# The column `power` says how the variance grows with the mean: 0, 1 (Poisson) or 2 (gamma).
suppressMessages(library(mgcv))
paths <- commandArgs(trailingOnly = TRUE)
table <- read.csv(paths[1])
model_of <- function(rows) {
  power <- rows$power[1]
  k <- min(if (power == 0) 150 else 80, nrow(rows) %/% 2)
  if (power == 0) {
    return(bam(y ~ s(x, bs = "ps", k = k), data = rows))
  }
  family <- if (power == 1) poisson(link = "log") else Gamma(link = "log")
  gam(y ~ s(x, bs = "ps", k = k), data = rows, family = family, method = "REML")
}
smooth <- function(rows) {
  seconds <- system.time(model <- model_of(rows), gcFirst = FALSE)
  data.frame(fitted = fitted(model), seconds = seconds[["elapsed"]])
}
samples <- split(table, table$sample)
invisible(smooth(samples[[1]])) # the first call loads code, and is not timed
write.csv(do.call(rbind, lapply(samples, smooth)), paths[2], row.names = FALSE)
