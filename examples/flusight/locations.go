package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/weights"
)

// nation is the hub's location for the whole country.
const nation = "US"

// eachLocation visits the rows of the hub's table of locations, or of the one that it kept under a suffix.
func (h *hub) eachLocation(suffix string, required []string, visit func(text func(string) string) error) error {
	base := filepath.Join(h.dir, "auxiliary-data", "locations")
	path := cmp.Or(firstFile(base+suffix+".csv"), base+".csv")
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := eachRow(content, required, visit); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (h *hub) readLocations() error {
	h.codes = map[string]string{}
	return h.eachLocation("", []string{"abbreviation", "location"}, func(text func(string) string) error {
		code := text("location")
		for _, name := range []string{code, strings.TrimLeft(code, "0"), text("abbreviation"), text("location_name")} {
			h.codes[strings.ToUpper(name)] = code
		}
		if code != nation {
			h.states = append(h.states, code)
		}
		return nil
	})
}

// populations returns those that the hub used in the season that starts in a year.
func (h *hub) populations(year int) (map[string]float64, error) {
	people, suffix := map[string]float64{}, fmt.Sprintf("_%d%02d", year, (year+1)%100)
	return people, h.eachLocation(suffix, []string{"location", "population"}, func(text func(string) string) error {
		n, err := strconv.ParseUint(text("population"), 10, 64)
		if err != nil || n == 0 {
			return fmt.Errorf("the population of location %q is %q", text("location"), text("population"))
		}
		people[text("location")] = float64(n)
		return nil
	})
}

// weights returns the map of some locations. The 48 adjoining states and DC have their neighbours, and any other
// location is an island.
func (h *hub) weights(locations []string) (weights.Set, error) {
	states, err := weights.ReadGAL(dataset.Open("us48.gal"))
	if err != nil {
		return nil, err
	}
	neighbors := map[string][]string{}
	link := func(from, to string) {
		from, to = h.codes[from], h.codes[to]
		if slices.Contains(locations, from) && slices.Contains(locations, to) {
			neighbors[from] = append(neighbors[from], to)
		}
	}
	names := states.IDs()
	states.DoNonZero(func(i, j int, _ float64) { link(names[i], names[j]) })
	for _, state := range []string{"MD", "VA"} {
		link("DC", state)
		link(state, "DC")
	}
	graph, err := weights.FromNeighbors(locations, neighbors)
	if err != nil {
		return nil, err
	}
	return weights.Orders(graph, 2)
}
