package report

import (
	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// This file holds the warnings that the fits and searches of every family of model share.

// NotConverged returns the warning of a fit that stopped short. advice ends its message, and
// names a further remedy that the caller has.
func NotConverged(iterations int, advice string) spacetime.Warning {
	return Warningf(spacetime.NotConverged,
		"the fit stopped after %d iterations without converging, so its estimates and standard errors are "+
			"unreliable; try fewer terms%s", iterations, option.Text(advice))
}

// FewClusters returns a warning if there are too few times for a trustworthy sandwich over them.
func FewClusters(times, coefs int) []spacetime.Warning {
	const timesPerCoef = 10
	if times >= timesPerCoef*coefs {
		return nil
	}
	return []spacetime.Warning{Warningf(spacetime.FewClusters,
		"%d times are few for %d coefficients, so the clustered standard errors may be too small", times, coefs)}
}

// SearchWarnings says which candidates of a search failed, and whether it tried the most that it may.
func SearchWarnings(failures []error, tried, most int) (list []spacetime.Warning) {
	if len(failures) > 0 {
		list = append(list, Warningf(spacetime.Skipped, "%d candidates were left out; the first: %v", len(failures), failures[0]))
	}
	if tried >= most {
		list = append(list, Warningf(spacetime.NotConverged, "the search stopped at %d candidates; narrow the limit", most))
	}
	return list
}
