package forecast

import (
	"context"
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A foreign is a user's own Fitted as a model and as its state. It remembers nothing, and is given the whole history.
type foreign struct{ fitted Fitted }

func (f foreign) Start(context.Context, forecaster.Rows) (forecaster.State, error) { return f, nil }
func (f foreign) Observe(context.Context, forecaster.Rows) error                   { return nil }
func (f foreign) Clone() forecaster.State                                          { return f }

func (f foreign) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	z, err := ahead.Whole()
	if err != nil {
		return nil, err
	}
	opts := &Options{Level: ahead.Level, Paths: ahead.Paths, KeepPaths: ahead.KeepPaths, Source: ahead.Source}
	result, err := f.fitted.Forecast(ctx, z, ahead.Horizon, opts)
	if err != nil {
		return nil, err
	}
	if result == nil {
		return nil, fmt.Errorf("%w: the method returned neither a forecast nor an error", spacetime.ErrInvalid)
	}
	if result.Sites != nil {
		target, _ := split(z)
		d, _ := series.View("z", target)
		err = d.SiteList().Match("the forecast", series.SiteList{Count: len(result.Sites), IDs: result.Sites})
	}
	return new(*result), err // a copy, as the caller labels it
}
