package apitest

import "github.com/spacetime-go/spacetime/weights/geo"

func init() { register(good.readers) }

func (g good) readers() []call {
	return []call{do((*geo.Map).Fields, counties()), do((*geo.Map).Field, counties(), "NAME")}
}
