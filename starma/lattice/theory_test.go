package lattice

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// eachFrequency visits a grid of n points along each axis.
func eachFrequency(dimensions, n int, visit func(g []float64)) {
	g := make([]float64, dimensions)
	for i := range int(math.Pow(float64(n), float64(dimensions))) {
		for axis := range g {
			g[axis], i = (float64(i%n)+0.5)/float64(n)-0.5, i/n
		}
		visit(g)
	}
}

func TestPublishedCorrelations(t *testing.T) {
	const a, b, d = 0.5, 0.3, 1 + 0.5*0.5 + 0.3*0.3
	m := worked["MA(1;1,0)"]
	for shift, want := range map[[2]int]float64{
		{0, 0}: 1, {0, 1}: -a / d, {1, 1}: -b / d, {1, 0}: a * b / d, {-1, -1}: -b / d, {-1, 0}: a * b / d,
		{-1, 1}: 0, {2, 0}: 0, {math.MinInt, 1}: 0, {0, math.MaxInt}: 0,
	} {
		testkit.Near(t, "correlation", testkit.Must(m.Autocorrelation(shift[:1], shift[1])), want, 1e-15)
		testkit.Near(t, "covariance", testkit.Must(m.Autocovariance(shift[:1], shift[1])), 2.5*d*want, 1e-15)
	}
}

// The midpoint rule is exact for these trigonometric polynomials.
func TestSpectrumIntegratesToTheCovariances(t *testing.T) {
	const n = 8
	worst := 0.0
	for name, m := range worked {
		origin := Correlation{Offset: make([]int, m.dimensions()), Value: 1}
		variance := testkit.Must(m.Autocovariance(origin.Offset, 0))
		for _, c := range append(testkit.Must(m.Correlations()), origin) {
			integral := 0.0
			eachFrequency(m.dimensions(), n, func(g []float64) {
				for i := range n / 2 {
					f := (float64(i) + 0.5) / n
					cycles := f * float64(c.Lag)
					for axis, l := range c.Offset {
						cycles += g[axis] * float64(l)
					}
					integral += testkit.Must(m.Spectrum(g, f)) * math.Cos(2*math.Pi*cycles) / math.Pow(n, float64(len(g)+1))
				}
			})
			testkit.Near(t, name, integral, c.Value*variance, 1e-12)
			worst = max(worst, math.Abs(integral-c.Value*variance))
		}
	}
	t.Logf("largest difference %.1e", worst)
}

func TestARWeightsOfFirstOrderModel(t *testing.T) {
	weights := testkit.Must(worked["MA(1;1,0)"].ARWeights(3))
	// Minus the powers of 0.5 + 0.3·B.
	testkit.AllNear(t, "weights", coefs(Model{Psi: weights}), []float64{-0.3, -0.5, -0.09, -0.3, -0.25, -0.027, -0.135, -0.225, -0.125}, 1e-15)
}

func TestARWeightsInvertTheTransferFunction(t *testing.T) {
	for name, m := range worked {
		weights := testkit.Must(m.ARWeights(60))
		g := []float64{0.13, -0.31, 0.4}[:m.dimensions()]
		ar, ma := complex(1, 0), complex(1, 0)
		for _, w := range weights {
			ar -= w.wave(g, 0.2)
		}
		for _, term := range m.Psi {
			ma += term.wave(g, 0.2)
		}
		testkit.AllNear(t, name, []float64{real(ar * ma), imag(ar * ma)}, []float64{1, 0}, 1e-6)
	}
}

func TestCounterExamples(t *testing.T) {
	peaked := testkit.Must(model(theta(0.6, 1, 0), theta(0.3, 1, -1), theta(-0.6, 1, -2)).Invertibility())
	cancelling := testkit.Must(worked["MA(1;1,1)"].Invertibility())
	testkit.AllNear(t, "radii", []float64{peaked.Radius, cancelling.Radius}, []float64{math.Hypot(1.2, 0.3), math.Hypot(0.5, 0.6)}, 1e-12)
	testkit.AllNear(t, "frequencies", []float64{peaked.Frequency[0], cancelling.Frequency[0]}, []float64{0.25, 0.25}, 1e-7)
	if peaked.OK || !peaked.Certain || !cancelling.OK || !cancelling.Certain {
		t.Errorf("the verdicts are %v and %v", peaked, cancelling)
	}
}

// These satisfy the paper's inequalities in its sections 2.2 and 3.1.
func TestMoreCounterExamples(t *testing.T) {
	line := model(theta(1.5, 1, -1), theta(-0.9, 2, 0))
	plane := model(theta(0.45, 1, 0, 0), theta(0.45, 1, -1, 0), theta(0.45, 1, 0, -1), theta(-0.45, 1, -1, -1))
	testkit.Near(t, "MA(2;1,0)", testkit.Must(line.Invertibility()).Radius, 1.95934, 5e-6)
	testkit.Near(t, "MA(1;1,1,0,0)", testkit.Must(plane.Invertibility()).Radius, 0.9*math.Sqrt2, 1e-9)
}

