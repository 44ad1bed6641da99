# Rscript mgcv.R IN OUT: fit each sample of IN twice. For each row, write the value of mgcv's default
# fit, and then the value and the 95 % band of a fit that is told the noise and has enough knots.
suppressMessages(library(mgcv))
paths <- commandArgs(trailingOnly = TRUE)
table <- read.csv(paths[1])
smooth <- function(rows) {
  form <- y ~ s(x, bs = "ps", k = min(60, nrow(rows) %/% 2))
  told <- switch(rows$noise[1],
    counts = gam(form, poisson(), rows, method = "REML"),
    relative = gam(form, Gamma(link = "log"), rows, method = "REML"),
    bam(form, data = rows, weights = weight, rho = rows$rho[1])
  )
  at <- predict(told, rows, se.fit = TRUE)
  ends <- as.vector(at$fit) + outer(as.vector(at$se.fit), qnorm(0.975) * c(0, -1, 1))
  cbind(fitted(gam(y ~ s(x), data = rows)), told$family$linkinv(ends))
}
found <- suppressWarnings(lapply(split(table, table$sample), smooth))
write.csv(do.call(rbind, found), paths[2], row.names = FALSE)
