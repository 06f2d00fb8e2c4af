package geo

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// A border belongs to two sites, but a file can cite an arc any number of times. Its rings may
// have arcUses times as many points as its arcs, and sparePoints more, but at most pointLimit.
const (
	arcUses     = 16
	sparePoints = 1 << 20
	pointLimit  = fileLimit / shpPointSize
)

// A topology holds the arcs that the polygons of a TopoJSON file share.
type topology struct {
	arcs             [][]position
	scale, translate position
	pointsLeft       int
	budget           *memory.Budget
}

// topoJSONLayer reads the object that is called name, or the only one, as the TopoJSON Format Specification defines it.
func topoJSONLayer(root object, guessed bool, name string, budget *memory.Budget) (*layer, error) {
	objects, err := decodeMember[map[string]object](root, "objects")
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(objects))
	if len(names) == 0 {
		return nil, fmt.Errorf(`%w: the file is a "Topology" with no objects`, spacetime.ErrFormat)
	}
	if name == "" && len(names) == 1 {
		name = names[0]
	}
	chosen, ok := objects[name]
	if !ok {
		return nil, chooseLayer("the TopoJSON file", names)
	}
	features := []object{chosen}
	if objectType, _ := decodeMember[string](chosen, "type"); objectType == "GeometryCollection" {
		if features, err = decodeMember[[]object](chosen, "geometries"); err != nil {
			return nil, err
		}
	}
	t, err := newTopology(root, budget)
	if err != nil {
		return nil, err
	}
	return featureLayer(fmt.Sprintf("TopoJSON object %.60q", name), features, guessed,
		func(feature object) (shape, kind, error) { return decodeGeometry(feature, t) })
}

// chooseLayer is the error for a file that holds several maps, or not the one that was asked for.
func chooseLayer(file string, names []string) error {
	return option.Errorf("%w: %s holds %s; set {Options.Layer} to the one to read",
		spacetime.ErrAmbiguous, file, siteids.Quote(names, namesShown))
}

func newTopology(root object, budget *memory.Budget) (t *topology, err error) {
	t = &topology{scale: position{1, 1}, pointsLeft: sparePoints, budget: budget}
	if t.arcs, err = decodeMember[[][]position](root, "arcs"); err != nil {
		return nil, err
	}
	for _, arc := range t.arcs {
		t.pointsLeft += min(len(arc), (pointLimit-t.pointsLeft)/arcUses) * arcUses
	}
	transform, err := decodeMember[object](root, "transform")
	if transform == nil || err != nil {
		return t, err
	}
	if json.Unmarshal(transform.member("scale"), &t.scale) != nil ||
		json.Unmarshal(transform.member("translate"), &t.translate) != nil {
		return nil, fmt.Errorf(`%w: the transform needs a "scale" and a "translate" of two numbers each`, spacetime.ErrFormat)
	}
	// With a transform, each position of an arc is a step from the one before.
	for _, arc := range t.arcs {
		var sum position
		for k, step := range arc {
			sum = position{sum[0] + step[0], sum[1] + step[1]}
			arc[k] = t.place(sum)
		}
	}
	return t, nil
}

func (t *topology) place(p position) point {
	return point{p[0]*t.scale[0] + t.translate[0], p[1]*t.scale[1] + t.translate[1]}
}

func (t *topology) polygons(geometry object, multi bool) ([][][]point, error) {
	parts, err := decodeParts[[][]arcIndex](geometry, "arcs", "Polygon", multi)
	if err != nil {
		return nil, err
	}
	polygons := make([][][]point, len(parts))
	for k, rings := range parts {
		for _, arcs := range rings {
			points, err := t.join(arcs)
			if err != nil {
				return nil, err
			}
			polygons[k] = append(polygons[k], points)
		}
	}
	return polygons, nil
}

// join returns the points of arcs in turn.
func (t *topology) join(arcs []arcIndex) (points []point, err error) {
	for _, cited := range arcs {
		index := int(max(cited, ^cited))
		if index >= len(t.arcs) {
			return nil, fmt.Errorf("%w: a ring cites arc %d, and the file has %d",
				spacetime.ErrFormat, cited, len(t.arcs))
		}
		if t.pointsLeft -= len(t.arcs[index]); t.pointsLeft < 0 {
			return nil, fmt.Errorf("%w: the rings have more than %d points, or use each arc more than %d times",
				spacetime.ErrTooLarge, pointLimit, arcUses)
		}
		if err := t.budget.Spend(len(t.arcs[index]), pointCost); err != nil {
			return nil, err
		}
		start := len(points)
		for _, p := range t.arcs[index] {
			points = append(points, p)
		}
		if cited < 0 {
			slices.Reverse(points[start:])
		}
	}
	return points, nil
}

// An arcIndex is i for arc i, and −1 − i for its reverse. It refuses a null, which package json would read as zero.
type arcIndex int

// UnmarshalJSON implements [json.Unmarshaler].
func (a *arcIndex) UnmarshalJSON(data []byte) error {
	index, err := strconv.Atoi(string(data))
	if err != nil {
		return fmt.Errorf("%.40q is not the number of an arc", data)
	}
	*a = arcIndex(index)
	return nil
}
