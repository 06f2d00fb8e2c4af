package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func TestElementwiseKernelsEqualTheirFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 70 {
		x, a, b := normals(rng, n), normals(rng, n), normals(rng, n)
		scaled := func(i int) float64 { return x[i] + 0.3*a[i] }
		product := func(i int) float64 { return x[i] + a[i]*b[i] }
		line := func(i int) float64 { return 2 - 0.3*x[i] }
		for name, c := range map[string]struct {
			run  func(dst []float64)
			want func(i int) float64
		}{
			"AddScaled":    {func(d []float64) { AddScaled(d, x, 0.3, a) }, scaled},
			"addScaledGo":  {func(d []float64) { addScaledGo(d, x, 0.3, a) }, scaled},
			"AddProduct":   {func(d []float64) { AddProduct(d, x, a, b) }, product},
			"addProductGo": {func(d []float64) { addProductGo(d, x, a, b) }, product},
			"Affine":       {func(d []float64) { Affine(d, 2, -0.3, x) }, line},
			"affineGo":     {func(d []float64) { affineGo(d, 2, -0.3, x) }, line},
		} {
			got, want := make([]float64, n+4), make([]float64, n+4)
			c.run(got[:n])
			for i := range n {
				want[i] = c.want(i)
			}
			if !floats.EqualApprox(got, want, 1e-14) {
				t.Fatalf("%s, length %d: got %v, want %v", name, n, got, want)
			}
		}
		if want := floats.Dot(a, b); math.Abs(Dot(a, b)-want) > 1e-13 || math.Abs(dotGo(a, b)-want) > 1e-13 {
			t.Fatalf("length %d: Dot %v, twin %v, want %v", n, Dot(a, b), dotGo(a, b), want)
		}
	}
}

func TestCrossAndGramEqualSingleProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range []int{0, 1, 3, 4, 7, 64, strip + 5, 2*strip + 2} {
		for k := 1; k <= 11; k++ {
			a := make([][]float64, k)
			for i := range a {
				a[i] = normals(rng, n+3)
			}
			b := a[k/3:]
			cross, gram := slices.Repeat([]float64{1}, k*len(b)), make([]float64, k*k)
			Cross(cross, a, b, n)
			Gram(gram, a, n)
			for i := range a {
				for j := range a {
					want := floats.Dot(a[i][:n], a[j][:n])
					if j >= k/3 && math.Abs(cross[i*len(b)+j-k/3]-1-want) > 1e-10 {
						t.Fatalf("Cross n=%d k=%d is wrong at (%d, %d)", n, k, i, j)
					}
					if j < i {
						want = 0
					}
					if math.Abs(gram[i*k+j]-want) > 1e-10 {
						t.Fatalf("Gram n=%d k=%d is wrong at (%d, %d)", n, k, i, j)
					}
				}
			}
		}
	}
}

func TestSparseProductEqualsRowSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 400 {
		n := 1 + trial%41 + trial%3*30
		x, want := normals(rng, n), make([]float64, n)
		start, cols, values := []int32{0}, []int32(nil), []float64(nil)
		for i := range n {
			for j := range n {
				banded := trial%2 == 0 && (j-i == 1 || i-j == 1 || j-i == 5) && rng.Float64() < 0.9
				if banded || (trial%7 != 0 && rng.Float64() < 0.08) {
					v := rng.NormFloat64()
					cols, values = append(cols, int32(j)), append(values, v)
					want[i] += v * x[j]
				}
			}
			start = append(start, int32(len(cols)))
		}
		s := NewSparse(start, cols, values)
		first := rng.IntN(n) / Lanes * Lanes
		count := 1 + rng.IntN(n-first)
		got, twin := make([]float64, count+Lanes), make([]float64, n)
		s.Mul(got[:count], x, first)
		sparseMulGo(twin, x, s.groups, s.indices, s.weights)
		if !floats.EqualApprox(got, slices.Concat(want[first:first+count], make([]float64, Lanes)), 1e-13) ||
			!floats.EqualApprox(twin, want, 1e-13) {
			t.Fatalf("trial %d: got %v from row %d, twin %v, want %v", trial, got, first, twin, want)
		}
		checkMany(t, rng, s, Rows{first, count})
		checkBlock(t, rng, Compressed{start, cols, values}, x, want)
	}
}

// checkMany compares the products of several vectors with the pure-Go product of each.
func checkMany(t *testing.T, rng *rand.Rand, s *Sparse, rows Rows) {
	t.Helper()
	n, stride := 1+rng.IntN(20), s.n+rng.IntN(3)
	x, before := normals(rng, n*stride), normals(rng, n*stride)
	for _, gain := range []Gain{{}, {Constant: 0.7}, {Values: normals(rng, rows.Count)}} {
		overwrite := gain.Constant == 0 && gain.Values == nil
		got, want, product := slices.Clone(before), slices.Clone(before), make([]float64, s.n)
		if overwrite {
			s.MulMany(Vectors{got, stride}, Vectors{x, stride}, n, rows)
		} else {
			s.AddMany(Vectors{got, stride}, Vectors{x, stride}, n, rows, gain, product)
		}
		if overwrite {
			each := slices.Clone(before)
			s.MulEach(slices.Collect(slices.Chunk(each, stride)), slices.Collect(slices.Chunk(x, stride)), rows)
			if !slices.Equal(each, got) {
				t.Fatalf("%d vectors, rows %v: MulEach gives %v, and MulMany %v", n, rows, each, got)
			}
		}
		for v := range n {
			sparseMulGo(product, x[v*stride:], s.groups, s.indices, s.weights)
			for i, p := range product[rows.First:][:rows.Count] {
				switch cell := &want[v*stride+i]; {
				case overwrite:
					*cell = p
				case gain.Values == nil:
					*cell += gain.Constant * p
				default:
					*cell += gain.Values[i] * p
				}
			}
		}
		if !floats.EqualApprox(got, want, 1e-13) {
			t.Fatalf("%d vectors, rows %v, gain %v: got %v, want %v", n, rows, gain, got, want)
		}
	}
}

// checkBlock multiplies a block of multiples of x, with its lines shuffled, by c, whose product with x is known.
func checkBlock(t *testing.T, rng *rand.Rand, c Compressed, x, product []float64) {
	t.Helper()
	multiples, lines := normals(rng, BlockWidth), make([]int32, len(x))
	block, want := make([]float64, len(x)*BlockWidth), make([]float64, len(x)*BlockWidth)
	for j, line := range rng.Perm(len(x)) {
		lines[j] = int32(line)
		floats.ScaleTo(block[line*BlockWidth:][:BlockWidth], x[j], multiples)
		floats.ScaleTo(want[j*BlockWidth:][:BlockWidth], product[line], multiples)
	}
	got, twin := normals(rng, len(want)), normals(rng, len(want))
	c.MulBlock(got, block, lines, lines)
	mulBlockGo(&c, twin, block, lines, lines)
	if !floats.EqualApprox(got, want, 1e-12) || !floats.EqualApprox(twin, want, 1e-12) {
		t.Fatalf("block: got %v, twin %v, want %v", got, twin, want)
	}
}
