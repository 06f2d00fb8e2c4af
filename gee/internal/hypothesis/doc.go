// Package hypothesis holds the classical tests of normality and of equal
// variances that residual diagnostics use.
package hypothesis
