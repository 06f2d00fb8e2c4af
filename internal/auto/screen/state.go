package screen

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// Hold is the number of rows that wait for later ones to say whether their suspects are real.
const Hold = 2

// A State screens rows as they come.
type State struct {
	Model *Model
	Past  past
	Sites []Site
	// Held holds the last of the Seen rows, with their Times, and Suspect marks their suspect cells.
	Seen    int
	Held    forecaster.Rows
	Times   []string
	Suspect []bool
	// RowMove is the common move of the last row over its limit, if that row is suspect as a whole, and else 0.
	RowMove float64
	// Strays counts the cells that became gaps, and Latest lists the last few.
	Strays int
	Latest []Cell
}

// A Site is what a screen knows of one site.
type Site struct {
	// Values counts its values, and Gap the rows since the last.
	Values, Gap int
	// Run counts the suspects since its last value that was not, and Steady the rows since its last real change.
	Run, Steady int
	// Suspect is the last of those, and Typical a fading mean of its distances.
	Suspect, Typical float64
	// Low and High bound its values on the scale. Growth holds two fading means of the rate at which they part.
	Low, High float64
	Growth    [2]float64
	Raw       Walk
}

// A Cell is a value with its site, and the label or else the number of its time.
type Cell struct {
	Time  string
	Site  int
	Value float64
}

// Start returns the state before any row.
func (m *Model) Start(sites int) *State {
	return &State{Model: m, Past: m.newPast(sites), Sites: make([]Site, sites)}
}

// Clone returns a state that shares nothing that [State.Observe] changes.
func (s *State) Clone() *State {
	c := *s
	c.Past = past{slices.Clone(s.Past.Last), slices.Clone(s.Past.Mean), s.Past.Rows.Clone()}
	c.Sites, c.Latest = slices.Clone(s.Sites), slices.Clone(s.Latest)
	return &c
}

// Observe takes the next rows, and returns those that are now settled, with gaps for their strays. They may be none.
func (s *State) Observe(ctx context.Context, rows forecaster.Rows) (settled forecaster.Rows, err error) {
	all := forecaster.Last(math.MaxInt, s.Held, rows)
	suspect := slices.Concat(s.Suspect, make([]bool, len(rows.Values)))
	s.Times = slices.Concat(s.Times, rows.Labels)
	for t := 0; t < rows.Times && rows.Labels == nil; t++ {
		s.Times = append(s.Times, strconv.Itoa(s.Seen+t))
	}
	x := make([]float64, rows.Sites)
	for t := s.Held.Times; t < all.Times; t++ {
		if err := ctx.Err(); err != nil {
			return settled, err
		}
		if s.judge(x, all, t, suspect); t >= Hold {
			s.settle(all, t-Hold, suspect)
		}
	}
	settled = all.Slice(0, max(0, all.Times-Hold))
	s.Held, s.Suspect = forecaster.Last(Hold, forecaster.Rows{}, all), slices.Clone(suspect[len(settled.Values):])
	s.Seen, s.Times = s.Seen+rows.Times, slices.Clone(s.Times[settled.Times:])
	return settled, nil
}

// settle makes gaps of the cells of a row that are still suspect.
func (s *State) settle(rows forecaster.Rows, t int, suspect []bool) {
	for i, isStray := range suspect[t*rows.Sites:][:rows.Sites] {
		if isStray {
			s.drop(rows, t, i)
		}
	}
}

func (s *State) drop(rows forecaster.Rows, t, site int) {
	const listed = 3
	s.Strays++
	s.Latest = append(s.Latest[max(0, len(s.Latest)-listed+1):], Cell{s.Times[t], site, rows.Row(t)[site]})
	rows.Row(t)[site] = math.NaN()
}

