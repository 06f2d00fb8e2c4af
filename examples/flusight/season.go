package main

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// A season holds the rounds from one August to the next.
type season struct {
	year   int
	rounds []round
}

func (s season) String() string { return fmt.Sprintf("%d/%02d", s.year, (s.year+1)%100) }

// seasonYear returns the year in which the season of a date starts.
func seasonYear(date time.Time) int { return date.AddDate(0, -7, 0).Year() }

// A round is one week of the challenge.
type round struct {
	// reference is the Saturday that names it, and lastKnown the one before, on which the data end.
	reference, lastKnown string
	year                 int
}

func newRound(reference string) (round, error) {
	date, err := time.Parse(time.DateOnly, reference)
	if err != nil {
		return round{}, fmt.Errorf("the reference date %q is not written like 2024-01-06", reference)
	}
	return round{reference, date.AddDate(0, 0, -7).Format(time.DateOnly), seasonYear(date)}, nil
}

// season returns the rounds of a season for which the hub has the admissions as they were known.
func (h *hub) season(year int) (season, error) {
	s := season{year: year}
	for _, reference := range h.tasks.referenceDates() {
		r, err := newRound(reference)
		if err != nil {
			return s, fmt.Errorf("tasks.json: %w", err)
		}
		if r.year == year && h.publishedFile(admissionsFile, r.lastKnown) != "" {
			s.rounds = append(s.rounds, r)
		}
	}
	if len(s.rounds) == 0 {
		return s, fmt.Errorf("%s has no file for a round of the season %v", h.archive(), s)
	}
	return s, nil
}

// seasonsOf returns the rounds with some reference dates, in order.
func (h *hub) seasonsOf(references []string) (seasons []season, err error) {
	for k := range references {
		references[k] = strings.TrimSpace(references[k])
	}
	slices.Sort(references)
	for _, reference := range slices.Compact(references) {
		r, err := newRound(reference)
		switch {
		case err != nil:
			return nil, fmt.Errorf("-rounds: %w", err)
		case !slices.Contains(h.tasks.referenceDates(), reference):
			return nil, fmt.Errorf("-rounds: tasks.json has no round on %s", reference)
		case h.publishedFile(admissionsFile, r.lastKnown) == "":
			return nil, fmt.Errorf("-rounds: the hub has no file of admissions that ends on %s", r.lastKnown)
		}
		if len(seasons) == 0 || seasons[len(seasons)-1].year != r.year {
			seasons = append(seasons, season{year: r.year})
		}
		last := &seasons[len(seasons)-1]
		last.rounds = append(last.rounds, r)
	}
	return seasons, nil
}
