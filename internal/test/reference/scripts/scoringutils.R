# Writes files/scoringutils.json. It needs scoringutils 2, which Debian does not package.
source("internal/test/reference/scripts/common.R")
set.seed(1)
score <- function(levels) {
  # Small counts tie with their quantiles, which is where definitions of bias and coverage differ.
  means <- rep(c(0.3, 2, 8, 150), 6)
  quantiles <- t(sapply(means, function(mu) qnbinom(levels, mu = mu, size = 5)))
  y <- rnbinom(length(means), mu = means, size = 0.7)
  parts <- scoringutils::wis(y, quantiles, levels, separate_results = TRUE)
  c(list(levels = levels, quantiles = apply(quantiles, 1, paste, collapse = " "), y = y), parts, list(
    bias = suppressMessages(scoringutils::bias_quantile(y, quantiles, levels)),
    coverage50 = as.numeric(scoringutils::interval_coverage(y, quantiles, levels, 50)),
    coverage90 = as.numeric(scoringutils::interval_coverage(y, quantiles, levels, 90))
  ))
}
hub <- round(c(0.01, 0.025, seq(0.05, 0.95, 0.05), 0.975, 0.99), 3)
write_reference(list(by = made_by("scoringutils"), cases = list(score(hub), score(c(0.05, 0.25, 0.75, 0.95)))), "scoringutils.json")
