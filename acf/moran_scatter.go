package acf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

// A Quadrant says whether a site, and then its neighbours, lie above the mean.
// A value at the mean counts as low.
type Quadrant int

// The quadrants.
const (
	Island   Quadrant = iota // the site has no neighbour
	HighHigh                 // a high site among high ones
	LowLow                   // a low site among low ones
	HighLow                  // a high site among low ones
	LowHigh                  // a low site among high ones
)

// String returns "HH", "LL", "HL", "LH" or "island".
func (q Quadrant) String() string {
	if q < Island || q > LowHigh {
		return fmt.Sprintf("Quadrant(%d)", int(q))
	}
	return [...]string{"island", "HH", "LL", "HL", "LH"}[q]
}

func (s *crossSection) quadrant(i int, lag float64) Quadrant {
	_, row := s.w.Row(i)
	high, highLag := s.scores[i] > moranTolerance, lag > moranTolerance*floats.Norm(row, 1)
	switch {
	case len(row) == 0:
		return Island
	case high && highLag:
		return HighHigh
	case high:
		return HighLow
	case highLag:
		return LowHigh
	}
	return LowLow
}

// A MoranScatterResult is the Moran scatter of one time, with its fitted line.
type MoranScatterResult struct {
	// Points is in column order, without the sites that were missing.
	Points []MoranPoint
	// Intercept and Slope give the least-squares line of Lag on Deviation. Slope is
	// Moran's I when every row of the weights sums to 1.
	Intercept, Slope float64
	Warnings         []spacetime.Warning
}

// A MoranPoint is one site of a Moran scatter.
type MoranPoint struct {
	// Site is the column of the series, and ID its id, or its number if it has none.
	Site int
	ID   string
	// Deviation is the site's value less the mean, and Lag the weighted sum of its
	// neighbours' deviations.
	Deviation, Lag float64
	Quadrant       Quadrant
	// DFFITS and CovRatio measure the site's influence on the line. They are NaN,
	// and the result has a warning, if the other sites leave no line or no scatter
	// about it.
	DFFITS, CovRatio float64
	// Influential is true if |DFFITS| > 3√(2/(n−2)) or |1 − CovRatio| > 6/(n−2),
	// the cut-offs of R's influence.measures, or if the site alone sets the slope or
	// lies off the line.
	Influential bool
}

// MoranScatter sets the spatial lag Wd against d, the deviations of row time of z
// from their mean, and finds the sites that pull the fitted line. With eᵢ and hᵢ
// a site's residual and leverage, s² the residual variance and s₍ᵢ₎² that without
// the site,
//
//	DFFITSᵢ = eᵢ √hᵢ / (s₍ᵢ₎ (1 − hᵢ))        CovRatioᵢ = (s₍ᵢ₎²/s²)² / (1 − hᵢ)
//
// It needs four sites. See [Moran] for the rules on W.
func MoranScatter(z mat.Matrix, w *weights.Matrix, time int, opts *MoranOptions) (found *MoranScatterResult, err error) {
	defer report.Wrap("acf", &err)
	input, s, err := oneSection(z, w, time, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	n := len(s.scores)
	if n < 4 {
		return nil, fmt.Errorf("%w: the Moran scatter needs 4 sites and time %s has %d", spacetime.ErrTooFew, s.label, n)
	}
	lags := s.lags()
	intercept, slope := stat.LinearRegression(s.scores, lags, nil, false)
	residuals := make([]float64, n)
	kernel.Affine(residuals, -intercept, -slope, s.scores)
	floats.Add(residuals, lags)
	line := scatterLine{n: float64(n), squares: kernel.Dot(residuals, residuals), rounding: moranTolerance * kernel.Dot(lags, lags)}

	result := &MoranScatterResult{
		Points: make([]MoranPoint, n), Intercept: intercept * s.spread, Slope: slope,
		Warnings: omissionWarnings(input.data.Sites - n),
	}
	undefined := 0
	for i, site := range s.sites {
		p := MoranPoint{Site: site, ID: input.siteName(site), Deviation: s.scores[i] * s.spread, Lag: lags[i] * s.spread, Quadrant: s.quadrant(i, lags[i])}
		if !series.IsFinite(p.Deviation) || !series.IsFinite(p.Lag) {
			return nil, fmt.Errorf("%w: the scatter overflows at %s; rescale z", spacetime.ErrNotFinite, input.data.Cell(time, site))
		}
		p.DFFITS, p.CovRatio, p.Influential = line.influence(s.scores[i], residuals[i])
		if math.IsNaN(p.DFFITS) {
			undefined++
		}
		result.Points[i] = p
	}
	if undefined > 0 {
		result.Warnings = append(result.Warnings, report.Warningf(spacetime.Skipped,
			"influence is undefined for %d of %d sites: without them there is no line, or no scatter about it", undefined, n))
	}
	return result, nil
}

// A scatterLine is a regression on n standardised scores. Its residuals have the
// given sum of squares, which is zero in effect when below rounding.
type scatterLine struct{ n, squares, rounding float64 }

func (l scatterLine) influence(score, residual float64) (dffits, covRatio float64, influential bool) {
	leverage := (1 + score*score) / l.n
	free := 1 - leverage
	if free <= moranTolerance {
		return math.NaN(), math.NaN(), true
	}
	without := l.squares - residual*residual/free
	if without <= l.rounding {
		return math.NaN(), math.NaN(), l.squares > l.rounding
	}
	deleted := without / (l.n - 3)
	ratio := deleted / (l.squares / (l.n - 2))
	dffits, covRatio = residual*math.Sqrt(leverage/deleted)/free, ratio*ratio/free
	return dffits, covRatio, math.Abs(dffits) > 3*math.Sqrt(2/(l.n-2)) || math.Abs(1-covRatio) > 6/(l.n-2)
}

// String returns the slope, the number of sites in each quadrant and a table of
// the influential sites.
func (r *MoranScatterResult) String() string {
	if r == nil || len(r.Points) == 0 {
		return report.Empty
	}
	counts := map[Quadrant]int{}
	t := table.New("influential site", "quadrant", "deviation", "lag", "DFFITS", "cov ratio")
	influential := ""
	for _, p := range r.Points {
		counts[p.Quadrant]++
		if p.Influential {
			t.Add(p.ID, p.Quadrant.String(), table.Number(p.Deviation), table.Number(p.Lag), table.Number(p.DFFITS), table.Number(p.CovRatio))
		}
	}
	if slices.ContainsFunc(r.Points, func(p MoranPoint) bool { return p.Influential }) {
		influential = t.String()
	}
	return fmt.Sprintf("slope %s; HH %d, LL %d, HL %d, LH %d, islands %d\n", table.Number(r.Slope),
		counts[HighHigh], counts[LowLow], counts[HighLow], counts[LowHigh], counts[Island]) + influential + report.Warnings(r.Warnings)
}
