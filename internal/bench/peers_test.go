package main

import (
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestTasksRecoverTheirInputsAndAbsentPeersAreSkipped(t *testing.T) {
	testkit.MonteCarlo(t)
	t.Setenv("PATH", t.TempDir())
	t.Setenv("PYTHON", "")
	truth := map[string]float64{"starma": 0.25, "arma": 0.3, "gee": 0.3}
	for _, task := range testkit.Must(newInputs()).tasks(t.Context()) {
		value := testkit.Must(task.run())
		if want, known := truth[task.key]; known {
			testkit.Near(t, task.title, value, want, 0.02)
		}
		if _, _, installed, err := timePeer(t.Context(), t.TempDir(), task); installed || err != nil {
			t.Errorf("%s with no R: installed %v, error %v", task.peer, installed, err)
		}
	}
}
