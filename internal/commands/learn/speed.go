package learn

import "math"

func (s *study) learnSpeed() {
	const key, tolerance = "sensors.speed.factor", 0.1 // readings miss a part of each ramp
	if s.speed == nil {
		return
	}
	configured := s.Sensors.Speed.Factor
	m, ok := s.measure(s.speed, key)
	if !ok {
		s.unknown(key, "Compare `twind pins` with the drive's own display.", "No move of a known length was made.")
	}
	if !ok || math.IsNaN(m.mmPerUnit) {
		return
	}
	factor, tooLow := configured, m.mmPerUnit/s.leadMM()
	if apart(tooLow, 1) > tolerance {
		factor = math.Copysign(tidy(math.Abs(configured)*tooLow), configured)
		s.speed.mmPerUnit *= factor / configured
	}
	s.speed.measured = true
	if rises, certain := s.risesForward(s.speed).verdict(); certain && !rises && s.speed.signed {
		factor = -factor
	}
	s.found(key, configured, factor, "Over %s, the speed added up to %s times the travel.", m.over, number(math.Copysign(1/tooLow, factor*configured), 3))
}
