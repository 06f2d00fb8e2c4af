package forecast

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/panel"
)

type firstRowKey struct{}

// FirstRow returns the row of the whole series at which the series given to a [Method] or a
// [Fitted] starts, where ctx is the context of that call. It is 0 except under a sliding
// window. A Method of your own needs it to find the rows of its covariates.
func FirstRow(ctx context.Context) int {
	if ctx == nil {
		return 0
	}
	row, _ := ctx.Value(firstRowKey{}).(int)
	return row
}

// A window fits its method to the last length times of a series, or to all if there are fewer.
type window struct {
	method Method
	length int
}

func (w window) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	times, _ := z.Dims()
	f := &fittedWindow{dropped: max(0, times-w.length)}
	f.firstRow = FirstRow(ctx) + f.dropped
	ctx, recent, err := f.cut(ctx, z)
	if err != nil {
		return nil, err
	}
	if f.fitted, err = fit(ctx, w.method, recent); err != nil {
		return nil, err
	}
	return f, nil
}

// A fittedWindow forecasts from the times of a history that follow the first dropped.
type fittedWindow struct {
	fitted            Fitted
	dropped, firstRow int
}

func (f *fittedWindow) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *Options) (*spacetime.Forecast, error) {
	ctx, recent, err := f.cut(ctx, z)
	if err != nil {
		return nil, err
	}
	return f.fitted.Forecast(ctx, recent, horizon, opts)
}

// cut returns z without its first times, and a context that says where the rest starts.
func (f *fittedWindow) cut(ctx context.Context, z mat.Matrix) (context.Context, *panel.Panel, error) {
	whole, err := asPanel(z)
	if err != nil {
		return nil, nil, err
	}
	times, _ := whole.Dims()
	recent, err := whole.Slice(f.dropped, times)
	return context.WithValue(ctx, firstRowKey{}, f.firstRow), recent, err
}

// asPanel returns z as a panel, which is a copy unless z is one.
func asPanel(z mat.Matrix) (*panel.Panel, error) {
	if p, ok := z.(*panel.Panel); ok {
		if times, _ := p.Dims(); times > 0 {
			return p, nil
		}
	}
	return panel.New(z, nil, nil)
}

// fit calls a method that may be the user's own, and checks that it returns a result or an error.
func fit(ctx context.Context, m Method, z mat.Matrix) (Fitted, error) {
	fitted, err := m.Fit(ctx, z)
	if err == nil && series.IsNil(fitted) {
		err = fmt.Errorf("%w: Fit of %T returned neither a result nor an error", spacetime.ErrInvalid, m)
	}
	return fitted, err
}
