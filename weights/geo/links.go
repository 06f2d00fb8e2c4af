package geo

import (
	"bytes"
	"errors"
	"regexp"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

var (
	// linksStart matches the first line of a GAL, GWT or R-INLA file.
	linksStart = regexp.MustCompile(`^(\s|#.*\n)*(\d[\d \t]*(#.*)?(\n|$)|[01][ \t]+\d+[ \t])`)
	// galStart and gwtStart match a header and then a line of two fields, or of three.
	galStart = regexp.MustCompile(`^\s*\S.*\n\s*\S+[ \t]+\S+[ \t]*(\n|$)`)
	gwtStart = regexp.MustCompile(`^\s*\S.*\n\s*\S+([ \t]+\S+){2}[ \t]*(\n|$)`)
)

// isLinks reports whether content starts as a file of weights does.
func isLinks(content string) bool {
	return format.IsMatrixMarket(content) || linksStart.MatchString(content)
}

// readLinks reads a file of weights from data, whose text is content. Its format is told
// by its extension, if that is a usual one, and else by the content.
func readLinks(data []byte, content, ext string, opts Options) (m *Map, err error) {
	m = &Map{kind: linkMap}
	numbered := func(name string) string {
		if opts.IDs != nil {
			return name + ", with the ids that were given"
		}
		return name + ", with its numbers as ids; Options.IDs can name the sites"
	}
	if format.IsMatrixMarket(content) {
		m.source = numbered("Matrix Market")
		m.links, err = weights.ReadMatrixMarket(bytes.NewReader(data), opts.IDs)
		return m.withLinkIDs(err)
	}
	isGAL, isGWT := ext == ".gal", ext == ".gwt" || ext == ".kwt"
	if !isGAL && !isGWT {
		m.source = numbered("R-INLA graph")
		m.links, err = weights.ReadINLA(bytes.NewReader(data), opts.IDs)
		isGAL, isGWT = galStart.MatchString(content), gwtStart.MatchString(content)
		if err == nil || errors.Is(err, spacetime.ErrShape) || ext == ".adj" || ext == ".graph" || !isGAL && !isGWT {
			return m.withLinkIDs(err)
		}
	}
	if isGAL {
		m.source = "GAL"
		m.links, err = weights.ReadGAL(bytes.NewReader(data))
		return m.withLinkIDs(err)
	}
	if opts.GWTColumn == 0 {
		return nil, option.Errorf("%w: a GWT file does not say what its third column holds; "+
			"set {Options.GWTColumn} to {GWTWeight}, {GWTDistance} or {GWTBinary}", spacetime.ErrAmbiguous)
	}
	m.source = "GWT"
	m.links, err = weights.ReadGWT(bytes.NewReader(data), opts.GWTColumn, opts.IDs)
	return m.withLinkIDs(err)
}

// withLinkIDs completes a map whose links were read, or else names the option behind the reader's error.
func (m *Map) withLinkIDs(err error) (*Map, error) {
	switch {
	case err == nil:
		m.ids = m.links.IDs()
		return m, nil
	case strings.HasSuffix(err.Error(), " ids"):
		return nil, option.Errorf("%w ({Options.IDs})", errors.Unwrap(err))
	}
	return nil, errors.Unwrap(err) // The caller puts this package's name in place of "weights".
}
