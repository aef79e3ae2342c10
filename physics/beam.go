package physics

import "math"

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
	p := c.pieceAt(xMM)
	return c.deflectionMM(p.deflection), c.slopeRad(p.slope)
}

// MaxDeflection gives the largest deflection, unsigned, and its place: of
// equal ones, the nearest to the end at 0.
func (b Beam) MaxDeflection() (deflectionMM, atMM float64) {
	c := b.solve()
	return c.maxDeflection()
}

// piece is EI times the deflection, and its four derivatives, at one place.
// From there to the next load the curve is their Taylor series, exactly.
type piece struct{ deflection, slope, curvature, shear, load float64 }

func (p piece) deflectionAfter(t float64) float64 {
	return p.deflection + t*(p.slope+t*(p.curvature/2+t*(p.shear/6+t*p.load/24)))
}

func (p piece) slopeAfter(t float64) float64 {
	return p.slope + t*(p.curvature+t*(p.shear/2+t*p.load/6))
}

func (p piece) curvatureAfter(t float64) float64 {
	return p.curvature + t*(p.shear+t*p.load/2)
}

// curve is a solved beam.
type curve struct {
	spanMM, stiffness float64
	points, moments   []Load
	start             piece
	// noise is the size of the rounding error in a piece's slope.
	noise float64
}

// solve is Macaulay's method. The end at 0 leaves two of the start's values
// unknown, and the far end's two conditions give them.
func (b Beam) solve() curve {
	l := b.SpanMM
	c := curve{spanMM: l, stiffness: b.Shaft.StiffnessNMM2(), points: b.Points, moments: b.Moments}
	c.start.load = b.UniformNMM
	end := c.pieceAt(l) // what the loads alone would do
	switch b.Mounting {
	case SupportedSupported:
		c.start.shear = -end.curvature / l
		c.start.slope = end.curvature*l/6 - end.deflection/l
	case FixedSupported:
		c.start.shear = (3*end.deflection/(l*l) - 1.5*end.curvature) / l
		c.start.curvature = -end.curvature - c.start.shear*l
	case FixedFixed:
		c.start.shear = (12*end.deflection/l - 6*end.slope) / (l * l)
		c.start.curvature = (2*end.slope - 6*end.deflection/l) / l
	case FixedFree:
		c.start.shear = -end.shear
		c.start.curvature = end.shear*l - end.curvature
	default:
		c.start.slope = math.NaN()
	}
	c.noise = 1e-14 * (math.Abs(c.start.slope) + l*(math.Abs(c.start.curvature)+l*math.Abs(c.start.shear)))
	return c
}

// pieceAt includes the loads at xMM itself.
func (c *curve) pieceAt(xMM float64) piece {
	s := c.start
	p := piece{s.deflectionAfter(xMM), s.slopeAfter(xMM), s.curvatureAfter(xMM), s.shear + xMM*s.load, s.load}
	for _, force := range c.points {
		if t := xMM - force.AtMM; t >= 0 {
			p.deflection += force.Size * t * t * t / 6
			p.slope += force.Size * t * t / 2
			p.curvature += force.Size * t
			p.shear += force.Size
		}
	}
	for _, moment := range c.moments {
		if t := xMM - moment.AtMM; t >= 0 {
			p.deflection -= moment.Size * t * t / 2
			p.slope -= moment.Size * t
			p.curvature -= moment.Size
		}
	}
	return p
}

// deflectionMM divides by EI. What is only rounding error, as at a support, becomes 0.
func (c *curve) deflectionMM(timesEI float64) float64 {
	if math.Abs(timesEI) <= c.noise*c.spanMM {
		return 0
	}
	return timesEI / c.stiffness
}

func (c *curve) slopeRad(timesEI float64) float64 {
	if math.Abs(timesEI) <= c.noise {
		return 0
	}
	return timesEI / c.stiffness
}

// maxDeflection visits every place where the curve is level. Between loads and
// inflections the slope is monotonic, so it passes zero at most once.
func (c *curve) maxDeflection() (deflectionMM, atMM float64) {
	var largest float64
	consider := func(deflection, xMM float64) {
		if d := math.Abs(deflection); d > largest+c.noise*c.spanMM || math.IsNaN(d) {
			largest, atMM = d, xMM
		}
	}
	for from := 0.0; from < c.spanMM; {
		to := c.nextLoad(from)
		p, lo := c.pieceAt(from), 0.0
		first, second := p.inflections()
		for _, hi := range [...]float64{first, second, to - from} {
			if hi > lo && hi <= to-from {
				if t, found := p.level(lo, hi); found {
					consider(p.deflectionAfter(t), from+t)
				}
				lo = hi
			}
		}
		consider(p.deflectionAfter(to-from), to)
		from = to
	}
	return largest / c.stiffness, atMM
}

// nextLoad is the place of the first load past xMM, or else the far end.
func (c *curve) nextLoad(xMM float64) float64 {
	next := c.spanMM
	for _, loads := range [...][]Load{c.points, c.moments} {
		for _, load := range loads {
			if load.AtMM > xMM && load.AtMM < next {
				next = load.AtMM
			}
		}
	}
	return next
}

// inflections are the roots of the curvature, in order. One that does not
// exist is infinite or NaN.
func (p piece) inflections() (first, second float64) {
	// This form of the quadratic formula also holds with no uniform load.
	q := -(p.shear + math.Copysign(math.Sqrt(p.shear*p.shear-2*p.load*p.curvature), p.shear))
	first, second = q/p.load, 2*p.curvature/q
	if first > second {
		return second, first
	}
	return first, second
}

// level finds where a monotonic slope passes zero, by Newton's method kept
// within the bracket.
func (p piece) level(lo, hi float64) (t float64, found bool) {
	atLo, atHi := p.slopeAfter(lo), p.slopeAfter(hi)
	rising := atLo < 0
	if rising == (atHi < 0) {
		return 0, false
	}
	tolerance := 1e-9 * (hi - lo)
	t = lo + (hi-lo)*atLo/(atLo-atHi)
	for range 64 {
		slope := p.slopeAfter(t)
		step := slope / p.curvatureAfter(t)
		if math.Abs(step) <= tolerance {
			return t - step, true
		}
		if (slope < 0) == rising {
			lo = t
		} else {
			hi = t
		}
		if t -= step; !(t > lo && t < hi) {
			t = (lo + hi) / 2
		}
	}
	return t, true
}