// judge marks the suspects of row t, and clears those before it that have proved real.
func (s *State) judge(x []float64, rows forecaster.Rows, t int, marks []bool) {
	m, n := s.Model, rows.Sites
	for i, y := range rows.Row(t) {
		if s.Sites[i].Raw.observe(y); y < 0 && !m.Scale.Signed {
			s.drop(rows, t, i)
		}
	}
	m.Scale.Row(x, rows, t)
	moves := s.moves(x)
	m.excuse(moves, rows, t)
	if s.RowMove = commonMove(slices.Clone(moves)) / m.RowLimit; !(math.Abs(s.RowMove) > 1) {
		s.RowMove = 0
	}
	far := max(1, unrest(slices.Clone(moves)))
	for i, v := range x {
		site := &s.Sites[i]
		if site.Steady++; math.IsNaN(v) {
			site.Gap++
			continue
		}
		site.Values, site.Gap = site.Values+1, 0
		stays := site.Run > 0 && math.Abs(v-site.Suspect) < math.Abs(v-s.Past.Last[i])
		if math.Abs(moves[i]) > far || s.RowMove != 0 && site.Values > leastValues || stays {
			if site.Run++; site.Run <= Hold {
				marks[t*n+i], site.Suspect = true, v
				continue
			}
			for back := range Hold {
				marks[(t-1-back)*n+i] = false
			}
			site.Steady = 0
		}
		site.accept(v)
		s.Past.accept(v, i)
	}
	s.Past.Rows.Push(x)
}

var (
	typicalRate = fading.Rate(12)
	growthRates = [2]float64{fading.Rate(6), fading.Rate(48)}
)

// moves returns each value's signed distance over its limit, or NaN where it cannot be judged.
func (s *State) moves(x []float64) []float64 {
	// A limit is at least this many typical distances, which follow a site that grows more volatile.
	const typicals = 9
	m := s.Model
	moves, cycle := s.Past.distances(x, m.Periods), m.cycle()
	for i, distance := range moves {
		site, limit := &s.Sites[i], m.Limits[1][i]
		if min(site.Steady, site.Values) < cycle {
			limit = m.Limits[0][i]
		}
		limit = max(limit, typicals*site.Typical, m.leastLimit(s.Past.Last[i], i)) * math.Sqrt(float64(1+site.Gap))
		size := math.Abs(distance)
		if moves[i] = math.NaN(); site.Values >= leastValues && limit > 0 {
			moves[i], size = distance/limit, min(size, limit)
		}
		fading.Update(&site.Typical, size, typicalRate, float64(site.Values))
	}
	return moves
}

// unrest returns five times the upper quartile of the moves' sizes, or 0 if they are few. When many sites leap about,
// as in an epidemic, one more is no surprise. It overwrites them.
func unrest(moves []float64) float64 {
	if moves = slices.DeleteFunc(moves, math.IsNaN); len(moves) < 5 {
		return 0
	}
	for k, move := range moves {
		moves[k] = math.Abs(move)
	}
	sample.Select(moves, 0.75)
	return 5 * sample.Quantile(moves, 0.75)
}

// excuse clears the moves at the sites where a covariate has jumped, as on a holiday or the day after.
func (m *Model) excuse(moves []float64, rows forecaster.Rows, t int) {
	const jump = 1.9 // standard deviations
	for _, c := range m.Covariates {
		x := rows.Covariates[c.Name]
		for i := range moves {
			if math.Abs(x.Broadcast(t, i)-x.Broadcast(max(0, t-1), i)) > jump*c.SD {
				moves[i] = math.NaN()
			}
		}
	}
}

func (s *Site) accept(x float64) {
	if s.Run = 0; s.Values == 1 {
		s.Low, s.High = x, x
	}
	record := max(x-s.High, s.Low-x, 0)
	s.Low, s.High = min(s.Low, x), max(s.High, x)
	for k, rate := range growthRates {
		fading.Update(&s.Growth[k], record, rate, float64(s.Values))
	}
}

// InDoubt reports whether a site's latest value is a suspect that may yet prove real.
func (s *State) InDoubt(site int) bool { return s.Sites[site].Run > 0 && s.Sites[site].Gap < Hold }

// Reading returns the held rows with gaps for their suspects, but for those in doubt if they are taken as real.
func (s *State) Reading(asReal bool) forecaster.Rows {
	rows := s.Held
	rows.Values = slices.Clone(rows.Values)
	for cell, isSuspect := range s.Suspect {
		if isSuspect && (!asReal || !s.InDoubt(cell%rows.Sites)) {
			rows.Values[cell] = math.NaN()
		}
	}
	return rows
}
