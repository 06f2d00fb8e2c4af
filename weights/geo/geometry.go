package geo

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/spacetime-go/spacetime"
)

// nestingLimit is how deep collections of geometries may be nested.
const nestingLimit = 16

// coordinates decodes what GeoJSON and TopoJSON write differently.
type coordinates interface {
	// polygons returns the outer ring and the holes of each part of a Polygon or a MultiPolygon.
	polygons(geometry object, multi bool) ([][][]point, error)
	// place returns where a position of a Point or a MultiPoint is.
	place(p position) point
}

// A collector gathers the parts of a geometry.
type collector struct {
	coordinates   coordinates
	rings, points shape
	ignored       string // the type of a part that is neither a polygon nor a point
}

// decodeGeometry returns the polygons of a geometry, or its points if it has none.
func decodeGeometry(geometry object, coordinates coordinates) (s shape, k kind, err error) {
	c := collector{coordinates: coordinates}
	switch err := c.add(geometry, 0); {
	case err != nil || len(c.rings) > 0:
		return c.rings, polygonMap, err
	case c.ignored != "":
		return nil, polygonMap, fmt.Errorf("%w: the geometry is a %s, not a polygon or a point",
			spacetime.ErrFormat, c.ignored)
	}
	return c.points, pointMap, nil
}

func (c *collector) add(geometry object, depth int) error {
	name, err := decodeMember[string](geometry, "type")
	if err != nil {
		return err
	}
	switch name {
	case "Polygon", "MultiPolygon":
		return c.addPolygons(geometry, name)
	case "Point", "MultiPoint":
		return c.addPoints(geometry, name)
	case "LineString", "MultiLineString":
		c.ignored = name
		return nil
	case "GeometryCollection":
		return c.addCollection(geometry, depth+1)
	}
	for _, content := range []string{"coordinates", "geometries", "arcs", "rings"} {
		if name != "" || geometry.member(content) != nil {
			return fmt.Errorf("%w: the geometry has the unknown type %.40q", spacetime.ErrFormat, name)
		}
	}
	return nil
}

func (c *collector) addCollection(geometry object, depth int) error {
	if depth > nestingLimit {
		return fmt.Errorf("%w: collections are nested more than %d deep", spacetime.ErrTooLarge, nestingLimit)
	}
	members, err := decodeMember[[]object](geometry, "geometries")
	for i := 0; i < len(members) && err == nil; i++ {
		err = c.add(members[i], depth)
	}
	return err
}

func (c *collector) addPolygons(geometry object, name string) error {
	polygons, err := c.coordinates.polygons(geometry, name == "MultiPolygon")
	if err != nil {
		return err
	}
	for _, polygon := range polygons {
		for k, points := range polygon {
			if c.rings, err = c.rings.addRing(points, k > 0); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *collector) addPoints(geometry object, name string) error {
	if content := string(bytes.Trim(geometry.member("coordinates"), "[] \t\n")); content == "" || content == "null" {
		return nil
	}
	positions, err := decodeParts[position](geometry, "coordinates", "Point", name == "MultiPoint")
	for i := 0; i < len(positions) && err == nil; i++ {
		c.points, err = c.points.addPoint(c.coordinates.place(positions[i]))
	}
	return err
}

// decodeParts decodes a member that holds one part of the type single, or a list of them if multi is set.
func decodeParts[Part any](geometry object, key, single string, multi bool) (parts []Part, err error) {
	if multi {
		single, err = "Multi"+single, json.Unmarshal(geometry.member(key), &parts)
	} else {
		parts = make([]Part, 1)
		err = json.Unmarshal(geometry.member(key), &parts[0])
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the %s are not those of a %s: %w", spacetime.ErrFormat, key, single, err)
	}
	return parts, nil
}

type geoJSONCoordinates struct{}

func (geoJSONCoordinates) place(p position) point { return p }

func (geoJSONCoordinates) polygons(geometry object, multi bool) ([][][]point, error) {
	parts, err := decodeParts[[][]position](geometry, "coordinates", "Polygon", multi)
	polygons := make([][][]point, len(parts))
	for k, rings := range parts {
		for _, positions := range rings {
			points := make([]point, len(positions))
			for i, p := range positions {
				points[i] = p
			}
			polygons[k] = append(polygons[k], points)
		}
	}
	return polygons, err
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
