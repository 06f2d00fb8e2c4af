package correlation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/covariance"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// A lagSample summarises the vectors q(t) = ((W⁽ʰ⁾z(t))·z(t+s), for each order h) of one
// time lag s. Under white noise they have mean zero and are uncorrelated over time, however
// the sites are related.
type lagSample struct {
	// gram is that of [q 1], with a row for each pair of times that are present.
	gram lsq.Gram
	// scales turn the sums of q into the covariances γ[h,0](s).
	scales []float64
}

func (l lagSample) times() float64 { return l.gram.SumSquares() }

// newLagSamples returns a sample for each time lag from 1.
func newLagSamples(ctx context.Context, r covariance.Request, z series.Data, hasGaps bool) ([]lagSample, error) {
	values, present := covariance.Split(z, r.Center)
	// In these units the fourth powers of the values neither overflow nor vanish.
	unit := floats.Norm(values.Values, math.Inf(1))
	floats.Scale(1/unit, values.Values)
	orders, samples := len(r.W), make([]lagSample, r.MaxLag)
	for s := range samples {
		samples[s].gram = lsq.Gram{K: orders, Values: make([]float64, (orders+1)*(orders+1))}
	}
	rows, counts := slices.Collect(slices.Chunk(values.Values, z.Sites)), make([]float64, z.Times)
	for t := range counts {
		counts[t] = floats.Sum(present.Row(t))
	}
	spatial := slices.Collect(slices.Chunk(make([]float64, orders*z.Sites), z.Sites))
	products, q := make([]float64, r.MaxLag*orders), make([]float64, orders+1)
	for t, row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for h, w := range r.W {
			w.MulVec(spatial[h], row)
		}
		later := rows[t+1 : min(z.Times, t+1+r.MaxLag)]
		clear(products)
		kernel.Cross(products, later, spatial, z.Sites)
		for s := range later {
			copy(q, products[s*orders:][:orders])
			q[orders] = min(1, counts[t], counts[t+1+s])
			for h, v := range q {
				sums := samples[s].gram.Values[h*len(q):][h:len(q)]
				kernel.AddScaled(sums, sums, v, q[h:])
			}
		}
	}
	var weight, complete covariance.Gamma
	if r.Center = nil; hasGaps {
		var errs [2]error
		weight, errs[0] = r.Sums(ctx, present)
		complete, errs[1] = covariance.Complete(ctx, r.W)
		if err := cmp.Or(errs[:]...); err != nil {
			return nil, err
		}
	}
	for s := range samples {
		if times := samples[s].times(); times < float64(orders+2) {
			return nil, option.Errorf("%w: {Clustered} needs %d pairs of times at each lag, and lag %d has %v",
				spacetime.ErrTooFew, orders+2, s+1, times)
		}
		for h := range orders {
			rows := float64(z.Times - s - 1)
			if hasGaps {
				rows = weight.At(s+1, h, 0) / complete.At(0, h, 0)
			}
			samples[s].scales = append(samples[s].scales, unit*unit/(rows*float64(z.Sites)))
		}
	}
	return samples, nil
}

// band returns the half-width, from Student's t, of the band for Σ combination[h]·γ[h,0](s).
func (l lagSample) band(combination []float64, level float64) float64 {
	k, n := l.gram.K, l.times()
	a := mat.NewVecDense(k+1, make([]float64, k+1))
	floats.MulTo(a.RawVector().Data[:k], combination, l.scales)
	sum := kernel.Dot(l.gram.Cross(), a.RawVector().Data)
	scatter := max(0, mat.Inner(a, mat.NewSymDense(k+1, l.gram.Values), a)-sum*sum/n)
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile((1+level)/2) * math.Sqrt(scatter*n/(n-1))
}

// statistic returns Hotelling's test that q has mean zero, on Bartlett's χ² scale.
func (l lagSample) statistic() float64 {
	_, explained := l.gram.Regress()
	n := l.times()
	return -(n - float64(l.gram.K+2)/2) * math.Log(max(1-explained/n, 1e-16))
}

// clusteredBands returns the bands of the statistics that are, at each time lag, the given
// combinations of its covariances: a row for each spatial order.
func (e *Estimate) clusteredBands(combinations *mat.Dense) *mat.Dense {
	bands := mat.NewDense(e.Gamma.MaxLag, e.Gamma.Orders, nil)
	bands.Apply(func(row, h int, _ float64) float64 { return e.lags[row].band(combinations.RawRowView(h), e.opts.Level) }, bands)
	return bands
}

// fullCombinations returns those of the ACF.
func (e *Estimate) fullCombinations() *mat.Dense {
	m := mat.NewDense(e.Gamma.Orders, e.Gamma.Orders, nil)
	for h := range e.Gamma.Orders {
		m.Set(h, h, 1/math.Sqrt(e.Gamma.At(0, h, h))/math.Sqrt(e.Gamma.At(0, 0, 0)))
	}
	return m
}

// partialCombinations returns those of the PACF of white noise, in which each time lag has
// a Yule-Walker system of its own.
func (e *Estimate) partialCombinations() *mat.Dense {
	n := e.Gamma.Orders
	m := mat.NewDense(n, n, nil)
	factor, _ := lsq.FactorizeIndefinite(context.Background(), e.Gamma.Values[:n*n], n)
	for h := range n {
		unit := make([]float64, n)
		unit[h] = 1
		m.SetCol(h, factor.Sequential(unit))
	}
	return m
}
