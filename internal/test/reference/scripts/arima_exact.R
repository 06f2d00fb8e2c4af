# Writes files/arima_exact.json from files/classic_series.json.
# Run it from internal/test/reference: Rscript scripts/arima_exact.R
series <- jsonlite::fromJSON("files/classic_series.json")
horizon <- 14

# The data of a case, as the Go tests prepare them.
prepare <- function(name, log = FALSE, differences = integer(), gaps = integer()) {
  x <- if (log) log(series[[name]]) else series[[name]]
  for (lag in differences) x <- diff(x, lag)
  replace(x, gaps + 1, NA)
}

# One fit with its forecasts. The optimiser's steps and tolerance are tightened, since
# arima's defaults leave errors of about 1e-4.
case <- function(name, p, q, seasonal = c(0, 0), period = 0, mean = TRUE, method = "ML",
                 log = FALSE, differences = integer(), gaps = integer()) {
  x <- prepare(name, log, differences, gaps)
  count <- p + q + sum(seasonal) + mean
  fit <- function(...) arima(x, c(p, 0, q), list(order = c(seasonal[1], 0, seasonal[2]), period = max(period, 1)),
                             include.mean = mean, method = method, SSinit = "Rossignol2011", ...)
  first <- fit()
  best <- fit(init = coef(first), transform.pars = FALSE,
              optim.control = list(reltol = 1e-15, maxit = 5000, ndeps = rep(1e-5, count)))
  ahead <- predict(best, n.ahead = horizon)
  list(series = name, log = log, differences = I(differences), gaps = I(gaps), method = method,
       p = p, q = q, seasonalP = seasonal[1], seasonalQ = seasonal[2], period = period, mean = mean,
       coefs = I(unname(coef(best))), stdErrs = I(unname(sqrt(diag(best$var.coef)))),
       sigma2 = best$sigma2, logLik = best$loglik, residuals = I(head(as.numeric(residuals(best)), 20)),
       forecast = I(as.numeric(ahead$pred)), forecastStdErr = I(as.numeric(ahead$se)))
}

fits <- list(
  case("Nile", 1, 1), case("Nile", 2, 1), case("Nile", 0, 1, mean = FALSE, differences = 1),
  case("LakeHuron", 2, 0), case("LakeHuron", 1, 1), case("lh", 3, 0),
  case("presidents", 1, 0), case("presidents", 3, 0),
  case("LakeHuron", 1, 1, gaps = c(0, 10, 11, 12, 50, 95, 97)),
  case("AirPassengers", 0, 1, c(0, 1), 12, mean = FALSE, log = TRUE, differences = c(1, 12)),
  case("AirPassengers", 0, 1, c(0, 1), 12, mean = FALSE, log = TRUE, differences = c(1, 12), gaps = c(8, 60, 61, 125)),
  case("USAccDeaths", 1, 0, c(1, 0), 12), case("presidents", 2, 1, c(1, 0), 4),
  case("AirPassengers", 0, 1, c(0, 1), 12, mean = FALSE, method = "CSS", log = TRUE, differences = c(1, 12)),
  case("USAccDeaths", 1, 0, c(1, 0), 12, method = "CSS"),
  case("AirPassengers", 1, 1, c(1, 1), 12, method = "CSS", log = TRUE, differences = c(1, 12)))

# Where arima's default search ends on mixed models, if that is converged and invertible.
optimum <- function(name, log, differences, p, q, method) {
  fit <- tryCatch(suppressWarnings(arima(prepare(name, log, differences), c(p, 0, q), method = method)),
                  error = function(e) NULL)
  if (is.null(fit) || fit$code != 0 || min(Mod(polyroot(c(1, coef(fit)[p + 1:q])))) < 1.001) return(NULL)
  list(series = name, log = log, differences = I(differences), method = method, p = p, q = q, mean = TRUE,
       sigma2 = fit$sigma2, logLik = fit$loglik)
}
optima <- list()
for (data in list(list("two.optima"), list("lh"), list("Nile"), list("LakeHuron"), list("lynx"), list("lynx", TRUE),
                  list("sunspot.year"), list("USAccDeaths"), list("WWWusage", FALSE, 1), list("AirPassengers", TRUE, 1)))
  for (p in 1:3) for (q in 1:3) for (method in c("CSS", "ML")) {
    found <- optimum(data[[1]], length(data) > 1 && data[[2]], as.integer(unlist(data[-(1:2)])), p, q, method)
    if (!is.null(found)) optima <- c(optima, list(found))
  }

rows <- function(cases) paste0("    ", sapply(cases, jsonlite::toJSON, auto_unbox = TRUE, digits = I(10), na = "null"),
                               collapse = ",\n")
writeLines(sprintf('{\n  "by": "R stats %s, scripts/arima_exact.R",\n  "fits": [\n%s\n  ],\n  "optima": [\n%s\n  ]\n}',
                   getRversion(), rows(fits), rows(optima)), "files/arima_exact.json")
