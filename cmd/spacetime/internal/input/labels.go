package input

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// nameFields are the headings that mark the names of sites, in order of preference.
var nameFields = []string{
	"name", "location_name", "site_name", "name_en", "namelsad", "nom", "nombre", "nome", "naam", "gen", "nuts_name",
	"name_3", "name_2", "name_1",
}

// nameField returns the position of the heading that marks names, or −1.
func nameField(headings []string) int {
	for _, usual := range nameFields {
		if j := indexFold(headings, usual); j >= 0 {
			return j
		}
	}
	isName := func(heading string) bool { return strings.Contains(strings.ToLower(heading), "name") }
	if j := slices.IndexFunc(headings, isName); j >= 0 && !slices.ContainsFunc(headings[j+1:], isName) {
		return j
	}
	return -1
}

func indexFold(headings []string, name string) int {
	if j := slices.Index(headings, name); j >= 0 {
		return j
	}
	return slices.IndexFunc(headings, func(heading string) bool { return strings.EqualFold(heading, name) })
}

// A labelSource says how to take one text for each site.
type labelSource struct {
	// column is the heading of the texts. If it is empty, they are the names, or a file's only other column.
	column string
	// fixed says that two different texts for one site are an error.
	fixed bool
}

// readLabels reads --groups and --names. Without the latter it looks for names in the map, and then in the table.
func (d *Data) readLabels() (err error) {
	f := d.flags
	if f.groups != "" {
		if d.Groups, err = d.labels(f.groups, true); err != nil {
			return fmt.Errorf("--groups %s: %w", f.groups, err)
		}
		totals := aggregatesOf(d.Series)
		for _, id := range slices.Concat(totals, d.MapOnly) {
			delete(d.Groups, id)
		}
		lacking := slices.DeleteFunc(d.Series.Sites(), func(id string) bool {
			return d.Groups[id] != "" || slices.Contains(totals, id)
		})
		if len(lacking) > 0 {
			d.warnf(spacetime.Skipped, "no group holds %s: %s",
				wording.Count(len(lacking), "site"), siteids.Quote(lacking, 5))
		}
	}
	switch {
	case f.names != "":
		if d.Names, err = d.labels(f.names, false); err != nil {
			return fmt.Errorf("--names %s: %w", f.names, err)
		}
	case f.labelled:
		d.Names = d.usualNames()
	}
	return nil
}

// usualNames returns the names in a field or column that is headed as such, unless they fail to tell sites apart.
func (d *Data) usualNames() (names map[string]string) {
	const quickBytes = 16 << 20
	file, err := os.Stat(d.TablePath)
	switch fields := d.Map.Fields(); {
	case nameField(fields) >= 0:
		names, _ = d.mapLabels(fields[nameField(fields)])
	case err == nil && file.Mode().IsRegular() && file.Size() <= quickBytes:
		names, _ = d.tableLabels(labelSource{})
	}
	distinct := map[string]bool{}
	for _, name := range names {
		distinct[name] = true
	}
	if 2*len(distinct) <= len(names) {
		return nil
	}
	return names
}

// labels returns a text for the sites that have one in a file, a column of the table or a field of the map.
func (d *Data) labels(source string, fixed bool) (labels map[string]string, err error) {
	if path, column := splitColumn(source); isFile(path) {
		labels, err = d.fileLabels(path, labelSource{column, fixed})
	} else if labels, err = d.tableLabels(labelSource{source, fixed}); errors.Is(err, errNoColumn) {
		labels, err = d.mapLabels(source)
	}
	if err == nil && len(labels) == 0 {
		return nil, errors.New("it has nothing for any of the table's sites")
	}
	return labels, err
}

var errNoColumn = errors.New("no file or column of the table has that name")

func (d *Data) mapLabels(field string) (map[string]string, error) {
	fields := d.Map.Fields()
	switch {
	case len(fields) == 0:
		return nil, errNoColumn
	case indexFold(fields, field) < 0:
		return nil, fmt.Errorf("%w, and the map has the fields %s", errNoColumn, siteids.Quote(fields, 20))
	}
	texts, err := d.WholeMap.Field(field)
	labels := map[string]string{}
	for i, id := range d.WholeMap.IDs() {
		if err == nil && texts[i] != "" {
			labels[id] = texts[i]
		}
	}
	return labels, wording.Error(err)
}

// tableLabels reads a column of the table, beside the columns that gave the ids.
func (d *Data) tableLabels(source labelSource) (map[string]string, error) {
	site := d.Series.Source().Site
	if site == nil {
		return nil, errNoColumn
	}
	rows, err := readCells(d.TablePath, &d.flags.table)
	if err != nil {
		return nil, reword(err)
	}
	for k, header := range rows {
		var keys []int
		for _, name := range site {
			keys = append(keys, indexFold(header.Cells, name))
		}
		if slices.Contains(keys, -1) {
			continue
		}
		column := nameField(header.Cells)
		if source.column != "" {
			column = indexFold(header.Cells, source.column)
		}
		if column < 0 {
			break
		}
		return d.collect(rows[k+1:], keys, column, source.fixed)
	}
	return nil, errNoColumn
}

// fileLabels reads a file with a row for each site. Its ids are in the column that matches the most sites.
func (d *Data) fileLabels(path string, source labelSource) (map[string]string, error) {
	rows, err := readCells(path, d.flags.textOptions())
	if err != nil {
		return nil, reword(err)
	}
	if len(rows) == 0 {
		return nil, errors.New("the file is empty")
	}
	header := rows[0].Cells
	key, _ := d.keyColumn(rows)
	var column int
	switch {
	case source.column != "":
		column = indexFold(header, source.column)
	case len(header) == 2:
		column = 1 - key
	case source.fixed:
		column = max(indexFold(header, "group"), indexFold(header, "region"))
	default:
		column = nameField(header)
	}
	if column < 0 {
		return nil, fmt.Errorf("it has the columns %s; choose one as FILE:COLUMN", siteids.Quote(header, 20))
	}
	return d.collect(rows, []int{key}, column, source.fixed)
}

// keyColumn returns the column that matches the most sites, and how many that is.
func (d *Data) keyColumn(rows []sheet.Row) (key, most int) {
	for j := range rows[0].Cells {
		if matched, _ := d.collect(rows, []int{j}, j, false); len(matched) > most {
			key, most = j, len(matched)
		}
	}
	return key, most
}

// collect returns the last text in a column for each site of the series, whose id is in the key columns.
func (d *Data) collect(rows []sheet.Row, keys []int, column int, fixed bool) (map[string]string, error) {
	ids, finder := d.Series.Sites(), siteids.NewFinder(d.tableIDs)
	labels, positions := map[string]string{}, map[string]int{}
	for _, row := range rows {
		var parts []string
		for _, j := range keys {
			if cell := csvout.Original(row.Cell(j)); cell != "" {
				parts = append(parts, cell)
			}
		}
		key, text := strings.Join(parts, ", "), csvout.Original(row.Cell(column))
		if _, seen := positions[key]; !seen {
			positions[key] = finder.Find(key)
		}
		if positions[key] < 0 || text == "" {
			continue
		}
		switch id := ids[positions[key]]; {
		case labels[id] == text:
		case fixed && labels[id] != "":
			return nil, fmt.Errorf("site %.60q is in both %.60q and, on line %d, %.60q",
				key, labels[id], row.Line, text)
		default:
			labels[id] = strings.Clone(text)
		}
	}
	return labels, nil
}
