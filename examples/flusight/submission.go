package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spacetime-go/spacetime"
)

const (
	target = "wk inc flu hosp"
	// modelID is the team and the model, as a hub names its files.
	modelID = "spacetime-auto"
)

// rules holds what the hub's tasks.json allows for the target.
type rules struct {
	rounds, locations []string
	levels            []float64
}

// allowed is how tasks.json lists the values of a column.
type allowed[T any] struct{ Required, Optional []T }

func (a allowed[T]) all() []T { return slices.Concat(a.Required, a.Optional) }

func readRules(path string) (r rules, err error) {
	var config struct {
		Rounds []struct {
			Tasks []struct {
				IDs struct {
					Target, Location allowed[string]
					Reference        allowed[string] `json:"reference_date"`
				} `json:"task_ids"`
				Output struct {
					Quantile struct {
						Levels allowed[float64] `json:"output_type_id"`
					}
				} `json:"output_type"`
			} `json:"model_tasks"`
		}
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(content, &config); err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	}
	for _, round := range config.Rounds {
		for _, task := range round.Tasks {
			if levels := task.Output.Quantile.Levels.all(); len(levels) > 0 && slices.Contains(task.IDs.Target.all(), target) {
				r.rounds = append(r.rounds, task.IDs.Reference.all()...)
				r.locations, r.levels = task.IDs.Location.all(), slices.Sorted(slices.Values(levels))
			}
		}
	}
	if slices.Sort(r.rounds); r.levels == nil {
		return r, fmt.Errorf("%s asks for no quantiles of %q", path, target)
	}
	r.rounds = slices.Compact(r.rounds)
	return r, nil
}

// submission returns the file that the hub would take for f. The nation is the sum of the
// other locations, path by path.
func (h *hub) submission(f *spacetime.Forecast, reference string) ([]byte, error) {
	groups := map[string][]string{}
	for _, location := range h.rules.locations {
		if location == nation {
			groups[nation] = h.sites
		} else if slices.Contains(h.sites, location) {
			groups[location] = []string{location}
		}
	}
	all, err := f.SumSites(groups)
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	err = all.WriteHubCSV(&file, &spacetime.HubOptions{Target: target, ReferenceDate: reference, Levels: h.rules.levels})
	return file.Bytes(), err
}

// save writes a submission in dir, unless that is empty.
func save(dir, reference string, submission []byte) error {
	if dir == "" {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, reference+"-"+modelID+".csv"), submission, 0o666)
}
