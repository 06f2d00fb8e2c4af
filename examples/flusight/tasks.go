package main

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime/internal/text/csvout"
)

// An outputType is a way to state a distribution.
type outputType string

const (
	quantile outputType = "quantile"
	pmf      outputType = "pmf"
	samples  outputType = "sample"
)

// tasks holds the rules in the hub's tasks.json.
type tasks []*task

// A task holds the rules for one target.
type task struct {
	IDs struct {
		Target, Horizon, Location *allowed
		Reference                 *allowed `json:"reference_date"`
		EndDate                   *allowed `json:"target_end_date"`
	} `json:"task_ids"`
	Outputs map[outputType]output `json:"output_type"`
}

// An output holds the rules for one type of output.
type output struct {
	IDs      allowed `json:"output_type_id"`
	Required bool    `json:"is_required"`
	Samples  struct {
		Fewest int `json:"min_samples_per_task"`
		Most   int `json:"max_samples_per_task"`
	} `json:"output_type_id_params"`
	Value struct {
		Type             string
		Minimum, Maximum *float64
	}
}

func (o output) ids() []string { return o.IDs.all() }

// allowed lists the values of a column. It is nil for a column that the task does not mention.
type allowed struct{ Required, Optional values }

func (a *allowed) all() []string {
	if a == nil {
		return nil
	}
	return slices.Concat(a.Required, a.Optional)
}

// has reports whether a column may hold a value. A column with no values must be blank.
func (a *allowed) has(value string) bool {
	if a == nil || len(a.Required)+len(a.Optional) == 0 {
		return a == nil || value == ""
	}
	return slices.Contains(a.Required, value) || slices.Contains(a.Optional, value)
}

// values are strings or numbers, as a submission writes them.
type values []string

// UnmarshalJSON reads an array of either kind.
func (v *values) UnmarshalJSON(data []byte) error {
	var numbers []float64
	if json.Unmarshal(data, &numbers) != nil {
		return json.Unmarshal(data, (*[]string)(v))
	}
	for _, x := range numbers {
		*v = append(*v, csvout.Number(x))
	}
	return nil
}

func readTasks(path string) (all tasks, err error) {
	var config struct {
		Rounds []struct {
			Tasks []task `json:"model_tasks"`
		}
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(content, &config); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, round := range config.Rounds {
		for _, t := range round.Tasks {
			all = append(all, &t)
		}
	}
	if len(all.referenceDates()) == 0 {
		return nil, fmt.Errorf("%s asks for no quantiles of %q", path, admissionsTarget)
	}
	return all, nil
}

// referenceDates returns the rounds that ask for quantiles of admissions, in order.
func (all tasks) referenceDates() (dates []string) {
	for _, t := range all {
		if slices.Contains(t.IDs.Target.all(), admissionsTarget) && len(t.levels()) > 0 {
			dates = append(dates, t.IDs.Reference.all()...)
		}
	}
	slices.Sort(dates)
	return slices.Compact(dates)
}

// find returns the task of a target in a round, or nil.
func (all tasks) find(reference, target string) *task {
	for _, t := range all {
		if t.IDs.Target.has(target) && t.IDs.Reference.has(reference) {
			return t
		}
	}
	return nil
}

func (t *task) asks(c cell) bool {
	return t.IDs.Location.has(c.location) && t.IDs.Horizon.has(c.horizon) && t.IDs.EndDate.has(c.endDate)
}

// levels returns those of the quantiles, in rising order.
func (t *task) levels() (levels []float64) {
	for _, id := range t.Outputs[quantile].ids() {
		if level, err := strconv.ParseFloat(id, 64); err == nil {
			levels = append(levels, level)
		}
	}
	slices.Sort(levels)
	return levels
}

func (c cell) String() string {
	return strings.TrimSpace(fmt.Sprintf("%s at location %s %s", c.target, c.location, c.endDate))
}
