package forecast

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/hierarchy"
)

func init() { bridge.Register(needsOf) }

// needsOf takes a Fitted of this package.
func needsOf(fitted Fitted) forecaster.Needs {
	f := modelOf(fitted)
	_, coherent := f.Model.(*hierarchy.Model)
	inputs := slices.Compact(slices.Sorted(slices.Values(f.Inputs)))
	return forecaster.Needs{
		Sites: f.Columns.IDs, Inputs: inputs, Related: f.Related, Coherent: coherent, Place: f.place,
	}
}
