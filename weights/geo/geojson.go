package geo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ReadGeoJSON reads a FeatureCollection, as RFC 7946 defines it, with a site for
// each feature. The file must be in UTF-8 or UTF-16, unless its ids are ASCII.
//
// idProperty names the property that holds the ids. If it is empty, the features'
// own "id" members are used. Text keeps its spelling but loses the spaces round it,
// and a whole number loses its decimals, so 37009.0 is "37009".
//
// A geometry may be a Polygon, a MultiPolygon, or a GeometryCollection, whose
// points and lines are ignored. A feature whose geometry is null or empty becomes a
// site with no rings, and so an island.
func ReadGeoJSON(r io.Reader, idProperty string) (_ *Map, err error) {
	defer report.Wrap("geo", &err)
	content, guessed, err := text.Read(r, fileLimit, nil)
	if err != nil {
		return nil, err
	}
	features, err := decodeFeatures(content)
	if err != nil {
		return nil, err
	}
	ids, shapes := make([]string, len(features)), make([]shape, len(features))
	for i, f := range features {
		if ids[i], err = f.siteID(idProperty); err != nil {
			return nil, fmt.Errorf("%w, in feature %d of %d", err, i+1, len(features))
		}
		if shapes[i], err = f.Geometry.shape(); err != nil {
			return nil, fmt.Errorf("%w, in site %q", err, ids[i])
		}
	}
	if guessed {
		if err := siteids.CheckASCII(ids); err != nil {
			return nil, err
		}
	}
	return newMap(ids, shapes)
}

// A feature keeps its ids as raw text, since a float64 would round long ones.
type feature struct {
	ID         json.RawMessage            `json:"id"`
	Properties map[string]json.RawMessage `json:"properties"`
	Geometry   geometry                   `json:"geometry"`
}

type geometry struct {
	Type        string          `json:"type"`
	Coordinates json.RawMessage `json:"coordinates"`
	Geometries  []geometry      `json:"geometries"`
}

func decodeFeatures(content string) ([]feature, error) {
	var root struct {
		feature
		Type     string    `json:"type"`
		Features []feature `json:"features"`
	}
	err := json.Unmarshal([]byte(content), &root)
	line := func(offset int64) int { return 1 + strings.Count(content[:min(int(offset), len(content))], "\n") }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("%w: line %d is not JSON: %w", spacetime.ErrFormat, line(syntax.Offset), err)
	}
	if misfit, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("%w: line %d has a JSON %s where GeoJSON allows none", spacetime.ErrFormat, line(misfit.Offset), misfit.Value)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: %w", spacetime.ErrFormat, err)
	case root.Type == "Feature":
		return []feature{root.feature}, nil
	case root.Type != "FeatureCollection":
		return nil, fmt.Errorf("%w: the file's type is %.40q, not a GeoJSON FeatureCollection", spacetime.ErrFormat, root.Type)
	}
	return root.Features, checkSiteCount(int64(len(root.Features)))
}

func (f feature) siteID(property string) (string, error) {
	raw, ok := f.Properties[property]
	if property == "" || (property == "id" && !ok) {
		raw = f.ID
	}
	if raw == nil {
		wanted := "property " + strconv.Quote(property)
		if property == "" {
			wanted = `"id" member`
		}
		return "", fmt.Errorf("%w: there is no %s; the properties are %s",
			spacetime.ErrIDs, wanted, siteids.Quote(slices.Sorted(maps.Keys(f.Properties)), namesShown))
	}
	if id, ok := numericID(string(raw)); ok {
		return id, nil
	}
	var id string
	if err := json.Unmarshal(raw, &id); err != nil || strings.TrimSpace(id) == "" {
		return "", fmt.Errorf("%w: the id is %.40s, and must be text or a number", spacetime.ErrIDs, raw)
	}
	return strings.TrimSpace(id), nil
}

// numericID spells a number as an id: with no exponent and no trailing decimal zeros.
func numericID(number string) (id string, ok bool) {
	value, err := strconv.ParseFloat(number, 64)
	switch {
	case err != nil:
		return "", false
	case strings.ContainsAny(number, "eE"):
		return strconv.FormatFloat(value, 'f', -1, 64), true
	case strings.Contains(number, "."):
		return strings.TrimSuffix(strings.TrimRight(number, "0"), "."), true
	}
	return number, true
}

func (g geometry) shape() (shape, error) {
	s, other, err := g.appendRings(nil)
	if err == nil && len(s) == 0 && other != "" {
		err = fmt.Errorf("%w: the geometry is a %.40s, not a polygon", spacetime.ErrFormat, other)
	}
	return s, err
}

// appendRings adds the polygons of g to s. other is a type of geometry that it left out.
func (g geometry) appendRings(s shape) (_ shape, other string, err error) {
	var polygons [][][]position
	switch g.Type {
	case "Polygon":
		polygons = make([][][]position, 1)
		err = json.Unmarshal(g.Coordinates, &polygons[0])
	case "MultiPolygon":
		err = json.Unmarshal(g.Coordinates, &polygons)
	case "GeometryCollection":
		for _, member := range g.Geometries {
			if s, other, err = member.appendRings(s); err != nil {
				return nil, "", err
			}
		}
		return s, other, nil
	case "Point", "MultiPoint", "LineString", "MultiLineString":
		return s, g.Type, nil
	default:
		if g.Type != "" || g.Coordinates != nil || g.Geometries != nil {
			return nil, "", fmt.Errorf("%w: the geometry has the unknown type %.40q", spacetime.ErrFormat, g.Type)
		}
	}
	if err != nil {
		return nil, "", fmt.Errorf("%w: the coordinates are not those of a %s: %w", spacetime.ErrFormat, g.Type, err)
	}
	for _, polygon := range polygons {
		if s, err = appendPolygon(s, polygon); err != nil {
			return nil, "", err
		}
	}
	return s, "", nil
}

// appendPolygon adds an outer ring and its holes to s.
func appendPolygon(s shape, polygon [][]position) (shape, error) {
	for k, positions := range polygon {
		if len(positions) == 0 {
			continue
		}
		points := make([]point, len(positions))
		for i, p := range positions {
			points[i] = p
		}
		r, err := newRing(points)
		if err != nil {
			return nil, err
		}
		r.wind(k > 0)
		s = append(s, r)
	}
	return s, nil
}

// A position is a point that refuses a null or absent coordinate, which package
// json would read as zero. A height is ignored.
type position point

// UnmarshalJSON implements [json.Unmarshaler].
func (p *position) UnmarshalJSON(data []byte) error {
	rest := bytes.TrimSuffix(bytes.TrimPrefix(data, []byte("[")), []byte("]"))
	for k := range p {
		var number []byte
		var err error
		number, rest, _ = bytes.Cut(rest, []byte(","))
		if p[k], err = strconv.ParseFloat(string(bytes.TrimSpace(number)), 64); err != nil {
			return fmt.Errorf("%.40q is not a pair of numbers", data)
		}
	}
	return nil
}
