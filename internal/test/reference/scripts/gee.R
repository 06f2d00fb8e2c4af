# Makes files/gee.json: longitudinal and generalised linear fits with no spatial term.
source("internal/test/reference/scripts/common.R")
library(geepack)
crime <- read.csv(data_file("nc_crime.csv"))
crime <- crime[order(crime$fips, crime$year), ]
sids <- read.csv(data_file("nc_sids.csv"))
sids <- sids[order(sids$fips, sids$period), ]
rate <- crimes_per_1000 ~ arrest + log(police_per_1000) + density

# The rates are not whole numbers, for which the Poisson family warns.
longitudinal <- function(formula, data, family, correlation) {
  fit <- suppressWarnings(geeglm(formula, family, data, id = fips, corstr = correlation,
                                 control = geese.control(epsilon = 1e-10, maxit = 200)))
  list(coef = coef(fit), sandwich_se = sqrt(diag(fit$geese$vbeta)), alpha = fit$geese$alpha, scale = fit$geese$gamma)
}

independent <- function(formula, data, family) {
  fit <- glm(formula, family, data, control = glm.control(epsilon = 1e-12, maxit = 100))
  list(coef = coef(fit), model_se = sqrt(diag(vcov(fit))), dispersion = summary(fit)$dispersion, deviance = deviance(fit))
}

# varExp has the variance sigma^2 exp(2 delta density), so the log dispersion is linear in density.
joint <- nlme::gls(update(rate, log(.) ~ .), crime, weights = nlme::varExp(form = ~density), method = "ML",
                   control = nlme::glsControl(tolerance = 1e-12, msTol = 1e-12))

write_reference(list(
  by = made_by("geepack", "nlme", "stats"),
  note = "Plain longitudinal fits, clustered by county, with the uncorrected sandwich. alpha is geepack's own estimate.",
  crime_formula = "nc_crime.csv: crimes_per_1000 ~ 1 + arrest + log(police_per_1000) + density",
  crime_poisson_log = sapply(c("independence", "exchangeable", "ar1"), simplify = FALSE,
                             function(correlation) longitudinal(rate, crime, poisson, correlation)),
  crime_gamma_log_exchangeable = longitudinal(rate, crime, Gamma("log"), "exchangeable"),
  crime_quasipoisson_glm = independent(rate, crime, quasipoisson),
  sids_formula = "nc_sids.csv: deaths ~ 1 + [period is 1979]",
  sids_poisson_offset_log_births = longitudinal(deaths ~ factor(period) + offset(log(births)), sids, poisson, "exchangeable"),
  sids_quasibinomial_glm = sapply(c("logit", "probit", "cloglog"), simplify = FALSE, function(link) {
    independent(cbind(deaths, births - deaths) ~ factor(period), sids, quasibinomial(link))
  }),
  joint_gaussian = list(
    input = "log(crimes_per_1000), same covariates; log dispersion ~ 1 + density",
    mean = coef(joint),
    dispersion = 2 * c(log(joint$sigma), coef(joint$modelStruct$varStruct))
  )
), "gee.json")
