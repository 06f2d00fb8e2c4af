package panel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/transform"
)

// A Transform is a reversible step for [Apply]: one of [Center], [Scale],
// [Log1p], [Sqrt], [BoxCox] and [Difference].
type Transform interface {
	// estimate returns the step for p, which nothing else holds yet, and may add to its warnings.
	estimate(p *Panel) (transform.Step, error)
}

var _ = []Transform{Center{}, Scale{}, Log1p{}, Sqrt{}, BoxCox{}, Difference{}}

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
		estimated, err := step.estimate(p)
		if err != nil {
			return nil, nil, option.Errorf("%w; that is in step %d (%T) of the {Transforms}", err, k, step)
		}
		if p.data, err = inv.way.Apply(estimated, p.data); err != nil {
			return nil, nil, err
		}
	}
	return p, inv, nil
}

// Center subtracts the mean of the cells that are present:
//
//	y = x − x̄
type Center struct {
	// BySite uses each site's own mean. A site with no values takes the overall one.
	BySite bool
}

func (c Center) estimate(p *Panel) (transform.Step, error) {
	means, _, err := estimate(p.data, c.BySite, func(x []float64) float64 { return stat.Mean(x, nil) })
	return transform.Step{Kind: transform.Center, BySite: means}, err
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

func (s Scale) estimate(p *Panel) (transform.Step, error) {
	if slices.ContainsFunc(p.data.Values, series.IsFinite) {
		if err := p.data.CheckVaries("the series"); err != nil {
			return transform.Step{}, err
		}
	}
	scales, borrowed, err := estimate(p.data, s.BySite, spread)
	if len(borrowed) > 0 {
		p.warnings = append(p.warnings, report.Warningf(spacetime.Repaired,
			"sites that do not vary were scaled by the overall standard deviation: %s", quoted(borrowed)))
	}
	return transform.Step{Kind: transform.Scale, BySite: scales}, err
}

// estimated is a step that is repeated on another series.
type estimated transform.Step

func (e estimated) estimate(*Panel) (transform.Step, error) { return transform.Step(e), nil }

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

func (Log1p) estimate(*Panel) (transform.Step, error) {
	return transform.Step{Kind: transform.Log1p}, nil
}

// Sqrt takes square roots:
//
//	y = √x,   x ≥ 0
//
// On the way back a negative y gives 0, not y², so that order is kept.
type Sqrt struct{}

func (Sqrt) estimate(*Panel) (transform.Step, error) {
	return transform.Step{Kind: transform.Sqrt}, nil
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

func (b BoxCox) estimate(*Panel) (transform.Step, error) {
	if !series.IsFinite(b.Lambda) {
		return transform.Step{}, fmt.Errorf("%w: Lambda is %v", spacetime.ErrNotFinite, b.Lambda)
	}
	return transform.Step{Kind: transform.BoxCox, Lambda: b.Lambda}, nil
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

func (d Difference) estimate(*Panel) (transform.Step, error) {
	if d.Lag < 0 {
		return transform.Step{}, fmt.Errorf("%w: Lag is %d", spacetime.ErrInvalid, d.Lag)
	}
	return transform.Step{Kind: transform.Difference, Lag: max(d.Lag, 1)}, nil
}
