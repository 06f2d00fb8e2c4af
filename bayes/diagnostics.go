package bayes

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// halfChains holds the first and second half of each chain, one after another.
type halfChains struct {
	values []float64
	length int
}

// split halves each chain, leaving out the middle draw of an odd number.
func split(draws []float64, chains int) halfChains {
	n := len(draws) / chains
	h := halfChains{values: make([]float64, 0, len(draws)), length: n / 2}
	for chain := range slices.Chunk(draws, n) {
		h.values = append(append(h.values, chain[:h.length]...), chain[n-h.length:]...)
	}
	return h
}

func (h halfChains) apply(f func(float64) float64) halfChains {
	values := make([]float64, len(h.values))
	for i, v := range h.values {
		values[i] = f(v)
	}
	return halfChains{values, h.length}
}

// normalScores replaces each draw by the normal quantile of its rank among all.
func (h halfChains) normalScores() halfChains {
	total := float64(len(h.values))
	return halfChains{sample.Ranks(h.values), h.length}.apply(func(rank float64) float64 {
		return mathext.NormalQuantile((rank - 0.375) / (total + 0.25))
	})
}

// atMost replaces each draw by 1 if it is at most bound, and otherwise by 0.
func (h halfChains) atMost(bound float64) halfChains {
	return h.apply(func(v float64) float64 {
		if v <= bound {
			return 1
		}
		return 0
	})
}

func isConstant(x []float64) bool { return floats.Min(x) == floats.Max(x) }

// stuck counts the chains that have a constant half.
func (h halfChains) stuck() int {
	count := 0
	for chain := range slices.Chunk(h.values, 2*h.length) {
		if isConstant(chain[:h.length]) || isConstant(chain[h.length:]) {
			count++
		}
	}
	return count
}

// variances returns the mean variance within halves, and the estimate of the
// posterior variance that adds the spread between them.
func (h halfChains) variances() (within, pooled float64) {
	var means []float64
	for half := range slices.Chunk(h.values, h.length) {
		mean, variance := stat.MeanVariance(half, nil)
		means = append(means, mean)
		if !isConstant(half) {
			within += variance
		}
	}
	within /= float64(len(means))
	return within, within*float64(h.length-1)/float64(h.length) + stat.Variance(means, nil)
}

func (h halfChains) rHat() float64 {
	within, pooled := h.variances()
	if within == 0 {
		return math.Inf(1)
	}
	return math.Sqrt(pooled / within)
}

// autocovariances returns, by lag, the mean over halves of Σ d(t)d(t+lag) / length,
// where d is the deviation from the half's mean.
func (h halfChains) autocovariances() []float64 {
	size := 1 << bits.Len(uint(2*h.length-1)) // padded so that no lag wraps round
	fft := fourier.NewFFT(size)
	padded := make([]float64, size)
	spectrum, power := make([]complex128, size/2+1), make([]complex128, size/2+1)
	for half := range slices.Chunk(h.values, h.length) {
		kernel.Affine(padded[:h.length], -stat.Mean(half, nil), 1, half)
		for i, c := range fft.Coefficients(spectrum, padded) {
			power[i] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	covariances := fft.Sequence(padded, power)[:h.length]
	floats.Scale(1/(float64(size)*float64(len(h.values))), covariances)
	return covariances
}

// effectiveSize divides the number of draws by the autocorrelation time, which it
// estimates by Geyer's initial monotone sequence.
func (h halfChains) effectiveSize() float64 {
	within, pooled := h.variances()
	if within == 0 {
		return 0
	}
	rho := h.autocovariances()
	kernel.Affine(rho, 1-within/pooled, 1/pooled, rho)
	rho[0] = 1

	lag, time, pair := 0, -1.0, math.Inf(1)
	for ; lag < h.length-5 && rho[lag]+rho[lag+1] > 0; lag += 2 {
		pair = min(pair, rho[lag]+rho[lag+1])
		time += 2 * pair
	}
	// Half of the next pair steadies the estimate when successive draws alternate.
	if rho[lag] > 0 || rho[lag]+rho[lag+1] >= 0 {
		time += rho[lag]
	}
	total := float64(len(h.values))
	return total / max(time, 1/math.Log10(total))
}
