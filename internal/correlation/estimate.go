// Package correlation estimates the space-time correlations of a series, with their bands.
// Package acf is a view of it, and stbl.Identify uses it with a context.
package correlation

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/covariance"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/weights"
)

// Options has the fields of acf.Options.
type Options struct {
	Centering                        Centering
	Squared, AllowMissing, Clustered bool
	Level                            float64
}

// Centering has the values of acf.Centering.
type Centering int

const (
	grandMean Centering = iota
	siteMeans
	noCentering
)

// maxCovariances bounds (lags + 1) × orders².
const maxCovariances = 1 << 18

// A Need says how much of the covariance function a caller will read.
type Need int

// Each need includes the ones before it, except that NeedAll gives no bands.
const (
	NeedACF Need = iota
	NeedPACF
	NeedAll
)

// An Estimate holds the sample covariances of a series.
type Estimate struct {
	Gamma   covariance.Gamma
	w       orders.Set
	opts    Options
	sampler *covariance.Sampler
	pairs   *mat.Dense  // by time lag, from 0, and spatial order
	lags    []lagSample // by time lag, from 1; nil unless clustered
}

// New checks its arguments, and estimates the covariances of z up to maxLag.
func New(ctx context.Context, z mat.Matrix, w weights.Set, maxLag int, o Options, what Need) (e *Estimate, err error) {
	r := covariance.Request{MaxLag: maxLag, Full: what != NeedACF}
	if r.W, err = orders.Check(w); err != nil {
		return nil, err
	}
	if o.Level, err = series.Level(o.Level); err != nil {
		return nil, err
	}
	data, err := series.View("z", z)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(data.Match("z", r.W[0]), checkLag(maxLag, data.Times, len(w), what)); err != nil {
		return nil, err
	}
	var missing int
	if data, r.Center, missing, err = o.prepare(data); err != nil {
		return nil, err
	}
	e = &Estimate{w: r.W, opts: o}
	if e.sampler, err = r.NewSampler(ctx, data, missing > 0); err != nil {
		return nil, err
	}
	e.Gamma, e.pairs, err = e.sampler.Sample(ctx)
	if slices.ContainsFunc(e.Gamma.Values, func(v float64) bool { return !series.IsFinite(v) }) {
		return nil, fmt.Errorf("%w: the covariances of z overflow; rescale it", spacetime.ErrNotFinite)
	}
	if err == nil && o.Clustered && what != NeedAll {
		e.lags, err = newLagSamples(ctx, r, data, missing > 0)
	}
	return e, err
}

// Reorderable is [covariance.Sampler.Reorderable] for the series of the estimate.
func (e *Estimate) Reorderable(ctx context.Context) (func(times []int) (covariance.Gamma, error), error) {
	return e.sampler.Reorderable(ctx)
}

func checkLag(maxLag, times, orders int, what Need) error {
	switch {
	case maxLag < 0 || (maxLag == 0 && what != NeedAll):
		return fmt.Errorf("%w: maxLag is %d; time lags count from 1", spacetime.ErrInvalid, maxLag)
	case maxLag >= times:
		return fmt.Errorf("%w: lag %d needs more than %d times, and z has %d", spacetime.ErrTooFew, maxLag, maxLag, times)
	case maxLag >= maxCovariances/orders/orders:
		return fmt.Errorf("%w: %d lags of %d orders make more than %d covariances",
			spacetime.ErrTooLarge, maxLag, orders, maxCovariances)
	case what == NeedPACF:
		return covariance.CheckPartialSize(maxLag, orders)
	}
	return nil
}

// prepare checks the values, squares them if asked, and returns them with what
// is to be subtracted from each row and the number of gaps.
func (o Options) prepare(z series.Data) (prepared series.Data, center []float64, missing int, err error) {
	name, gaps := "z", series.Gaps{Allow: o.AllowMissing, Option: "AllowMissing"}
	mean, missing, err := z.Scan(name, gaps)
	if err == nil && o.Squared {
		squares := make([]float64, len(z.Values))
		kernel.AddProduct(squares, squares, z.Values, z.Values)
		name, z.Values = "z²", squares
		mean, missing, err = z.Scan(name, gaps)
	}
	if err == nil {
		err = z.CheckVaries(name)
	}
	if err != nil {
		return z, nil, 0, err
	}
	switch o.Centering {
	case grandMean:
		center = slices.Repeat([]float64{mean}, z.Sites)
	case siteMeans:
		if center = z.SiteMeans(mean); !variesInTime(z) {
			err = fmt.Errorf("%w: %s is constant at every site", spacetime.ErrConstant, name)
		}
	case noCentering:
	default:
		err = fmt.Errorf("%w: unknown Centering %d", spacetime.ErrInvalid, o.Centering)
	}
	return z, center, missing, err
}

// variesInTime reports whether some site has two different values.
func variesInTime(z series.Data) bool {
	seen := slices.Clone(z.Row(0))
	for t := 1; t < z.Times; t++ {
		for i, v := range z.Row(t) {
			if v < seen[i] || v > seen[i] {
				return true
			}
			if series.IsFinite(v) {
				seen[i] = v
			}
		}
	}
	return false
}
