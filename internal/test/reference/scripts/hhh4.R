# Makes files/hhh4.json: fits of surveillance::hhh4 to the flu and measles data.
# Run it from the root of the repository:  Rscript internal/test/reference/scripts/hhh4.R
suppressMessages({library(surveillance); library(spdep); library(jsonlite)})
files <- "data/"

# Our row i says whose cases reach site i. hhh4's weights are the transpose.
disease <- function(name, shipped) {
  y <- as.matrix(read.csv(paste0(files, name, ".csv"), check.names = FALSE)[, -1])
  links <- read.gal(paste0(files, name, ".gal"), override.id = TRUE)
  stopifnot(attr(links, "region.id") == colnames(y), colnames(shipped) == colnames(y))
  adjacent <- nb2mat(links, style = "B")
  dimnames(adjacent) <- list(colnames(y), colnames(y))
  order <- nbOrder(adjacent, maxlag = 5)
  share <- signif(unname(population(shipped)[1, ]), 6)
  list(sts = sts(y, frequency = 52, neighbourhood = order), share = share, adjacent = adjacent,
       population = matrix(share, nrow(y), ncol(y), byrow = TRUE))
}
standardised <- function(w) t(w / pmax(1, rowSums(w)))
season <- function(f, pairs = 1) addSeason2formula(f, S = pairs, period = 52)

data(fluBYBW, measlesWeserEms)
flu <- disease("flu", fluBYBW)
measles <- disease("measles", measlesWeserEms)

fit <- function(cases, ...) {
  control <- list(..., optimizer = list(stop = list(tol = 1e-7, niter = 200)))
  if (is.null(control$family)) control$family <- "NegBin1"
  r <- hhh4(cases$sts, control)
  stopifnot(r$convergence)
  theta <- coef(r, se = TRUE, reparamPsi = FALSE)
  mu <- fitted(r)
  dispersion <- if (control$family == "Poisson") 0 else exp(-theta[grep("overdisp", rownames(theta)), 1])
  pearson <- (observed(cases$sts)[-1, ] - mu) / sqrt(mu * (1 + mu * rep(dispersion, each = nrow(mu))))
  list(names = rownames(theta), estimates = unname(theta[, 1]), stdErrs = unname(theta[, 2]), logLik = r$loglikelihood,
       variances = I(unname(if (is.null(r$Sigma)) numeric() else diag(r$Sigma))),
       eigenvalues = if (is.list(r$control$ne$weights)) range(surveillance:::getMaxEV(r)) else I(numeric()),
       pearson = unname(pearson[59, 1:3]))
}

both <- function(d) {
  w <- standardised(d$adjacent)
  # One-way weights: a site looks only to the neighbours that come after it.
  ahead <- standardised(d$adjacent * upper.tri(d$adjacent))
  list(
    population = d$share,
    plain = fit(d, end = list(f = ~1), ar = list(f = ~1), ne = list(f = ~1, weights = w)),
    poisson = fit(d, end = list(f = season(~1), offset = d$population), ar = list(f = ~1), ne = list(f = ~1, weights = w), family = "Poisson"),
    oneWay = fit(d, end = list(f = season(~1 + t, 2), offset = d$population), ar = list(f = season(~1)), ne = list(f = ~1, weights = ahead)),
    powerLaw = fit(d, end = list(f = season(~1), offset = d$population), ar = list(f = ~1),
                   ne = list(f = ~1 + logpop, weights = W_powerlaw(maxlag = 5)), data = list(logpop = log(d$population))),
    exposedNeighbors = fit(d, end = list(f = ~1, offset = d$population), ar = list(f = ~1), ne = list(f = season(~1), weights = w, offset = d$population))
  )
}
shrunk <- ~-1 + ri(type = "iid", corr = "none")
answers <- list(source = paste("surveillance", packageVersion("surveillance"), "by scripts/hhh4.R; the populations are those that it ships"),
                flu = both(flu), measles = both(measles))
answers$measles$shrunk <- fit(measles, end = list(f = season(shrunk), offset = measles$population), ar = list(f = shrunk),
                              ne = list(f = shrunk, weights = W_powerlaw(maxlag = 5)))
answers$flu$shrunk <- fit(flu, end = list(f = season(shrunk), offset = flu$population), ar = list(f = ~1),
                          ne = list(f = shrunk, weights = standardised(flu$adjacent)))

# Fixed effects and sizes by site have no finite estimate where there are few cases, so
# these fits take the districts with the most. Each looks to all the others.
fixed <- ~-1 + fe(1, unitSpecific = TRUE)
busiest <- function(d, n) {
  sites <- sort(order(colSums(observed(d$sts)), decreasing = TRUE)[1:n])
  cases <- list(sts = d$sts[, sites])
  list(
    sites = colnames(d$sts)[sites],
    fixed = fit(cases, end = list(f = ~1), ar = list(f = season(fixed)),
                ne = list(f = fixed, weights = standardised(1 - diag(n))), family = "NegBinM"),
    fixedEndemic = fit(cases, end = list(f = season(fixed)), ar = list(f = ~1))
  )
}
answers$flu <- c(answers$flu, busiest(flu, 12))
answers$measles <- c(answers$measles, busiest(measles, 5))
write_json(answers, "internal/test/reference/files/hhh4.json", digits = I(10), auto_unbox = TRUE)
