package wording

// flags holds what the command calls each option, or value of one, that a message of the library can carry.
// An empty entry has no flag, and the advice that names it is left out.
var flags = map[string]string{
	// Tables.
	"AbsentAsZero": "--absent-as-zero",
	"Calendar":     "--calendar",
	"CountRows":    "count",
	"DateOrder":    "--date-order",
	"Decimal":      "--decimal",
	"Encoding":     "--encoding",
	"Except":       "--where",
	"Factors":      "--factor",
	"FillGaps":     "--fill-gaps",
	"KeepOrder":    "--keep-order",
	"Layout":       "--layout",
	"Long":         "long",
	"Missing":      "--missing",
	"Repeats":      "--repeats",
	"Separator":    "--separator",
	"Sheet":        "--sheet",
	"Site":         "--site",
	"SiteColumns":  "--site",
	"SitesInRows":  "sites-in-rows",
	"SkipBlankIDs": "--skip-blank-ids",
	"StripFlags":   "--strip-flags",
	"Time":         "--time",
	"TimeColumns":  "--time",
	"Values":       "--value",
	"Where":        "--where",
	"Wide":         "wide",

	// Maps.
	"GWTBinary":                 "binary",
	"GWTDistance":               "distance",
	"GWTWeight":                 "weight",
	"JoinOptions.Loose":         "--exact-ids=false",
	"Map.Neighbors":             "",
	"Map.Subset":                "",
	"MergeRepeats":              "merge",
	"Options.Encoding":          "--map-encoding",
	"Options.GWTColumn":         "--gwt-column",
	"Options.ID":                "--map-id",
	"Options.IDs":               "--map-ids",
	"Options.Layer":             "--map-layer",
	"Options.Repeats":           "--map-repeats",
	"Options.SkipBlankIDs":      "--map-skip-blank-ids",
	"Options.X":                 "--map-x",
	"Options.Y":                 "--map-y",
	"ShapefileOptions.Encoding": "--map-encoding",
	"SkipRepeats":               "skip",

	// Fits, forecasts and backtests.
	"Cells":          "",
	"First":          "--first",
	"Lambda":         "",
	"Transforms":     "",
	"Clustered":      "",
	"Correlated":     "",
	"Family":         "",
	"Intercept":      "",
	"Shock":          "",
	"SiteVariances":  "",
	"Covariates":     "--covariate",
	"Exposure":       "--exposure",
	"Failures":       "",
	"FDR":            "--fdr",
	"Last":           "--last",
	"Level":          "--level",
	"FirstHorizon":   "--hub-first-horizon",
	"Horizon":        "--horizon",
	"Levels":         "--quantiles",
	"MaxIterations":  "",
	"Panel.Slice":    "",
	"Panel.SumTimes": "--sum-times",
	"Samples":        "--hub-samples",
	"Target":         "--hub-target",
	"Paths":          "--paths",
	"Period":         "--period",
	"Periods":        "--period",
	"Range":          "--range",
	"ReferenceDate":  "--hub-reference-date",
	"Refit":          "--refit",
	"Related":        "--related",
	"Shrunk":         "shrunk",
	"Window":         "--window",

	// Saved files.
	"counts.Load":         "",
	"forecast.LoadStream": "",
	"starma.Load":         "",
}

// phrases holds the advice that takes more than a flag in place of the option. One applies only to a
// message that carries the option in it.
var phrases = map[string]string{
	" or raise MaxIterations":       "",
	"Clustered needs":               "the standard errors need",
	"Site or SiteColumns":           "--site",
	"Site, SiteColumns":             "--site",
	"Time and TimeColumns":          "--time",
	"Time or TimeColumns":           "--time",
	"Values names":                  "the command line names", // Values also holds the exposure and the covariates.
	"an Exposure":                   "--exposure",
	"leave it out with Map.Subset":  "leave it out of the table, or drop --nearest and --within",
	"leave it out with Panel.Slice": "leave it out with --incomplete 1",
	"set JoinOptions.Loose":         "leave out --exact-ids",
	"unset JoinOptions.Loose":       "set --exact-ids",
	"with JoinOptions.Loose":        "when spelling is ignored",
	"use the Poisson Family":        "add :poisson to --model",

	"ShapefileOptions.CPG or ShapefileOptions.Encoding":            "--map-encoding",
	"0 is allowed if Lambda > 0, and by Log1p":                     "transform=log1p allows 0",
	"set Shock with a negative binomial Family":                    "leave out :poisson",
	"call Map.Neighbors, or pass Map.Centroids to weights.Nearest": "use --nearest or --within",
}

// nouns holds the library's words for the data, which any message may use.
var nouns = map[string]string{
	"panel": "table", "y": "the table", "z": "the table", "y is": "the value is", "z is": "the value is",
}
