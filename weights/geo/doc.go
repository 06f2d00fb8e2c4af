// Package geo reads maps and turns them into spatial weights.
//
// [Open] reads a [Map] from a file of polygons, of points or of neighbours, and
// [Map.Neighbors] gives the usual weights for it. panel.Join cuts a map and a panel
// to their common sites. [Map.Queen] and [Map.Rook] link the sites that touch, and
// [Map.Centroids] gives points for the weights that go by distance.
//
// Maps need not be valid or clean. Holes, sites in several parts, unclosed or
// self-crossing rings, either winding, and borders whose two sides have different
// vertices all work. Coordinates are used as they stand: nothing is projected.
//
// A file may have up to 1 GiB once unpacked, and a map up to 10 million sites.
package geo
