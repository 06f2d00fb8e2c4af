// Package sphere converts between longitude and latitude, in degrees, and vectors.
package sphere

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const radiansPerDegree = math.Pi / 180

// InRange reports whether lon and lat can be degrees. Longitudes may run from
// −180 or from 0, and either angle may overshoot by a rounding error.
func InRange(lon, lat float64) bool { return math.Abs(lon) <= 360+1e-6 && math.Abs(lat) <= 90+1e-6 }

// Vector returns the unit vector of a place. All the names of one place, such as
// longitudes 180 and −180 or any longitude at a pole, give the same vector.
func Vector(lon, lat float64) r3.Vec {
	if math.Abs(lat) >= 90 {
		return r3.Vec{Z: math.Copysign(1, lat)}
	}
	if lon = math.Remainder(lon, 360); lon == -180 {
		lon = 180
	}
	sinLon, cosLon := math.Sincos(lon * radiansPerDegree)
	sinLat, cosLat := math.Sincos(lat * radiansPerDegree)
	return r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
}

// Degrees returns the place that v points to, with a longitude from −180 to 180.
func Degrees(v r3.Vec) (lon, lat float64) {
	return math.Atan2(v.Y, v.X) / radiansPerDegree, math.Atan2(v.Z, math.Hypot(v.X, v.Y)) / radiansPerDegree
}
