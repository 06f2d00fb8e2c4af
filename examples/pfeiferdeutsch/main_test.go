package main

import (
	"context"
	"log"
	"os"
	"testing"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
)

func TestFigures(t *testing.T) {
	demotest.Figures(t, run, "figure1a", "figure1b", "figure2", "figure3", "invertibility")
}

func Example() {
	if err := run(context.Background(), os.Stdout, demo.Env{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Corners of the regions
	// Figure 1, STAR(2₁₀) at |φ11| = 0.5, (φ10, φ20): (1.5, -1.0) (0.0, 0.5) (-1.5, -1.0)
	// Figure 1, STAR(2₁₀) at |φ11| = 1.0, (φ10, φ20): (1.0, -1.0) (0.0, 0.0) (-1.0, -1.0)
	// Figure 1, STAR(2₁₀) at |φ11| = 1.5, (φ10, φ20): (0.5, -1.0) (0.0, -0.5) (-0.5, -1.0)
	// Figure 2, STAR(2₀₀), (φ10, φ20): (2.0, -1.0) (0.0, 1.0) (-2.0, -1.0)
	// Figure 3, STAR(1₁), (φ10, φ11): (1.0, 0.0) (0.0, 1.0) (-1.0, 0.0) (0.0, -1.0)
	// Section 4, STMA(2₀₀) with its terms added, (θ10, θ20): (-2.0, 1.0) (0.0, -1.0) (2.0, 1.0)
	//
	// On a 5×5 grid, 626 of 10000 random STAR(2₁₁) models are inside the region.
	// The spectral radius gives the same verdict for 10000.
	//
	// A one-way ring of 4 sites has the eigenvalues ±i. With φ11 = 1.5 and φ20 = −0.9:
	// inside the Pfeifer-Deutsch region
	// inequality                     left   right
	// |φ10 + φ11| < 1 − φ20 − φ21  1.5000  1.9000  holds
	// |φ10 − φ11| < 1 − φ20 + φ21  1.5000  1.9000  holds
	// |φ21| < 1 + φ20              0.0000  0.1000  holds
	// exact test: not OK: radius 1.95934 (dense eigenvalues)
	//
	// A triangle lacks the eigenvalue −1. With φ10 = 0.4 and φ11 = −0.8:
	// outside the Pfeifer-Deutsch region
	// inequality                     left   right
	// |φ10 + φ11| < 1 − φ20 − φ21  0.4000  1.0000  holds
	// |φ10 − φ11| < 1 − φ20 + φ21  1.2000  1.0000  fails
	// |φ21| < 1 + φ20              0.0000  1.0000  holds
	// exact test: OK: radius 0.8 (dense eigenvalues)
}
