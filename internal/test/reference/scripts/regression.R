# Makes files/regression.json: answers for package gee from spatialreg, spdep, plm, MASS, lme4 and sandwich.
# Run it from the root of the repository:  Rscript internal/test/reference/scripts/regression.R
packages <- c("spdep", "spatialreg", "plm", "MASS", "lme4", "sandwich", "jsonlite")
suppressMessages(for (name in packages) library(name, character.only = TRUE))
files <- "data/"
case <- function(name) read.csv(paste0("gee/testdata/", name, ".csv"))
tight <- glm.control(epsilon = 1e-13, maxit = 200)
out <- list(by = paste(packages, sapply(packages, function(p) format(packageVersion(p))), collapse = ", "))

# A fit is its coefficients, with model-based errors and errors clustered by site.
fit <- function(coef, cov, robust = NULL, ...) {
  errors <- function(v) if (!is.null(v)) I(unname(sqrt(diag(as.matrix(v)))[seq_along(coef)]))
  list(coef = I(unname(coef)), se = errors(cov), robust = errors(robust), ...)
}
clustered <- function(model, site) vcovCL(model, cluster = site, type = "HC0", cadjust = FALSE)
first <- function(model, site, k, ...) fit(coef(model)[k], vcov(model)[k, k], clustered(model, site)[k, k], ...)

# Central differences, as the packages' own numerical Hessians are good to only three digits.
slopes <- function(f, x, h = 1e-4) {
  sapply(seq_along(x), function(j) (f(replace(x, j, x[j] + h)) - f(replace(x, j, x[j] - h))) / (2 * h))
}
hessian <- function(f, x) slopes(function(y) slopes(f, y), x)

## The crime panel, by year and then county.
crime <- read.csv(paste0(files, "nc_crime.csv"))
crime <- transform(crime[order(crime$year, crime$fips), ], y = log(crimes_per_1000), police = log(police_per_1000))
counties <- as.character(unique(crime$fips))
links <- read.gal("internal/test/reference/files/nc_queen.gal", override.id = TRUE)
adjacent <- nb2mat(links, style = "B")
dimnames(adjacent) <- rep(list(attr(links, "region.id")), 2)
adjacent <- unname(adjacent[counties, counties])
w <- adjacent / rowSums(adjacent)
one_year <- mat2listw(adjacent, style = "W")
all_years <- mat2listw(kronecker(diag(7), adjacent), style = "W")
last <- subset(crime, year == 1987)
form <- y ~ arrest + police + density

## Impacts, with delta-method errors from the observed information.
impacts_of <- function(model, lag_weights, listw) {
  n <- nrow(lag_weights)
  loglik <- function(p) {
    a <- diag(n) - p[5] * lag_weights
    sum(dnorm(a %*% last$y - model$X %*% p[1:4], sd = exp(p[6]), log = TRUE)) + c(determinant(a)$modulus)
  }
  effects <- function(p) {
    s <- solve(diag(n) - p[5] * lag_weights)
    c(p[2:4] * mean(diag(s)), p[2:4] * (sum(s) / n - mean(diag(s))), p[2:4] * sum(s) / n)
  }
  at <- c(model$coefficients, model$rho, log(model$s2) / 2)
  jacobian <- slopes(effects, at)
  values <- if (listw$style == "W") unlist(impacts(model, listw = listw)) else effects(at)
  fit(values, jacobian %*% solve(-hessian(loglik, at), t(jacobian)))
}
lag <- lagsarlm(form, last, one_year, tol.solve = 1e-20)
binary <- mat2listw(adjacent, style = "B")
out$impacts <- list(standardised = impacts_of(lag, w, one_year),
                    binary = impacts_of(lagsarlm(form, last, binary), adjacent, binary))

## Tests, each as a statistic and a p-value.
pair <- function(test) c(unname(test$statistic), unname(test$p.value))
lagrange <- function(model, listw) unname(unlist(lapply(lm.LMtests(model, listw, test = "all"), pair)))
out$tests <- list(
  lagrange = lagrange(lm(form, last), one_year), lagrange_pooled = lagrange(lm(form, crime), all_years),
  lagrange_within = lagrange(lm(update(form, ~ . + factor(fips)), crime), all_years),
  ratio_lag = pair(LR1.Sarlm(lag)), ratio_both = pair(LR1.Sarlm(sacsarlm(form, last, one_year))))

## Fixed effects.
within <- function(effect) {
  model <- plm(form, crime, index = c("fips", "year"), effect = effect)
  fit(coef(model), vcov(model), vcovHC(model, method = "arellano", type = "HC0"), effects = unname(c(fixef(model))))
}
dummies <- update(form, ~ . + factor(fips))
spatial_within <- function(model, parameter) {
  fit(c(model$coefficients[2:4], parameter), NULL, sigma2 = model$s2)
}
lag_within <- lagsarlm(dummies, crime, all_years, tol.solve = 1e-25)
error_within <- errorsarlm(dummies, crime, all_years, tol.solve = 1e-25)
rates <- glm(update(dummies, crimes_per_1000 ~ .), quasipoisson, crime, control = tight)
fits <- list(
  within = within("individual"), twoways = within("twoways"), poisson_within = first(rates, crime$fips, 2:4),
  lag_within = spatial_within(lag_within, lag_within$rho), error_within = spatial_within(error_within, error_within$lambda),
  pooled = first(lm(form, crime), crime$fips, 1:4))

