package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
)

func TestForReturnsTheErrorOfTheLowestJob(t *testing.T) {
	for workers := 1; workers <= 8; workers++ {
		err := For(t.Context(), workers, 1000, func(_, i int) error {
			if i%100 == 37 {
				return fmt.Errorf("job %d", i)
			}
			return nil
		})
		if err == nil || err.Error() != "job 37" {
			t.Errorf("%d workers: %v", workers, err)
		}
	}
}

func TestForStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ran := 0
	err := For(ctx, 1, 10, func(_, i int) error {
		if ran++; i == 2 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || ran != 3 {
		t.Errorf("ran %d jobs, with error %v", ran, err)
	}
}

func TestEachRoundOfATeamSeesAllOfTheLast(t *testing.T) {
	const workers, rounds = 5, 200
	before, after := make([]int, workers), make([]int, workers)
	team := NewTeam(workers, func(worker int) { after[worker] = slices.Min(before) + 1 })
	defer team.Stop()
	for range rounds {
		team.Round()
		before, after = after, before
	}
	if slices.Min(before) != rounds {
		t.Errorf("after %d rounds: %v", rounds, before)
	}
}
