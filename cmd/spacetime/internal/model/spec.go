// Package model turns the text of --model into the library's methods and fits.
package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime/panel"
)

// A Family is the first word of a model's name.
type Family string

// The families.
const (
	Auto       Family = "auto"
	LastValue  Family = "last-value"
	LastSeason Family = "last-season"
	STARMA     Family = "starma"
	Counts     Family = "counts"
)

// Help describes the names of models.
const Help = `A model is auto, last-value, last-season, starma or counts. The last two take
settings after colons, as in starma:ar=1,0:ma=0:transform=log1p.

  ar=1,0       the highest spatial order at each time lag: 0 for the site alone,
               1 or 2 for its neighbours too, and -1 to skip the lag
  harmonics=2  pairs of seasonal waves
  ma=0         starma: moving-average terms, given like ar
  transform=   starma: log, log1p or sqrt
  diff=1       starma: model the changes over this many times
  memory=0     counts: fading memories of earlier counts, given like ar
  poisson      counts: Poisson in place of negative binomial`

// settings lists what may follow the name of each family.
var settings = map[Family][]string{
	Auto: nil, LastValue: nil, LastSeason: nil,
	STARMA: {"ar", "ma", "harmonics", "transform", "diff"},
	Counts: {"ar", "memory", "harmonics", "poisson"},
}

var transforms = map[string]panel.Transform{"log": panel.BoxCox{}, "log1p": panel.Log1p{}, "sqrt": panel.Sqrt{}}

// A Spec is a model as the command line names it.
type Spec struct {
	Family Family
	text   string

	ar, ma, memory []int
	// harmonics is nil if it is left to the length of the series.
	harmonics  *int
	transform  panel.Transform
	difference int
	poisson    bool
}

// Parse reads a name such as "starma:ar=1,0:ma=0".
func Parse(text string) (s Spec, err error) {
	words := strings.Split(strings.ToLower(text), ":")
	s = Spec{Family: Family(words[0]), text: text}
	allowed, ok := settings[s.Family]
	if !ok {
		return s, errors.New("it must start with auto, last-value, last-season, starma or counts")
	}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		if !slices.Contains(allowed, key) {
			return s, fmt.Errorf("%s has no setting %q; it takes %s", s.Family, key, cmp.Or(strings.Join(allowed, ", "), "none"))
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
		s.ar, err = parseOrders(value)
	case "ma":
		s.ma, err = parseOrders(value)
	case "memory":
		s.memory, err = parseOrders(value)
	case "harmonics":
		s.harmonics = new(int)
		*s.harmonics, err = parseCount(value)
	case "diff":
		s.difference, err = parseCount(value)
	case "transform":
		if s.transform = transforms[value]; s.transform == nil {
			return errors.New("must be log, log1p or sqrt")
		}
	case "poisson":
		if s.poisson = true; value != "" {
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
