# Rscript shaped.R IN OUT: fit each sample of IN by scam and by mgcv's scasm, with 20 coefficients.
# A fit that fails gives NA.
suppressMessages({
  library(mgcv)
  library(scam)
})
paths <- commandArgs(trailingOnly = TRUE)
table <- read.csv(paths[1])
scam_bases <- c(
  increasing = "mpi", decreasing = "mpd", convex = "cx", concave = "cv",
  `increasing,concave` = "micv", `increasing,convex` = "micx", `decreasing,convex` = "mdcx"
)
scasm_shapes <- c(increasing = "m+", decreasing = "m-", convex = "c+", concave = "c-")
families <- list(Gaussian = gaussian(), counts = poisson(), shares = binomial())
smooth <- function(rows) {
  family <- families[[rows$kind[1]]]
  basis <- scam_bases[[rows$shape[1]]]
  shapes <- unname(scasm_shapes[strsplit(rows$shape[1], ",")[[1]]])
  rows$y <- rows$y / rows$trials
  values <- function(model) tryCatch(as.vector(fitted(model)), error = function(e) NA * rows$x)
  data.frame(
    scam = values(scam(y ~ s(x, bs = basis, k = 20), family, rows, weights = trials)),
    scasm = values(scasm(y ~ s(x, bs = "sc", xt = shapes, k = 20), family, rows, weights = trials))
  )
}
found <- suppressWarnings(lapply(split(table, table$sample), smooth))
write.csv(do.call(rbind, found), paths[2], row.names = FALSE, na = "nan")
