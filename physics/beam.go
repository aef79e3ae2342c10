package physics

// Beam is a shaft between its supports, under loads that all lie in one plane.
// It is solved exactly by Euler-Bernoulli theory. Deflection is positive along
// a positive load, and a positive moment raises the slope at its point.
// Every load must lie within the span.
type Beam struct {
	Shaft      Shaft
	SpanMM     float64
	Mounting   Mounting
	Points     []Load  // in N
	Moments    []Load  // in N mm
	UniformNMM float64 // over the whole span; see Shaft.WeightNMM
}

// Load is a force or a moment, and its distance from the end at 0.
type Load struct{ Size, AtMM float64 }

// At gives the deflection and the slope at a distance from the end at 0.
func (b Beam) At(xMM float64) (deflectionMM, slopeRad float64) {
	c := b.solve()
	return c.at(xMM)
}

// MaxDeflection gives the largest deflection, unsigned, and its place: of
// equal ones, the nearest to the end at 0.
func (b Beam) MaxDeflection() (deflectionMM, atMM float64) {
	c := b.solve()
	return c.maxDeflection()
}
