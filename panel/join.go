package panel

import (
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Map is a list of named sites that can be cut to some of them. *geo.Map,
// *weights.Matrix and weights.Set are each one.
type Map[M any] interface {
	IDs() []string
	Subset(ids []string) (M, error)
}

// JoinOptions are the options of [Join].
type JoinOptions struct {
	// Loose matches ids regardless of leading zeros, a final ".0", case, accents,
	// spacing and Unicode form, so that 1001.0 meets 01001 and GYOR meets Győr.
	Loose bool
}

// Joined is a panel and a map over the same sites, in the map's order and spelling.
type Joined[M any] struct {
	// Panel holds the data. Its warnings say what each side lost, and which ids were respelled.
	Panel *Panel
	// Map is the map or the weights, cut by its Subset method.
	Map M
	// PanelIDs gives each site's id as the original panel spelled it.
	PanelIDs []string
	// PanelOnly and MapOnly list the sites that were left out because the other side lacks them.
	PanelOnly, MapOnly []string
}

// Join cuts a panel and a map, or weights, to the sites that they have in common.
//
// Ids must match exactly, unless [JoinOptions.Loose] is set. It is a [spacetime.ErrIDs] if
// none match, or if sites would be lost that the option would match. With the option, it is a
// [spacetime.ErrAmbiguous] if an id has several possible partners.
func Join[M Map[M]](p *Panel, m M, opts *JoinOptions) (joined *Joined[M], err error) {
	defer report.Wrap("panel", &err)
	if series.IsNil(m) {
		return nil, fmt.Errorf("%w: the map is nil", spacetime.ErrInvalid)
	}
	panelIDs, mapIDs := p.Sites(), m.IDs()
	if len(panelIDs) == 0 || len(mapIDs) == 0 {
		return nil, fmt.Errorf("%w: joining needs ids on both sides, but the panel has %d and the map has %d",
			spacetime.ErrInvalid, len(panelIDs), len(mapIDs))
	}
	match := matchExactly
	if series.OrZero(opts).Loose {
		match = matchLoosely
	}
	partners, err := match(panelIDs, mapIDs)
	if err != nil {
		return nil, err
	}
	joined = &Joined[M]{}
	var common []string
	for _, id := range mapIDs {
		if partner, ok := partners[id]; ok {
			common, joined.PanelIDs = append(common, id), append(joined.PanelIDs, partner)
		} else {
			joined.MapOnly = append(joined.MapOnly, id)
		}
	}
	if common == nil {
		return nil, option.Errorf("%w: no site is in both the panel, which has %s, and the map, which has %s; "+
			"take the ids of one from another column, with {Site} or {Options.ID}; {Options.IDs} names the sites of a "+
			"map that only numbers them", spacetime.ErrIDs, quoted(panelIDs), quoted(mapIDs))
	}
	if joined.Map, err = m.Subset(common); err != nil {
		return nil, err
	}
	if len(common) < len(panelIDs) {
		joined.PanelOnly = siteids.Without(panelIDs, joined.PanelIDs)
	}
	joined.Panel = p.pickSites(joined.PanelIDs, common, joined.warnings(common))
	return joined, nil
}

// warnings describes the losses of a join whose sites are common, and the ids that it respelled.
func (j *Joined[M]) warnings(common []string) (warnings []spacetime.Warning) {
	lost := func(ids []string, side, other string) {
		if len(ids) > 0 {
			warnings = append(warnings, report.Warningf(spacetime.Skipped,
				"joining left out %d of the %s's %d sites, which the %s lacks: %s",
				len(ids), side, len(ids)+len(common), other, quoted(ids)))
		}
	}
	lost(j.PanelOnly, "panel", "map")
	lost(j.MapOnly, "map", "panel")
	var respelled []int
	for i, id := range common {
		if id != j.PanelIDs[i] {
			respelled = append(respelled, i)
		}
	}
	if len(respelled) > 0 {
		const shown = 3
		pairs := siteids.List(len(respelled), shown, func(k int) string {
			return fmt.Sprintf("%.60q as %.60q", j.PanelIDs[respelled[k]], common[respelled[k]])
		})
		warnings = append(warnings,
			report.Warningf(spacetime.Repaired, "ids were respelled to match the map: %s", pairs))
	}
	return warnings
}

// matchExactly returns the panel's id for each of the map's that it has.
func matchExactly(panelIDs, mapIDs []string) (partners map[string]string, err error) {
	mapOnly := siteids.Without(mapIDs, panelIDs)
	if pair := alikePair(siteids.Without(panelIDs, mapIDs), mapOnly); pair != "" {
		return nil, option.Errorf("%w: %s, of the panel and the map, differ only in spelling; "+
			"set {JoinOptions.Loose} to match such ids", spacetime.ErrIDs, pair)
	}
	partners = map[string]string{}
	for _, id := range siteids.Without(mapIDs, mapOnly) {
		partners[id] = id
	}
	return partners, nil
}

// alikePair quotes the first of ours that loosely matches one of theirs, and that one. It is "" if none does.
func alikePair(ours, theirs []string) string {
	spellings := groupLoosely(theirs)
	for _, id := range ours {
		others := spellings[siteids.Loose(id)]
		if others == nil {
			continue
		}
		if norm.NFC.String(id) == norm.NFC.String(others[0]) { // Without escapes they would look the same.
			return fmt.Sprintf("%+.60q and %+.60q", id, others[0])
		}
		return fmt.Sprintf("%.60q and %.60q", id, others[0])
	}
	return ""
}

// matchLoosely is matchExactly for ids that may differ in spelling. Several ids that are
// loosely alike match only if both sides have exactly the same ones.
func matchLoosely(panelIDs, mapIDs []string) (partners map[string]string, err error) {
	inPanel, inMap := groupLoosely(panelIDs), groupLoosely(mapIDs)
	partners = map[string]string{}
	for _, id := range mapIDs {
		key := siteids.Loose(id)
		switch ours, theirs := inPanel[key], inMap[key]; {
		case ours == nil || id != theirs[0]: // A group is settled at its first id.
		case len(ours) == 1 && len(theirs) == 1:
			partners[id] = ours[0]
		case slices.Equal(slices.Sorted(slices.Values(ours)), slices.Sorted(slices.Values(theirs))):
			for _, same := range theirs {
				partners[same] = same
			}
		default:
			return nil, option.Errorf("%w: with {JoinOptions.Loose}, %s of the panel and %s of the map are all alike; "+
				"correct the ids in the files, or unset {JoinOptions.Loose}",
				spacetime.ErrAmbiguous, quoted(ours), quoted(theirs))
		}
	}
	return partners, nil
}

// groupLoosely lists the ids that share each loose spelling.
func groupLoosely(ids []string) map[string][]string {
	groups := make(map[string][]string, len(ids))
	for _, id := range ids {
		key := siteids.Loose(id)
		groups[key] = append(groups[key], id)
	}
	return groups
}
