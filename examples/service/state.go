package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spacetime-go/spacetime/data"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// resume returns the saved stream, or a new one if there is no file. A damaged file is an error, and is left alone.
func resume(ctx context.Context, s settings) (*forecast.Stream, error) {
	stream, err := readFile(s.state, forecast.LoadStream)
	if !errors.Is(err, fs.ErrNotExist) {
		return stream, err
	}
	fitted, history, err := firstModel(ctx, s)
	if err != nil {
		return nil, err
	}
	if stream, err = forecast.NewStream(ctx, fitted, history); err != nil {
		return nil, err
	}
	if _, dated := stream.Time(0); !dated || stream.Sites() == nil {
		return nil, errors.New("the history needs site ids, and dates or times at a regular step")
	}
	return stream, save(stream, s.state)
}

func firstModel(ctx context.Context, s settings) (forecast.Fitted, *panel.Panel, error) {
	switch {
	case s.model == "" && s.history == "":
		return fitWind(ctx)
	case s.model == "" || s.history == "":
		return nil, nil, errors.New("-model and -history go together")
	}
	fitted, err := readFile(s.model, forecast.Load)
	if err != nil {
		return nil, nil, err
	}
	history, err := readFile(s.history, func(r io.Reader) (*panel.Panel, error) { return panel.ReadCSV(r, nil) })
	return fitted, history, err
}

// fitWind gives each station its own level, its last two days, the mean of all stations, and a yearly season.
func fitWind(ctx context.Context) (forecast.Fitted, *panel.Panel, error) {
	file, err := data.Files.Open("wind.csv")
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	speeds, err := panel.ReadCSV(file, nil)
	if err != nil {
		return nil, nil, err
	}
	unlinked, err := weights.FromNeighbors(speeds.Sites(), nil)
	if err != nil {
		return nil, nil, err
	}
	w, err := weights.NewSet(unlinked)
	if err != nil {
		return nil, nil, err
	}
	order := starma.Order{AR: []int{0, 0}, MeanLags: []int{1}, SiteIntercepts: true, Innovations: starma.SiteVariances}
	fitted, err := forecast.STARMA{
		W: w, Order: order, Transforms: []panel.Transform{panel.Sqrt{}},
		Seasons: []forecast.Season{{Period: 365.25, Harmonics: 1}},
	}.Fit(ctx, speeds)
	return fitted, speeds, err
}

func readFile[T any](path string, read func(io.Reader) (T, error)) (content T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return content, err
	}
	defer file.Close()
	if content, err = read(file); err != nil {
		return content, fmt.Errorf("%s: %w", path, err)
	}
	return content, nil
}

// save replaces the file in one step, so that a crash leaves the old stream or the new one.
func save(stream *forecast.Stream, path string) error {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(stream.Save(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
