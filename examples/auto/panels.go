package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// A contest is a panel, the origins to forecast it from, and the score to beat.
type contest struct {
	read        func() (*panel.Panel, *weights.Matrix, error)
	period      float64
	first, step int
	// peerWIS is the recorded score of peer at the same origins; docs/forecasting.md gives its settings.
	peer    string
	peerWIS float64
	// shown is the origin of the forecast that is drawn.
	shown int
}

var contests = map[string]contest{
	"flu":     {read: disease("flu"), period: 52, first: 312, step: 1, peer: "hhh4", peerWIS: 0.4787, shown: 371},
	"measles": {read: disease("measles"), period: 52, first: 65, step: 1, peer: "hhh4", peerWIS: 0.2934, shown: 75},
	"wind":    {read: wind, period: 365.25, first: 5479, step: 5, peer: "auto.arima", peerWIS: 2.3261, shown: 6500},
	"income":  {read: income, first: 60, step: 1, peer: "auto.arima", peerWIS: 2.2106, shown: 74},
}

// disease reads weekly cases, and the borders of their districts.
func disease(name string) func() (*panel.Panel, *weights.Matrix, error) {
	return func() (*panel.Panel, *weights.Matrix, error) {
		cases, err := panel.ReadCSV(dataset.Open(name+".csv"), nil)
		if err != nil {
			return nil, nil, err
		}
		borders, err := weights.ReadGAL(dataset.Open(name + ".gal"))
		return cases, borders, err
	}
}

// wind reads daily speeds, and links each station to its three nearest.
func wind() (*panel.Panel, *weights.Matrix, error) {
	speeds, err := panel.ReadCSV(dataset.Open("wind.csv"), nil)
	if err != nil {
		return nil, nil, err
	}
	stations, err := geo.Read(dataset.Open("wind_stations.csv"), &geo.Options{Sites: speeds.Sites()})
	if err != nil {
		return nil, nil, err
	}
	joined, err := panel.Join(speeds, stations, nil)
	if err != nil {
		return nil, nil, err
	}
	points, err := joined.Map.Centroids(joined.Map.Metric())
	if err != nil {
		return nil, nil, err
	}
	nearest, err := weights.Nearest(points, 3)
	return joined.Panel, nearest, err
}

// income reads the yearly growth of income by state, in percent, and the states' borders.
func income() (*panel.Panel, *weights.Matrix, error) {
	levels, err := panel.ReadCSV(dataset.Open("usjoin.csv"), &panel.CSVOptions{Layout: panel.SitesInRows})
	if err != nil {
		return nil, nil, err
	}
	growth, _, err := panel.Apply(levels, panel.BoxCox{}, panel.Difference{})
	if err != nil {
		return nil, nil, err
	}
	// The map numbers the states in the order of the table.
	borders, err := weights.ReadGAL(dataset.Open("states48.gal"))
	if err != nil {
		return nil, nil, err
	}
	var percent mat.Dense
	percent.Scale(100, growth)
	z, err := panel.New(&percent, borders.IDs(), growth.Times())
	return z, borders, err
}
