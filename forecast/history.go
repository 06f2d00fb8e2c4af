package forecast

import "github.com/spacetime-go/spacetime/panel"

// A History is a series with others of the same sites, matched by id and time label. Any [Method] takes it as z.
type History struct {
	*panel.Panel
	Related map[string]*panel.Panel
}
