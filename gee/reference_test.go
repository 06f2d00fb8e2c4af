package gee

import (
	"encoding/json"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

type geepackFit struct {
	Coef     []float64
	Sandwich []float64 `json:"sandwich_se"`
	Alpha    json.RawMessage
	Scale    float64
}

type glmFit struct {
	Coef                 []float64
	StdErr               []float64 `json:"model_se"`
	Dispersion, Deviance float64
}

var fromR = reference.Load[struct {
	Poisson  map[string]geepackFit                `json:"crime_poisson_log"`
	Gamma    geepackFit                           `json:"crime_gamma_log_exchangeable"`
	Quasi    glmFit                               `json:"crime_quasipoisson_glm"`
	SIDS     geepackFit                           `json:"sids_poisson_offset_log_births"`
	Binomial map[string]glmFit                    `json:"sids_quasibinomial_glm"`
	Joint    struct{ Mean, Dispersion []float64 } `json:"joint_gaussian"`
}]("gee.json")

var fromSpatialreg = reference.Load[struct {
	ML    map[string]json.RawMessage `json:"gaussian_ml"`
	Tests struct {
		Shapiro, Bartlett rTest
		Levene            rTest `json:"levene_median"`
	} `json:"residual_tests"`
}]("spatial.json")

type rTest struct {
	Statistic float64
	P         float64 `json:"p.value"`
}

func sids() (deaths, births mat.Matrix, later []Covariate) {
	columns := readLong("nc_sids.csv", "period")
	return columns["deaths"], columns["births"], []Covariate{{Name: "1979",
		Values: mat.NewDense(2, 1, []float64{0, 1})}}
}

func TestAgreesWithGeepack(t *testing.T) {
	crimes, _ := crime()
	deaths, births, later := sids()
	for name, c := range map[string]struct {
		family      Family
		correlation Correlation
		data        Data
		want        geepackFit
	}{
		"independence": {Poisson{}, Independence{}, crimes, fromR.Poisson["independence"]},
		"exchangeable": {Poisson{}, Exchangeable{}, crimes, fromR.Poisson["exchangeable"]},
		"ar1":          {Poisson{}, AR1{}, crimes, fromR.Poisson["ar1"]},
		"gamma":        {Gamma{}, Exchangeable{}, crimes, fromR.Gamma},
		"offset": {Poisson{}, Exchangeable{}, Data{Y: deaths, X: later, Offset: fixture.Map(births, math.Log)},
			fromR.SIDS},
	} {
		t.Run(name, func(t *testing.T) {
			var alpha []float64
			if value := 0.0; json.Unmarshal(c.want.Alpha, &value) == nil {
				alpha = []float64{value}
			}
			periods, _ := c.data.Y.Dims()
			for _, correlation := range []Correlation{Fixed{correlationMatrix(c.correlation, alpha, periods)},
				c.correlation} {
				r := converged(FitGEE(t.Context(), Model{Family: c.family, Correlation: correlation}, c.data, nil))
				testkit.AllNear(t, correlation.name()+" coefficients", values(r.Coefs), c.want.Coef, 1e-6)
				testkit.AllNear(t, correlation.name()+" standard errors", stdErrs(r.Coefs), c.want.Sandwich, 1e-6)
				// geepack divides the squares by the cells, not by the degrees of freedom.
				testkit.Near(t, "scale", r.Scale*float64(r.Observations-len(r.Coefs))/float64(r.Observations), c.want.Scale,
					1e-6)
				if correlation == c.correlation {
					testkit.AllNear(t, "alpha", r.Alpha, alpha, 1e-6)
				}
			}
		})
	}
}

func TestAgreesWithGLM(t *testing.T) {
	check := func(name string, model Model, data Data, want glmFit) {
		r := converged(FitGEE(t.Context(), model, data, &Options{Covariance: ModelBased}))
		testkit.AllNear(t, name+" coefficients", values(r.Coefs), want.Coef, 1e-6)
		testkit.AllNear(t, name+" standard errors", stdErrs(r.Coefs), want.StdErr, 1e-6)
		testkit.AllNear(t, name+" scale and deviance", []float64{r.Scale, r.Deviance},
			[]float64{want.Dispersion, want.Deviance}, 1e-6)
	}
	crimes, _ := crime()
	check("Poisson", Model{Family: Poisson{}}, crimes, fromR.Quasi)
	deaths, births, later := sids()
	for _, link := range []Link{Logit{}, Probit{}, CLogLog{}} {
		check(link.name(), Model{Family: Binomial{}, Link: link}, Data{Y: deaths, X: later, Trials: births},
			fromR.Binomial[link.name()])
	}
}

func TestJointAgreesWithDGLM(t *testing.T) {
	data, _ := logCrime()
	r := testkit.Must(FitJoint(t.Context(), Model{Family: Gaussian{}}, data, Dispersion{X: data.X[2:]}, nil))
	if !r.Converged {
		t.Fatal(r)
	}
	testkit.AllNear(t, "mean", values(r.Mean.Coefs), fromR.Joint.Mean, 1e-4)
	testkit.AllNear(t, "dispersion", values(r.Dispersion.Coefs), fromR.Joint.Dispersion, 1e-4)

	logLik, mu, phi := 0.0, fixture.Cells(r.Mean.Fitted), fixture.Cells(r.Dispersion.Fitted)
	for k, y := range fixture.Cells(data.Y) {
		logLik -= ((y-mu[k])*(y-mu[k])/phi[k] + math.Log(2*math.Pi*phi[k])) / 2
	}
	testkit.Near(t, "extended quasi-likelihood", r.ExtendedQL, logLik, 1e-8)
}

func TestGaussianMLAgreesWithSpatialreg(t *testing.T) {
	data, w := lastYearOfLogCrime()
	for name, model := range map[string]Model{"lag": {Lag: w}, "error": {Error: w}, "both": {Lag: w, Error: w}} {
		var want struct {
			Coef                    []float64
			Pi, Psi, Sigma2, LogLik float64
		}
		if err := json.Unmarshal(fromSpatialreg.ML[name], &want); err != nil {
			t.Fatal(err)
		}
		model.Family = Gaussian{}
		r := converged(FitML(t.Context(), model, data, nil))
		testkit.AllNear(t, name+" β and π", append(values(r.Coefs), 0)[:5], append(want.Coef, want.Pi), 1e-4)
		testkit.AllNear(t, name+" ψ, σ² and log-likelihood",
			[]float64{append(values(r.Psi), 0)[0], r.Sigma2, r.LogLik}, []float64{want.Psi, want.Sigma2,
				want.LogLik}, 1e-4)
	}
}

func TestDiagnosticsAgreeWithR(t *testing.T) {
	data, w := logCrime()
	d := testkit.Must(converged(FitGEE(t.Context(), Model{Family: Gaussian{}}, data, nil)).Diagnose(t.Context(), w))
	want := fromSpatialreg.Tests
	testkit.AllNear(t, "statistics and p-values",
		[]float64{d.ShapiroWilk.Statistic, d.ShapiroWilk.P, d.Bartlett.Statistic, d.Bartlett.P, d.Levene.Statistic,
			d.Levene.P},
		[]float64{want.Shapiro.Statistic, want.Shapiro.P, want.Bartlett.Statistic, want.Bartlett.P, want.Levene.Statistic,
			want.Levene.P}, 1e-6)
	if len(d.Moran.Periods) != 7 {
		t.Errorf("Moran's I for %d periods, want 7", len(d.Moran.Periods))
	}
}
