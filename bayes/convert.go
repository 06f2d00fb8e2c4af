package bayes

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/stbl"
)

// This file copies the public order and model to and from the internal layer.

func internalOrder(o stbl.Order) model.Order {
	order := model.Order{
		AR: o.AR, MA: o.MA, BilinearAR: o.BilinearAR, BilinearMA: o.BilinearMA, Intercept: o.Intercept,
		ARTerms: o.ARTerms, MATerms: o.MATerms, MeanLags: o.MeanLags,
	}
	for _, term := range o.BilinearTerms {
		order.BilinearTerms = append(order.BilinearTerms, model.Product(term))
	}
	return order
}

// cloneOrder returns a copy that shares no memory with o.
func cloneOrder(o stbl.Order) stbl.Order {
	for _, list := range []*[]int{&o.AR, &o.MA, &o.BilinearAR, &o.BilinearMA, &o.MeanLags} {
		*list = slices.Clone(*list)
	}
	o.ARTerms, o.MATerms, o.BilinearTerms = slices.Clone(o.ARTerms), slices.Clone(o.MATerms), slices.Clone(o.BilinearTerms)
	return o
}

func publicModel(p model.Params) stbl.Model {
	m := stbl.Model{W: p.W, Phi: p.Phi, Theta: p.Theta, Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects, MeanPhi: p.MeanPhi}
	for _, product := range p.Beta {
		m.Beta = append(m.Beta, stbl.Term(product))
	}
	return m
}
