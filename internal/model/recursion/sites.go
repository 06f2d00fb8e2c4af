package recursion

// AllSites is the spatial order of a lag that is the mean over all sites.
const AllSites = -1

// SiteCoefs holds what each site adds to the coefficients that all share.
type SiteCoefs struct {
	// Intercepts is empty, or has a value per site.
	Intercepts []float64
	// Phi[i−1] is empty, or holds each site's coefficient on its own z(t−i).
	Phi [][]float64
}
