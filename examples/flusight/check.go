package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// check returns the first way in which the rows of a round break the rules. A cell's quantiles must be in the order
// of their levels.
func (all tasks) check(reference string, rows []row) error {
	if len(rows) == 0 {
		return errors.New("it asks for none of the locations and weeks that were forecast")
	}
	var cells []cell
	outputs := map[cell]map[outputType][]row{}
	for _, r := range rows {
		if outputs[r.cell] == nil {
			cells, outputs[r.cell] = append(cells, r.cell), map[outputType][]row{}
		}
		outputs[r.cell][r.kind] = append(outputs[r.cell][r.kind], r)
	}
	for _, c := range cells {
		t := all.find(reference, c.target)
		if t == nil || !t.asks(c) {
			return fmt.Errorf("%v is not asked for", c)
		}
		for _, kind := range []outputType{quantile, pmf, samples} {
			if err := t.check(kind, outputs[c][kind]); err != nil {
				return fmt.Errorf("%v: the %s output %w", c, kind, err)
			}
		}
	}
	return nil
}

// check takes the rows of one cell that have one type of output.
func (t *task) check(kind outputType, rows []row) error {
	o, accepted := t.Outputs[kind]
	switch {
	case len(rows) == 0 && o.Required:
		return errors.New("is required")
	case len(rows) == 0:
		return nil
	case !accepted:
		return errors.New("is not accepted")
	}
	var ids []string
	var numbers []float64
	for _, r := range rows {
		switch {
		case slices.Contains(ids, r.id):
			return fmt.Errorf("has the id %q twice", r.id)
		case kind != samples && !o.IDs.has(r.id):
			return fmt.Errorf("cannot have the id %q", r.id)
		case !o.admits(r.value):
			return fmt.Errorf("cannot have the value %v", r.value)
		}
		ids, numbers = append(ids, r.id), append(numbers, r.value)
	}
	for _, id := range o.IDs.Required {
		if !slices.Contains(ids, id) {
			return fmt.Errorf("lacks the id %q", id)
		}
	}
	switch {
	case kind == quantile && !slices.IsSorted(numbers):
		return errors.New("falls as its level rises")
	case kind == pmf && math.Abs(floats.Sum(numbers)-1) > 1e-9:
		return fmt.Errorf("sums to %v", floats.Sum(numbers))
	case kind == samples && (len(rows) < o.Samples.Fewest || len(rows) > o.Samples.Most):
		return fmt.Errorf("has %d values, not %d to %d", len(rows), o.Samples.Fewest, o.Samples.Most)
	}
	return nil
}

func (o output) admits(x float64) bool {
	v := o.Value
	inRange := (v.Minimum == nil || x >= *v.Minimum) && (v.Maximum == nil || x <= *v.Maximum)
	return inRange && !math.IsNaN(x) && !math.IsInf(x, 0) && (v.Type != "integer" || x == math.Round(x))
}
