package apitest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

func init() { register(good.streams, good.scoresJSON) }

func (g good) streams() []call {
	type s = *forecast.Stream
	ctx, row := context.Background(), fixture.Cells(fixture.Rows(g.z, 0, 1))
	known := forecast.Known{Covariates: []spacetime.Covariate{{Name: "x", Values: fixture.Noise(1, 2000, 1)}}}
	history := forecast.History{Panel: g.z, Related: map[string]*panel.Panel{"copy": g.z}}
	method := forecast.STARMA{W: g.w, Order: starma.Order{AR: []int{1}}, Covariates: known.Covariates}
	fitted := testkit.Must(method.Fit(ctx, history))
	stream := func() s { return testkit.Must(forecast.NewStream(ctx, fitted, history)) }
	var fittedFile, streamFile bytes.Buffer
	testkit.Must(0, forecast.Save(&fittedFile, fitted))
	testkit.Must(0, stream().Save(&streamFile))
	return append(on(stream(), s.Rows, s.Sites),
		do(forecast.Save, io.Discard, fitted), do(forecast.Load, bytes.NewReader(fittedFile.Bytes())),
		do(forecast.Extend, fitted, known), do(forecast.NewStream, g.ctx, fitted, history),
		do(s.Observe, stream(), row), do(s.ObserveRelated, stream(), "copy", 1, row), do(s.Extend, stream(), known),
		do(s.Forecast, stream(), g.ctx, 2, &forecast.Options{Paths: 5}), do(s.Time, stream(), 3),
		do(s.Save, stream(), io.Discard), do(forecast.LoadStream, bytes.NewReader(streamFile.Bytes())),
	)
}

func (g good) scoresJSON() []call {
	scores := g.scores()
	return []call{
		do(forecast.Scores.MarshalJSON, *scores), do(forecast.Score.MarshalJSON, scores.Overall),
		do(forecast.Relative.MarshalJSON, forecast.Relative{}),
		do((*forecast.Scores).UnmarshalJSON, new(forecast.Scores), testkit.Must(json.Marshal(scores))),
		do((*forecast.Score).UnmarshalJSON, new(forecast.Score), testkit.Must(json.Marshal(scores.Overall))),
		do((*forecast.Relative).UnmarshalJSON, new(forecast.Relative), []byte(`{"WIS": null}`)),
	}
}
