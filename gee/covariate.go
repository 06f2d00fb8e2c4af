package gee

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A Covariate is an explanatory variable: a number, a factor or an [Interaction].
//
// It is a factor if Factor is set, or if [Covariates] made it from a table. A factor gets
// a coefficient, named like arm=placebo, for each level but the reference. As in R,
// the reference has one too when the model has no other term that stands for it.
type Covariate struct {
	// Name labels its coefficient. The default is x1, x2, … by position.
	Name   string
	Values mat.Matrix
	// PerPeriod gives it a coefficient in each period, named like arrest[1981].
	PerPeriod bool
	// Factor takes each distinct number in Values as a level, in rising order.
	Factor bool
	// Reference names the level of a factor that the others are compared with. The
	// default is the first.
	Reference string
}

// Interaction returns the product of two named covariates, R's a:b. It has a
// coefficient for each combination of the levels of factors, named like
// arm=placebo:dose. List a and b themselves as well, for R's a*b. Either may be an
// interaction, and their PerPeriod is ignored.
func Interaction(a, b Covariate) Covariate {
	return Covariate{Name: a.Name + ":" + b.Name, Values: interaction{&a, &b}}
}

// An interaction carries two covariates in the Values of another. As a matrix it is
// the product of their values.
type interaction [2]*Covariate

func (m interaction) T() mat.Matrix { return mat.Transpose{Matrix: m} }

func (m interaction) Dims() (rows, cols int) {
	for _, x := range m {
		if !series.IsNil(x.Values) {
			r, c := x.Values.Dims()
			rows, cols = max(rows, r), max(cols, c)
		}
	}
	return rows, cols
}

func (m interaction) At(t, i int) float64 {
	product := 1.0
	for _, x := range m {
		rows, cols := x.Values.Dims()
		product *= x.Values.At(t%rows, i%cols)
	}
	return product
}

// parts returns the numbers and factors whose product is x.
func (x Covariate) parts() []Covariate {
	if m, ok := x.Values.(interaction); ok {
		return slices.Concat(m[0].parts(), m[1].parts())
	}
	return []Covariate{x}
}

// A variable is a number or a factor, with a value for every cell.
type variable struct {
	name   string
	values []float64 // for a factor, positions in levels; zero at unknown cells
	levels []string  // nil for a number; the reference is first
}

func (p *problem) readVariable(x Covariate, gaps series.Gaps) (v variable, err error) {
	if x.Name == "" {
		return v, fmt.Errorf("%w: both covariates of an Interaction need a Name", spacetime.ErrInvalid)
	}
	what := "covariate " + strconv.Quote(x.Name)
	values, absent, err := p.read(what, x.Values, gaps)
	if err != nil {
		return v, err
	}
	p.markUnknown(absent)
	var labels []string
	if text, ok := x.Values.(*textFactor); ok {
		labels = text.levels
	}
	if labels == nil && !x.Factor {
		if x.Reference != "" {
			return v, fmt.Errorf("%w: %s has a reference level but is not a factor; set Factor",
				spacetime.ErrInvalid, what)
		}
		return variable{name: x.Name, values: values}, nil
	}
	if v, err = p.encodeFactor(x, values, absent, labels); err != nil {
		return v, fmt.Errorf("%w (in %s)", err, what)
	}
	return v, nil
}

// encodeFactor numbers the levels that occur. Data for a fitted model get the fit's numbers.
func (p *problem) encodeFactor(x Covariate, values []float64, absent []bool, labels []string) (variable, error) {
	position := map[float64]float64{}
	for k, value := range values {
		if absent == nil || !absent[k] {
			if position[value] = 0; len(position) > maxCoefs {
				return variable{}, fmt.Errorf("%w: a factor has more than %d levels", spacetime.ErrTooLarge, maxCoefs)
			}
		}
	}
	codes := slices.Sorted(maps.Keys(position))
	found := make([]string, len(codes))
	for j, code := range codes {
		switch {
		case labels == nil:
			found[j] = strconv.FormatFloat(code+0, 'f', -1, 64) // Adding zero turns −0 into 0.
		case code >= 0 && code < float64(len(labels)) && code == math.Trunc(code):
			found[j] = labels[int(code)]
		default:
			return variable{}, fmt.Errorf("%w: %v is not the code of one of the %d levels",
				spacetime.ErrInvalid, code, len(labels))
		}
	}
	v := variable{name: x.Name, values: p.field(), levels: p.levels[x.Name]}
	if v.levels == nil {
		if len(found) < 2 {
			return v, fmt.Errorf("%w: a factor needs two levels, and has %q", spacetime.ErrConstant, found)
		}
		reference := slices.Index(found, cmp.Or(x.Reference, found[0]))
		if reference < 0 {
			return v, fmt.Errorf("%w: the Reference %q is not among the levels %q",
				spacetime.ErrInvalid, x.Reference, found)
		}
		v.levels = slices.Concat(found[reference:][:1], found[:reference], found[reference+1:])
		p.levels[x.Name] = v.levels
	}
	for j, level := range found {
		if position[codes[j]] = float64(slices.Index(v.levels, level)); position[codes[j]] < 0 {
			return v, fmt.Errorf("%w: the level %q is not among those fitted, %q",
				spacetime.ErrInvalid, level, v.levels)
		}
	}
	for k, value := range values {
		v.values[k] = position[value]
	}
	return v, nil
}
