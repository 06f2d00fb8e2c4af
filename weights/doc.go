// Package weights says which sites are neighbours, and how much each counts.
// Most users need [Orders], which turns the neighbours on a map into the [Set] that a model takes, or [Grid].
//
// A [Matrix] holds one pattern of neighbours: row i lists the weights that site
// i gives to others. A [Set] holds the matrices of spatial orders 0, 1, …, L.
//
//	You have               Call
//	a regular grid         Grid, Torus
//	a map, or any file     geo.Open and Map.Neighbors, then Orders
//	a file of weights      ReadGAL, ReadGWT, ReadINLA, ReadMatrixMarket, then Orders or NewSet
//	coordinates            Nearest, DistanceBand, InverseDistance, DistanceOrders
//	lists or a matrix      FromNeighbors, FromEdges, FromDense
//	no map                 Identity
//
// Functions that return a Set, other than [NewSet], standardise its rows.
// Functions that return a Matrix do not; call [Matrix.RowStandardize].
//
// Sites may have ids, which keep the order and spelling of the input. When both
// the data and the weights have ids they must agree, and [Matrix.Subset] or
// panel.Join makes them do so.
//
// A matrix or a set has at most 10 million sites, 100 million links and 1,000
// orders. Past a limit the error wraps [spacetime.ErrTooLarge].
package weights
