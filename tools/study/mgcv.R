# Rscript mgcv.R IN OUT: fit each sample of IN, and write the fitted values and the seconds taken.
suppressMessages(library(mgcv))
paths <- commandArgs(trailingOnly = TRUE)
table <- read.csv(paths[1])
smooth <- function(rows) {
  k <- min(150, nrow(rows) %/% 2)
  seconds <- system.time(model <- bam(y ~ s(x, bs = "ps", k = k), data = rows), gcFirst = FALSE)
  data.frame(fitted = fitted(model), seconds = seconds[["elapsed"]])
}
samples <- split(table, table$sample)
invisible(smooth(samples[[1]])) # the first call loads code, and is not timed
write.csv(do.call(rbind, lapply(samples, smooth)), paths[2], row.names = FALSE)
