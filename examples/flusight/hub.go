package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

const (
	// nation is the hub's location for the whole country.
	nation = "US"
	// archivePrefix starts the name of each archived file. The date of its last week follows.
	archivePrefix = "target-hospital-admissions_"
)

// A hub is a clone of the FluSight repository.
type hub struct {
	dir string
	// sites are the FIPS codes of the locations, without the nation.
	sites   []string
	weights weights.Set
	// latest holds the counts as they were last revised.
	latest *panel.Panel
	rules  rules
}

func openHub(dir string) (h *hub, err error) {
	h = &hub{dir: dir}
	if h.rules, err = readRules(filepath.Join(dir, "hub-config", "tasks.json")); err != nil {
		return nil, err
	}
	if err := h.readMap(); err != nil {
		return nil, err
	}
	if h.latest, err = h.readCounts(filepath.Join(dir, "target-data", "target-hospital-admissions.csv")); err != nil {
		return nil, err
	}
	return h, nil
}

// readMap sets the sites and their weights. The 48 adjoining states and DC have their
// neighbours, and any other location is an island.
func (h *hub) readMap() error {
	path := filepath.Join(h.dir, "auxiliary-data", "locations.csv")
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	codes := map[string]string{}
	err = eachRow(content, []string{"abbreviation", "location"}, func(cells []string) error {
		if cells[1] != nation {
			codes[cells[0]], h.sites = cells[1], append(h.sites, cells[1])
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	states, err := weights.ReadGAL(dataset.Open("us48.gal"))
	if err != nil {
		return err
	}
	neighbors := map[string][]string{}
	link := func(from, to string) {
		if codes[from] != "" && codes[to] != "" {
			neighbors[codes[from]] = append(neighbors[codes[from]], codes[to])
		}
	}
	names := states.IDs()
	states.DoNonZero(func(i, j int, _ float64) { link(names[i], names[j]) })
	for _, state := range []string{"MD", "VA"} {
		link("DC", state)
		link(state, "DC")
	}
	graph, err := weights.FromNeighbors(h.sites, neighbors)
	if err != nil {
		return err
	}
	h.weights, err = weights.Orders(graph, 2)
	return err
}

// readCounts returns a file of admissions, with a column for each site.
func (h *hub) readCounts(path string) (*panel.Panel, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	layout := &panel.CSVOptions{Layout: panel.Long, Time: "date", Site: "location", Values: []string{"value"}, FillGaps: true}
	counts, err := panel.ReadCSV(bytes.NewReader(content), layout)
	if err == nil {
		counts, err = counts.Align(h.sites)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return counts, nil
}

// A season holds the rounds from one August to the next that have an archived file.
type season struct {
	year  int
	name  string
	weeks []week
}

// A week is one round of the hub, and the file of the counts known then.
type week struct{ reference, file string }

func (h *hub) season(year int) (season, error) {
	s := season{year: year, name: fmt.Sprintf("%d/%02d", year, (year+1)%100)}
	archive := filepath.Join(h.dir, "auxiliary-data", "target-data-archive")
	for _, round := range h.rules.rounds {
		date, err := time.Parse(time.DateOnly, round)
		if err != nil {
			return s, fmt.Errorf("a reference date in tasks.json: %w", err)
		}
		if date.AddDate(0, -7, 0).Year() != year {
			continue
		}
		file := filepath.Join(archive, archivePrefix+date.AddDate(0, 0, -7).Format(time.DateOnly)+".csv")
		if _, err := os.Stat(file); err == nil {
			s.weeks = append(s.weeks, week{round, file})
		}
	}
	if len(s.weeks) == 0 {
		return s, fmt.Errorf("%s has no file for a round of the season %s", archive, s.name)
	}
	return s, nil
}

// eachRow passes the named cells of each row of a CSV file to visit. The hub's files differ in
// the order of their columns.
func eachRow(content []byte, names []string, visit func(cells []string) error) error {
	r := csv.NewReader(bytes.NewReader(content))
	header, err := r.Read()
	if err != nil {
		return err
	}
	columns, cells := make([]int, len(names)), make([]string, len(names))
	for k, name := range names {
		if columns[k] = slices.Index(header, name); columns[k] < 0 {
			return fmt.Errorf("there is no column %q", name)
		}
	}
	for {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		for k, column := range columns {
			cells[k] = record[column]
		}
		if err := visit(cells); err != nil {
			return err
		}
	}
}