func TestInvertibilityAgainstAFineGrid(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	invertible := 0
	for i := range 150 {
		m := randomModel(rng, i%3, 0.35)
		psi, want := testkit.Must(m.transfer(m.dimensions())), 0.0
		search := newPeakSearch(psi)
		eachFrequency(m.dimensions(), []int{1, 1000, 90}[i%3], func(g []float64) { want = max(want, search.at(g).radius) })
		got := testkit.Must(m.Invertibility())
		if got.Radius < want-1e-9 || got.Radius > want+0.01 || !got.Certain || math.Abs(search.at(got.Frequency).radius-got.Radius) > 1e-12 {
			t.Errorf("%v gives %v, want radius %v", m, got, want)
		}
		if got.OK {
			invertible++
		}
	}
	if invertible < 30 || invertible > 130 {
		t.Errorf("%d of the models are invertible", invertible)
	}
}

func TestProofFailsExactlyWhereARootCrossesTheCircle(t *testing.T) {
	for _, radius := range []float64{0.9, 0.99999, 1, 1.00001, 1.1} {
		s := radius / math.Hypot(0.5, 0.6)
		m := model(theta(0.5*s, 1, 0), theta(0.3*s, 1, -1), theta(-0.3*s, 1, 1))
		_, proved := testkit.Must(m.transfer(1)).neverZero()
		if got := testkit.Must(m.Invertibility()); proved != (radius < 1) || got.OK != (radius < 1) || !got.Certain {
			t.Errorf("radius %v: proved is %t and the verdict is %v", radius, proved, got)
		}
	}
}

func TestInvertibilityInManyDimensions(t *testing.T) {
	const dimensions = 12
	m := model(theta(0.35, 1, make([]int, dimensions)...))
	for axis := range dimensions {
		m.Psi = append(m.Psi, theta(0.05*float64(1-axis%2*2), 1, make([]int, dimensions)...))
		m.Psi[axis+1].Offset[axis] = 1
	}
	testkit.Near(t, "radius", testkit.Must(m.Invertibility()).Radius, 0.95, 1e-6)
}

func TestWhiteNoise(t *testing.T) {
	m := Model{Sigma2: 1}
	testkit.Near(t, "spectrum", testkit.Must(m.Spectrum([]float64{0.1, 1e308}, 0.3)), 2, 0)
	testkit.Near(t, "variance", testkit.Must(m.Autocovariance([]int{0, 0, 0}, 0)), 1, 0)
	if v := testkit.Must(m.Invertibility()); !v.OK || !v.Certain || len(testkit.Must(m.ARWeights(5)))+len(testkit.Must(m.Correlations())) > 0 {
		t.Errorf("white noise has weights or correlations, or is %v", v)
	}
}

func TestBadModels(t *testing.T) {
	for phrase, c := range map[string]struct {
		m    Model
		want error
	}{
		"psi[0,0] has a time lag": {model(theta(0.1, 0, 0)), spacetime.ErrInvalid},
		"psi[1,2] is given twice": {model(theta(0.1, 2, 1), theta(0.2, 2, 1)), spacetime.ErrInvalid},
		"term 1":                  {model(theta(0.1, 1, 0), theta(0.1, 1, 0, 1)), spacetime.ErrShape},
		"is NaN":                  {model(theta(math.NaN(), 1, 0)), spacetime.ErrNotFinite},
		"offset":                  {model(theta(0.1, 1, math.MinInt)), spacetime.ErrTooLarge},
		"lag":                     {model(theta(0.1, math.MaxInt, 0)), spacetime.ErrTooLarge},
		"1e+50":                   {model(theta(1e300, 1, 0)), spacetime.ErrTooLarge},
		"negative":                {Model{Sigma2: -1}, spacetime.ErrInvalid},
		"Sigma2":                  {Model{Sigma2: math.Inf(1)}, spacetime.ErrNotFinite},
	} {
		for _, err := range []error{
			testkit.Err(c.m.Autocovariance([]int{0}, 0)), testkit.Err(c.m.Autocorrelation([]int{0}, 0)),
			testkit.Err(c.m.Correlations()), testkit.Err(c.m.Spectrum([]float64{0}, 0)), testkit.Err(c.m.ARWeights(1)),
			testkit.Err(c.m.Invertibility()), testkit.Err(c.m.Simulate(2, []int{2}, rand.NewPCG(1, 2))),
		} {
			testkit.Fails(t, err, c.want, "lattice: ", phrase)
		}
	}
	testkit.Fails(t, testkit.Err(Model{}.Autocovariance(nil, 0)), spacetime.ErrInvalid, "Sigma2 is 0")
	testkit.Fails(t, testkit.Err(Model{}.Spectrum(nil, 0)), spacetime.ErrInvalid, "Sigma2 is 0")
	testkit.Fails(t, testkit.Err(Model{}.Simulate(1, nil, rand.NewPCG(1, 2))), spacetime.ErrInvalid, "Sigma2 is 0")
	m := worked["MA(1;1,0)"]
	testkit.Fails(t, testkit.Err(m.Spectrum([]float64{0}, math.NaN())), spacetime.ErrNotFinite)
	testkit.Fails(t, testkit.Err(m.Spectrum(nil, 0)), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(m.ARWeights(-1)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(m.ARWeights(math.MaxInt)), spacetime.ErrTooLarge)
	testkit.Fails(t, testkit.Err(worked["MA(2;1,1,1,1)"].ARWeights(1000)), spacetime.ErrTooLarge, "after lag")
	testkit.Fails(t, testkit.Err(model(theta(10, 1, 0)).ARWeights(400)), spacetime.ErrDiverged, "lag 309")
}

func BenchmarkInvertibility(b *testing.B) {
	for b.Loop() {
		testkit.Must(worked["MA(2;1,1,1,1)"].Invertibility())
	}
}
