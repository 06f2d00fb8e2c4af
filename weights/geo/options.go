package geo

import (
	"golang.org/x/text/encoding"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/weights"
)

// Options are the options of [Open] and [Read]. Those that do not apply to a file's format are ignored.
type Options struct {
	// ID names the property, field or column that holds the ids. By default it is chosen by
	// Sites. Without those, it is the only attribute, or the one called id unless that merely
	// counts the features, or the only one that names each feature once.
	ID string
	// Sites are the ids of the data that the map is for. If ID is empty, the attribute that
	// names the most of them, in any spelling that panel.Join can match, is taken.
	Sites []string
	// Layer chooses a file of a zip archive or a folder, or an object of a TopoJSON file, by name.
	Layer string
	// Repeats says what to do with features that share an id.
	Repeats Repeats
	// SkipBlankIDs leaves out the features whose id is null or blank. By default they are an error.
	SkipBlankIDs bool
	// Encoding decodes a file that is not in Unicode. For a shapefile, the default is the code
	// page that the .cpg file names, or else the header of the .dbf file.
	Encoding encoding.Encoding
	// X and Y name the columns of a table of points: longitude and latitude, or easting and
	// northing. By default they are found by names such as lon and lat, or x and y.
	X, Y string
	// GWTColumn says what the third column of a GWT file holds. There is no default.
	GWTColumn weights.GWTColumn
	// IDs names the sites by position, for a file that has no ids: the nodes of an R-INLA graph,
	// the rows of a matrix, or the features of a map. For a GWT file, it lists all the sites,
	// of which the file may leave out the islands.
	IDs []string
}

// Repeats says what to do with features that share an id.
type Repeats int

// The treatments of a repeated id.
const (
	RefuseRepeats Repeats = iota // return an error
	MergeRepeats                 // make one site of the features, as for the islands of a region
	SkipRepeats                  // leave them all out, as for a placeholder such as -99
)

func (o Options) check() error {
	if o.Repeats < RefuseRepeats || o.Repeats > SkipRepeats {
		return option.Errorf("%w: {Options.Repeats} is %d", spacetime.ErrInvalid, o.Repeats)
	}
	if o.ID != "" && o.IDs != nil {
		return option.Errorf("%w: set {Options.ID} or {Options.IDs}, not both", spacetime.ErrInvalid)
	}
	if (o.X == "") != (o.Y == "") {
		return option.Errorf("%w: set both {Options.X} and {Options.Y}, or neither", spacetime.ErrInvalid)
	}
	return nil
}
