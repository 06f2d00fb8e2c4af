package forecast

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/jsonout"
)

type number = jsonout.Number

// scoreJSON is a Score in numbers that JSON can hold.
type scoreJSON struct {
	RMSE, MAE, WIS, CRPS, Coverage number
	PIT                            []number
	Cells                          int
}

// MarshalJSON writes an object with the fields of s, and null for NaN.
func (s Score) MarshalJSON() ([]byte, error) {
	return json.Marshal(scoreJSON{
		number(s.RMSE), number(s.MAE), number(s.WIS), number(s.CRPS), number(s.Coverage),
		jsonout.Convert[number](s.PIT[:]), s.Cells,
	})
}

// UnmarshalJSON is the reverse of [Score.MarshalJSON].
func (s *Score) UnmarshalJSON(data []byte) error {
	return unmarshal(data, s, func(j scoreJSON) {
		*s = Score{
			RMSE: float64(j.RMSE), MAE: float64(j.MAE), WIS: float64(j.WIS), CRPS: float64(j.CRPS),
			Coverage: float64(j.Coverage), Cells: j.Cells,
		}
		copy(s.PIT[:], jsonout.Convert[float64](j.PIT))
	})
}

// scoresJSON is Scores with some fields hidden by others that JSON can hold.
type scoresJSON struct {
	RMSE, MAE, WIS, CRPS, Coverage []number
	PIT                            [][]number
	Level                          number
	scoresFields
	Failures []failureJSON
}

// scoresFields is Scores without its methods.
type scoresFields Scores

type failureJSON struct {
	Origin int
	Err    string
}

// MarshalJSON writes an object with the fields of s. A NaN is null, and an error is its message.
func (s Scores) MarshalJSON() ([]byte, error) {
	numbers := jsonout.Convert[number, float64]
	j := scoresJSON{
		RMSE: numbers(s.RMSE), MAE: numbers(s.MAE), WIS: numbers(s.WIS), CRPS: numbers(s.CRPS),
		Coverage: numbers(s.Coverage), Level: number(s.Level), scoresFields: scoresFields(s),
	}
	for _, pit := range s.PIT {
		j.PIT = append(j.PIT, numbers(pit[:]))
	}
	for _, f := range s.Failures {
		j.Failures = append(j.Failures, failureJSON{f.Origin, fmt.Sprint(f.Err)})
	}
	return json.Marshal(j)
}

// UnmarshalJSON is the reverse of [Scores.MarshalJSON].
func (s *Scores) UnmarshalJSON(data []byte) error {
	return unmarshal(data, s, func(j scoresJSON) {
		floats := jsonout.Convert[float64, number]
		*s = Scores(j.scoresFields)
		s.RMSE, s.MAE, s.WIS = floats(j.RMSE), floats(j.MAE), floats(j.WIS)
		s.CRPS, s.Coverage, s.Level = floats(j.CRPS), floats(j.Coverage), float64(j.Level)
		for h, pit := range j.PIT {
			s.PIT = append(s.PIT, PIT{})
			copy(s.PIT[h][:], floats(pit))
		}
		for _, f := range j.Failures {
			s.Failures = append(s.Failures, Failure{f.Origin, errors.New(f.Err)})
		}
	})
}

// relativeJSON is a Relative in numbers that JSON can hold.
type relativeJSON struct {
	RMSE, MAE, WIS, CRPS number
	Test                 testJSON
}

type testJSON struct{ Statistic, DF, P number }

// MarshalJSON writes an object with the fields of r, and null for NaN.
func (r Relative) MarshalJSON() ([]byte, error) {
	test := testJSON{number(r.Test.Statistic), number(r.Test.DF), number(r.Test.P)}
	return json.Marshal(relativeJSON{number(r.RMSE), number(r.MAE), number(r.WIS), number(r.CRPS), test})
}

// UnmarshalJSON is the reverse of [Relative.MarshalJSON].
func (r *Relative) UnmarshalJSON(data []byte) error {
	return unmarshal(data, r, func(j relativeJSON) {
		test := spacetime.Test{Statistic: float64(j.Test.Statistic), DF: float64(j.Test.DF), P: float64(j.Test.P)}
		*r = Relative{float64(j.RMSE), float64(j.MAE), float64(j.WIS), float64(j.CRPS), test}
	})
}

// unmarshal passes the JSON form of a value to set, unless it is null.
func unmarshal[Value, Form any](data []byte, dst *Value, set func(Form)) error {
	if dst == nil {
		return fmt.Errorf("forecast: %w: the %T is nil", spacetime.ErrInvalid, dst)
	}
	var form *Form
	if err := json.Unmarshal(data, &form); err != nil {
		return fmt.Errorf("forecast: %w: %w", spacetime.ErrFormat, err)
	}
	if form != nil {
		set(*form)
	}
	return nil
}
