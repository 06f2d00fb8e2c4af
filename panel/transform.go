package panel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Transform is a reversible step for [Apply]: one of [Center], [Scale],
// [Log1p], [Sqrt], [BoxCox] and [Difference].
type Transform interface {
	// apply changes p, which nothing else holds yet, and returns the way back.
	apply(p *Panel) (undoer, error)
}

// Apply returns z after the steps, taken in order, and the way back to its scale.
// The result keeps the ids, time labels and warnings of z. A missing cell stays
// missing. A value outside a step's domain is an error that names the cell.
//
// Means and standard deviations come from all of z, so for an honest test of
// forecasts pass the training times alone, and later ones to [Inverse.Apply].
func Apply(z mat.Matrix, steps ...Transform) (p *Panel, inv *Inverse, err error) {
	source, isPanel := z.(*Panel)
	if len(steps) == 0 && source.view().Times > 0 {
		p = source // which never changes, so it needs no copy
	} else if p, err = New(z, nil, nil); err != nil {
		return nil, nil, err
	} else if isPanel {
		p = source.derive(p.data)
	}
	defer report.Wrap("panel", &err)
	inv = &Inverse{sites: p.data.Sites, ids: p.data.IDs, labels: p.data.Labels, source: p.source}
	for k, step := range steps {
		if series.IsNil(step) {
			return nil, nil, fmt.Errorf("%w: step %d is nil", spacetime.ErrInvalid, k)
		}
		undo, err := step.apply(p)
		if err == nil {
			err = checkNoInf("the result", p.data)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%w, in step %d (%T)", err, k, step)
		}
		inv.steps = append(inv.steps, undo)
	}
	slices.Reverse(inv.steps)
	return p, inv, nil
}

// Center subtracts the mean of the cells that are present:
//
//	y = x − x̄
type Center struct {
	// BySite uses each site's own mean. A site with no values takes the overall one.
	BySite bool
}

func (c Center) apply(p *Panel) (undoer, error) {
	means, _, err := estimate(p.data, c.BySite, func(x []float64) float64 { return stat.Mean(x, nil) })
	if err != nil {
		return nil, err
	}
	return centering(means).apply(p)
}

// centering is [Center] with its means, by site, already estimated.
type centering []float64

func (means centering) apply(p *Panel) (undoer, error) {
	mapCells(p.data, func(x float64, site int) float64 { return x - means[site] })
	return cellwise{means, func(y float64, site int) float64 { return y + means[site] }}, nil
}

// Scale divides by the standard deviation of the n cells that are present:
//
//	y = x / s,   s² = Σ(x − x̄)² / (n − 1)
//
// It does not centre. Data that do not vary give [spacetime.ErrConstant].
type Scale struct {
	// BySite uses each site's own standard deviation. A site that does not vary
	// takes the overall one, and a [spacetime.Repaired] warning names it.
	BySite bool
}

func (s Scale) apply(p *Panel) (undoer, error) {
	if slices.ContainsFunc(p.data.Values, series.IsFinite) {
		if err := p.data.CheckVaries("the series"); err != nil {
			return nil, err
		}
	}
	scales, borrowed, err := estimate(p.data, s.BySite, spread)
	if err != nil {
		return nil, err
	}
	if len(borrowed) > 0 {
		p.warnings = append(p.warnings, report.Warningf(spacetime.Repaired,
			"sites that do not vary were scaled by the overall standard deviation: %s", quoted(borrowed)))
	}
	return scaling(scales).apply(p)
}

// scaling is [Scale] with its standard deviations, by site, already estimated.
type scaling []float64

func (scales scaling) apply(p *Panel) (undoer, error) {
	mapCells(p.data, func(x float64, site int) float64 { return x / scales[site] })
	return cellwise{scales, func(y float64, site int) float64 { return y * scales[site] }}, nil
}

// spread returns the standard deviation of x, or NaN if x does not vary.
func spread(x []float64) float64 {
	if len(x) > 0 && slices.Min(x) < slices.Max(x) {
		if sd := stat.StdDev(x, nil); sd > 0 {
			return sd
		}
	}
	return math.NaN()
}

// estimate returns for each site a statistic of the cells that are present, in
// all of d or in that site alone. A site whose own statistic is not finite
// borrows the overall one.
func estimate(d series.Data, bySite bool, statistic func([]float64) float64) (values []float64, borrowed []string, err error) {
	if _, _, err := d.Scan("the series", series.Gaps{Allow: true}); err != nil {
		return nil, nil, err
	}
	overall := statistic(slices.DeleteFunc(slices.Clone(d.Values), math.IsNaN))
	if !series.IsFinite(overall) {
		return nil, nil, fmt.Errorf("%w: the series is too large or too small to square; rescale it", spacetime.ErrNotFinite)
	}
	values = slices.Repeat([]float64{overall}, d.Sites)
	if !bySite {
		return values, nil, nil
	}
	column, z := make([]float64, d.Times), d.Dense()
	for i := range values {
		if own := statistic(slices.DeleteFunc(mat.Col(column, i, z), math.IsNaN)); series.IsFinite(own) {
			values[i] = own
		} else {
			borrowed = append(borrowed, nameAt(d.IDs, i))
		}
	}
	return values, borrowed, nil
}

