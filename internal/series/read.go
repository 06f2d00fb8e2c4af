package series

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// An Input is a series that has been checked for a model.
type Input struct {
	Data
	// Mean is the mean of the cells that are present, and Missing counts the others.
	Mean    float64
	Missing int
}

// Read checks z against the sites of w, whose ids it takes if it has none. A nil
// w accepts any sites. name says what z is, for errors.
func Read(name string, z mat.Matrix, w *sparse.Matrix, allowMissing bool) (Input, error) {
	data, err := View(name, z)
	if err != nil {
		return Input{}, err
	}
	if w != nil {
		if err := data.Match(name, w); err != nil {
			return Input{}, err
		}
	}
	if data.IDs == nil {
		data.IDs = w.IDs()
	}
	in := Input{Data: data}
	in.Mean, in.Missing, err = data.Scan(name, Gaps{Allow: allowMissing, Option: "AllowMissing"})
	return in, err
}

// Present counts the cells that are not missing, from a time on.
func (in Input) Present(from int) int {
	n := (in.Times - from) * in.Sites
	if in.Missing > 0 {
		for _, v := range in.Values[from*in.Sites:] {
			if math.IsNaN(v) {
				n--
			}
		}
	}
	return n
}

// Covariates maps names to series with one column, or a column per site.
type Covariates map[string]Data

// ReadCovariates checks covariates that must cover the given times, which span names.
func ReadCovariates(given []spacetime.Covariate, w *sparse.Matrix, times int, span string) (Covariates, error) {
	covariates := make(Covariates, len(given))
	for i, c := range given {
		name := fmt.Sprintf("covariate %q", c.Name)
		if c.Name == "" {
			return nil, fmt.Errorf("%w: covariate %d has no name", spacetime.ErrInvalid, i)
		}
		if _, repeated := covariates[c.Name]; repeated {
			return nil, fmt.Errorf("%w: %s is given twice", spacetime.ErrInvalid, name)
		}
		data, err := View(name, c.Values)
		if err != nil {
			return nil, err
		}
		if data.Times != times {
			return nil, fmt.Errorf("%w: %s has %d rows and needs %d, one for each of %s", spacetime.ErrShape, name, data.Times, times, span)
		}
		if data.Sites != 1 {
			if err := data.Match(name, w); err != nil {
				return nil, err
			}
		}
		if _, _, err := data.Scan(name, Gaps{}); err != nil {
			return nil, err
		}
		covariates[c.Name] = data
	}
	return covariates, nil
}
