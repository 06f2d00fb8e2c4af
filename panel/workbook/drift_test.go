package workbook_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel/workbook"
)

// Excel's fill handle adds a rounded 1/24 to each row, so the times drift off the hour.
func TestDriftingTimesAreWholeHours(t *testing.T) {
	p := testkit.Must(workbook.Read(sample("second_drift"), nil))["value"]
	first, _ := p.Time(0)
	for row, label := range append(p.Times(), p.NextTimes(2)...) {
		if want := first.Add(time.Duration(row) * time.Hour).Format("2006-01-02T15:00:00"); label != want {
			t.Fatalf("row %d is at %s, want %s", row, label, want)
		}
	}
	if got := fmt.Sprint(p.Periods()); got != "[24 168]" {
		t.Errorf("the periods are %s", got)
	}
}
