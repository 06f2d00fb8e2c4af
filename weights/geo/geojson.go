package geo

import (
	"bytes"
	"cmp"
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
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

// ReadGeoJSON reads a FeatureCollection, as RFC 7946 defines it, with a site for each
// feature. It also reads TopoJSON that has one object. The file may be packed with gzip
// or zip. It must be in UTF-8 or UTF-16, unless its ids are ASCII. [Read] has more options.
//
// idProperty names the property that holds the ids. If it is empty, the features'
// own "id" members are used. Text keeps its spelling but loses the spaces round it,
// and a whole number loses its decimals, so 37009.0 is "37009".
//
// The features must all be polygons or all be points. Each may have several, and the
// points and lines in a GeometryCollection of polygons are ignored. A feature whose
// geometry is null or empty becomes a site with no rings, and so an island.
func ReadGeoJSON(r io.Reader, idProperty string) (sites *Map, err error) {
	defer report.Wrap("geo", &err)
	data, err := text.ReadUnpacked(r, fileLimit, ".geojson", ".topojson", ".json", ".shp")
	if err != nil {
		return nil, err
	}
	if isShapefile(data) {
		return nil, fmt.Errorf("%w: the file is a shapefile; read it with Open", spacetime.ErrFormat)
	}
	content, guessed, err := text.Decode(data, nil)
	if err != nil {
		return nil, err
	}
	features, err := jsonLayer(content, guessed, "")
	if errors.Is(err, spacetime.ErrAmbiguous) {
		err = fmt.Errorf("%w, and call Open or Read", err)
	}
	if err != nil {
		return nil, err
	}
	return features.strictMap(idProperty)
}

// jsonLayer reads GeoJSON, or the object of a TopoJSON file that is called name.
// guessed says that the encoding of content was a guess.
func jsonLayer(content string, guessed bool, name string) (*layer, error) {
	line := func(offset int) int { return 1 + strings.Count(content[:min(max(offset, 0), len(content))], "\n") }
	budget, err := jsonBudget(content)
	if err != nil {
		return nil, err
	}
	var root object
	data, decode := []byte(content), json.Unmarshal // which says where a mistake is
	if json.Valid(data) {
		data, decode = bytes.TrimSpace(data), unmarshal
	}
	err = decode(data, &root)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("%w: line %d is not JSON: %w", spacetime.ErrFormat, line(int(syntax.Offset)), err)
		return nil, format.Explain(content, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the file is JSON, but not an object as GeoJSON is", spacetime.ErrFormat)
	}
	features, err := decodeMember[[]object](root, "features")
	if err != nil {
		return nil, fmt.Errorf("%w, from line %d", err, line(strings.Index(content, `"features"`)))
	}
	var l *layer
	switch rootType, _ := decodeMember[string](root, "type"); rootType {
	case "Topology":
		l, err = topoJSONLayer(root, guessed, name, budget)
	case "Feature":
		l, err = featureLayer("GeoJSON", []object{root}, guessed, decodeFeature)
	case "FeatureCollection":
		l, err = featureLayer("GeoJSON", features, guessed, decodeFeature)
	default:
		return nil, format.Explain(content, fmt.Errorf(
			"%w: the file's type is %.40q, not a GeoJSON FeatureCollection or a Topology", spacetime.ErrFormat, rootType))
	}
	if err != nil {
		return nil, err
	}
	l.budget, l.projected = budget, statesPlane(root, features)
	return l, nil
}

// jsonBudget returns the memory that is left once content is decoded, which it judges by the punctuation.
func jsonBudget(content string) (*memory.Budget, error) {
	const objectCost, memberCost, itemCost = 400, 80, 16
	budget := memory.NewBudget()
	return budget, cmp.Or(budget.Spend(len(content), 2),
		budget.Spend(strings.Count(content, "{"), objectCost),
		budget.Spend(strings.Count(content, "null"), memberCost),
		budget.Spend(strings.Count(content, ":"), memberCost),
		budget.Spend(strings.Count(content, "["), pointCost/2),
		budget.Spend(strings.Count(content, ","), itemCost))
}

func decodeFeature(feature object) (shape, kind, error) {
	geometry, err := decodeMember[object](feature, "geometry")
	if err != nil {
		return nil, polygonMap, err
	}
	return decodeGeometry(geometry, geoJSONCoordinates{})
}

const idMember = `the "id" member`

// jsonAttributes holds the attributes of features as raw text, since a float64 would round a long id.
type jsonAttributes struct {
	members    []json.RawMessage // the "id" member of each feature, or nil if none has one
	properties []object
	names      []string // the names of the properties of any feature, sorted
	guessed    bool     // whether the encoding is a guess
}

// featureLayer returns the layer of features that have an "id" and "properties", as those of both formats do.
func featureLayer(name string, features []object, guessed bool, decode func(object) (shape, kind, error)) (*layer, error) {
	if err := checkSiteCount(int64(len(features))); err != nil {
		return nil, err
	}
	a := jsonAttributes{guessed: guessed}
	hasID := slices.ContainsFunc(features, func(f object) bool { return f["id"] != nil })
	names := map[string]bool{}
	for i, feature := range features {
		properties, err := decodeMember[object](feature, "properties")
		if err != nil {
			return nil, fmt.Errorf("%w, in feature %d of %d", err, i+1, len(features))
		}
		for name := range properties {
			names[name] = true
		}
		id := feature["id"]
		if !hasID {
			id = feature.member("id")
		}
		a.members, a.properties = append(a.members, id), append(a.properties, properties)
	}
	a.names = slices.Sorted(maps.Keys(names))
	fields := a.names
	if slices.ContainsFunc(a.members, func(id json.RawMessage) bool { return id != nil }) {
		fields = append([]string{""}, fields...)
	} else {
		a.members = nil
	}
	return &layer{
		format: name, unit: "feature", fieldUnit: "property", fields: fields, numbers: countFromOne(len(features)),
		column:   a.column,
		geometry: func(i int) (shape, kind, error) { return decode(features[i]) },
	}, nil
}

// column returns the ids in a property. If name is empty they are the "id" members, and if
// it is "id", those stand in for a property that is absent.
func (a jsonAttributes) column(name string) (c column, err error) {
	useMembers := a.members != nil && (name == "" || name == "id")
	c.origin = idMember
	switch {
	case len(a.properties) == 0:
		return c, nil
	case name == "" && !useMembers:
		return c, fmt.Errorf(`%w: there is no "id" member; the properties are %s`,
			spacetime.ErrIDs, siteids.Quote(a.names, namesShown))
	case !useMembers || name != "" && slices.Contains(a.names, name):
		k, err := findField("property", name, a.names)
		if err != nil {
			return c, err
		}
		name = a.names[k]
		c.origin = "property " + strconv.Quote(name)
	}
	for i, properties := range a.properties {
		raw, ok := properties[name]
		if useMembers && (name == "" || !ok) {
			raw = a.members[i]
		}
		id, isNumber := numericID(string(raw))
		if !isNumber && raw != nil && json.Unmarshal(raw, &id) != nil {
			return column{}, fmt.Errorf("%w: the id is %.40s, and must be text or a number, in feature %d of %d",
				spacetime.ErrIDs, raw, i+1, len(a.properties))
		}
		c.ids = append(c.ids, strings.TrimSpace(id))
	}
	if a.guessed {
		err = siteids.CheckASCII(c.ids)
	}
	return c, err
}
