package panel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func ExampleFromReadings() {
	at := func(hour, minute, second int) time.Time {
		return time.Date(2024, 5, 1, hour, minute, second, 0, time.UTC)
	}
	p, err := panel.FromReadings([]panel.Reading{
		{Site: "north", Time: at(10, 0, 2), Value: 41},
		{Site: "south", Time: at(9, 59, 58), Value: 17},
		{Site: "north", Time: at(9, 0, 1), Value: 38},
		{Site: "south", Time: at(9, 0, 3), Value: 15},
	}, time.Hour, nil)
	if err != nil {
		panic(err)
	}
	rows, _ := p.Dims()
	next, _ := p.Time(rows)
	fmt.Println(p.Times(), p.RawMatrix().Data)
	fmt.Println("a forecast starts at", next)
	// Output:
	// [2024-05-01T09:00:00Z 2024-05-01T10:00:00Z] [38 15 41 17]
	// a forecast starts at 2024-05-01 11:00:00 +0000 UTC
}

// every returns n readings of 1 at site A.
func every(start time.Time, gap time.Duration, n int) (readings []panel.Reading) {
	for k := range n {
		readings = append(readings, panel.Reading{Site: "A", Time: start.Add(time.Duration(k) * gap), Value: 1})
	}
	return readings
}

func TestReadingsFollowTheirOwnClock(t *testing.T) {
	const day = 24 * time.Hour
	autumn, saoPaulo := time.Date(2023, 10, 28, 0, 0, 0, 0, berlin), testkit.Must(time.LoadLocation("America/Sao_Paulo"))
	parsed := every(autumn, time.Hour, 73) // as time.Parse gives them, with offsets and no location
	for k, r := range parsed {
		_, east := r.Time.Zone()
		parsed[k].Time = r.Time.In(time.FixedZone("", east))
	}
	for _, c := range []struct {
		readings []panel.Reading
		step     time.Duration
		want     string // with the next label
	}{
		{every(autumn, time.Hour, 73), day, "[2023-10-28 2023-10-29 2023-10-30] [A] [24 25 24] [2023-10-31]"},
		{parsed, day, "[2023-10-28 2023-10-29 2023-10-30] [A] [24 25 24] [2023-10-31]"},
		{every(autumn, time.Hour, 73), 7 * day, "[2023-10-23 2023-10-30] [A] [49 24] [2023-11-06]"},
		{every(autumn.Add(day), time.Hour, 13), 12 * time.Hour, "[2023-10-29T00:00:00+02:00] [A] [13] [2023-10-29T12:00:00+01:00]"},
		{every(autumn.Add(25*time.Hour), 20*time.Minute, 6), time.Hour,
			"[2023-10-29T01:00:00+02:00 2023-10-29T02:00:00+02:00] [A] [3 3] [2023-10-29T02:00:00+01:00]"},
		{every(time.Date(2024, 1, 1, 9, 10, 0, 0, time.FixedZone("IST", 19800)), 10*time.Minute, 6), time.Hour,
			"[2024-01-01T09:00:00+05:30 2024-01-01T10:00:00+05:30] [A] [5 1] [2024-01-01T11:00:00+05:30]"},
		{every(time.Date(2024, 1, 1, 23, 59, 59, 0, newYork), day, 2), day, "[2024-01-01 2024-01-02] [A] [1 1] [2024-01-03]"},
		// Midnight did not occur there on the 4th.
		{every(time.Date(2018, 11, 3, 12, 0, 0, 0, saoPaulo), day, 2), day, "[2018-11-03 2018-11-04] [A] [1 1] [2018-11-05]"},
		{every(autumn, 2*day, 2), day, "[2023-10-28 2023-10-29] [A] [1 1] [2023-10-30]"},
		{every(autumn.Add(12*time.Hour), 2*day, 2), day, "[2023-10-28 2023-10-29 2023-10-30] [A] [1 NaN 1] [2023-10-31]"},
	} {
		p, err := panel.FromReadings(c.readings, c.step, &panel.ReadingOptions{Combine: floats.Sum})
		if got := fmt.Sprint(content(p), " ", p.NextTimes(1)); got != c.want {
			t.Errorf("got %s, %v, want %s", got, err, c.want)
		}
	}
	p := testkit.Must(panel.FromReadings(every(autumn, time.Hour, 24), day, nil))
	if at, _ := p.Time(3); !at.Equal(time.Date(2023, 10, 31, 0, 0, 0, 0, berlin)) || at.Location().String() != "Europe/Berlin" {
		t.Errorf("the fourth day starts at %v", at)
	}
}

