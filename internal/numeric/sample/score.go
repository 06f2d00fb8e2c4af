package sample

import "slices"

// HubLevels returns the 23 quantile levels of the forecast hubs: 0.01, 0.025, 0.05, 0.10, …, 0.95, 0.975, 0.99.
func HubLevels() []float64 { return slices.Clone(hubLevels) }

var hubLevels = []float64{.01, .025, .05, .1, .15, .2, .25, .3, .35, .4, .45, .5, .55, .6, .65, .7, .75, .8, .85, .9, .95, .975, .99}

// Pinball returns the quantile score max(p(y − q), (p − 1)(y − q)) of the p quantile q.
func Pinball(p, q, y float64) float64 { return max(p*(y-q), (p-1)*(y-q)) }

// WIS returns the weighted interval score of a distribution at y, over the K hub levels:
//
//	WIS = (2/K) Σ Pinball(p, quantile(p), y)
func WIS(d Distribution, y float64) float64 {
	sum := 0.0
	for _, p := range hubLevels {
		sum += Pinball(p, d.Quantile(p), y)
	}
	return 2 * sum / float64(len(hubLevels))
}
