package timeline

import (
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// FuzzDates checks that a list gives a known error, or a day for each label that reads back as itself.
func FuzzDates(f *testing.F) {
	f.Add("2024-12-25\n2025-01-01 00:00")
	f.Add("25/12/24\n1/2/25")
	f.Add("Dec 25, 2024\n31.04.2025")
	f.Fuzz(func(t *testing.T, list string) {
		texts := strings.Split(list, "\n")
		dates, err := Dates(asLabels(texts), Detect)
		if testkit.ReadOrRefused(t, err); err == nil && len(dates) != len(texts) {
			t.Fatalf("%d labels gave %d dates", len(texts), len(dates))
		}
		for _, day := range dates {
			again, err := Dates(asLabels([]string{day.Format(time.DateOnly)}), Detect)
			if err != nil || !again[0].Equal(day) {
				t.Errorf("%v reads back as %v, %v", day, again, err)
			}
		}
	})
}
