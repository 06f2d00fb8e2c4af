package kernel

// BlockWidth is the number of vectors in a block, which stores them side by side: element
// i of all the vectors is one line of BlockWidth adjacent values.
const BlockWidth = 16

// Compressed is a matrix whose row i has the columns Cols[Start[i]:Start[i+1]] and the
// matching Values.
type Compressed struct {
	Start, Cols []int32
	Values      []float64
}

// MulBlock sets line r of dst to the product of row rows[r] with the block x, in which
// column j is line lines[j]. The rows and those lines must exist; that is not checked.
func (c Compressed) MulBlock(dst, x []float64, rows, lines []int32) {
	if len(rows) > 0 {
		mulBlock(&c, dst[:len(rows)*BlockWidth], x, rows, lines)
	}
}

func mulBlockGo(c *Compressed, dst, x []float64, rows, lines []int32) {
	for r, row := range rows {
		cols, values := c.Cols[c.Start[row]:c.Start[row+1]], c.Values[c.Start[row]:]
		for first := 0; first < BlockWidth; first += 4 {
			var s0, s1, s2, s3 float64
			for link, j := range cols {
				w, v := values[link], (*[4]float64)(x[int(lines[j])*BlockWidth+first:])
				s0, s1, s2, s3 = s0+w*v[0], s1+w*v[1], s2+w*v[2], s3+w*v[3]
			}
			*(*[4]float64)(dst[r*BlockWidth+first:]) = [4]float64{s0, s1, s2, s3}
		}
	}
}
