package gee

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/series"
)

// readDesign reads the covariates, the offset and the weights of the cells.
func (p *problem) readDesign(model Model, data Data, gaps series.Gaps) (err error) {
	if err := p.addCovariates(model, data.X, gaps); err != nil {
		return err
	}
	if !series.IsNil(data.Offset) {
		var absent []bool
		if p.offset, absent, err = p.read("Offset", data.Offset, gaps); err != nil {
			return err
		}
		p.markUnknown(absent)
	}
	if _, binomial := p.family.(Binomial); !binomial && !series.IsNil(data.Trials) {
		return fmt.Errorf("%w: Trials is set but the family is not Binomial", spacetime.ErrInvalid)
	}
	if p.trials, err = p.readWeights("Trials", data.Trials, gaps); err != nil {
		return err
	}
	_, err = p.readWeights("PriorWeights", data.PriorWeights, gaps)
	return err
}

// read returns m with a value for every cell. Cells at which it is NaN become
// zero, and are marked in absent, which is nil if there are none.
func (p *problem) read(name string, m mat.Matrix, gaps series.Gaps) (values []float64, absent []bool, err error) {
	interrupt.Check(p.ctx)
	d, err := series.View(name, m)
	if err != nil {
		return nil, nil, err
	}
	if err := p.match(name, d); err != nil {
		return nil, nil, err
	}
	_, missing, err := d.Scan(name, gaps)
	if err != nil || (missing == 0 && len(d.Values) == p.cells) {
		return d.Values, nil, err
	}
	if values = p.field(); missing > 0 {
		absent = make([]bool, p.cells)
	}
	for k := range values {
		if v := d.Row(k / p.sites % d.Times)[k%d.Sites]; math.IsNaN(v) {
			absent[k] = true
		} else {
			values[k] = v
		}
	}
	return values, absent, nil
}

func (p *problem) markUnknown(cells []bool) {
	if p.unknown == nil && cells != nil {
		p.unknown = make([]bool, p.cells)
	}
	for k, marked := range cells {
		p.unknown[k] = p.unknown[k] || marked
	}
}

// match checks the size, ids and labels of d against those seen so far.
func (p *problem) match(name string, d series.Data) error {
	if (d.Times != p.periods && d.Times != 1) || (d.Sites != p.sites && d.Sites != 1) {
		hint := ""
		if d.Times == p.sites {
			hint = "; rows must be periods and columns sites, so pass the transpose"
		}
		return fmt.Errorf("%w: %s is %d×%d and the data are %d×%d%s",
			spacetime.ErrShape, name, d.Times, d.Sites, p.periods, p.sites, hint)
	}
	if d.Sites == p.sites {
		if i := series.FirstDifference(d.IDs, p.shape.IDs); i >= 0 {
			return fmt.Errorf("%w: column %d of %s is %q but the other data have %q there; call Panel.Align",
				spacetime.ErrIDs, i, name, d.IDs[i], p.shape.IDs[i])
		}
		if d.IDs != nil {
			p.shape.IDs = d.IDs
		}
	}
	if d.Times == p.periods {
		if t := series.FirstDifference(d.Labels, p.shape.Labels); t >= 0 {
			return fmt.Errorf("%w: row %d of %s is time %s but the other data have %s there",
				spacetime.ErrShape, t, name, d.Labels[t], p.shape.Labels[t])
		}
		if d.Labels != nil {
			p.shape.Labels = d.Labels
		}
	}
	return nil
}

// readWeights reads m, which may be nil, and multiplies the prior weights by it.
func (p *problem) readWeights(name string, m mat.Matrix, gaps series.Gaps) ([]float64, error) {
	if series.IsNil(m) {
		return nil, nil
	}
	// These gaps leave the linear predictor known, so they are not marked unknown.
	values, _, err := p.read(name, m, gaps)
	if err != nil {
		return nil, err
	}
	prior := p.field()
	for k, v := range values {
		switch prior[k] = v * p.weight(k); {
		case v < 0:
			return nil, fmt.Errorf("%w: %s is %v at %s", spacetime.ErrInvalid, name, v, p.cell(k))
		case v == 0 && !gaps.Allow && gaps.Option != "":
			return nil, fmt.Errorf("%w: %s is 0 at %s; set %s to leave the cell out",
				spacetime.ErrMissing, name, p.cell(k), gaps.Option)
		}
	}
	p.prior = prior
	return values, nil
}
