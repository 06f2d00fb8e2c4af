package stationarity

import (
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Region says where coefficients stand against the Pfeifer-Deutsch region.
type Region struct {
	// Inside reports that all the inequalities hold.
	Inside       bool
	Inequalities []Inequality

	side  spectral.Side
	coefs lowOrder
}

// An Inequality is a condition Left < Right, evaluated at the coefficients.
type Inequality struct {
	Formula     string
	Left, Right float64
	// Holds is false if the two sides are within 1e-10.
	Holds bool
}

// lowOrder holds φ10, φ11, φ20 and φ21.
type lowOrder [4]float64

// index returns the position of a term in a lowOrder.
func (r Region) index(t spacetime.Lag) (int, error) {
	if t.Time < 1 || t.Time > 2 || t.Order < 0 || t.Order > 1 {
		return 0, fmt.Errorf("%w: the region covers time lags 1 and 2 and spatial orders 0 and 1, not %s", spacetime.ErrInvalid, r.side.Name(t.Time, t.Order))
	}
	return 2*(t.Time-1) + t.Order, nil
}

// conditions are the region's inequalities, each as |inner·φ| < 1 + outer·φ.
var conditions = [...]struct {
	inner, outer lowOrder
	formulas     [2]string // by side
}{
	{lowOrder{1, 1, 0, 0}, lowOrder{0, 0, -1, -1}, [2]string{"|φ10 + φ11| < 1 − φ20 − φ21", "|θ10 + θ11| < 1 + θ20 + θ21"}},
	{lowOrder{1, -1, 0, 0}, lowOrder{0, 0, -1, 1}, [2]string{"|φ10 − φ11| < 1 − φ20 + φ21", "|θ10 − θ11| < 1 + θ20 − θ21"}},
	{lowOrder{0, 0, 0, 1}, lowOrder{0, 0, 1, 0}, [2]string{"|φ21| < 1 + φ20", "|θ21| < 1 − θ20"}},
}

// sides returns inner·φ and 1 + outer·φ for a condition.
func (r Region) sides(condition int, coefs lowOrder) (inner, right float64) {
	right = 1
	for k, c := range coefs {
		inner += conditions[condition].inner[k] * r.side.Sign() * c
		right += conditions[condition].outer[k] * r.side.Sign() * c
	}
	return inner, right
}

// ARRegion tests coefficients of time lag at most 2 and spatial order at most 1,
// with φim = phi[i−1][m], against the inequalities
//
//	|φ10 + φ11| < 1 − φ20 − φ21
//	|φ10 − φ11| < 1 − φ20 + φ21
//	      |φ21| < 1 + φ20
//
// of Pfeifer and Deutsch, "Stationarity and Invertibility Regions for Low Order
// STARMA Models", constraint set 8. Zero terms give their smaller regions.
//
// These are the AR(2) conditions at the eigenvalues ±1 of row-standardised
// weights. They are sufficient for stationarity if all the eigenvalues are real,
// as when every link runs both ways with equal weight before standardising, and
// also necessary if the sites can be coloured like a chequerboard. With one-way
// links, as between nearest neighbours, a model inside the region can explode,
// although the paper says otherwise. [AR] decides for any weights.
//
// A non-zero coefficient of a higher lag or order is an error.
func ARRegion(phi [][]float64) (Region, error) { return newRegion(spectral.AR, phi) }

// MARegion is [ARRegion] for invertibility, with −theta in place of phi:
//
//	|θ10 + θ11| < 1 + θ20 + θ21
//	|θ10 − θ11| < 1 + θ20 − θ21
//	      |θ21| < 1 − θ20
//
// The terms are added, as in [MA], so the signs are opposite to the paper's.
func MARegion(theta [][]float64) (Region, error) { return newRegion(spectral.MA, theta) }

func newRegion(side spectral.Side, coefs [][]float64) (r Region, err error) {
	defer report.Wrap("stationarity", &err)
	r = Region{Inside: true, side: side}
	err = side.Each(coefs, func(lag, order int, c float64) error {
		k, err := r.index(spacetime.Lag{Time: lag, Order: order})
		r.coefs[k] = c
		return err
	})
	if err != nil {
		return Region{}, err
	}
	for i, condition := range conditions {
		inner, right := r.sides(i, r.coefs)
		left := math.Abs(inner)
		holds := left < right-spectral.Margin
		r.Inequalities = append(r.Inequalities, Inequality{condition.formulas[side], left, right, holds})
		r.Inside = r.Inside && holds
	}
	return r, nil
}

// String returns the verdict and a table of the inequalities.
func (r Region) String() string {
	place := "outside"
	if r.Inside {
		place = "inside"
	}
	t := table.New("inequality", "left", "right", "")
	for _, q := range r.Inequalities {
		verdict := "fails"
		if q.Holds {
			verdict = "holds"
		}
		t.Add(q.Formula, table.Number(q.Left), table.Number(q.Right), verdict)
	}
	return place + " the Pfeifer-Deutsch region\n" + t.String()
}
