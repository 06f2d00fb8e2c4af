package panel_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// From a table and a map to a forecast: crime rates in 90 of North Carolina's 100 counties.
func Example() {
	forecast, err := forecastCrime(context.Background(), dataset.Open("nc_crime.csv"), dataset.Open("nc.geojson"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("county %s in 1988: %.1f (%.1f to %.1f)\n",
		forecast.Sites[0], forecast.Median.At(0, 0), forecast.Lower.At(0, 0), forecast.Upper.At(0, 0))
	// Output: county 37001 in 1988: 35.7 (26.1 to 48.8)
}

func forecastCrime(ctx context.Context, table, geoJSON io.Reader) (*spacetime.Forecast, error) {
	rates, err := panel.ReadCSV(table, &panel.CSVOptions{Layout: panel.Long, Values: []string{"crimes_per_1000"}})
	if err != nil {
		return nil, err
	}
	w, err := countyWeights(geoJSON, rates.Sites())
	if err != nil {
		return nil, err
	}
	z, inverse, err := panel.Apply(rates, panel.BoxCox{}, panel.Center{BySite: true})
	if err != nil {
		return nil, err
	}
	fit, err := starma.Fit(ctx, z, w, starma.Order{AR: []int{1}}, nil)
	if err != nil {
		return nil, err
	}
	forecast, err := fit.Model.Forecast(ctx, z, 2, &starma.ForecastOptions{KeepPaths: inverse.NeedsPaths()})
	if err != nil {
		return nil, err
	}
	return inverse.Forecast(forecast)
}

// countyWeights returns the weights among the counties that have data, in the order of ids.
func countyWeights(geoJSON io.Reader, ids []string) (weights.Set, error) {
	counties, err := geo.ReadGeoJSON(geoJSON, "FIPS")
	if err != nil {
		return nil, err
	}
	queen, err := counties.Queen(0)
	if err != nil {
		return nil, err
	}
	if queen, err = queen.Subset(ids); err != nil {
		return nil, err
	}
	return weights.Orders(queen, 1)
}

func TestSitesAreNeverMatchedByPosition(t *testing.T) {
	path := testkit.Must(weights.FromNeighbors([]string{"A", "B", "C", "D"},
		map[string][]string{"A": {"B"}, "B": {"A", "C"}, "C": {"B", "D"}, "D": {"C"}})).RowStandardize()
	p := testkit.Must(read("year,A,C,B,D\n2001,1,3,2,4\n", wide))
	testkit.Fails(t, testkit.Err(acf.Moran(t.Context(), p, path, nil)), spacetime.ErrIDs, "Align")
	moran := testkit.Must(acf.Moran(t.Context(), testkit.Must(p.Align(path.IDs())), path, nil))
	testkit.Near(t, "Moran's I", moran.Periods[0].I, 0.4, 1e-14)
}
