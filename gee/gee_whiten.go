package gee

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/gmrf"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/gee/internal/sar"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// A whitener applies a square root of the inverse working correlation,
//
//	(L⁻¹ ⊗ I)(I − Ψ⊗W₂)S,   R = LLᵀ,
//
// where S holds the standard deviations of ε. Missing cells are first set to their
// expectations given the others, which makes inner products of whitened fields
// those under the correlation of the observed cells alone.
type whitener struct {
	problem *problem
	time    *temporal

	process    sar.Process    // nil without an error term, as are transposed, psi, sd and traces
	transposed *sparse.Matrix // W₂ᵀ
	psi        []float64
	sd         [][]float64 // S, for each ψ
	traces     []float64   // tr(W₂(I − ψW₂)⁻¹), for each ψ

	gaps      *gmrf.Field // nil without missing cells
	precision gmrf.Precision
	scratch   [][]float64
}

// maxGapWork bounds the operations in one factorisation over the missing cells.
const maxGapWork = 1 << 34

// independent returns a whitener that changes nothing.
func (p *problem) independent() *whitener {
	return &whitener{problem: p, time: uncorrelated(p.periods)}
}

// newWhitener returns a whitener at the given parameters. If there are missing
// cells it is ready only after a call to condition.
func (p *problem) newWhitener(time *temporal, psi []float64) (*whitener, error) {
	w := &whitener{problem: p, time: time}
	structure := gmrf.Structure{Periods: p.periods, Sites: p.sites, Band: p.precisionBand(), Free: p.missing}
	if p.spatialError.w != nil {
		structure.Weights = []*sparse.Matrix{p.spatialError.w}
		if structure.Band > 0 {
			structure.Band = p.periods - 1 // α needs the covariances of filled cells at every lag.
		}
		w.process, w.transposed = sar.NewProcess(p.ctx, p.spatialError.w), p.spatialError.w.Transpose()
		w.sd, w.traces = make([][]float64, len(psi)), make([]float64, len(psi))
		if err := w.setPsi(psi); err != nil {
			return nil, err
		}
	}
	if p.missing != nil {
		var err error
		if w.gaps, err = gmrf.New(p.ctx, structure, maxGapWork); err != nil {
			return nil, fmt.Errorf("%w; there are too many missing cells", err)
		}
	}
	return w, nil
}

func (w *whitener) setPsi(psi []float64) error {
	w.psi = psi
	for k, value := range psi {
		if k > 0 && value == psi[k-1] {
			w.sd[k], w.traces[k] = w.sd[k-1], w.traces[k-1]
			continue
		}
		m, ok := w.process.Moments(value)
		if !ok {
			return fmt.Errorf("%w: I − ψW is singular at ψ = %v", spacetime.ErrDiverged, value)
		}
		for i, v := range m.Variances {
			m.Variances[i] = math.Sqrt(v)
		}
		w.sd[k], w.traces[k] = m.Variances, m.Trace
	}
	return nil
}

// condition prepares to fill missing cells under the current parameters.
func (w *whitener) condition() error {
	if w.gaps == nil {
		return nil
	}
	w.precision = gmrf.Precision{Time: w.time.precision(1)}
	if w.process != nil {
		w.precision.Rho = [][]float64{w.problem.spatialError.byPeriod(w.psi, w.problem.periods)}
	}
	if !w.gaps.Factorize(w.precision, nil) {
		return fmt.Errorf("%w: the working correlation is singular at the missing cells", spacetime.ErrDiverged)
	}
	return nil
}

// sdAt returns S at cell k.
func (w *whitener) sdAt(k int) float64 {
	if w.process == nil {
		return 1
	}
	return w.sd[k/w.problem.sites%len(w.sd)][k%w.problem.sites]
}

// scaleBySD multiplies x by S.
func (w *whitener) scaleBySD(x []float64) {
	if p := w.problem; w.process != nil {
		for t := range p.periods {
			multiply(p.row(x, t), p.row(x, t), w.sd[t%len(w.sd)])
		}
	}
}

// complete multiplies x by S, and sets its missing cells to their expectations.
func (w *whitener) complete(x []float64) {
	if w.scaleBySD(x); w.gaps != nil {
		w.gaps.Fill(w.precision, x)
	}
}

// filter does all the whitening of x but that over periods.
func (w *whitener) filter(x []float64) {
	p := w.problem
	w.complete(x)
	if w.process != nil {
		gmrf.Filter(p.spatialError.w, p.spatialError.byPeriod(w.psi, p.periods), x)
	}
}

