package page

import (
	"math"
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime/forecast"
)

func TestVerdict(t *testing.T) {
	for _, c := range []struct {
		origins             int
		ratio, sites, total float64
		tone                Tone
		headline            string
	}{
		{8, 0.8, 0.91, 0.86, Good, "Yes, it held up"},
		{7, 0.8, 0.95, 0.95, Caution, "Too few tests to tell"},
		{30, 1.06, 0.95, 0.95, Poor, "No, a simple rule did better"},
		{30, 0.8, 0.89, 0.95, Poor, "Its ranges were too narrow"},
		{30, 0.8, 0.95, 0.84, Caution, "At the sites, but not for all together"},
		{30, 0.96, 0.95, 0.95, Caution, "No better than a simple rule"},
	} {
		scores := &forecast.Scores{
			Level: 0.95, Overall: forecast.Score{Coverage: c.sites},
			Totals: []forecast.Score{{Coverage: c.total, Cells: 5}, {Coverage: math.NaN()}},
		}
		r := Report{Backtest: &forecast.Comparison{
			Scores: []*forecast.Scores{nil, scores}, Relative: []forecast.Relative{{}, {WIS: c.ratio}},
			Origins: make([]int, c.origins),
		}}
		if v := r.Verdict(); v.Tone != c.tone || v.Headline != c.headline {
			t.Errorf("%+v: the verdict is %+v", c, v)
		}
	}
}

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
	o := outlook{[]float64{0}, []float64{1}, []float64{2}, []float64{2}, []float64{3}}
	got := newFan(newFrame([]string{"a", "b", "c", "d"}, []string{"e"}), []float64{3, math.NaN(), 0, 1}, o, true)
	want := [4]string{"M3 200l1-200 0 300", "M3 200l1-100 0 100", "M0 0l0 0M2 300l0 0 1-100", "M3 200l0 0 1-100"}
	if got.Paths != want || got.Frame.Labels != [3]string{"a", "c", "e"} {
		t.Errorf("the fan is %+v", got)
	}
}

func TestEqualValuesShareAColour(t *testing.T) {
	var labels []string
	for _, c := range classify([]float64{0, 0, 0, 0, 0, 0, 0, 9, 1, 2, 2, 3, 4, 5, 6, 7, 8}) {
		labels = append(labels, c.Label)
	}
	if want := []string{"0", "1 to 2", "3", "4 to 5", "6 to 7", "8 to 9"}; !slices.Equal(labels, want) {
		t.Errorf("the classes are %q", labels)
	}
}
