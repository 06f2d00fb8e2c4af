# Writes files/scores.json. From internal/test/reference: Rscript scripts/scores.R
suppressMessages(library(surveillance))
cases <- expand.grid(y = c(0, 3, 25), mu = c(0.4, 6), size = c(0.8, 20))
cases$rps <- rps(cases$y, cases$mu, cases$size)
y <- c(0, 0, 1, 2, 3, 5, 8, 13)
histogram <- pit(y, pnbinom, mu = 3, size = 2, J = 10, plot = NULL)
jsonlite::write_json(list(
  by = paste("R surveillance", packageVersion("surveillance")),
  input = "rps(y, mu, size), and pit(y, pnbinom, mu = 3, size = 2, J = 10)",
  rps = cases,
  pit = list(y = y, mu = 3, size = 2, density = histogram$density)
), "files/scores.json", auto_unbox = TRUE, digits = 12)
