# Times surveillance::hhh4 on the influenza data that it ships, which are those of flu.csv.
# For each fit it prints the CPU seconds and the coefficient of a site's own last count.
if (!suppressMessages(requireNamespace("surveillance", quietly = TRUE))) quit()
suppressMessages(library(surveillance))
data(fluBYBW)
adjacent <- neighbourhood(fluBYBW)
neighbourhood(fluBYBW) <- suppressMessages(nbOrder(adjacent, maxlag = 5))

measure <- function(runs, f, weights) {
  control <- list(end = list(f = addSeason2formula(f, period = 52)), ar = list(f = f),
                  ne = list(f = f, weights = weights), family = "NegBin1")
  seconds <- Inf
  for (i in 1:runs) {
    used <- system.time(fit <- suppressMessages(hhh4(fluBYBW, control)))
    seconds <- min(seconds, used[["user.self"]] + used[["sys.self"]])
  }
  stopifnot(fit$convergence)
  cat(seconds, exp(coef(fit)[[1]]), "\n")
}

measure(3, ~1, t(adjacent / rowSums(adjacent)))
measure(1, ~-1 + ri(type = "iid", corr = "none"), W_powerlaw(maxlag = 5))