// Log1p suits counts, which may be zero:
//
//	y = log(1 + x),   x > −1
//
// The way back is exact, so a forecast of a count near zero can lie between −1 and 0.
type Log1p struct{}

func (Log1p) apply(p *Panel) (undoer, error) {
	if err := checkDomain(p.data, "above −1", func(x float64) bool { return x <= -1 }); err != nil {
		return nil, err
	}
	mapCells(p.data, func(x float64, _ int) float64 { return math.Log1p(x) })
	return cellwise{Log1p{}, func(y float64, _ int) float64 { return math.Expm1(y) }}, nil
}

// Sqrt takes square roots:
//
//	y = √x,   x ≥ 0
//
// On the way back a negative y gives 0, not y², so that order is kept.
type Sqrt struct{}

func (Sqrt) apply(p *Panel) (undoer, error) {
	if err := checkDomain(p.data, "0 or more", func(x float64) bool { return x < 0 }); err != nil {
		return nil, err
	}
	mapCells(p.data, func(x float64, _ int) float64 { return math.Sqrt(x) })
	return cellwise{Sqrt{}, func(y float64, _ int) float64 { return max(y, 0) * max(y, 0) }}, nil
}

// BoxCox is the power transform, whose zero value is the logarithm:
//
//	y = (x^λ − 1) / λ   for λ ≠ 0
//	y = log x           for λ = 0
//
// x must be positive, or may be 0 when λ > 0. No x maps to a y with 1 + λy < 0.
// On the way back such a y gives the nearest limit: 0 when λ > 0, and +Inf when λ < 0.
type BoxCox struct {
	Lambda float64
}

func (b BoxCox) apply(p *Panel) (undoer, error) {
	if !series.IsFinite(b.Lambda) {
		return nil, fmt.Errorf("%w: Lambda is %v", spacetime.ErrNotFinite, b.Lambda)
	}
	outside := func(x float64) bool { return x < 0 || (x == 0 && b.Lambda <= 0) }
	if err := checkDomain(p.data, "positive (0 is allowed if Lambda > 0, and by Log1p)", outside); err != nil {
		return nil, err
	}
	// Below this size λ·log x may underflow, and the logarithm is exact to rounding.
	if math.Abs(b.Lambda) < 1e-100 {
		mapCells(p.data, func(x float64, _ int) float64 { return math.Log(x) })
		return cellwise{b, func(y float64, _ int) float64 { return math.Exp(y) }}, nil
	}
	mapCells(p.data, func(x float64, _ int) float64 { return math.Expm1(b.Lambda*math.Log(x)) / b.Lambda })
	return cellwise{b, func(y float64, _ int) float64 { return math.Exp(math.Log1p(max(b.Lambda*y, -1)) / b.Lambda) }}, nil
}

func checkDomain(d series.Data, domain string, outside func(x float64) bool) error {
	if k := slices.IndexFunc(d.Values, outside); k >= 0 {
		return fmt.Errorf("%w: the value at %s is %v and must be %s", spacetime.ErrInvalid, cellAt(d, k), d.Values[k], domain)
	}
	return nil
}

func mapCells(d series.Data, f func(x float64, site int) float64) {
	for t := range d.Times {
		row := d.Row(t)
		for i, x := range row {
			row[i] = f(x, i)
		}
	}
}

// Difference removes a trend or, with the length of the season as Lag, a seasonal pattern:
//
//	y(t) = x(t) − x(t − Lag)
//
// The result lacks the first Lag times, and is missing where either term is.
type Difference struct {
	// Lag is counted in rows. 0 means 1.
	Lag int
}

func (diff Difference) apply(p *Panel) (undoer, error) {
	levels, lag := p.data, max(diff.Lag, 1)
	if diff.Lag < 0 {
		return nil, fmt.Errorf("%w: Lag is %d", spacetime.ErrInvalid, diff.Lag)
	}
	if lag >= levels.Times {
		return nil, fmt.Errorf("%w: a difference at lag %d needs more times than that, and there are %d",
			spacetime.ErrTooFew, lag, levels.Times)
	}
	p.data = levels.Slice(lag, levels.Times)
	p.data.Values = floats.SubTo(make([]float64, len(p.data.Values)), p.data.Values, levels.Slice(0, p.data.Times).Values)
	return summation{levels: levels, lag: lag}, nil
}
