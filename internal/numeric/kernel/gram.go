package kernel

// A block of 3×4 dot products fills the sixteen vector registers: twelve sums,
// three left operands and one right operand.
const (
	blockRows = 3
	blockCols = 4
	// strip is how many elements of each vector are used before moving on, so that
	// later blocks find them in the first-level cache.
	strip = 512
)

// Cross adds the dot product of a[i][:n] and b[j][:n] to dst[i·len(b)+j].
func Cross(dst []float64, a, b [][]float64, n int) { products(dst, a, b, n, false) }

// Gram adds the dot product of a[i][:n] and a[j][:n] to dst[i·len(a)+j] for
// j ≥ i. It leaves the lower triangle alone.
func Gram(dst []float64, a [][]float64, n int) { products(dst, a, a, n, true) }

func products(dst []float64, a, b [][]float64, n int, upper bool) {
	var (
		left  [blockRows][]float64
		right [blockCols][]float64
		sums  [blockRows * blockCols]float64
	)
	for from := 0; from < n; from += strip {
		to := min(from+strip, n)
		for i := 0; i < len(a); i += blockRows {
			rows := min(blockRows, len(a)-i)
			for r := range left {
				left[r] = a[i+min(r, rows-1)][from:to]
			}
			j := 0
			if upper {
				j = i
			}
			for ; j < len(b); j += blockCols {
				cols := min(blockCols, len(b)-j)
				for c := range right {
					right[c] = b[j+min(c, cols-1)][from:to]
				}
				dotBlock(&sums, &left, &right, rows, cols)
				for r := range rows {
					for c := range cols {
						if !upper || j+c >= i+r {
							dst[(i+r)*len(b)+j+c] += sums[r*blockCols+c]
						}
					}
				}
			}
		}
	}
}

// dotEach fills the leading rows×cols corner of a block one product at a time.
func dotEach(sums *[blockRows * blockCols]float64, a *[blockRows][]float64, b *[blockCols][]float64, rows, cols int) {
	for r := range rows {
		for c := range cols {
			sums[r*blockCols+c] = dot(a[r], b[c])
		}
	}
}
