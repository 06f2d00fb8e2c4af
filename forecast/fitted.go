package forecast

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
	"github.com/spacetime-go/spacetime/weights"
)

// A fittedModel is the [Fitted] of every Method here: a model, with the sites and times that it was fitted to.
// It never changes, and its exported fields are saved.
type fittedModel struct {
	Model   forecaster.Model
	Columns series.SiteList
	// First is the number of the first fitted row. Labels holds its label, and the others' too if the Calendar
	// cannot place them.
	First    int
	Labels   []string
	Calendar timeline.Calendar
	// Inputs names the covariates, with "" for an exposure, and Related the related series.
	Inputs, Related []string
	// Later holds the values of the inputs that were supplied after the fit.
	Later []forecaster.Table
	// Choice is nil unless the method was Auto.
	Choice *auto.Report

	// foreign names the type of a user's own Fitted within the model, if there is one.
	foreign string
	// loaded says that the model, or a part of it, came from a file.
	loaded bool
}

func newFitted(model forecaster.Model, h forecaster.History) *fittedModel {
	f := &fittedModel{Model: model, Columns: h.SiteList(), First: h.First, Calendar: h.Calendar()}
	if f.Calendar.Known() && f.Calendar.Absent() == 0 {
		h.Labels = h.Labels[:1]
	}
	f.Labels = slices.Clone(h.Labels)
	for _, r := range h.Related {
		f.Related = append(f.Related, r.Name)
	}
	return f
}

// known is what a method is given besides the series. Each part may be nil.
type known struct {
	w          weights.Set
	covariates []spacetime.Covariate
	exposure   mat.Matrix
}

// fitMethod is the Fit of a method whose model takes the series as it is, and prints itself.
func fitMethod(ctx context.Context, z mat.Matrix, k known, method forecaster.Method) (Fitted, error) {
	spec := pipeline.Spec{Covariates: k.covariates, Exposure: k.exposure}
	return fitPipeline(ctx, z, k.w, spec, func(ctx context.Context, h forecaster.History) (pipeline.Estimate, error) {
		model, err := method(ctx, h)
		return pipeline.Estimate{Model: model}, err
	})
}

// fitPipeline checks z against w, and fits the model that the spec leads to.
func fitPipeline(
	ctx context.Context, z mat.Matrix, w weights.Set, spec pipeline.Spec, estimator pipeline.Estimator,
) (fitted Fitted, err error) {
	defer report.Wrap("forecast", &err)
	h, err := readHistory(ctx, z, w)
	if err != nil {
		return nil, err
	}
	p, err := spec.Fit(ctx, h.Slice(0, h.Times), estimator)
	if err != nil {
		return nil, err
	}
	f := newFitted(p, h)
	f.Inputs = pipeline.Names(spec.Covariates)
	if !series.IsNil(spec.Exposure) {
		f.Inputs = append(f.Inputs, "")
	}
	if chosen, ok := p.Estimate.Model.(*auto.Model); ok && chosen.IsChoice {
		f.Choice = chosen.Report
	}
	return f.public(), nil
}

// wrapMethod is the Fit of a method that puts a model of its own around that of another.
func wrapMethod(
	ctx context.Context, inner Method, z mat.Matrix, wrap func(forecaster.Model, forecaster.History) forecaster.Model,
) (Fitted, error) {
	h, err := readHistory(ctx, z, nil)
	if err == nil {
		z, err = upToEnd(z, h.Data)
	}
	if err != nil {
		return nil, fmt.Errorf("forecast: %w", err)
	}
	fitted, err := fit(ctx, inner, z)
	if err != nil {
		return nil, err
	}
	f := *asPart(fitted, h)
	f.Model = wrap(f.Model, h)
	return f.public(), nil
}

// public returns f as its method's Fit does.
func (f *fittedModel) public() Fitted {
	if f.Choice != nil {
		return newChoice(f)
	}
	return f
}

// modelOf returns the model within a Fitted of this package, or else nil.
func modelOf(f Fitted) *fittedModel {
	if c, ok := f.(*Choice); ok && c != nil {
		return c.fitted
	}
	m, _ := f.(*fittedModel)
	return m
}

// Sites returns the ids of the sites, or nil if they have none.
func (f *fittedModel) Sites() []string { return slices.Clone(f.Columns.IDs) }

// String returns the table of the fit.
func (f *fittedModel) String() string {
	if named, ok := f.Model.(fmt.Stringer); ok {
		return named.String()
	}
	return "fitted forecaster\n"
}

