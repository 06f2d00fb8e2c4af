package series

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime"
)

// A SiteList is the number of columns of a series, and their ids if it has any.
type SiteList struct {
	Count int
	IDs   []string
}

// SiteList returns a copy of the sites of d.
func (d Data) SiteList() SiteList { return SiteList{d.Sites, slices.Clone(d.IDs)} }

// Match returns an error unless other, which name describes, has these sites.
func (s SiteList) Match(name string, other SiteList) error {
	if other.Count != s.Count {
		return fmt.Errorf("%w: %s has %d sites and the series has %d", spacetime.ErrShape, name, other.Count, s.Count)
	}
	if i := FirstDifference(other.IDs, s.IDs); i >= 0 {
		return fmt.Errorf("%w: column %d of %s is %q but the series has %q there; call Panel.Align",
			spacetime.ErrIDs, i, name, other.IDs[i], s.IDs[i])
	}
	return nil
}

// Name returns the id of a site, or else its column.
func (s SiteList) Name(site int) string {
	if s.IDs != nil {
		return s.IDs[site]
	}
	return strconv.Itoa(site)
}
