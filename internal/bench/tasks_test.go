package main

import (
	"slices"
	"testing"
)

// BenchmarkTasks runs the jobs of the tasks and auto parts one by one, which lets them be profiled.
// The hourly forecasts need the fit before them.
func BenchmarkTasks(b *testing.B) {
	for _, s := range slices.Concat(suites, autoSuites) {
		b.Run(s.title, func(b *testing.B) {
			for _, j := range s.jobs() {
				b.Run(j.title, func(b *testing.B) {
					for b.Loop() {
						if err := j.run(b.Context()); err != nil {
							b.Fatal(err)
						}
					}
				})
			}
		})
	}
}
