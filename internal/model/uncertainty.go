package model

// An Uncertainty is the sampling distribution of a model's coefficients.
type Uncertainty struct{}