// applyPrecision multiplies x by the inverse of the working correlation of the observed cells.
func (w *whitener) applyPrecision(x []float64) {
	p := w.problem
	w.filter(x)
	w.time.applyInverse(x, p.sites)
	if w.process != nil {
		gmrf.Filter(w.transposed, p.spatialError.byPeriod(w.psi, p.periods), x)
	}
	w.scaleBySD(x)
}

var zeros [spanCells]float64

// multiply sets dst[i] = a[i]·b[i]. A nil b stands for ones.
func multiply(dst, a, b []float64) {
	if b == nil {
		copy(dst, a)
		return
	}
	for from := 0; from < len(dst); from += len(zeros) {
		kernel.AddProduct(dst[from:min(len(dst), from+len(zeros))], zeros[:], a[from:], b[from:])
	}
}

// A product is the field values·by, where a nil by stands for ones.
type product struct{ values, by []float64 }

func products(fields [][]float64, by []float64) []product {
	out := make([]product, len(fields), len(fields)+1)
	for j, values := range fields {
		out[j] = product{values, by}
	}
	return out
}

// A block is some adjacent sites of several whitened fields. Each field holds
// width values for one period after another.
type block struct {
	first, width int
	fields       [][]float64
}

// Sites are swept in a fixed number of parts, each in blocks that fit the cache.
const (
	maxParts    = 16
	blockValues = 1 << 14
)

// sweep whitens the fields a block at a time, and returns the total of what
// visit adds to sums, which has the given size.
func (w *whitener) sweep(fields []product, size int, visit func(sums []float64, b block)) []float64 {
	p := w.problem
	fields = w.filtered(fields)
	parts := max(1, min(maxParts, p.cells/spanCells, p.sites, maxValues/8/max(1, size)))
	partSites := (p.sites + parts - 1) / parts
	width := min(partSites, max(32, blockValues/(len(fields)*p.periods)&^7))
	sums, buffers := make([][]float64, parts), make([][]float64, p.workers(parts))
	p.each(parts, func(worker, part int) {
		if buffers[worker] == nil {
			buffers[worker] = make([]float64, len(fields)*p.periods*width)
		}
		sums[part] = make([]float64, size)
		b, end := block{fields: make([][]float64, len(fields))}, min(p.sites, (part+1)*partSites)
		for b.first = part * partSites; b.first < end; b.first += width {
			interrupt.Check(p.ctx)
			b.width = min(width, end-b.first)
			for j, f := range fields {
				b.fields[j] = buffers[worker][j*p.periods*width:][:p.periods*b.width]
				w.load(b.fields[j], f, b.first, b.width)
			}
			visit(sums[part], b)
		}
	})
	for _, part := range sums[1:] {
		kernel.AddScaled(sums[0], sums[0], 1, part)
	}
	return sums[0]
}

func (w *whitener) load(dst []float64, f product, first, width int) {
	p := w.problem
	for t := range p.periods {
		by := f.by
		if by != nil {
			by = by[t*p.sites+first:]
		}
		multiply(dst[t*width:][:width], f.values[t*p.sites+first:], by)
	}
	w.time.whiten(dst, width)
}

// filtered applies the part of the whitening that cannot be done site by site.
func (w *whitener) filtered(fields []product) []product {
	if w.process == nil && w.gaps == nil {
		return fields
	}
	for len(w.scratch) < len(fields) {
		w.scratch = append(w.scratch, w.problem.field())
	}
	w.problem.each(len(fields), func(_, j int) {
		multiply(w.scratch[j], fields[j].values, fields[j].by)
		w.filter(w.scratch[j])
	})
	return products(w.scratch[:len(fields)], nil)
}

// gram returns the inner products of the whitened fields, as an upper triangle.
func (w *whitener) gram(fields ...product) []float64 {
	return w.sweep(fields, len(fields)*len(fields), func(sums []float64, b block) {
		kernel.Gram(sums, b.fields, len(b.fields[0]))
	})
}

// periodGram returns the inner products over sites of every period of every
// field, as a full square ordered by field and then period.
func (p *problem) periodGram(fields ...[]float64) []float64 {
	var rows [][]float64
	for _, f := range fields {
		rows = slices.AppendSeq(rows, slices.Chunk(f, p.sites))
	}
	k := len(rows)
	gram := make([]float64, k*k)
	const sitesAtOnce = 512
	for left := p.sites; left > 0; left -= sitesAtOnce {
		interrupt.Check(p.ctx)
		width := min(left, sitesAtOnce)
		kernel.Gram(gram, rows, width)
		for i := range rows {
			rows[i] = rows[i][width:]
		}
	}
	for i := range k {
		for j := range i {
			gram[i*k+j] = gram[j*k+i]
		}
	}
	return gram
}
