package siteids

// A Finder locates ids in a list: exactly, or else by [Loose] where that leaves one match.
type Finder struct{ exact, loose map[string]int }

// NewFinder indexes a list of ids.
func NewFinder(ids []string) Finder {
	f := Finder{make(map[string]int, len(ids)), make(map[string]int, len(ids))}
	for i, id := range ids {
		key := Loose(id)
		_, taken := f.loose[key]
		f.exact[id], f.loose[key] = i, i
		if taken {
			f.loose[key] = -1
		}
	}
	return f
}

// Find returns the position of id, or −1.
func (f Finder) Find(id string) int {
	if i, ok := f.exact[id]; ok {
		return i
	}
	if i, ok := f.loose[Loose(id)]; ok {
		return i
	}
	return -1
}
