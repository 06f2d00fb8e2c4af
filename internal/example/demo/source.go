package demo

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// A Source names a user's own table and map. The zero value stands for the embedded ones.
type Source struct {
	Table, Map string
	// Site and Time name columns of the table, and ID a field of the map. Each is found if it is empty.
	Site, Time, ID string
}

// Define adds the flags that set s.
func (s *Source) Define(flags *flag.FlagSet) {
	flags.StringVar(&s.Table, "csv", "", "your own table, as a CSV `file`")
	flags.StringVar(&s.Map, "map", "", "the sites of -csv, as a `file` of polygons, points or neighbours")
	flags.StringVar(&s.Site, "site", "", "the `column` of -csv that holds the site ids")
	flags.StringVar(&s.Time, "time", "", "the `column` of -csv that holds the times")
	flags.StringVar(&s.ID, "id", "", "the `field` of -map that holds the site ids")
}

// IsOwn reports whether the user named a file.
func (s Source) IsOwn() bool { return s.Table != "" || s.Map != "" }

// Read returns the table's variables and the map, cut to the sites that both have and in one order. It prints
// what was left out. With no files of the user's, it reads the embedded ones that are named.
func (s Source) Read(out io.Writer, table, sites string) (map[string]*panel.Panel, *geo.Map, error) {
	if (s.Table == "") != (s.Map == "") {
		return nil, nil, errors.New("-csv and -map go together")
	}
	variables, err := s.readTable(table)
	if err != nil {
		return nil, nil, err
	}
	options := &geo.Options{ID: s.ID}
	for _, p := range variables {
		options.Sites = p.Sites() // All the variables have the same sites.
	}
	var whole *geo.Map
	if s.IsOwn() {
		whole, err = geo.Open(s.Map, options)
	} else {
		whole, err = geo.Read(dataset.Open(sites), options)
	}
	if err != nil {
		return nil, nil, err
	}
	var joined *panel.Joined[*geo.Map]
	for name, p := range variables {
		if joined, err = panel.Join(p, whole, &panel.JoinOptions{Loose: true}); err != nil {
			return nil, nil, err
		}
		variables[name] = joined.Panel
	}
	fmt.Fprint(out, report.Warnings(joined.Panel.Warnings()))
	return variables, joined.Map, nil
}

func (s Source) readTable(embedded string) (map[string]*panel.Panel, error) {
	options := &panel.CSVOptions{Site: s.Site, Time: s.Time}
	if !s.IsOwn() {
		return panel.Read(dataset.Open(embedded), options)
	}
	file, err := os.Open(s.Table)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	variables, err := panel.Read(file, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Table, err)
	}
	return variables, nil
}

// Variable returns the variable that a flag names, or the only one if the name is empty.
func Variable(variables map[string]*panel.Panel, flagName, name string) (*panel.Panel, error) {
	names := slices.Sorted(maps.Keys(variables))
	if name == "" && len(names) == 1 {
		name = names[0]
	}
	if variables[name] == nil {
		return nil, fmt.Errorf("-%s must name one of the table's variables: %s", flagName, strings.Join(names, ", "))
	}
	return variables[name], nil
}
