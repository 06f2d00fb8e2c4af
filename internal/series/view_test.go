package series_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

type (
	negatedDense  struct{ *mat.Dense }
	negatedPanel  struct{ *panel.Panel }
	negatedVector struct{ *mat.VecDense }
)

func (m negatedDense) At(i, j int) float64  { return -m.Dense.At(i, j) }
func (m negatedPanel) At(i, j int) float64  { return -m.Panel.At(i, j) }
func (m negatedVector) At(i, j int) float64 { return -m.VecDense.At(i, j) }

func TestAnOverriddenAtIsRead(t *testing.T) {
	values := []float64{1, 2, 3}
	dense := mat.NewDense(3, 1, values)
	for name, z := range map[string]mat.Matrix{
		"dense":             negatedDense{dense},
		"pointer":           &negatedDense{dense},
		"transpose":         mat.Transpose{Matrix: negatedDense{dense}},
		"panel":             negatedPanel{testkit.Must(panel.New(dense, nil, nil))},
		"vector":            negatedVector{mat.NewVecDense(3, values)},
		"transposed vector": mat.TransposeVec{Vector: negatedVector{mat.NewVecDense(3, values)}},
	} {
		testkit.AllNear(t, name, testkit.Must(series.View("z", z)).Values, []float64{-1, -2, -3}, 0)
	}
}

func TestADenseOrAPanelIsNotCopied(t *testing.T) {
	dense := mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	p := testkit.Must(panel.New(dense, nil, nil))
	for z, first := range map[mat.Matrix]*float64{dense: &dense.RawMatrix().Data[0], p: &p.RawMatrix().Data[0]} {
		if &testkit.Must(series.View("z", z)).Values[0] != first {
			t.Errorf("a %T is copied", z)
		}
	}
}

func TestTheTransposeOfNilIsRefused(t *testing.T) {
	var vector *mat.VecDense
	var triangle *mat.TriDense
	for _, z := range []mat.Matrix{
		vector.T(), vector.TVec(), triangle.TTri(), mat.TransposeVec{}, (*mat.Transpose)(nil), &mat.Transpose{},
	} {
		testkit.Fails(t, testkit.Err(series.View("z", z)), spacetime.ErrInvalid, "z is nil")
	}
}
