package apitest

import "github.com/spacetime-go/spacetime/stbl"

func init() { register(good.papers) }

func (good) papers() []call {
	return on(stbl.Order{AR: []int{1}, BilinearAR: []int{1}, BilinearMA: []int{0}}, stbl.Order.NumParameters)
}
