package spectral

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/graph"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// withoutOneWayLinks drops the links that lie on no cycle, and returns each
// site's component. The companion matrix is block triangular, so its eigenvalues
// stay the same; but along a river or a chain such links make them too sensitive
// to rounding for any method to find.
func (r recursion) withoutOneWayLinks() (reduced recursion, component []int32) {
	if len(r.parts) == 0 {
		return r, nil
	}
	component = r.components()
	if slices.Min(component) == slices.Max(component) {
		return r, component
	}
	var parts []part
	for _, p := range r.parts {
		w := sparse.FromRows(r.sites, func(i int, add func(int32, float64)) {
			cols, values := p.w.Row(i)
			for k, j := range cols {
				if component[j] == component[i] {
					add(j, values[k])
				}
			}
		})
		if w.Links() > 0 {
			parts = append(parts, part{w, w.MaxRowSum(), p.coefs})
		}
	}
	r.parts = parts
	return r, component
}

// components labels each site with one site of its strongly connected component,
// by Tarjan's method with an explicit stack.
func (r recursion) components() []int32 {
	type frame struct{ site, arrival, part, link int32 }
	const closed = math.MaxInt32
	var (
		path  []frame
		open  []int32
		clock int32
	)
	component := make([]int32, r.sites)
	earliest := make([]int32, r.sites) // the first arrival that a site can reach; 0 until visited
	enter := func(site int32) {
		clock++
		earliest[site] = clock
		path, open = append(path, frame{site: site, arrival: clock}), append(open, site)
	}
	for root := range int32(r.sites) {
		if earliest[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			f := &path[len(path)-1]
			if int(f.part) == len(r.parts) {
				for earliest[f.site] == f.arrival {
					last := open[len(open)-1]
					open, component[last], earliest[last] = open[:len(open)-1], f.site, closed
				}
				path = path[:len(path)-1]
				continue
			}
			cols, _ := r.parts[f.part].w.Row(int(f.site))
			for ; int(f.link) < len(cols) && earliest[cols[f.link]] != 0; f.link++ {
				earliest[f.site] = min(earliest[f.site], earliest[cols[f.link]])
			}
			if int(f.link) < len(cols) {
				enter(cols[f.link])
			} else {
				f.part, f.link = f.part+1, 0
			}
		}
	}
	return component
}

// spread gives every site a value along a breadth-first forest of w. Roots get
// 1, and step gives the value across the k-th link of site i.
func spread(w *sparse.Matrix, step func(value float64, i, k int) float64) []float64 {
	values, search := make([]float64, w.Len()), graph.NewSearch(w.Len())
	for root := range int32(w.Len()) {
		if len(search.Reach(root)) > 0 {
			values[root] = 1
		}
		for search.Pending() > 0 {
			i := int(search.Next())
			cols, _ := w.Row(i)
			for k, j := range cols {
				if len(search.Reach(j)) > 0 {
					values[j] = step(values[i], i, k)
				}
			}
		}
	}
	return values
}

// symmetrized returns the symmetric matrix D·w·D⁻¹, if some diagonal D gives one,
// as it does when w is a symmetric matrix with its rows rescaled.
func symmetrized(w *sparse.Matrix) (found *sparse.Matrix, ok bool) {
	transpose := w.Transpose()
	for i := range w.Len() {
		cols, out := w.Row(i)
		back, in := transpose.Row(i)
		if !slices.Equal(cols, back) || !slices.EqualFunc(out, in, func(a, b float64) bool { return (a > 0) == (b > 0) }) {
			return nil, false
		}
	}
	across := func(logScale float64, i, k int) float64 {
		_, out := w.Row(i)
		_, in := transpose.Row(i)
		return logScale + math.Log(out[k]/in[k])
	}
	logScale := spread(w, across)
	ok = true
	symmetric := sparse.FromRows(w.Len(), func(i int, add func(int32, float64)) {
		cols, out := w.Row(i)
		_, in := transpose.Row(i)
		for k := 0; ok && k < len(cols); k++ {
			want := logScale[cols[k]]
			ok = math.Abs(across(logScale[i], i, k)-want) <= 1e-11+1e-15*math.Abs(want)
			add(cols[k], math.Copysign(math.Sqrt(out[k]*in[k]), out[k]))
		}
	})
	return symmetric, ok
}
