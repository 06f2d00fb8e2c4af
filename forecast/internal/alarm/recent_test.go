package alarm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestTheBaselinesSurpriseIsStudents(t *testing.T) {
	r, student := recent{center: 3, scale: 2}, distuv.StudentsT{Mu: 3, Sigma: 2, Nu: 6}
	for _, y := range []float64{-20, 0, 3, 8, 100} {
		if got, want := r.surprise(y), -math.Log(student.Survival(y)); math.Abs(got-want) > 1e-9 {
			t.Errorf("at %v: %v, want %v", y, got, want)
		}
	}
}

func TestAQuietBaselineRanksAClusterAboveALoneCase(t *testing.T) {
	// The model expects outbreaks at the first site, and hardly a case at the second.
	paths := make([][]float64, 1000)
	for k := range paths {
		paths[k] = []float64{float64(100 / (k + 1)), 0}
	}
	paths[0][1], paths[1][1], paths[2][1] = 1, 1, 1
	cells, err := Detector{Rate: 0.01, Inflation: 1}.Test(t.Context(), paths, []float64{6, 1})
	if err != nil {
		t.Fatal(err)
	}
	cluster, lone := cells[0], cells[1]
	if cluster.Observed > cluster.Threshold(0.01) || lone.Observed <= lone.Threshold(0.01) {
		t.Fatalf("by the model alone, the surprises are %v and %v", cluster.Surprise(), lone.Surprise())
	}
	cluster.recent = recent{center: 0.5, scale: 0.75, weight: 0.5}
	lone.recent = cluster.recent
	if cluster.Observed <= cluster.Threshold(0.01) || lone.Observed > lone.Threshold(0.01) {
		t.Errorf("with the baseline, the surprises are %v and %v", cluster.Surprise(), lone.Surprise())
	}
	for _, p := range []float64{0.1, 0.01, 1e-6} {
		if y := cluster.Threshold(p); cluster.surprise(y) > -math.Log(p) || cluster.surprise(y+1) <= -math.Log(p) {
			t.Errorf("%v is not the threshold for %v", y, p)
		}
	}
}
