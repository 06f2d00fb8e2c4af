package forecast

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A siteList is the number of columns of a series, and their ids if it has any.
type siteList struct {
	count int
	ids   []string
}

func sitesOf(d series.Data) siteList { return siteList{d.Sites, slices.Clone(d.IDs)} }

// match returns an error unless other, which name describes, has these sites.
func (s siteList) match(name string, other siteList) error {
	if other.count != s.count {
		return fmt.Errorf("%w: %s has %d sites and the series has %d", spacetime.ErrShape, name, other.count, s.count)
	}
	if i := series.FirstDifference(other.ids, s.ids); i >= 0 {
		return fmt.Errorf("%w: column %d of %s is %q but the series has %q there; call Panel.Align",
			spacetime.ErrIDs, i, name, other.ids[i], s.ids[i])
	}
	return nil
}