## Factors and interactions.
crime$zone <- factor(crime$fips %% 3)
crime$late <- factor(as.numeric(crime$year > 1984))
named <- function(form) {
  model <- lm(form, crime)
  first(model, crime$fips, names(coef(model)), names = names(coef(model)))
}
fits$crossed <- named(y ~ zone * arrest)
fits$nested <- named(y ~ zone + zone:arrest)
fits$no_intercept <- named(y ~ 0 + zone * late)
fits$reference <- named(y ~ relevel(zone, "2"))
out$tests$zone_by_arrest <- with(anova(lm(y ~ zone + arrest, crime), lm(y ~ zone * arrest, crime), test = "Chisq"),
                                 c(`Sum of Sq`[2] / (RSS[2] / Res.Df[2]), `Pr(>Chi)`[2]))

## The negative binomial, on yearly flu counts.
weekly <- as.matrix(read.csv(paste0(files, "flu.csv"))[, -1])
flu <- data.frame(y = c(t(rowsum(weekly, rep(0:7, each = 52)))), x = rep(0:7, each = 140), site = 1:140)
model <- glm.nb(y ~ x, flu, control = tight)
fits$glm_nb <- first(model, flu$site, 1:2, size = model$theta, size_se = model$SE.theta, loglik = c(logLik(model)))

## Random intercepts. With several nodes glmer's log-likelihood is measured from the saturated one.
mixed <- function(data, family, saturated = 0) {
  model <- glmer(y ~ x + (1 | site), data, family, nAGQ = 50,
                 control = glmerControl("bobyqa", tolPwrss = 1e-13, optCtrl = list(rhoend = 1e-10)))
  fit(fixef(model), vcov(model), sigma2 = c(VarCorr(model)$site), loglik = c(logLik(model)) + saturated)
}
blowup <- case("ml_binary_blowup")
for (link in c("logit", "probit", "cloglog")) fits[[link]] <- mixed(blowup, binomial(link))
gappy <- case("predict_zero_mean")
seen <- na.omit(gappy)
fits$poisson_mixed <- mixed(seen, poisson, sum(dpois(seen$y, seen$y, log = TRUE)))
model <- glmer(y ~ x + (1 | site) + (1 | site:time), seen, poisson)
out$tests$predictions <- unname(predict(model, gappy[is.na(gappy$y), ], re.form = ~ (1 | site), type = "response"))
model <- lmer(y ~ arrest + police + density + (1 | fips), crime, REML = FALSE,
              control = lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10)))
fits$gaussian_mixed <- fit(fixef(model), NULL, sigma2 = c(VarCorr(model)$fips), loglik = c(logLik(model)))

# lme4 has no sandwich, and no quadrature for an estimated size. These integrate on a fine grid.
on_grid <- function(data, start, density) {
  u <- seq(-8, 8, 0.1)
  by_site <- function(p) {
    cells <- density(data$y, outer(p[1] + p[2] * data$x, exp(p[3]) * u, "+"), p)
    log(exp(rowsum(matrix(cells, nrow(data)), data$site)) %*% dnorm(u) * 0.1)
  }
  loglik <- function(p) sum(by_site(p))
  p <- optim(start, loglik, method = "BFGS", control = list(fnscale = -nrow(data)))$par
  for (step in 1:3) {
    bread <- solve(-hessian(loglik, p))
    p <- p + c(bread %*% slopes(loglik, p))
  }
  fit(p[1:2], bread, bread %*% crossprod(slopes(by_site, p)) %*% bread, sigma2 = exp(2 * p[3]), loglik = loglik(p),
      size = if (length(p) > 3) exp(p[4]), size_se = if (length(p) > 3) exp(p[4]) * sqrt(bread[4, 4]))
}
fits$logit_grid <- on_grid(blowup, c(-3, 0.7, 0.6), function(y, eta, p) dbinom(y, 1, plogis(eta), log = TRUE))
fits$nb_grid <- on_grid(subset(flu, site <= 40), c(1, 0.3, 0, 0),
                        function(y, eta, p) dnbinom(y, exp(p[4]), mu = exp(eta), log = TRUE))

## Coefficients below -1, on an 8 x 8 queen grid.
queen <- nb2listw(cell2nb(8, 8, "queen"))
below <- case("lag_below_minus_one")
model <- lagsarlm(y ~ x, below, queen)
fits$lag_below <- fit(c(model$coefficients, model$rho), NULL, sigma2 = model$s2, loglik = c(model$LL))
model <- errorsarlm(y ~ x, below, queen)
fits$error_below <- fit(c(model$coefficients, model$lambda), NULL, sigma2 = model$s2, loglik = c(model$LL))

out$fits <- fits
write_json(out, "internal/test/reference/files/regression.json", digits = 11, auto_unbox = TRUE, pretty = TRUE, null = "null")
