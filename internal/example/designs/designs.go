// Package designs holds the models that the papers simulate, for the examples
// and the tests. All are on a 5×5 grid, with σ² = 1.
package designs

import (
	"slices"

	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func grid(maxOrder int) weights.Set {
	w, err := weights.Grid(5, 5, maxOrder)
	if err != nil {
		panic(err)
	}
	return w
}

func term(zLag, zOrder, eLag, eOrder int, coef float64) stbl.Term {
	return stbl.Term{ZLag: zLag, ZOrder: zOrder, ELag: eLag, EOrder: eOrder, Coef: coef}
}

// LeeKim returns the STBL(1₁,1₁,1₁,1₁) model of Lee and Kim's Table 4.1, and its order.
func LeeKim() (stbl.Model, stbl.Order) {
	return stbl.Model{
			W: grid(1), Phi: [][]float64{{0.4, -0.3}}, Theta: [][]float64{{-0.3, 0.2}}, Sigma2: 1,
			Beta: []stbl.Term{term(1, 0, 1, 0, 0.3), term(1, 0, 1, 1, -0.2), term(1, 1, 1, 0, -0.2), term(1, 1, 1, 1, 0.2)},
		},
		stbl.Order{AR: []int{1}, MA: []int{1}, BilinearAR: []int{1}, BilinearMA: []int{1}}
}

// An Example is a named model.
type Example struct {
	Name string
	stbl.Model
}

// BillardDai returns examples 1, 2, 2′, 3 and 3′ of Billard and Dai, "Space-Time
// Bilinear Time Series Models and Their Application".
func BillardDai() []Example {
	example := func(name string, phi [][]float64, beta ...stbl.Term) Example {
		return Example{name, stbl.Model{W: grid(3), Phi: phi, Beta: beta, Sigma2: 1}}
	}
	phi := [][]float64{{0.5, -0.4}}
	two := []stbl.Term{term(1, 0, 1, 1, 0.4), term(2, 0, 1, 1, -0.3), term(3, 0, 1, 1, 0.7), term(3, 2, 1, 1, 0.8)}
	three := []stbl.Term{term(2, 0, 2, 0, 0.8), term(2, 0, 2, 1, -0.4), term(2, 1, 2, 0, 0.3), term(2, 2, 2, 0, 0.6), term(2, 2, 2, 1, 0.9)}
	return []Example{
		example("1", nil, term(2, 0, 2, 0, 0.5), term(2, 0, 4, 0, -0.4), term(2, 0, 4, 2, 0.3),
			term(2, 1, 2, 0, 0.7), term(2, 1, 3, 0, 0.5), term(2, 1, 4, 0, -0.7), term(2, 1, 4, 2, 0.9)),
		example("2", phi, two...),
		example("2′", phi, append(slices.Clone(two), term(3, 1, 1, 1, 0.6))...),
		example("3", nil, append(slices.Clone(three), term(2, 1, 2, 1, 0.7))...),
		example("3′", nil, three...),
	}
}