func TestReadingsWithJitterInAnyOrder(t *testing.T) {
	const sites, perHour = 3, 12
	rng, start := rand.New(rand.NewPCG(5, 6)), time.Date(2024, 3, 9, 0, 0, 0, 0, newYork)
	var readings []panel.Reading
	for k := range 48 * perHour * sites {
		at := start.Add(time.Duration(k/sites)*5*time.Minute + time.Duration(rng.IntN(121)-60)*time.Second)
		readings = append(readings, panel.Reading{Site: fmt.Sprint("s", 9+k%sites), Time: at, Value: float64(k)})
	}
	rng.Shuffle(len(readings), func(i, j int) { readings[i], readings[j] = readings[j], readings[i] })
	for _, n := range []int{1, perHour} {
		p := testkit.Must(panel.FromReadings(readings, time.Duration(n)*5*time.Minute, nil))
		checkDims(t, p, 48*perHour/n, sites)
		checkNames(t, p.Sites(), "s9", "s10", "s11")
		for k, got := range p.RawMatrix().Data {
			if want := float64(k/sites*n*sites+k%sites) + float64((n-1)*sites)/2; got != want {
				t.Fatalf("with %d readings a step, cell %d is %v, want %v", n, k, got, want)
			}
		}
	}
	if p := testkit.Must(panel.FromReadings(readings, 5*time.Minute, &panel.ReadingOptions{Jitter: -1})); p.Warnings() == nil {
		t.Error("with no jitter allowed, early readings should leave gaps")
	}
}

func TestEventsAreNotMoved(t *testing.T) {
	rng, start := rand.New(rand.NewPCG(7, 8)), time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	var events []panel.Reading
	want := make([]float64, 200)
	for _, minute := range append(rng.Perm(200 * 60)[:300], 0, 200*60-1) {
		events = append(events, panel.Reading{Site: "A", Time: start.Add(time.Duration(minute) * time.Minute), Value: 1})
		want[minute/60]++
	}
	p := testkit.Must(panel.FromReadings(events, time.Hour, &panel.ReadingOptions{Combine: floats.Sum, AbsentAsZero: true}))
	if !floats.Equal(p.RawMatrix().Data, want) {
		t.Errorf("the counts are %v, want %v", p.RawMatrix().Data, want)
	}
}

func TestBadReadings(t *testing.T) {
	now := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		readings []panel.Reading
		step     time.Duration
		target   error
		phrase   string
	}{
		{nil, time.Hour, spacetime.ErrInvalid, "no readings"},
		{every(now, 0, 1), 5, spacetime.ErrInvalid, "5ns"},
		{every(time.Time{}, 0, 1), time.Hour, spacetime.ErrInvalid, "reading 0"},
		{[]panel.Reading{{Time: now}}, time.Hour, spacetime.ErrIDs, "no Site"},
		{[]panel.Reading{{Site: "A", Time: now, Value: math.Inf(1)}}, time.Hour, spacetime.ErrNotFinite, `"A"`},
		{every(now, 1000*time.Hour, 2), time.Second, spacetime.ErrTooLarge, "2024-01-01"},
	} {
		testkit.Fails(t, testkit.Err(panel.FromReadings(c.readings, c.step, nil)), c.target, c.phrase)
	}
}
