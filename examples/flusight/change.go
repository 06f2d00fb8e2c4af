package main

import (
	"context"
	"math"
	"strconv"
)

// categories are the hub's kinds of change, in rising order.
var categories = [...]string{"large_decrease", "decrease", "stable", "increase", "large_increase"}

// limits are the changes in admissions for each 100,000 people under which a location is stable, and from which
// its change is large.
type limits struct{ stable, large float64 }

// limitsOf returns the limits at each horizon in a season. They are not in tasks.json, but in the hub's
// model-output/README.md, which narrowed them for 2024/25.
func limitsOf(year int) [horizon]limits {
	if year < 2024 {
		return [...]limits{{1, 2}, {1, 3}, {2, 4}, {2.5, 5}}
	}
	return [...]limits{{0.3, 1.7}, {0.5, 3}, {0.7, 4}, {1, 5}}
}

// category returns the position in categories of a change in admissions. One of fewer than 10 is always stable.
func (l limits) category(change, population float64) int {
	const stable, fewest = len(categories) / 2, 10
	rate, direction := 1e5*math.Abs(change)/population, int(math.Copysign(1, change))
	switch {
	case math.Abs(change) < fewest || rate < l.stable:
		return stable
	case rate < l.large:
		return stable + direction
	}
	return stable + 2*direction
}

// addChange gives each category the share of paths whose change from the last reported week falls in it. It takes
// that week's count as final.
func (t *team) addChange(_ context.Context, e *entry, _ known) error {
	if e.task(changeTarget) == nil {
		return nil
	}
	populations, err := t.hub.populations(e.year)
	if err != nil {
		return err
	}
	past, future := e.admissions.past, e.admissions.future
	weeks, _ := past.Dims()
	for i, location := range future.Sites {
		last := past.At(weeks-1, i)
		if math.IsNaN(last) || populations[location] == 0 {
			e.note(changeTarget, "location "+location+" is left out, since it lacks a last count or a population")
			continue
		}
		for step, l := range limitsOf(e.year) {
			var paths [len(categories)]float64
			for _, path := range future.Paths {
				paths[l.category(math.Round(path.At(step, i))-last, populations[location])]++
			}
			c := cell{changeTarget, strconv.Itoa(step), future.Times[step], location}
			for k, name := range categories {
				e.add(row{c, pmf, name, paths[k] / float64(len(future.Paths))})
			}
		}
	}
	return nil
}
