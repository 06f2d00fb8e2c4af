package apitest

import (
	"context"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// The size of the good data.
const times, sites = 30, 9

func do(function any, args ...any) call { return call{function, args} }

// on lists methods that take nothing but the receiver.
func on(receiver any, methods ...any) (list []call) {
	for _, method := range methods {
		list = append(list, do(method, receiver))
	}
	return list
}

// good holds arguments that go together.
type good struct {
	ctx      context.Context
	ids      []string
	points   weights.Points
	links    *weights.Matrix
	w        weights.Set
	z        *panel.Panel
	linear   starma.Model
	forecast *spacetime.Forecast
}

// groups holds the lists of calls, which the other calls files register.
var groups []func(good) []call

func register(more ...func(good) []call) { groups = append(groups, more...) }

// calls lists every exported function and method.
func calls(ctx context.Context) []call {
	g := good{ctx: ctx, ids: strings.Split("abcdefghi", "")}
	g.points = weights.Points{Coords: fixture.Noise(1, sites, 2), IDs: g.ids}
	g.links = testkit.Must(weights.Nearest(g.points, 3))
	g.w = testkit.Must(weights.Orders(g.links, 1))
	g.linear = starma.Model{W: g.w, Phi: [][]float64{{0.4, 0.2}}, Theta: [][]float64{{0.3}}, Intercept: 4, Sigma2: 1}
	g.z = testkit.Must(panel.New(testkit.Must(g.linear.Simulate(times, fixture.Seed(1), nil)), g.ids, nil))
	g.forecast = testkit.Must(g.linear.Forecast(ctx, g.z, 2, nil))
	var all []call
	for _, group := range groups {
		all = append(all, group(g)...)
	}
	return all
}
