// Package model turns the text of --model into the library's methods.
package model

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/recipe"
	"github.com/spacetime-go/spacetime/panel"
)

// Help describes the names of models.
const Help = `A model is auto, last-value, last-season, smoothing, trees, starma, stbl or counts.
The last three take settings after colons, as in starma:ar=1,0:ma=0:transform=log1p.

  ar=1,0       the highest spatial order at each time lag: 0 for the site alone,
               1 or 2 for its neighbours too, and -1 to skip the lag
  harmonics=2  pairs of seasonal waves
  ma=0         starma, stbl: moving-average terms, given like ar
  transform=   starma, stbl: log, log1p or sqrt
  diff=1       starma, stbl: model the changes over this many time steps
  bilinear=0   stbl: products of past values and past errors, given like ar
  memory=0     counts: fading memories of earlier counts, given like ar
  poisson      counts: Poisson in place of negative binomial`

// settings lists what may follow the name of each family.
var settings = map[recipe.Family][]string{
	recipe.Auto: nil, recipe.LastValue: nil, recipe.LastSeason: nil, recipe.Smoothing: nil, recipe.Trees: nil,
	recipe.STARMA: {"ar", "ma", "harmonics", "transform", "diff"},
	recipe.STBL:   {"ar", "ma", "bilinear", "harmonics", "transform", "diff"},
	recipe.Counts: {"ar", "memory", "harmonics", "poisson"},
}

var transforms = map[string]panel.Transform{"log": panel.BoxCox{}, "log1p": panel.Log1p{}, "sqrt": panel.Sqrt{}}

// A Spec is a model as the command line names it.
type Spec struct {
	recipe.Recipe
	text string
}

// Of returns the model of a family with no settings.
func Of(family recipe.Family) Spec { return Spec{Recipe: recipe.Recipe{Family: family}} }

// Saved returns the name of the model in a file. It has no Method.
func Saved(path string) Spec { return Spec{text: "saved in " + filepath.Base(path)} }

// LastSeason returns the model that repeats the values of some time steps before.
func LastSeason(lag int) Spec {
	return Spec{Recipe: recipe.Recipe{Family: recipe.LastSeason, Season: lag}}
}

// Parse reads a name such as "starma:ar=1,0:ma=0".
func Parse(text string) (s Spec, err error) {
	words := strings.Split(strings.ToLower(text), ":")
	s = Spec{recipe.Recipe{Family: recipe.Family(words[0])}, text}
	allowed, ok := settings[s.Family]
	if !ok {
		return s, errors.New("it must start with auto, last-value, last-season, " +
			"smoothing, trees, starma, stbl or counts")
	}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		if !slices.Contains(allowed, key) {
			return s, fmt.Errorf("%s has no setting %q; it takes %s",
				s.Family, key, cmp.Or(strings.Join(allowed, ", "), "none"))
		}
		if err := s.set(key, value); err != nil {
			return s, fmt.Errorf("%s %w", key, err)
		}
	}
	return s, nil
}

func (s *Spec) set(key, value string) (err error) {
	switch key {
	case "ar":
		s.AR, err = parseOrders(value)
	case "ma":
		s.MA, err = parseOrders(value)
	case "bilinear":
		s.Bilinear, err = parseOrders(value)
	case "memory":
		s.Memory, err = parseOrders(value)
	case "harmonics":
		s.Harmonics = new(int)
		*s.Harmonics, err = parseCount(value)
	case "diff":
		s.Difference, err = parseCount(value)
	case "transform":
		s.Transform = transforms[value]
		if s.Transform == nil {
			return errors.New("must be log, log1p or sqrt")
		}
	case "poisson":
		s.Poisson = true
		if value != "" {
			return errors.New("takes no value")
		}
	}
	return err
}

func parseOrders(list string) (orders []int, err error) {
	for word := range strings.SplitSeq(list, ",") {
		order, err := strconv.Atoi(word)
		if err != nil || order < -1 || order > 2 {
			return nil, errors.New("must list spatial orders from -1 to 2, such as 1,0")
		}
		orders = append(orders, order)
	}
	return orders, nil
}

func parseCount(word string) (int, error) {
	n, err := strconv.ParseUint(word, 10, 16)
	if err != nil {
		return 0, errors.New("must be a whole number from 0 to 65535")
	}
	return int(n), nil
}

// String returns the name as it was given.
func (s Spec) String() string { return cmp.Or(s.text, string(s.Family)) }

// Set parses text into s, which makes it the value of a flag.
func (s *Spec) Set(text string) (err error) {
	*s, err = Parse(text)
	return err
}

// Type names the value of such a flag.
func (*Spec) Type() string { return "model" }

// named is a method that tables call by its name on the command line.
type named struct {
	forecast.Method
	name string
}

func (n named) String() string { return n.name }

// Method returns the method that forecasts some steps of the data, with totals that add up.
func (s Spec) Method(d *input.Data, horizon int, progress spacetime.Progress) (forecast.Method, error) {
	m, err := s.Recipe.Method(&d.Data, horizon, progress)
	if err != nil {
		return nil, s.Error(err)
	}
	return named{forecast.Coherent{Method: m}, s.String()}, nil
}

// Error puts an error of this model in the command's terms.
func (s Spec) Error(err error) error {
	if s.Family == recipe.Auto || s.Family == "" || err == nil {
		return wording.Error(err)
	}
	return fmt.Errorf("--model %s: %w", s, wording.Error(err))
}
