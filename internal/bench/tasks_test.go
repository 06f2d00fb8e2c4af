package main

import "testing"

// BenchmarkTasks runs the jobs of the tasks part one by one, which lets them be profiled.
func BenchmarkTasks(b *testing.B) {
	for _, s := range suites {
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