func (f *fittedModel) Forecast(
	ctx context.Context, z mat.Matrix, horizon int, opts *Options,
) (result *spacetime.Forecast, err error) {
	defer report.Wrap("forecast", &err)
	defer f.guard(&err)
	h, err := readHistory(ctx, z, nil)
	if err == nil {
		h, err = f.place(h)
	}
	if err != nil {
		return nil, err
	}
	request, err := opts.request(horizon, h.Sites)
	if err != nil {
		return nil, err
	}
	state, err := f.Model.Start(ctx, h.Rows)
	if err != nil {
		return nil, err
	}
	ahead := h.Ahead(h.Times, request)
	ahead.Whole = func() (mat.Matrix, error) { return upToEnd(z, h.Data) }
	if result, err = f.after(ctx, state, h.Data, ahead); err != nil {
		return nil, err
	}
	result.Warnings = slices.Concat(h.Timeline().Warnings(), result.Warnings)
	return result, nil
}

// after returns the forecast of a state that has observed a history. Only a damaged model gives NaN without an error.
func (f *fittedModel) after(
	ctx context.Context, state forecaster.State, history series.Data, ahead forecaster.Ahead,
) (*spacetime.Forecast, error) {
	result, err := forecaster.After(ctx, state, history, ahead)
	if err != nil || !f.loaded || f.foreign != "" {
		return result, err
	}
	for _, m := range []*mat.Dense{result.Mean, result.Median, result.StdDev, result.Lower, result.Upper} {
		if m != nil && floats.HasNaN(m.RawMatrix().Data) {
			return nil, archive.Damaged(archive.ErrPartsDisagree)
		}
	}
	return result, nil
}

// place checks the sites of a history, and numbers its rows as the fitted ones were.
func (f *fittedModel) place(h forecaster.History) (forecaster.History, error) {
	if err := f.Columns.Match("z", h.SiteList()); err != nil {
		return h, err
	}
	if h.IDs == nil {
		h.IDs = f.Columns.IDs
	}
	offset, err := f.offset(h.Data)
	if err != nil {
		return h, fmt.Errorf("z starts at %s and the fitted series at %s, and their labels do not place it: %w",
			h.Labels[0], f.Labels[0], err)
	}
	shift := f.First + offset - h.First
	h.First, h.Later, h.Related = h.First+shift, f.Later, slices.Clone(h.Related)
	for k := range h.Related {
		h.Related[k].First += shift
	}
	return h, nil
}

// offset returns the row of the fitted series at which z starts. Without labels on both sides that is its first.
func (f *fittedModel) offset(z series.Data) (int, error) {
	if z.Labels == nil || f.Labels == nil {
		return 0, nil
	}
	if row := slices.Index(f.Labels, z.Labels[0]); row >= 0 {
		return row, nil
	}
	row, err := f.Calendar.Offset(z.Calendar())
	if err == nil && f.Calendar.Absent() > 0 && row >= 0 && row < f.Calendar.Rows {
		err = fmt.Errorf("%w: the fitted series has absent times", spacetime.ErrInvalid)
	}
	return row, err
}

// guard is deferred by each use of a model. Parts of a file that disagree, in a way that no check at loading sees,
// then give an error. Any other panic goes on.
func (f *fittedModel) guard(err *error) {
	if !f.loaded {
		return
	}
	if cause := recover(); cause != nil {
		if _, isFault := cause.(runtime.Error); !isFault && f.foreign != "" {
			panic(cause)
		}
		*err = archive.Damaged(archive.ErrPartsDisagree)
	}
}

// asPart returns a Fitted that a method gave for h, as a part of a larger model of h.
func asPart(fitted Fitted, h forecaster.History) *fittedModel {
	if f := modelOf(fitted); f != nil && f.Later == nil {
		if placed, err := f.place(h); err == nil && placed.First == h.First && f.First == h.First {
			return f
		}
	}
	f := newFitted(foreign{fitted}, h)
	f.foreign = fmt.Sprintf("%T", fitted)
	return f
}

// include notes what a part of the model needs.
func (f *fittedModel) include(part *fittedModel) {
	f.Inputs = append(f.Inputs, part.Inputs...)
	f.foreign, f.loaded = cmp.Or(f.foreign, part.foreign), f.loaded || part.loaded
	if f.Columns.IDs == nil {
		f.Columns = part.Columns
	}
}
