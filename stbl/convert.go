package stbl

import (
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/starma"
)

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
		MeanLags: o.MeanLags, SiteIntercepts: o.SiteIntercepts, SiteLags: o.SiteLags, Innovations: innovation.Features(o.Innovations),
	}
}

func orderOf(o model.Order) Order {
	return Order{
		AR: o.AR, MA: o.MA, BilinearAR: o.BilinearAR, BilinearMA: o.BilinearMA, Intercept: o.Intercept,
		ARTerms: o.ARTerms, MATerms: o.MATerms, BilinearTerms: termsOf(o.BilinearTerms),
		MeanLags: o.MeanLags, SiteIntercepts: o.SiteIntercepts, SiteLags: o.SiteLags, Innovations: starma.Features(o.Innovations),
	}
}

func (m Model) params() model.Params {
	return model.Params{
		W: m.W, Phi: m.Phi, Theta: m.Theta, Beta: products(m.Beta),
		Intercept: m.Intercept, Sigma2: m.Sigma2, Effects: m.Effects,
		MeanPhi: m.MeanPhi, SiteIntercepts: m.SiteIntercepts, SitePhi: m.SitePhi,
		Innovations: innovation.Params(m.Innovations), Uncertainty: (*model.Uncertainty)(m.Uncertainty),
	}
}

func init() { bridge.Register(Model.params) }

func modelOf(p model.Params) Model {
	return Model{
		W: p.W, Phi: p.Phi, Theta: p.Theta, Beta: termsOf(p.Beta),
		Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects,
		MeanPhi: p.MeanPhi, SiteIntercepts: p.SiteIntercepts, SitePhi: p.SitePhi,
		Innovations: starma.Innovations(p.Innovations), Uncertainty: (*starma.Uncertainty)(p.Uncertainty),
	}
}
