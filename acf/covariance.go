package acf

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/numeric/covariance"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

// A Covariance holds the sample covariances between every two spatial orders.
type Covariance struct{ gamma covariance.Gamma }

// SpaceTimeCovariance returns, for time lags s from 0 to maxLag and all orders h
// and k of w,
//
//	γ[h,k](s) = Σₜ (W⁽ʰ⁾z(t))·(W⁽ᵏ⁾z(t+s)) / (N (T−s))
//
// where z has N sites and T times, and is first centred as opts says.
func SpaceTimeCovariance(z mat.Matrix, w weights.Set, maxLag int, opts *Options) (gamma *Covariance, err error) {
	defer report.Wrap("acf", &err)
	e, err := opts.estimate(z, w, maxLag, correlation.NeedAll)
	if err != nil {
		return nil, err
	}
	return &Covariance{e.Gamma}, nil
}

// At returns γ[earlierOrder, laterOrder](timeLag), or NaN if it was not computed.
// A negative time lag swaps the two orders.
func (c *Covariance) At(timeLag, earlierOrder, laterOrder int) float64 {
	if c == nil || timeLag < -c.gamma.MaxLag || timeLag > c.gamma.MaxLag ||
		min(earlierOrder, laterOrder) < 0 || max(earlierOrder, laterOrder) >= c.gamma.Orders {
		return math.NaN()
	}
	if timeLag < 0 {
		return c.gamma.At(-timeLag, laterOrder, earlierOrder)
	}
	return c.gamma.At(timeLag, earlierOrder, laterOrder)
}

// String returns a table with a row per time lag and a column per pair of orders.
func (c *Covariance) String() string {
	if c == nil {
		return report.Empty
	}
	pairs := c.gamma.Orders * c.gamma.Orders
	header := []string{"lag"}
	for pair := range pairs {
		header = append(header, fmt.Sprintf("h=%d,k=%d", pair/c.gamma.Orders, pair%c.gamma.Orders))
	}
	t := table.New(header...)
	for s := range c.gamma.MaxLag + 1 {
		row := []string{strconv.Itoa(s)}
		for _, v := range c.gamma.Values[s*pairs:][:pairs] {
			row = append(row, table.Number(v))
		}
		t.Add(row...)
	}
	return "Space-time covariance\n" + t.String()
}
