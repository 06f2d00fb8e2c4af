// Package stbl is the space-time bilinear model. [Identify] proposes an [Order] for
// a series, [Fit] estimates a [Model] of that order, and the Model forecasts and
// simulates:
//
//	z(t) = c + Σ φ[i,m] W⁽ᵐ⁾z(t−i) + Σ θ[j,n] W⁽ⁿ⁾e(t−j)
//	     + Σ β[i,m,j,n] (W⁽ᵐ⁾z(t−i)) ∘ (W⁽ⁿ⁾e(t−j)) + Σ γₖ xₖ(t) + e(t)
//
// Here ∘ is the element-wise product. This is the model of package starma, whose
// conventions, options and limits it shares, with products of past values and
// past shocks that let it describe outbreaks.
//
// [Search] refines an order. A model can be stationary and yet not invertible, and
// then no fit can recover it; see [Model.Invertibility].
//
// The model is equation (5.2) of Billard and Dai, "Space-Time Bilinear Time
// Series Models and Their Application", with the W⁽ⁿ⁾ that it leaves off the
// bilinear e.
package stbl
