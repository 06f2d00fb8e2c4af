package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// An input is a checked series.
type input struct {
	series.Data
	mean    float64
	missing int
	fill    []float64 // for gaps at the first time, when cells are missing
}

func readSeries(z mat.Matrix, w orders.Set, allowMissing bool) (input, error) {
	data, err := series.View("z", z)
	if err != nil {
		return input{}, err
	}
	if err := data.Match("z", w[0]); err != nil {
		return input{}, err
	}
	if data.IDs == nil {
		data.IDs = w.IDs()
	}
	in := input{Data: data}
	if in.mean, in.missing, err = data.Scan("z", series.Gaps{Allow: allowMissing, Option: "AllowMissing"}); err != nil {
		return input{}, err
	}
	if in.missing > 0 {
		in.fill = firstValues(data)
	}
	return in, nil
}

// firstValues estimates each site's value at the first time: the mean over the
// sites then, plus how far the site lies from that mean in its first few values.
// Unlike the site's own mean, this is near the truth when the data have a trend.
func firstValues(z series.Data) []float64 {
	const few = 5
	offsets, counts, first := make([]float64, z.Sites), make([]float64, z.Sites), math.NaN()
	for t := range z.Times {
		level := series.Data{Times: z.Sites, Sites: 1, Values: z.Row(t)}.SiteMeans(math.NaN())[0]
		if math.IsNaN(first) {
			first = level
		}
		for i, v := range z.Row(t) {
			if !math.IsNaN(v) && counts[i] < few {
				offsets[i] += v - level
				counts[i]++
			}
		}
	}
	for i, n := range counts {
		offsets[i] = first + offsets[i]/max(1, n)
	}
	return offsets
}

// present counts the cells that are not missing, from a time on.
func (in input) present(from int) int {
	n := (in.Times - from) * in.Sites
	if in.missing > 0 {
		for _, v := range in.Values[from*in.Sites:] {
			if math.IsNaN(v) {
				n--
			}
		}
	}
	return n
}

// readCovariates checks covariates that must cover the given times, which span names.
func readCovariates(given []spacetime.Covariate, w orders.Set, times int, span string) (recursion.Covariates, error) {
	covariates := make(recursion.Covariates, len(given))
	for i, c := range given {
		name := fmt.Sprintf("covariate %q", c.Name)
		if c.Name == "" {
			return nil, fmt.Errorf("%w: covariate %d has no name", spacetime.ErrInvalid, i)
		}
		if _, repeated := covariates[c.Name]; repeated {
			return nil, fmt.Errorf("%w: %s is given twice", spacetime.ErrInvalid, name)
		}
		data, err := series.View(name, c.Values)
		if err != nil {
			return nil, err
		}
		if data.Times != times {
			return nil, fmt.Errorf("%w: %s has %d rows and needs %d, one for each of %s", spacetime.ErrShape, name, data.Times, times, span)
		}
		if data.Sites != 1 {
			if err := data.Match(name, w[0]); err != nil {
				return nil, err
			}
		}
		if _, _, err := data.Scan(name, series.Gaps{}); err != nil {
			return nil, err
		}
		covariates[c.Name] = data
	}
	return covariates, nil
}

// structure lays out the model with covariates, which must be exactly its own.
func (m *Model) structure(given []spacetime.Covariate, times int, span string) (*recursion.Structure, error) {
	covariates, err := readCovariates(given, m.W, times, span)
	if err != nil {
		return nil, err
	}
	for _, c := range given {
		if !slices.Contains(m.Terms, recursion.Term{Covariate: c.Name}) {
			return nil, fmt.Errorf("%w: the model has no effect for covariate %q", spacetime.ErrInvalid, c.Name)
		}
	}
	for _, term := range m.only(covariate).Terms {
		if _, ok := covariates[term.Covariate]; !ok {
			return nil, fmt.Errorf("%w: the model needs covariate %q; pass it in Covariates", spacetime.ErrInvalid, term.Covariate)
		}
	}
	return recursion.New(m.W, m.Terms, covariates), nil
}
