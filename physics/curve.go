package physics

import "math"

// cut is EI times the deflection, and its first three derivatives, at one place
// on a beam. From there to the next load the curve is their Taylor series, with
// the uniform load as the fourth derivative.
type cut struct{ deflection, slope, curvature, shear float64 }

// after is the cut t further on, with no load between but the uniform q.
func (c cut) after(t, q float64) cut {
	const sixth = 1.0 / 6 // multiplying is faster than dividing
	return cut{
		c.deflection + t*(c.slope+t*(c.curvature/2+t*sixth*(c.shear+t*q/4))),
		c.slope + t*(c.curvature+t*(c.shear/2+t*q*sixth)),
		c.curvature + t*(c.shear+t*q/2),
		c.shear + t*q,
	}
}

// curve is a solved beam.
type curve struct {
	beam      *Beam
	stiffness float64
	start     cut
	noise     float64 // the size of the rounding error in a cut's slope
}

// solve is Macaulay's method. The end at 0 leaves two of the start's values
// unknown, and the far end's two conditions give them.
func (b *Beam) solve() curve {
	var start cut
	l := b.SpanMM
	end := b.cutAt(l, start) // what the loads alone would do
	switch b.Mounting {
	case SupportedSupported:
		start.shear = -end.curvature / l
		start.slope = end.curvature*l/6 - end.deflection/l
	case FixedSupported:
		start.shear = (3*end.deflection/(l*l) - 1.5*end.curvature) / l
		start.curvature = -end.curvature - start.shear*l
	case FixedFixed:
		start.shear = (12*end.deflection/l - 6*end.slope) / (l * l)
		start.curvature = (2*end.slope - 6*end.deflection/l) / l
	case FixedFree:
		start.shear = -end.shear
		start.curvature = end.shear*l - end.curvature
	default:
		start.slope = math.NaN()
	}
	noise := 1e-14 * (math.Abs(start.slope) + l*(math.Abs(start.curvature)+l*math.Abs(start.shear)))
	return curve{b, b.Shaft.StiffnessNMM2(), start, noise}
}

// cutAt follows the beam from its start to xMM, and includes the loads there.
func (b *Beam) cutAt(xMM float64, start cut) cut {
	c := start.after(xMM, b.UniformNMM)
	for _, force := range b.Points {
		if t := xMM - force.AtMM; t >= 0 {
			c.deflection += force.Size * t * t * t * (1.0 / 6)
			c.slope += force.Size * t * t / 2
			c.curvature += force.Size * t
			c.shear += force.Size
		}
	}
	for _, moment := range b.Moments {
		if t := xMM - moment.AtMM; t >= 0 {
			c.deflection -= moment.Size * t * t / 2
			c.slope -= moment.Size * t
			c.curvature -= moment.Size
		}
	}
	return c
}

// nextLoad is the place of the first load past xMM, or else the far end.
func (b *Beam) nextLoad(xMM float64) float64 {
	return firstBetween(b.Moments, xMM, firstBetween(b.Points, xMM, b.SpanMM))
}

func firstBetween(loads []Load, fromMM, toMM float64) float64 {
	for _, load := range loads {
		if load.AtMM > fromMM && load.AtMM < toMM {
			toMM = load.AtMM
		}
	}
	return toMM
}

// at gives 0 for what is only rounding error, as at a support.
func (c *curve) at(xMM float64) (deflectionMM, slopeRad float64) {
	here := c.beam.cutAt(xMM, c.start)
	if math.Abs(here.deflection) <= c.noise*c.beam.SpanMM {
		here.deflection = 0
	}
	if math.Abs(here.slope) <= c.noise {
		here.slope = 0
	}
	return here.deflection / c.stiffness, here.slope / c.stiffness
}

// maxDeflection visits every place where the curve is level. Between loads and
// inflections the slope is monotonic, so it passes zero at most once.
func (c *curve) maxDeflection() (deflectionMM, atMM float64) {
	b, q := c.beam, c.beam.UniformNMM
	var largest float64
	consider := func(deflection, xMM float64) {
		if d := math.Abs(deflection); d > largest+c.noise*b.SpanMM || math.IsNaN(d) {
			largest, atMM = d, xMM
		}
	}
	for fromMM := 0.0; fromMM < b.SpanMM; {
		toMM, from := b.nextLoad(fromMM), b.cutAt(fromMM, c.start)
		lo, atLo := 0.0, from
		first, second := from.inflections(q)
		for _, hi := range [...]float64{first, second, toMM - fromMM} {
			if !(hi > lo && hi <= toMM-fromMM) {
				continue
			}
			atHi := from.after(hi, q)
			if (atLo.slope < 0) != (atHi.slope < 0) {
				t := lo + atLo.level(hi-lo, atHi.slope, q)
				consider(from.after(t, q).deflection, fromMM+t)
			}
			lo, atLo = hi, atHi
		}
		consider(atLo.deflection, toMM)
		fromMM = toMM
	}
	return largest / c.stiffness, atMM
}

// inflections are the distances to the roots of the curvature, in order. One
// that does not exist is infinite or NaN.
func (c cut) inflections(q float64) (first, second float64) {
	// This form of the quadratic formula also holds with no uniform load.
	root := math.Sqrt(c.shear*c.shear - 2*q*c.curvature)
	if c.shear < 0 {
		root = -root
	}
	first, second = -(c.shear+root)/q, -2*c.curvature/(c.shear+root)
	if first > second {
		return second, first
	}
	return first, second
}

// level is the distance to where the slope passes zero on its way to endSlope,
// length further on. It is Newton's method, kept within the bracket.
func (c cut) level(length, endSlope, q float64) float64 {
	lo, hi := 0.0, length
	t := length * c.slope / (c.slope - endSlope)
	for range 64 {
		here := c.after(t, q)
		step := here.slope / here.curvature
		if math.Abs(step) <= 1e-8*length {
			return t - step
		}
		if (here.slope < 0) == (c.slope < 0) {
			lo = t
		} else {
			hi = t
		}
		if t -= step; !(t > lo && t < hi) {
			t = (lo + hi) / 2
		}
	}
	return t
}
