package counts

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// maxCount is the largest count, and the ceiling of a simulated mean. Whole numbers are exact well past it.
const maxCount = 1e15

// readCounts checks that y holds whole numbers from 0, at the sites of w.
func readCounts(y mat.Matrix, w orders.Set, allowMissing bool) (series.Input, error) {
	in, err := series.Read("y", y, w[0], allowMissing)
	if err != nil {
		return in, err
	}
	return in, checkCounts(in.Data)
}

func checkCounts(y series.Data) error {
	for k, v := range y.Values {
		if v > maxCount {
			return fmt.Errorf("%w: y is %v at %s, above %g",
				spacetime.ErrTooLarge, v, y.Cell(k/y.Sites, k%y.Sites), maxCount)
		}
		if v < 0 || v > math.Trunc(v) {
			return option.Errorf("%w: y is %v at %s, and a count is a whole number from 0; "+
				"for rates, pass the cases and an {Exposure}",
				spacetime.ErrInvalid, v, y.Cell(k/y.Sites, k%y.Sites))
		}
	}
	return nil
}

// known holds the series that are given for every time, also of a forecast.
type known struct {
	covariates series.Covariates
	// exposure has nil Values if there is none.
	exposure series.Data
}

// readKnown checks covariates and an exposure that must cover the given times, which span names.
func readKnown(
	covariates []spacetime.Covariate, exposure mat.Matrix, w orders.Set, times int, span string,
) (k known, err error) {
	if k.covariates, err = series.ReadCovariates(covariates, w[0], times, span); err != nil {
		return k, err
	}
	k.exposure, err = series.ReadExposure(exposure, w[0], times, span)
	return k, err
}

// isUnexposed reports whether nobody is at risk in a cell.
func (k *known) isUnexposed(time, site int) bool {
	return k.exposure.Values != nil && k.exposure.Broadcast(time, site) == 0
}

// checkFor returns an error unless the series are exactly those that the model uses.
func (k known) checkFor(m *Model) error {
	used, exposed := map[string]bool{}, false
	for _, p := range m.predictors() {
		exposed = exposed || p.Exposed
		for name := range p.Effects {
			used[name] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(used)) {
		if _, given := k.covariates[name]; !given {
			return fmt.Errorf("%w: the model needs covariate %q; pass it in Covariates", spacetime.ErrInvalid, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(k.covariates)) {
		if !used[name] {
			return fmt.Errorf("%w: the model has no effect for covariate %q", spacetime.ErrInvalid, name)
		}
	}
	switch given := k.exposure.Values != nil; {
	case exposed && !given:
		return option.Errorf("%w: the model needs an {Exposure}", spacetime.ErrInvalid)
	case given && !exposed:
		return option.Errorf("%w: an {Exposure} is given, and the model has none", spacetime.ErrInvalid)
	}
	return nil
}
