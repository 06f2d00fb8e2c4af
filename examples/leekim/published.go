package main

import "github.com/spacetime-go/spacetime/bayes"

// A row holds the columns of the paper's tables for one parameter.
type row [7]float64

var columnNames = [len(row{})]string{
	"stage 1 mean", "stage 1 median", "stage 2 mean", "stage 2 median", "SD", "5%", "95%",
}

// columnGroups are the columns that fit on a line together.
var columnGroups = [][]int{{0, 1}, {2, 3}, {4, 5, 6}}

func rowOf(p *bayes.Posterior, parameter int) row {
	first, second := p.Stage1.Summaries[parameter], p.Summaries[parameter]
	return row{first.Mean, first.Median, second.Mean, second.Median, second.StdDev, second.Lower, second.Upper}
}

// The true values, and the published tables, are in the order of a posterior's summaries.
var (
	truths  = []float64{0.4, -0.3, -0.3, 0.2, 0.3, -0.2, -0.2, 0.2, 1}
	table41 = []row{
		{0.2886, 0.2880, 0.3666, 0.3661, 0.0285, 0.3203, 0.4136},
		{-0.2233, -0.2231, -0.3188, -0.3186, 0.0402, -0.3868, -0.2521},
		{-0.1984, -0.1986, -0.2709, -0.2711, 0.0357, -0.3300, -0.2102},
		{0.1030, 0.1062, 0.1832, 0.1859, 0.0512, 0.0980, 0.2636},
		{0.2143, 0.2141, 0.2813, 0.2810, 0.0082, 0.2683, 0.2948},
		{-0.2880, -0.2872, -0.1990, -0.1983, 0.0354, -0.2584, -0.1425},
		{-0.0567, -0.0552, -0.1994, -0.1981, 0.0362, -0.2591, -0.1398},
		{0.1556, 0.1547, 0.1894, 0.1883, 0.0238, 0.1506, 0.2293},
		{1.0692, 1.0686, 1.0033, 1.0033, 0.0207, 0.9686, 1.0379},
	}
	// As scanned, the row of β11 lacks the minus signs of its first median and its 5% point.
	table42 = []row{
		{0.6228, 0.6260, 0.6561, 0.6596, 0.0659, 0.5447, 0.7587},
		{0.1234, 0.1216, 0.1288, 0.1267, 0.0965, -0.0248, 0.2928},
		{-0.1680, -0.1699, -0.1962, -0.1982, 0.0784, -0.3264, -0.0722},
		{-0.2424, -0.2407, -0.2139, -0.2119, 0.1259, -0.4158, -0.0006},
		{0.0037, 0.0039, 0.0067, 0.0069, 0.0252, -0.0348, 0.0495},
		{-0.0306, -0.0309, -0.0643, -0.0646, 0.0995, -0.2229, 0.1028},
		{-0.0137, -0.0146, 0.0331, 0.0323, 0.0910, -0.1134, 0.1833},
		{-0.0566, -0.0558, -0.0758, -0.0751, 0.0722, -0.1895, 0.0426},
		{0.7344, 0.7332, 0.7395, 0.7378, 0.0442, 0.6695, 0.8136},
	}
)
