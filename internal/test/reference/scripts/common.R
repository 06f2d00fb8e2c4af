# What the scripts share. They run from the root of the repository.
data_file <- function(name) file.path("data", name)
reference_file <- function(name) file.path("internal/test/reference/files", name)

# Names packages with their versions, for the "by" member of a file.
made_by <- function(...) paste("R", c(...), vapply(c(...), function(p) format(packageVersion(p)), ""), collapse = ", ")

# Writes numbers to 12 significant digits.
write_reference <- function(answers, name) {
  writeLines(jsonlite::toJSON(answers, auto_unbox = TRUE, digits = I(12), pretty = TRUE), reference_file(name))
}

# The contiguity of North Carolina's counties, by FIPS code.
county_neighbours <- function(queen) {
  counties <- sf::st_read(data_file("nc.geojson"), quiet = TRUE)
  structure(spdep::poly2nb(sf::st_geometry(counties), queen = queen), region.id = counties$FIPS)
}
