package page

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestAxisLabels(t *testing.T) {
	for _, c := range []struct {
		values []float64
		whole  bool
		want   []string
	}{
		{[]float64{0, 0}, true, []string{"0", "1"}},
		{[]float64{math.NaN(), math.Inf(1)}, true, []string{"0", "1"}},
		{[]float64{0, 2}, true, []string{"0", "1", "2"}},
		{[]float64{-0.12, 0.19}, false, []string{"-0.2", "-0.1", "0.0", "0.1", "0.2"}},
		{[]float64{300, 55000}, true, []string{"0", "20k", "40k", "60k"}},
	} {
		if got := newAxis(c.values, c.whole).labels(); !slices.Equal(got, c.want) {
			t.Errorf("%v has the ticks %v", c.values, got)
		}
	}
}

func TestFanOpensFromTheLastValueAndBreaksAtGaps(t *testing.T) {
	s := &series{
		past: []float64{3, math.NaN(), 0, 1}, whole: true,
		outlook: outlook{[]float64{0}, []float64{1}, []float64{2}, []float64{2}, []float64{3}},
	}
	got := newFan(newFrame([]string{"a", "b", "c", "d"}, []string{"e"}, []int{2}, 300), s)
	want := [shapes]string{
		outerRange: "M3 200l1-200 0 300z", innerRange: "M3 200l1-100 0 100z", median: "M3 200l1-100",
		observed: "M0 0l0 0M2 300l1-100", earlierSeasons: "M2 0l0 0M4 300l0 0",
	}
	if got.Paths != want || got.Frame.Labels != [3]string{"a", "c", "e"} {
		t.Errorf("the fan is %+v", got)
	}
}

func TestEarlierSeasonsKeepTheWeekday(t *testing.T) {
	for _, c := range []struct {
		periods []float64
		times   int
		want    []int
	}{
		{[]float64{7, 365.25}, 2000, []int{364, 728, 1099}},
		{[]float64{7, 365.25}, 100, []int{7, 14, 21}},
		{[]float64{52.18}, 110, []int{52, 104}},
		{[]float64{0, 12}, 12, nil},
	} {
		if got := seasonsBack(c.periods, c.times, 3); !slices.Equal(got, c.want) {
			t.Errorf("periods %v in %d times: %v", c.periods, c.times, got)
		}
	}
}

func TestClasses(t *testing.T) {
	for want, values := range map[string][]float64{
		"0|1 to 2|3|4 to 5|6 to 7|8 to 9":       {0, 0, 0, 0, 0, 0, 0, 9, 1, 2, 2, 3, 4, 5, 6, 7, 8},
		"0|1 to 2|3 to 4|5 to 6|7 to 8|9 to 11": {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11},
		"0|40":                                  append(make([]float64, 99), 40),
		"1.23|5":                                {1.231, 1.232, 5},
		"":                                      nil,
	} {
		var labels []string
		for _, c := range classify(values) {
			labels = append(labels, c.Label)
		}
		if got := strings.Join(labels, "|"); got != want {
			t.Errorf("the classes are %s, not %s", got, want)
		}
	}
}

func TestMessagesTakeTheUnit(t *testing.T) {
	for message, want := range map[string]string{
		"7 times say little":                          "7 years say little",
		"it lacks 1 of 1,417 regular times, at least": "it lacks 1 of 1,417 years, at least",
		"1 time step, and 3 times later":              "1 year, and 3 years later",
		"they vary 6.0 times as much":                 "they vary 6.0 times as much",
		"it is 30 times its median, 4 times larger":   "it is 30 times its median, 4 times larger",
		`site "3 times" has 2 time steps`:             `site "3 times" has 2 years`,
	} {
		if got := unit("year").inMessage(message); got != want {
			t.Errorf("%q became %q", message, got)
		}
	}
	if got := unit("5 minutes").count(3); got != "3 steps of 5 minutes" {
		t.Errorf("three steps are %q", got)
	}
}

func TestPlainTimes(t *testing.T) {
	got := plainTimes("2020-11-01T05:00:00 2020-11-01T05:00:30 2020-11-01T05:00:00.5 2020-11-01T05:00:00+02:00 T1")
	if want := "2020-11-01 05:00 2020-11-01 05:00:30 2020-11-01 05:00:00.5 2020-11-01 05:00+02:00 T1"; got != want {
		t.Errorf("the times are %q", got)
	}
}
