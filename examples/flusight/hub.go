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
	"strings"

	"github.com/spacetime-go/spacetime/panel"
)

// The hub's series, by the names of their files.
const admissionsFile, visitsFile = "target-hospital-admissions", "target-ed-visits-prop"

// A hub is a clone of the FluSight repository.
type hub struct {
	dir   string
	tasks tasks
	// states are the FIPS codes of the locations, without the nation.
	states []string
	// codes gives the code of a location by that code, its abbreviation or its name, in upper case.
	codes map[string]string
	// latest holds the admissions as they were last revised.
	latest *panel.Panel
}

func openHub(dir string) (h *hub, err error) {
	h = &hub{dir: dir}
	if h.tasks, err = readTasks(filepath.Join(dir, "hub-config", "tasks.json")); err != nil {
		return nil, err
	}
	if err := h.readLocations(); err != nil {
		return nil, err
	}
	if h.latest, err = readSeries(h.currentFile(admissionsFile)); err != nil {
		return nil, err
	}
	return h, nil
}

func (h *hub) currentFile(series string) string {
	return filepath.Join(h.dir, "target-data", series+".csv")
}

func (h *hub) archive() string { return filepath.Join(h.dir, "auxiliary-data", "target-data-archive") }

// publishedFile returns the file of a series as it stood when week was its last, or "" if the hub has none.
func (h *hub) publishedFile(series, week string) string {
	paths := []string{filepath.Join(h.archive(), series+"_"+week+".csv")}
	if week == lastWeek(h.latest) {
		paths = append(paths, h.currentFile(series))
	}
	return firstFile(paths...)
}

// firstFile returns the first path that exists, or "".
func firstFile(paths ...string) string {
	for _, path := range paths {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

func lastWeek(p *panel.Panel) string {
	times := p.Times()
	return times[len(times)-1]
}

// readSeries returns one of the hub's series, with a column for each location that it has.
func readSeries(path string) (*panel.Panel, error) {
	return readPanel(path, &panel.CSVOptions{
		Layout: panel.Long, Time: "date", Site: "location", Values: []string{"value"}, FillGaps: true,
	})
}

func readPanel(path string, layout *panel.CSVOptions) (*panel.Panel, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	p, err := panel.ReadCSV(file, layout)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Base(path), err)
	}
	return p, nil
}

// readOlder returns the columns of a user's table that are the hub's locations, under their codes.
func (h *hub) readOlder(path string) (*panel.Panel, error) {
	p, err := readPanel(path, &panel.CSVOptions{FillGaps: true})
	if err != nil {
		return nil, err
	}
	var columns, codes []string
	for _, column := range p.Sites() {
		if code, known := h.codes[strings.ToUpper(column)]; known {
			columns, codes = append(columns, column), append(codes, code)
		}
	}
	if columns == nil {
		return nil, fmt.Errorf("no column is a location of the hub; the first is %q", p.Sites()[0])
	}
	if p, err = p.Align(columns); err != nil {
		return nil, err
	}
	return panel.New(p, codes, nil)
}

// eachRow passes each row of a CSV file to visit, as a function from the name of a column to its cell. The
// file must have the required columns, in any order. Any other that it lacks is blank.
func eachRow(content []byte, required []string, visit func(text func(column string) string) error) error {
	r := csv.NewReader(bytes.NewReader(content))
	header, err := r.Read()
	if err != nil {
		return err
	}
	for _, name := range required {
		if !slices.Contains(header, name) {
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
		err = visit(func(column string) string {
			if k := slices.Index(header, column); k >= 0 {
				return record[k]
			}
			return ""
		})
		if err != nil {
			return err
		}
	}
}
