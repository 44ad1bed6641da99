# Rscript small.R IN OUT: fit each sample of IN by REML, and write the estimate and its 95 % band
# for each row. Rows without y only ask for those. `given` holds trials, standard errors or labels.
suppressMessages(library(mgcv))
paths <- commandArgs(trailingOnly = TRUE)
table <- read.csv(paths[1])

model_of <- function(rows) {
  k <- min(length(unique(rows$x)), 20)
  switch(rows$kind[1],
    noise = gam(y ~ s(x, bs = "ps", k = k), poisson, rows, method = "REML"),
    trials = gam(cbind(y, given - y) ~ s(x, bs = "ps", k = k), binomial, rows, method = "REML"),
    errors = gam(y ~ s(x, bs = "ps", k = k), data = rows, weights = given^-2, scale = 1, method = "REML"),
    replication = gam(y ~ s(x, bs = "ps", k = k) + s(label, bs = "re"), data = rows, method = "REML"),
    gam(y ~ s(x, bs = "ps", k = k), data = rows, method = "REML")
  )
}

band <- function(rows) {
  rows$label <- factor(rows$given)
  model <- model_of(rows[!is.na(rows$y), ])
  design <- function(shift) {
    at <- data.frame(x = rows$x + shift, label = rows$label[1])
    predict(model, at, type = "lpmatrix", exclude = "s(label)")
  }
  X <- if (rows$order[1] == 0) design(0) else (design(1e-5) - design(-1e-5)) / 2e-5
  linked <- drop(X %*% coef(model))
  reach <- qnorm(0.975) * sqrt(rowSums((X %*% vcov(model)) * X))
  mean_of <- model$family$linkinv
  data.frame(mean_of(linked), mean_of(linked - reach), mean_of(linked + reach))
}

write.csv(do.call(rbind, lapply(split(table, table$sample), band)), paths[2], row.names = FALSE)
