package geo

import (
	"regexp"
	"slices"
	"strconv"
)

var (
	// planeWKT matches a projected or a local system, in either version of well-known text or as a PROJ string.
	planeWKT = regexp.MustCompile(`(?i)\b(PROJC|PROJECTEDCRS|LOCAL_CS|ENG(INEERING)?CRS)|\+proj=([^l]|lcc|laea)`)
	// crsCode matches the code in names such as EPSG:27700 and urn:ogc:def:crs:EPSG:6.6:27700, and in links.
	crsCode = regexp.MustCompile(`(?i)(?:EPSG|ESRI)(?:[:/\\]+[\d.]*)?[:/\\]+(\d{4,6})\b|"code"\s*:\s*"?(\d{4,6})\b`)
)

// statesPlane reports whether the "crs" member of GeoJSON's 2008 specification names a system in a plane.
// It may stand at the root, in a feature or, as PostGIS writes it, in a geometry.
func statesPlane(root object, features []object) bool {
	crs := root.member("crs")
	if crs == nil && len(features) > 0 {
		geometry, _ := decodeMember[object](features[0], "geometry") // A bad one is reported with its site.
		if crs = features[0].member("crs"); crs == nil {
			crs = geometry.member("crs")
		}
	}
	match := crsCode.FindSubmatch(crs)
	if match == nil {
		return planeWKT.Match(crs)
	}
	code, _ := strconv.Atoi(string(match[1]) + string(match[2]))
	return slices.ContainsFunc(projectedCodes, func(run [2]int) bool { return run[0] <= code && code <= run[1] })
}

// projectedCodes lists the runs of projected systems that no geographic one interrupts, in version 10.076 of
// IOGP's EPSG Geodetic Parameter Dataset, and then Esri's and Google's. Under any other code, the coordinates decide.
var projectedCodes = [][2]int{
	{2000, 3816}, {3825, 3885}, {3890, 3903}, {3907, 3997}, {4037, 4038}, {4048, 4051}, {4056, 4071}, {4082, 4100},
	{4390, 4462}, {4484, 4489}, {4491, 4554}, {4559, 4589}, {4647, 4656}, {4766, 4800}, {4826, 4880}, {5014, 5130},
	{5167, 5225}, {5234, 5243}, {5253, 5259}, {5266, 5321}, {5325, 5337}, {5343, 5349}, {5355, 5357}, {5361, 5362},
	{5382, 5389}, {5456, 5463}, {5469, 5482}, {5513, 5523}, {5530, 5539}, {5550, 5559}, {5562, 5589}, {5596, 5627},
	{5629, 5680}, {5682, 5825}, {5832, 5880}, {5887, 5940}, {5945, 6129}, {6145, 6204}, {6210, 6307}, {6312, 6316},
	{6328, 6348}, {6350, 6362}, {6366, 6646}, {6650, 6665}, {6669, 6692}, {6707, 6738}, {6784, 6880}, {6884, 6887},
	{6922, 6966}, {6991, 7007}, {7057, 7070}, {7074, 7082}, {7109, 7132}, {7142, 7370}, {7374, 7376}, {7401, 7403},
	{7411, 7413}, {7415, 7422}, {7528, 7645}, {7692, 7795}, {7799, 7805}, {7825, 7831}, {7845, 7878}, {7882, 7883},
	{7887, 7899}, {7954, 8036}, {8044, 8083}, {8088, 8226}, {8311, 8348}, {8352, 8353}, {8370, 8395}, {8433, 8441},
	{8455, 8540}, {8677, 8682}, {8686, 8693}, {8700, 8815}, {8826, 8859}, {8908, 8912}, {8950, 8951}, {9039, 9040},
	{9149, 9150}, {9154, 9159}, {9191, 9222}, {9249, 9250}, {9254, 9265}, {9271, 9285}, {9295, 9297}, {9300, 9306},
	{9354, 9360}, {9367, 9368}, {9373, 9377}, {9387, 9391}, {9404, 9407}, {9456, 9457}, {9476, 9498}, {9674, 9680},
	{9697, 9699}, {9709, 9716}, {9741, 9749}, {9761, 9762}, {9766, 9767}, {9793, 9865}, {9869, 9870}, {9874, 9881},
	{9895, 9897}, {9920, 9922}, {9928, 9935}, {9943, 9947}, {9951, 9953}, {9967, 9968}, {9972, 9973}, {9977, 9978},
	{20002, 20032}, {20047, 32766}, {53001, 54099}, {102001, 103999}, {900913, 900913},
}
