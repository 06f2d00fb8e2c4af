package stbl

import "github.com/spacetime-go/spacetime/internal/model"

// This file copies orders and models to and from the internal layer.

func products(terms []Term) (out []model.Product) {
	for _, term := range terms {
		out = append(out, model.Product(term))
	}
	return out
}

func termsOf(products []model.Product) (out []Term) {
	for _, product := range products {
		out = append(out, Term(product))
	}
	return out
}

func (o Order) order() model.Order {
	return model.Order{
		AR: o.AR, MA: o.MA, BilinearAR: o.BilinearAR, BilinearMA: o.BilinearMA, Intercept: o.Intercept,
		ARTerms: o.ARTerms, MATerms: o.MATerms, BilinearTerms: products(o.BilinearTerms),
	}
}

func orderOf(o model.Order) Order {
	return Order{
		AR: o.AR, MA: o.MA, BilinearAR: o.BilinearAR, BilinearMA: o.BilinearMA, Intercept: o.Intercept,
		ARTerms: o.ARTerms, MATerms: o.MATerms, BilinearTerms: termsOf(o.BilinearTerms),
	}
}

func (m Model) params() model.Params {
	return model.Params{
		W: m.W, Phi: m.Phi, Theta: m.Theta, Beta: products(m.Beta),
		Intercept: m.Intercept, Sigma2: m.Sigma2, Effects: m.Effects,
	}
}

func modelOf(p model.Params) Model {
	return Model{
		W: p.W, Phi: p.Phi, Theta: p.Theta, Beta: termsOf(p.Beta),
		Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects,
	}
}
