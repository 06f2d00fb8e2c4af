package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// A source says where the data are. The zero value is the embedded influenza data.
type source struct {
	csv, gal, geoJSON string
	id, value         string
	dateOrder         panel.DateOrder
	raw               bool
}

func (s *source) define(flags *flag.FlagSet) {
	flags.StringVar(&s.csv, "csv", "", "your own table: a `file` with a time column and a column per site")
	flags.StringVar(&s.value, "value", "",
		"read -csv as a long table, with a row per site and time, and model this `column`")
	flags.StringVar(&s.gal, "gal", "", "the neighbours of the sites in -csv, as a GAL `file`")
	flags.StringVar(&s.geoJSON, "geojson", "", "the sites in -csv, as a GeoJSON `file` of polygons")
	flags.StringVar(&s.id, "id", "", "the `property` of -geojson that holds the site ids")
	flags.BoolVar(&s.raw, "raw", false, "model the values as they are, not log(1 + value)")
	flags.Func("dates", "the DateOrder of dates such as 03/04/2020: `dmy, mdy or ymd`", func(text string) error {
		s.dateOrder = map[string]panel.DateOrder{
			"dmy": panel.DayFirst, "mdy": panel.MonthFirst, "ymd": panel.YearFirst,
		}[text]
		if s.dateOrder == 0 {
			return errors.New("want dmy, mdy or ymd")
		}
		return nil
	})
}

// read returns the table, and the neighbours of its sites in the same order.
func (s source) read() (*panel.Panel, *weights.Matrix, error) {
	if own := s.csv != ""; own != (s.gal != "" || s.geoJSON != "") || (s.gal != "" && s.geoJSON != "") {
		return nil, nil, errors.New("-csv goes with one of -gal and -geojson")
	}
	options := &panel.CSVOptions{DateOrder: s.dateOrder}
	if s.value != "" {
		options.Layout, options.Values = panel.Long, []string{s.value}
	}
	counts, err := open(s.csv, "flu.csv", func(r io.Reader) (*panel.Panel, error) { return panel.ReadCSV(r, options) })
	if err != nil {
		return nil, nil, err
	}
	var neighbors *weights.Matrix
	if s.geoJSON != "" {
		neighbors, err = open(s.geoJSON, "", s.queen)
	} else {
		neighbors, err = open(s.gal, "flu.gal", weights.ReadGAL)
	}
	if err != nil {
		return nil, nil, err
	}
	// Match the map to the table by id, never by position.
	neighbors, err = neighbors.Subset(counts.Sites())
	return counts, neighbors, err
}

func (s source) queen(r io.Reader) (*weights.Matrix, error) {
	polygons, err := geo.ReadGeoJSON(r, s.id)
	if err != nil {
		return nil, err
	}
	return polygons.Queen(0)
}

// open parses the file at path or, with no path, an embedded one.
func open[T any](path, embedded string, parse func(io.Reader) (T, error)) (parsed T, err error) {
	if path == "" {
		return parse(dataset.Open(embedded))
	}
	file, err := os.Open(path)
	if err != nil {
		return parsed, err
	}
	defer file.Close()
	if parsed, err = parse(file); err != nil {
		return parsed, fmt.Errorf("%s: %w", path, err)
	}
	return parsed, nil
}
