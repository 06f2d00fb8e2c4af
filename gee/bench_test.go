package gee

import "testing"

func largeDesign() design {
	return design{
		model:   Model{Family: Poisson{}, Correlation: AR1{}},
		truth:   Parameters{Beta: []float64{1, 0.3, -0.2, 0.1, 0.2}, Alpha: []float64{0.5}, Sigma2: 0.09},
		periods: 10, sites: 10000,
	}
}

func benchmarkGEE(b *testing.B, d design) {
	data := d.draw(1)
	b.ReportAllocs()
	for b.Loop() {
		b.ReportMetric(float64(converged(FitGEE(b.Context(), d.model, data, nil)).Iterations), "iterations")
	}
}

// BenchmarkFitGEE fits a Poisson AR(1) model with 5 coefficients to 10,000 × 10 cells.
func BenchmarkFitGEE(b *testing.B) { benchmarkGEE(b, largeDesign()) }

// BenchmarkFitGEESpatial adds lag and error terms on a 100×100 grid.
func BenchmarkFitGEESpatial(b *testing.B) {
	d, w := largeDesign(), grid(100)
	d.model.Lag, d.model.Error = w, w
	d.truth.Pi, d.truth.Psi = []float64{0.4}, []float64{0.5}
	benchmarkGEE(b, d)
}

// BenchmarkFitML fits a Poisson AR(1) model with lag and error terms to the 90 × 7 crime rates.
func BenchmarkFitML(b *testing.B) {
	data, w := crime()
	b.ReportAllocs()
	for b.Loop() {
		r := converged(FitML(b.Context(), Model{Family: Poisson{}, Correlation: AR1{}, Lag: w, Error: w}, data, nil))
		b.ReportMetric(float64(r.Iterations), "iterations")
	}
}

// BenchmarkFitGEEGaps fits a Poisson AR(1) model to 300 sites × 520 periods, complete
// and with two gaps at each site.
func BenchmarkFitGEEGaps(b *testing.B) {
	d := largeDesign()
	d.periods, d.sites, d.truth.Beta = 520, 300, d.truth.Beta[:2]
	complete := d.draw(1)
	gappy := hide(complete, func(t, i int) bool { return t == 7*i%520 || t == (31*i+260)%520 })
	for i, data := range []Data{complete, gappy} {
		b.Run([]string{"complete", "gaps"}[i], func(b *testing.B) {
			for b.Loop() {
				converged(FitGEE(b.Context(), d.model, data, &Options{AllowMissing: true}))
			}
		})
	}
}

// BenchmarkFitMLFlu fits a Poisson model with lag and error terms to the 140 × 8 yearly flu counts.
func BenchmarkFitMLFlu(b *testing.B) {
	data, w := yearlyFlu()
	for _, c := range []Correlation{Independence{}, AR1{}, Exchangeable{}} {
		b.Run(c.name(), func(b *testing.B) {
			for b.Loop() {
				r := converged(FitML(b.Context(), Model{Family: Poisson{}, Correlation: c, Lag: w, Error: w}, data,
					nil))
				b.ReportMetric(float64(r.Iterations), "iterations")
			}
		})
	}
}
