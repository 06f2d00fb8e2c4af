# Writes files/sites.json: regressions with a dummy per site, on log(1 + measles cases).
# Run from the repository's root: Rscript internal/test/reference/scripts/sites.R
suppressMessages({library(spdep); library(sandwich); library(jsonlite)})
data <- "data/"
z <- log1p(as.matrix(read.csv(paste0(data, "measles.csv"), check.names = FALSE)[, -1]))
ids <- colnames(z)
graph <- read.gal(paste0(data, "measles.gal"), override.id = TRUE)
at <- match(as.integer(ids), as.integer(attr(graph, "region.id")))
w <- nb2mat(graph, style = "W")[at, at]

# Fits the shared terms and a dummy per site for each site term. A site term is also reported
# as its mean over the sites that identify it.
fit <- function(longest, shared, by_site) {
  rows <- (longest + 1):nrow(z)
  time <- rep(rows, length(ids))
  site <- rep(ids, each = length(rows))
  term <- function(name) switch(name,
    "intercept" = rep(1, length(time)), "phi[1,0]" = c(z[rows - 1, ]), "phi[2,0]" = c(z[rows - 2, ]),
    "phi[1,1]" = c(z[rows - 1, ] %*% t(w)), "phi[1,mean]" = rowMeans(z)[time - 1],
    "sin1/52" = sin(2 * pi * (time - 1) / 52), "cos1/52" = cos(2 * pi * (time - 1) / 52))
  shared <- c(shared, "sin1/52", "cos1/52")
  x <- sapply(shared, term)
  for (name in by_site) {
    dummies <- sapply(ids, function(id) term(name) * (site == id))
    colnames(dummies) <- paste0(name, ":", ids)
    x <- cbind(x, dummies)
  }
  model <- lm(c(z[rows, ]) ~ 0 + x)
  kept <- colnames(x)[!is.na(coef(model))]
  means <- t(sapply(by_site, function(name) prop.table(startsWith(kept, paste0(name, ":")))))
  report <- rbind(diag(length(kept)), means)
  rownames(report) <- c(kept, by_site)
  errors <- function(v) as.list(sqrt(diag(report %*% v %*% t(report))))
  # Each term with one value at all sites uses up one of the times.
  common <- sum(c(shared, by_site) %in% c("intercept", "phi[1,mean]", "sin1/52", "cos1/52"))
  clustered <- vcovCL(model, cluster = time, type = "HC0", cadjust = FALSE) * length(rows) / (length(rows) - common)
  list(estimates = as.list(drop(report %*% na.omit(coef(model)))), stdErrs = errors(vcov(model, complete = FALSE)),
       clustered = errors(clustered)[c(shared, by_site)])
}

write_json(list(source = "scripts/sites.R", fits = list(
  intercepts = fit(2, c("phi[1,0]", "phi[1,1]", "phi[1,mean]", "phi[2,0]"), "intercept"),
  lags = fit(1, c("phi[1,1]", "intercept"), "phi[1,0]"),
  both = fit(2, c("phi[1,1]", "phi[1,mean]"), c("intercept", "phi[1,0]", "phi[2,0]"))
)), "internal/test/reference/files/sites.json", auto_unbox = TRUE, digits = NA)
