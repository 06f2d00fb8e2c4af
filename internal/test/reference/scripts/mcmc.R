# Makes files/mcmc.json: convergence diagnostics, with four real series standing in for chains.
source("internal/test/reference/scripts/common.R")
chains <- sqrt(as.matrix(read.csv(data_file("wind.csv"))[1:1000, c("RPT", "VAL", "ROS", "SHA")]))
write_reference(list(
  by = made_by("posterior"),
  input = "Four chains: sqrt(wind[1:1000, c('RPT', 'VAL', 'ROS', 'SHA')])",
  rhat = posterior::rhat(chains),
  ess_bulk = posterior::ess_bulk(chains),
  ess_tail = posterior::ess_tail(chains),
  mcse_mean = posterior::mcse_mean(chains),
  quantiles_5_50_95 = quantile(chains, c(0.05, 0.5, 0.95))
), "mcmc.json")
