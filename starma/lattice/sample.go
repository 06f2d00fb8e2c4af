package lattice

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// SampleAutocovariance estimates the γ of [Model.Autocovariance] from data on a
// window of the given shape:
//
//	c(l,s) = mean of (z(x,t) − z̄)·(z(x−l, t−s) − z̄)
//
// where z̄ is the grand mean. The divisor is the number of pairs inside the
// window, which avoids the bias of dividing by all the cells when a side is
// short. Missing cells, constant data and a shift that leaves no pair are errors.
func SampleAutocovariance(z mat.Matrix, shape, offset []int, lag int) (_ float64, err error) {
	defer report.Wrap("lattice", &err)
	f, err := newField(z, shape)
	if err != nil {
		return 0, err
	}
	correlation, _, err := f.correlation(offset, lag)
	return correlation * f.variance, err
}

// SampleAutocorrelation returns r(l,s) = c(l,s)/c(0,0), for the c of
// [SampleAutocovariance]. With very few pairs it can fall outside [−1, 1].
func SampleAutocorrelation(z mat.Matrix, shape, offset []int, lag int) (_ float64, err error) {
	defer report.Wrap("lattice", &err)
	f, err := newField(z, shape)
	if err != nil {
		return 0, err
	}
	correlation, _, err := f.correlation(offset, lag)
	return correlation, err
}

// A field is data with time as their first axis.
type field struct {
	box      box
	centred  []float64
	variance float64
}

func newField(z mat.Matrix, shape box) (field, error) {
	data, err := series.View("z", z)
	if err != nil {
		return field{}, err
	}
	sites, err := shape.cells()
	if err != nil {
		return field{}, err
	}
	if sites != data.Sites {
		hint := ""
		if sites == data.Times {
			hint = "; rows are times, so try the transpose"
		}
		return field{}, fmt.Errorf("%w: the shape %v has %d sites and z has %d columns%s", spacetime.ErrShape, shape, sites, data.Sites, hint)
	}
	mean, _, err := data.Scan("z", series.Gaps{})
	if err != nil {
		return field{}, err
	}
	if err := data.CheckVaries("z"); err != nil {
		return field{}, err
	}
	f := field{box: append(box{data.Times}, shape...), centred: make([]float64, len(data.Values))}
	kernel.Affine(f.centred, -mean, 1, data.Values)
	f.variance = kernel.Dot(f.centred, f.centred) / float64(len(f.centred))
	if !(f.variance > 1e-280 && f.variance < 1e280) {
		return field{}, fmt.Errorf("%w: the variance of z overflows or underflows; rescale it", spacetime.ErrNotFinite)
	}
	return f, nil
}

func (f field) correlation(offset []int, lag int) (value float64, pairs int, err error) {
	if len(offset) != len(f.box)-1 {
		return 0, 0, fmt.Errorf("%w: the offset has %d dimensions and the shape has %d", spacetime.ErrShape, len(offset), len(f.box)-1)
	}
	shift := append([]int{lag}, offset...)
	shared, corner := make(box, len(shift)), make([]int, len(shift))
	for axis, n := range shift {
		if n <= -f.box[axis] || n >= f.box[axis] {
			return 0, 0, fmt.Errorf("%w: %d times of shape %v hold no pair at offset %v and lag %d", spacetime.ErrTooFew, f.box[0], f.box[1:], offset, lag)
		}
		shared[axis], corner[axis] = f.box[axis]-max(n, -n), max(n, 0)
	}
	here, there := f.centred[f.box.index(corner):], f.centred[f.box.index(corner)-f.box.index(shift):]
	sum := 0.0
	for start := range shared.runs(f.box) {
		sum += kernel.Dot(here[start:][:shared.runLength()], there[start:])
		pairs += shared.runLength()
	}
	return sum / float64(pairs) / f.variance, pairs, nil
}
