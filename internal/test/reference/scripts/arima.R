# Makes files/arima.json: one series fitted by conditional least squares.
source("internal/test/reference/scripts/common.R")
x <- sqrt(read.csv(data_file("wind.csv"))$DUB[1:2000])
# The optimiser's default steps leave errors of 2e-4.
fit <- arima(x - mean(x), c(2, 0, 1), include.mean = FALSE, method = "CSS",
             optim.control = list(reltol = 1e-14, ndeps = rep(1e-6, 3)))
ahead <- predict(fit, 5)
write_reference(list(
  by = made_by("stats"),
  input = "arima(x - mean(x), c(2, 0, 1), method = 'CSS') with no mean, for x = sqrt(wind$DUB[1:2000])",
  phi = coef(fit)[1:2], theta = coef(fit)[3], sigma2 = fit$sigma2,
  forecast = c(ahead$pred), forecast_se = c(ahead$se)
), "arima.json")
