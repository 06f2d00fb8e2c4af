# Scores cells of count panels by surveillance's detectors, for main.go.
# Usage: Rscript peers.R NAME YEARS. For the cells in NAME.cells.csv of NAME.panel.csv, it writes NAME.peers.csv,
# with a column for each variant. A higher score is more unusual, so that any false-alarm rate can be set.
suppressMessages(library(surveillance))

# The score of EARS is (y - mean)/sd, which the upper bounds at two levels give back.
ears <- function(series, rows, method, minSigma) {
  bound <- function(alpha) {
    c(upperbound(earsC(series, list(range = rows, method = method, alpha = alpha, minSigma = minSigma))))
  }
  mean <- bound(0.5)
  (observed(series)[rows] - mean) / pmax(bound(pnorm(-1)) - mean, 1e-9)
}

# The rule of five cases in four weeks is off, since it would hide small outbreaks.
farrington <- function(series, rows, years, ...) {
  runs <- split(rows, cumsum(c(1, diff(rows) != 1))) # A range must have no holes.
  p <- unlist(lapply(runs, function(run) {
    control <- list(range = run, b = years, w = 3, alpha = 0.01, limit54 = c(0, 4), ...)
    suppressWarnings(farringtonFlexible(series, control))@control$pvalue
  }))
  score <- -log(pmax(p, 1e-300))
  ifelse(is.na(score), 0, score)
}

name <- commandArgs(TRUE)[1]
panel <- as.matrix(read.csv(paste0(name, ".panel.csv"), header = FALSE))
cells <- read.csv(paste0(name, ".cells.csv"), header = FALSE, col.names = c("row", "site")) + 1
scores <- matrix(0, nrow(cells), 8, dimnames = list(NULL, c(
  "farringtonFlexible original", "farringtonFlexible improved",
  paste("earsC", rep(c("C1", "C2"), each = 3), c(0, 0.5, 1)))))
years <- as.integer(commandArgs(TRUE)[2])
for (site in unique(cells$site)) {
  at <- which(cells$site == site)
  series <- sts(panel[, site], frequency = 52)
  rows <- cells$row[at]
  scores[at, 1] <- farrington(series, rows, years)
  scores[at, 2] <- farrington(series, rows, years, noPeriods = 10, pastWeeksNotIncluded = 26,
    weightsThreshold = 2.58, pThresholdTrend = 1, thresholdMethod = "nbPlugin")
  span <- min(rows):max(rows)
  column <- 3
  for (method in c("C1", "C2")) for (minSigma in c(0, 0.5, 1)) {
    scores[at, column] <- ears(series, span, method, minSigma)[match(rows, span)]
    column <- column + 1
  }
}
write.csv(scores, paste0(name, ".peers.csv"), row.names = FALSE)
