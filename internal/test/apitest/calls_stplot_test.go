package apitest

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma/lattice"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/stplot"
)

func init() { register(good.stplot) }

func (g good) stplot() []call {
	state, post := counties(), g.posterior()
	moving := lattice.Model{Psi: []lattice.Term{{Offset: []int{0, 1}, Lag: 1, Coef: 0.3}}, Sigma2: 1}
	regions := []stationarity.Region{testkit.Must(stationarity.ARRegion(nil))}
	figure := testkit.Must(stplot.Series(g.z, "a"))
	figure.Width, figure.Height, figure.DPI = 3, 2, 20
	return []call{
		do(stplot.Series, g.z, g.ids[:2]), do(stplot.ACF, []*acf.Table{testkit.Must(acf.SpaceTimeACF(g.z, g.w, 3, nil))}), do(stplot.Forecast, g.z, g.forecast, nil),
		do(stplot.Residuals, g.z, nil), do(stplot.QQ, g.z), do(stplot.MoranScatter, testkit.Must(acf.MoranScatter(g.z, g.w[1], 2, nil))),
		do(stplot.Choropleth, state, state.IDs(), mat.Row(nil, 0, g.z), nil), do(stplot.Trace, post, []string{"sigma2"}), do(stplot.Density, post, []string{"sigma2"}),
		do(stplot.Regions, regions, spacetime.Lag{Time: 1}, spacetime.Lag{Time: 2}, nil), do(stplot.Spectrum, moving, []float64{0.1}), do(stplot.Stencil, moving.Psi),
		do(stplot.Scores, []*forecast.Scores{g.scores()}), do(stplot.Calibration, []*forecast.Scores{g.scores()}),
		do(stplot.Grid, 2, []*stplot.Figure{figure, figure}), do((*stplot.Figure).WritePNG, figure, io.Discard), do((*stplot.Figure).WriteSVG, figure, io.Discard),
	}
}
