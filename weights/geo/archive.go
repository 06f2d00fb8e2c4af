package geo

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

// mapExtensions lists the files of an archive or a folder that may be its map, the likeliest kinds first.
var mapExtensions = [][]string{
	{".shp", ".geojson", ".topojson"}, {".gal", ".gwt", ".kwt", ".adj", ".graph", ".mtx"},
	{".gpkg", ".fgb", ".kml", ".gml", ".mif", ".tab"}, {".json"}, {".zip"}, {".csv", ".tsv"},
}

// readArchive reads the one map among the files of a zip archive or a folder.
func readArchive(files []text.File, opts Options) (*Map, error) {
	if slices.ContainsFunc(files, func(f text.File) bool { return f.Ext() == ".gdbtable" }) {
		return nil, fmt.Errorf("%w: the file is an Esri geodatabase; %s", spacetime.ErrFormat, format.ConvertMap)
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%w: the folder holds no file that can be read", spacetime.ErrFormat)
	}
	maps := likeliest(files)
	if opts.Layer != "" {
		named := filter(files, func(f text.File) bool {
			return slices.Contains([]string{f.Name, path.Base(f.Name), stem(f), path.Base(stem(f))}, opts.Layer)
		})
		if named != nil {
			maps, opts.Layer = likeliest(named), ""
		}
	}
	// A layer that names no file may still name an object within the only one.
	if len(maps) > 1 && isMapFile(maps[0]) || opts.Layer != "" && maps[0].Ext() == ".shp" {
		var names []string
		for _, f := range maps {
			names = append(names, f.Name)
		}
		return nil, chooseLayer("the archive or folder", names)
	}
	file, err := text.Choose(maps)
	if err != nil {
		return nil, err
	}
	m, err := readMap(file, func() []text.File { return files }, opts)
	if err != nil {
		return nil, fmt.Errorf("%w (reading %.80q)", err, file.Name)
	}
	m.source = fmt.Sprintf("%.80q: %s", file.Name, m.source)
	return m, nil
}

// likeliest returns the files of the first kind in mapExtensions that any has, or else all.
func likeliest(files []text.File) []text.File {
	for _, extensions := range mapExtensions {
		if found := filter(files, func(f text.File) bool { return slices.Contains(extensions, f.Ext()) }); found != nil {
			return found
		}
	}
	return files
}

func isMapFile(f text.File) bool { return slices.Contains(slices.Concat(mapExtensions...), f.Ext()) }

func filter(files []text.File, keep func(text.File) bool) (kept []text.File) {
	for _, f := range files {
		if keep(f) {
			kept = append(kept, f)
		}
	}
	return kept
}

func stem(f text.File) string { return strings.TrimSuffix(f.Name, path.Ext(f.Name)) }

// findPart returns the file that differs from another only in having the extension ext, in any letter case.
func findPart(files []text.File, other text.File, ext string) (part text.File, ok bool) {
	parts := filter(files, func(f text.File) bool { return f.Ext() == ext && strings.EqualFold(stem(f), stem(other)) })
	if parts == nil {
		return part, false
	}
	exact := slices.IndexFunc(parts, func(f text.File) bool { return stem(f) == stem(other) })
	return parts[max(exact, 0)], true
}
