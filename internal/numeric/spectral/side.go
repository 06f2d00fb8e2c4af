package spectral

import (
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	maxLag  = 2048
	maxTerm = 1e50
)

// A Side is the autoregressive or the moving-average half of a model.
type Side int

// The sides.
const (
	AR Side = iota
	MA
)

// Sign turns the side's coefficients into those of an autoregression.
func (s Side) Sign() float64 { return [...]float64{1, -1}[s] }

// Name returns the name of a coefficient.
func (s Side) Name(lag, order int) string {
	return fmt.Sprintf("%s[%d,%d]", [...]string{"phi", "theta"}[s], lag, order)
}

// Each checks every non-zero coefficient and passes it to visit, by rising lag.
func (s Side) Each(coefs [][]float64, visit func(lag, order int, c float64) error) error {
	for i, row := range coefs {
		for order, c := range row {
			var err error
			switch lag := i + 1; {
			case c == 0:
			case !series.IsFinite(c):
				err = fmt.Errorf("%w: %s is %v", spacetime.ErrNotFinite, s.Name(lag, order), c)
			case lag > maxLag || math.Abs(c) > maxTerm:
				err = fmt.Errorf("%w: %s is past time lag %d or ±%g", spacetime.ErrTooLarge, s.Name(lag, order), maxLag, maxTerm)
			default:
				err = visit(lag, order, c)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
