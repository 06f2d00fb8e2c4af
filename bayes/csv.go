package bayes

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// indexColumns are the names that R's posterior package gives to a draw's place.
var indexColumns = []string{".chain", ".iteration", ".draw"}

// WriteCSV writes a row for each draw, at full precision. The columns are .chain,
// .iteration and .draw, which count from 1, and then the parameters. R reads it with
//
//	posterior::as_draws_df(read.csv(file, check.names = FALSE))
//
// A covariate's name gains a leading apostrophe if a spreadsheet would take it for
// a formula.
func (p *Posterior) WriteCSV(w io.Writer) (err error) {
	defer report.Wrap("bayes", &err)
	if p.isEmpty() {
		return errNoDraws
	}
	if series.IsNil(w) {
		return fmt.Errorf("%w: the writer is nil", spacetime.ErrInvalid)
	}
	out, record := csv.NewWriter(w), slices.Clone(indexColumns)
	for _, name := range p.names {
		record = append(record, csvout.Text(name))
	}
	if err := out.Write(record); err != nil {
		return err
	}
	rows, _ := p.draws.Dims()
	length := rows / p.chains
	for i := range rows {
		record = append(record[:0], strconv.Itoa(i/length+1), strconv.Itoa(i%length+1), strconv.Itoa(i+1))
		for _, v := range p.draws.RawRowView(i) {
			record = append(record, strconv.FormatFloat(v, 'g', -1, 64))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
