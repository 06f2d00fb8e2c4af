# Makes files/spatial.json: Moran's I, spatial likelihoods and tests of residuals.
source("internal/test/reference/scripts/common.R")
suppressMessages({library(spdep); library(spatialreg)})
crime <- read.csv(data_file("nc_crime.csv"), colClasses = c(fips = "character"))
queen <- county_neighbours(queen = TRUE)
queen <- subset(queen, attr(queen, "region.id") %in% crime$fips)
w <- nb2listw(queen)
ids <- attr(queen, "region.id")
last <- crime[crime$year == 1987, ]
last <- last[match(ids, last$fips), ]
rate <- last$crimes_per_1000
model <- log(crimes_per_1000) ~ arrest + log(police_per_1000) + density

moments <- function(randomisation) {
  setNames(as.list(moran.test(rate, w, randomisation = randomisation)$estimate), c("I", "expectation", "variance"))
}
scatter <- lm(lag.listw(w, rate) ~ rate)

likelihood <- function(fit) {
  list(coef = fit$coefficients, pi = c(fit$rho, 0)[1], psi = c(fit$lambda, 0)[1], sigma2 = fit$s2, loglik = c(fit$LL))
}

errors <- residuals(lm(model, crime))
years <- factor(crime$year)
levene <- car::leveneTest(errors, years)

write_reference(list(
  by = made_by("spdep", "spatialreg", "car", "stats"),
  input = "The 1987 rows of nc_crime.csv, with standardised queen weights among those counties",
  ids = ids,
  moran_normal = moments(FALSE),
  moran_randomisation = moments(TRUE),
  local_moran = localmoran(rate, w)[, "Ii"],
  scatter_dffits = dffits(scatter),
  scatter_covratio = covratio(scatter),
  gaussian_ml = list(
    input = "log(crimes_per_1000) ~ 1 + arrest + log(police_per_1000) + density, one period, no observation noise",
    lag = likelihood(lagsarlm(model, last, w)),
    error = likelihood(errorsarlm(model, last, w)),
    both = likelihood(sacsarlm(model, last, w))
  ),
  residual_tests = list(
    input = "Residuals of lm with that formula over 1981 to 1987; the groups are years",
    shapiro = shapiro.test(errors)[c("statistic", "p.value")],
    bartlett = bartlett.test(errors, years)[c("statistic", "p.value")],
    levene_median = list(statistic = levene[1, "F value"], p.value = levene[1, "Pr(>F)"])
  )
), "spatial.json")
