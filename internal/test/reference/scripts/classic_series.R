# Writes files/classic_series.json: series from R's datasets, and an invented one with two
# ARMA(2,2) optima, which it keeps from the file.
# Run it from internal/test/reference: Rscript scripts/classic_series.R
file <- "files/classic_series.json"
names <- c("Nile", "LakeHuron", "AirPassengers", "presidents", "lh", "lynx", "sunspot.year", "USAccDeaths", "WWWusage")
series <- lapply(setNames(names, names), function(name) as.numeric(getExportedValue("datasets", name)))
series$two.optima <- jsonlite::fromJSON(file)$two.optima
jsonlite::write_json(series, file, pretty = TRUE, digits = NA, na = "null")
