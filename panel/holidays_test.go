package panel_test

import (
	"fmt"
	"log"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func ExamplePanel_Holidays() {
	weeks, err := panel.FromRows([][]int{{50}, {52}, {31}}, nil, []string{"2024-W50", "2024-W51", "2024-W52"})
	if err != nil {
		log.Fatal(err)
	}
	holidays, err := weeks.Holidays([]time.Time{
		time.Date(2024, time.December, 25, 0, 0, 0, 0, time.UTC),
		time.Date(2024, time.December, 26, 0, 0, 0, 0, time.UTC),
		time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC),
	}, 2, panel.ISOWeeks)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(holidays.Name, mat.Col(nil, 0, holidays.Values))
	// Output: holidays [0 0 2 1 0]
}

func countHolidays(labels string, calendar panel.Calendar) (string, error) {
	christmas := time.Date(2024, time.December, 25, 23, 0, 0, 0, time.FixedZone("", -8*3600))
	dates := []time.Time{christmas.AddDate(0, 0, 7), christmas, christmas.Add(-time.Hour), christmas.AddDate(0, 0, 4)}
	times := strings.Fields(labels)
	p := testkit.Must(panel.New(mat.NewDense(len(times), 1, nil), nil, times))
	holidays, err := p.Holidays(dates, 2, calendar)
	if err != nil {
		return "", err
	}
	return fmt.Sprint(mat.Col(nil, 0, holidays.Values)), nil
}

// The holidays are Wednesday 25 and Sunday 29 December 2024, and Wednesday 1 January 2025.
func TestHolidaysFallInTheirSteps(t *testing.T) {
	for _, c := range []struct {
		labels   string
		calendar panel.Calendar
		want     string
	}{
		{"2024-12-24 2024-12-25 2024-12-26 2024-12-27", 0, "[0 1 0 0 0 1]"},
		{"2024-12-23 2024-12-24 2024-12-26 2024-12-27 2024-12-28", 0, "[0 0 0 0 0 1 0]"},
		{"2024-12-24T22:00 2024-12-24T23:00 2024-12-25T00:00", 0, "[0 0 1 1 1]"},
		{"2024-12-22 2024-12-24 2024-12-26", 0, "[0 1 0 1 0]"},
		{"2024-12-16 2024-12-23", 0, "[0 2 1 0]"},
		{"2024-12-21 2024-12-28", 0, "[0 1 2 0]"},
		{"2024-12-15 2024-12-22", panel.CDCWeeks, "[0 1 2 0]"},
		{"2024-12-15 2024-12-22", panel.ISOWeeks, "[0 0 2 1]"},
		{"2024-11 2024-12", 0, "[0 2 1 0]"},
		{"2024-10-31 2024-11-30 2024-12-31", 0, "[0 0 2 1 0]"},
		{"2024-06-30 2024-09-30 2024-12-31", 0, "[0 0 2 1 0]"},
		{"2024-Q3 2024-Q4", 0, "[0 2 1 0]"},
		{"2023 2024", 0, "[0 2 1 0]"},
	} {
		if got, err := countHolidays(c.labels, c.calendar); got != c.want {
			t.Errorf("%s: got %s, %v, want %s", c.labels, got, err, c.want)
		}
	}
	testkit.Fails(t, testkit.Err(countHolidays("2024-12-15 2024-12-22", 0)), spacetime.ErrAmbiguous, "Sunday", "Calendar")
	testkit.Fails(t, testkit.Err(countHolidays("1 2 3", 0)), spacetime.ErrInvalid, "not times of the calendar")
}
