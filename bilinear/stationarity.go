package bilinear

import (
	"context"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/stbl"
)

// Stationarity estimates the top Lyapunov exponent of the recursion for z, as
// [stbl.Model.Stationarity] does. For BL(1,0,1,1) it is E log|φ + βe|.
func (m Model) Stationarity(ctx context.Context, src rand.Source, opts *LyapunovOptions) (exponent stbl.Lyapunov, err error) {
	defer report.Wrap("bilinear", &err)
	l, err := m.params().Stationarity(ctx, src, series.OrZero(opts).Steps)
	return stbl.Lyapunov(l), err
}

// Invertibility estimates the top Lyapunov exponent of the recursion for e, as
// [stbl.Model.Invertibility] does. For BL(1,0,1,1) it is E log|βz|.
func (m Model) Invertibility(ctx context.Context, src rand.Source, opts *LyapunovOptions) (exponent stbl.Lyapunov, err error) {
	defer report.Wrap("bilinear", &err)
	l, err := m.params().Invertibility(ctx, src, series.OrZero(opts).Steps)
	return stbl.Lyapunov(l), err
}

// Moments returns the mean and variance of a first-order model, which has at
// most c, φ[1], θ[1] and β[1,1]. They are those of [stbl.Model.Moments].
func (m Model) Moments() (result stbl.Moments, err error) {
	defer report.Wrap("bilinear", &err)
	moments, err := m.params().Moments()
	return stbl.Moments(moments), err
}
