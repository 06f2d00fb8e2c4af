# Makes files/nc_queen.gal and files/nc_rook.gal: the neighbours of North Carolina's counties.
source("internal/test/reference/scripts/common.R")
for (rule in c("queen", "rook")) {
  neighbours <- county_neighbours(queen = rule == "queen")
  ids <- attr(neighbours, "region.id")
  lists <- vapply(neighbours, function(j) paste(ids[j], collapse = " "), "")
  writeLines(c(paste(0, length(ids), "sites id"), rbind(paste(ids, spdep::card(neighbours)), lists)),
             reference_file(paste0("nc_", rule, ".gal")))
}
