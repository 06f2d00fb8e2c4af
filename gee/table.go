package gee

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
)

// Covariates returns the named variables of a table, as [panel.ReadLongCSV] gives them.
// The name of a factor, such as "arm", gives it with its first level as the reference,
// and "arm=placebo" with that level. "arm:dose" gives an [Interaction].
func Covariates(variables map[string]*panel.Panel, names ...string) (covariates []Covariate, err error) {
	defer report.Wrap("gee", &err)
	for _, name := range names {
		x, err := fromTable(variables, name)
		if err != nil {
			return nil, err
		}
		covariates = append(covariates, x)
	}
	return covariates, nil
}

func fromTable(variables map[string]*panel.Panel, name string) (Covariate, error) {
	columns, err := panel.Covariates(variables, name)
	if at := strings.LastIndex(name, ":"); err != nil && at >= 0 && strings.Count(name, ":") <= maxColons {
		a, errA := fromTable(variables, name[:at])
		b, errB := fromTable(variables, name[at+1:])
		return Interaction(a, b), cmp.Or(errA, errB)
	}
	switch {
	case err != nil:
		return Covariate{}, err
	case columns[0].Name == name:
		return Covariate{Name: name, Values: columns[0].Values}, nil
	case variables[name] != nil:
		name, _, _ = strings.Cut(name, "=")
	}
	// The indicators are those of all the levels but the reference.
	first := variables[columns[0].Name]
	rows, cols := first.Dims()
	codes, levels := mat.NewDense(rows, cols, nil), []string{""}
	for j, column := range columns {
		indicator := variables[column.Name]
		sameLabels := slices.Equal(indicator.Sites(), first.Sites()) && slices.Equal(indicator.Times(), first.Times())
		if r, c := indicator.Dims(); r != rows || c != cols || !sameLabels {
			return Covariate{}, fmt.Errorf("%w: %q and %q differ in their sites or times; align every level of a factor",
				spacetime.ErrShape, column.Name, columns[0].Name)
		}
		codes.Apply(func(t, i int, code float64) float64 { return code + float64(j+1)*indicator.At(t, i) }, codes)
		levels = append(levels, strings.TrimPrefix(column.Name, name+"="))
	}
	for key := range variables {
		if level, found := strings.CutPrefix(key, name+"="); found && !slices.Contains(levels[1:], level) {
			levels[0] = level
		}
	}
	shape := series.Data{IDs: first.Sites(), Labels: first.Times()}
	return Covariate{Name: name, Values: &textFactor{labeled{codes, shape}, levels}}, nil
}

// A textFactor is a matrix whose cells are positions in levels.
type textFactor struct {
	labeled
	levels []string
}

// maxColons bounds the parts of an interaction that is given by name.
const maxColons = 16
