package input

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/panel"
)

// splitColumn divides FILE:COLUMN. A file's own name, or anything else, has no column.
func splitColumn(source string) (path, column string) {
	if k := strings.LastIndexByte(source, ':'); k > 0 && !isFile(source) && isFile(source[:k]) {
		return source[:k], source[k+1:]
	}
	return source, ""
}

// Files lists the files that flags name.
func (f *Flags) Files() (paths []string) {
	for _, source := range slices.Concat([]string{f.idsFile, f.exposure, f.names, f.groups}, f.covariates, f.related) {
		if path, _ := splitColumn(source); isFile(path) {
			paths = append(paths, path)
		}
	}
	return paths
}

// readRelated reads the files of --related. Each series is known by its place, so a saved forecaster
// takes next week's files under any names.
func (d *Data) readRelated() error {
	for k, source := range d.flags.related {
		p, err := d.readOther(source)
		if err != nil {
			return fmt.Errorf("--related %s: %w", source, err)
		}
		if d.Related == nil {
			d.Related = map[string]*panel.Panel{}
		}
		d.Related[fmt.Sprint("related ", k+1)] = p
	}
	return nil
}

// readOther reads a table with the first one's conventions of text, and keeps its sites under the ids of the series.
func (d *Data) readOther(source string) (*panel.Panel, error) {
	path, column := splitColumn(source)
	other := &Data{TablePath: path, flags: &Flags{table: *d.flags.textOptions()}}
	if column != "" {
		other.flags.SetValue(column)
	}
	if err := other.readTable(); err != nil {
		if several, ok := errors.AsType[SeveralValuesError](err); ok {
			return nil, fmt.Errorf("it has the variables %s; choose one as FILE:COLUMN",
				siteids.Quote(several.Names, 20))
		}
		return nil, err
	}
	var theirs, ours []string
	ids, finder := d.Series.Sites(), siteids.NewFinder(other.tableIDs)
	for i, id := range d.tableIDs {
		if k := finder.Find(id); k >= 0 {
			theirs, ours = append(theirs, other.tableIDs[k]), append(ours, ids[i])
		}
	}
	if theirs == nil {
		return nil, fmt.Errorf("it has none of the table's sites, but %s", siteids.Quote(other.tableIDs, 3))
	}
	if len(theirs) < len(ids) {
		d.warnf(spacetime.MissingCells, "%s has only %d of the %d sites", filepath.Base(path), len(theirs), len(ids))
	}
	common, err := other.Series.Align(theirs)
	if err != nil {
		return nil, wording.Error(err)
	}
	renamed, err := panel.New(common, ours, nil)
	return renamed, wording.Error(err)
}
