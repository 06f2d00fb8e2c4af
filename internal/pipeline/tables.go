package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/harmonic"
	"github.com/spacetime-go/spacetime/internal/series"
)

// ReadTables returns views of covariates and an exposure whose first row has the given number. It checks their names
// and columns, but not their values.
func ReadTables(
	first int, covariates []spacetime.Covariate, exposure mat.Matrix, sites series.SiteList,
) (tables []forecaster.Table, err error) {
	given := slices.Clip(covariates)
	if !series.IsNil(exposure) {
		given = append(given, spacetime.Covariate{Values: exposure})
	}
	for i, c := range given {
		t := forecaster.Table{Name: c.Name, First: first}
		if c.Name == "" && i < len(covariates) {
			return nil, fmt.Errorf("%w: covariate %d has no name", spacetime.ErrInvalid, i)
		}
		if err := checkUnique(t, tables); err != nil {
			return nil, err
		}
		if t.Data, err = series.View(t.Title(), c.Values); err == nil && t.Sites > 1 {
			err = sites.Match(t.Title(), t.SiteList())
		}
		if err != nil {
			return nil, err
		}
		t.Data = series.Data{Times: t.Times, Sites: t.Sites, Values: t.Values, IDs: t.IDs}
		tables = append(tables, t)
	}
	return tables, nil
}

// A Season has the fields of forecast.Season, which converts to it.
type Season struct {
	Period    float64
	Harmonics int
}

// withWaves returns the tables followed by those of the seasons.
func withWaves(tables []forecaster.Table, seasons []Season) ([]forecaster.Table, error) {
	const mostHarmonics = 500
	for _, s := range seasons {
		if s.Harmonics < 1 || s.Harmonics > mostHarmonics || !series.IsFinite(s.Period) ||
			s.Period <= 2*float64(s.Harmonics) {
			return nil, fmt.Errorf("%w: a Season has %d Harmonics and the Period %v; it needs 1 to %d, "+
				"and fewer than half its Period", spacetime.ErrInvalid, s.Harmonics, s.Period, mostHarmonics)
		}
		for wave := range 2 * s.Harmonics {
			t := forecaster.Table{Name: harmonic.Name(wave, s.Period), Period: s.Period, Wave: wave}
			if err := checkUnique(t, tables); err != nil {
				return nil, err
			}
			tables = append(tables, t)
		}
	}
	return tables, nil
}

func checkUnique(t forecaster.Table, others []forecaster.Table) error {
	if slices.ContainsFunc(others, func(other forecaster.Table) bool { return other.Name == t.Name }) {
		return fmt.Errorf("%w: %s is given twice", spacetime.ErrInvalid, t.Title())
	}
	return nil
}

// CheckValues returns an error unless the values of a table are finite, and those of an exposure not negative.
func CheckValues(t forecaster.Table) error {
	k := slices.IndexFunc(t.Values, func(v float64) bool { return !series.IsFinite(v) || (v < 0 && t.Name == "") })
	if k < 0 {
		return nil
	}
	cause, v := spacetime.ErrMissing, t.Values[k]
	if series.IsFinite(v) {
		cause = spacetime.ErrInvalid
	} else if v > 0 || v < 0 {
		cause = spacetime.ErrNotFinite
	}
	return fmt.Errorf("%w: %s is %v at %s", cause, t.Title(), v, t.Cell(t.First+k/t.Sites, k%t.Sites))
}

// lookUp returns the rows of the tables from k.First on, or k itself if there are no tables.
func lookUp(tables []forecaster.Table, k forecaster.Known, times int) (forecaster.Known, error) {
	if len(tables) == 0 {
		return k, nil
	}
	found := forecaster.Known{First: k.First, Covariates: series.Covariates{}}
	for _, own := range tables {
		rows, err := rowsOf(own, k, times)
		if err = cmp.Or(err, CheckValues(forecaster.Table{Name: own.Name, First: k.First, Data: rows})); err != nil {
			return found, err
		}
		if own.Name == "" {
			found.Exposure = rows
		} else {
			found.Covariates[own.Name] = rows
		}
	}
	return found, nil
}

// rowsOf takes each row from the last table of that name which has it.
func rowsOf(own forecaster.Table, k forecaster.Known, times int) (series.Data, error) {
	if own.Period > 0 {
		wave := series.Data{Times: times, Sites: 1, Values: make([]float64, times)}
		for t := range wave.Values {
			wave.Values[t] = harmonic.At(own.Wave, k.First+t, own.Period)
		}
		return wave, nil
	}
	tables, rows := []forecaster.Table{own}, series.Data{Times: times, Sites: own.Sites}
	for _, t := range k.Later {
		if t.Name == own.Name && t.First < k.First+times && t.End() > k.First {
			tables, rows.Sites = slices.Insert(tables, 0, t), max(rows.Sites, t.Sites)
		}
	}
	isConstant := own.Name == "" && own.Times == 1
	switch {
	case len(tables) == 1 && isConstant:
		return own.Data, nil
	case len(tables) == 1 && k.First >= 0 && k.First+times <= own.Times:
		return own.Slice(k.First, k.First+times), nil
	}
	for row := k.First; row < k.First+times; row++ {
		at := slices.IndexFunc(tables, func(t forecaster.Table) bool { return t.First <= row && row < t.End() })
		switch {
		case at < 0 && isConstant:
			at = len(tables) - 1
		case at < 0 && row < 0:
			return series.Data{}, fmt.Errorf("%w: z starts %d rows before the fitted series, and so before %s",
				spacetime.ErrShape, -row, own.Title())
		case at < 0:
			return series.Data{}, fmt.Errorf("%w: %s has %d rows and needs %d, one for each time of the series and "+
				"then each step ahead", spacetime.ErrShape, own.Title(), row, k.First+times)
		}
		for i := range rows.Sites {
			rows.Values = append(rows.Values, tables[at].Broadcast(max(0, row-tables[at].First), i))
		}
	}
	return rows, nil
}
