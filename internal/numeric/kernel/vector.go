// Package kernel holds the few vector loops that set the library's speed. Each
// has an AVX2/FMA form, chosen at run time, and a pure-Go twin that serves other
// processors and builds with the noasm tag. The two differ only by rounding.
//
// Operands may be longer than the destination. A destination may be one of the
// operands, but must not overlap one otherwise.
package kernel

// AddScaled sets dst[i] = x[i] + alpha·y[i].
func AddScaled(dst, x []float64, alpha float64, y []float64) {
	addScaled(dst, x[:len(dst)], alpha, y[:len(dst)])
}

// AddProduct sets dst[i] = x[i] + a[i]·b[i].
func AddProduct(dst, x, a, b []float64) {
	addProduct(dst, x[:len(dst)], a[:len(dst)], b[:len(dst)])
}

// Affine sets dst[i] = shift + scale·x[i].
func Affine(dst []float64, shift, scale float64, x []float64) {
	affine(dst, shift, scale, x[:len(dst)])
}

// Dot returns Σ a[i]·b[i] over the length of a.
func Dot(a, b []float64) float64 { return dot(a, b[:len(a)]) }

func addScaledGo(dst, x []float64, alpha float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + alpha*y[i]
	}
}

func addProductGo(dst, x, a, b []float64) {
	x, a, b = x[:len(dst)], a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + a[i]*b[i]
	}
}

func affineGo(dst []float64, shift, scale float64, x []float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = shift + scale*x[i]
	}
}

func dotGo(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(a) >= 4 && len(b) >= 4 {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
		a, b = a[4:], b[4:]
	}
	for i, v := range a {
		s0 += v * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}
