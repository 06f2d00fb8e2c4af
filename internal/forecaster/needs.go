package forecaster

// Needs says what a fitted model must be given with a new history.
type Needs struct {
	// Inputs names the covariates, with "" for an exposure.
	Sites, Inputs, Related []string
	// Coherent says that it finds the sites that are sums of others, and those that have closed.
	Coherent bool
	// Place checks the sites of a history, and numbers its rows as the fitted ones were.
	Place func(History) (History, error)
}
