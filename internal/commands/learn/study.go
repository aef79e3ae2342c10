package learn

import (
	"fmt"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/configedit"
	"github.com/twind/twind/sensors"
)

const (
	// leadTolerance is how far a true lead may be from the nominal one, with slip under load.
	leadTolerance = 0.03
	// tapeMM is how far off a place may be that was measured with a tape.
	tapeMM = 5

	fullStrokes = "Run the table from end to end and back, twice, with no stop on the way."
)

// study works out what one axis's recording says of its config. It takes the
// screw's lead, the stroke and the markers' places as true, and measures the rest by them.
type study struct {
	*configs.Axis
	signals
	findings []Finding

	// An input that the axis lacks, or that showed no motion, has no track.
	position, scale, tacho, speed *track

	markers []*marker // those whose active level is known
	visits  []visit
	dark    []span // when the sensors had no supply
	// passages are motion of a known length: between markers, or else by a sensor on the table.
	passages []passage
}

// passage is a time in which the table went a known distance.
type passage struct {
	span
	mm       float64 // negative in reverse; between markers, from middle to middle
	from, to *marker // nil without markers
}

func studyAxis(axis *configs.Axis, recorded signals) *study {
	s := &study{Axis: axis, signals: recorded}
	s.follow()
	s.learnMarkerLevels()
	s.findVisits()
	// Each of these can serve the next as its ruler.
	s.learnPosition()
	s.learnScale()
	s.learnTacho()
	s.learnSpeed()
	s.learnDirection()
	s.learnWidths()
	s.learnDuty()
	return s
}

// follow makes a track of each input that shows motion.
func (s *study) follow() {
	sensed, leadMM := &s.Sensors, s.leadMM()
	pulses := func(input sensors.Input) line { return s.lines[input].pulses() }
	if sensed.Position != nil {
		readings := s.samples[sensors.Position]
		s.position = s.moving("position", positionTrack(readings, noiseOf(readings)), 1)
	}
	if sensed.Scale != nil {
		s.scale = s.moving("scale", quadratureTrack(pulses(sensors.Scale), pulses(sensors.ScaleB), s.whole.fromS), countsPerPulse*sensed.Scale.MMPerCount)
	}
	if tacho := sensed.Tacho; tacho != nil {
		var t *track
		switch {
		case tacho.Counter:
			t = counterTrack(s.samples[sensors.Tacho])
		case tacho.PinB != "":
			t = quadratureTrack(pulses(sensors.Tacho), pulses(sensors.TachoB), s.whole.fromS)
		default:
			t = pulseTrack(pulses(sensors.Tacho), s.whole.fromS)
		}
		s.tacho = s.moving("tacho", t, leadMM/float64(tacho.PulsesPerRev))
	}
	if sensed.Speed != nil {
		s.speed = s.moving("speed", speedTrack(s.samples[sensors.Speed]), leadMM)
	}
}

// moving returns a track if it has enough motion to learn from.
func (s *study) moving(name string, t *track, mmPerUnit float64) *track {
	const leastPoints = 2 * restReach
	if len(t.points) < leastPoints {
		s.unknown("sensors."+name, fullStrokes+" If the table did move, check the input with `twind pins`.", "The %s showed almost no motion.", name)
		return nil
	}
	t.mmPerUnit = mmPerUnit
	return t
}

// best is the track that knows most of the table's motion, or nil. One that is measured comes first.
func (s *study) best() (best *track) {
	for _, t := range []*track{s.scale, s.position, s.tacho, s.speed} {
		if t != nil && (best == nil || t.measured && !best.measured) {
			best = t
		}
	}
	return best
}

// ruler is the best track if it is measured, or else nil.
func (s *study) ruler() *track {
	if t := s.best(); t != nil && t.measured {
		return t
	}
	return nil
}

func (s *study) leadMM() float64 { return s.Twin.Mechanics.Screw.LeadMM }

// found records that a key should have a value, which it may have already.
func (s *study) found(key string, configured, value any, evidence string, args ...any) {
	finding := Finding{Key: key, Verdict: Right, Value: value, Evidence: fmt.Sprintf(evidence, args...)}
	if value != configured {
		finding.Verdict, finding.Was = Wrong, configured
	}
	s.findings = append(s.findings, finding)
}

// unknown records what the recording does not show, and what would show it.
func (s *study) unknown(key, advice, evidence string, args ...any) {
	s.findings = append(s.findings, Finding{Key: key, Verdict: Unknown, Evidence: fmt.Sprintf(evidence, args...), Advice: advice})
}

// noted records a figure that the config leaves out, and may.
func (s *study) noted(key string, value float64, evidence string, args ...any) {
	s.findings = append(s.findings, Finding{Key: key, Verdict: Measured, Value: value, Evidence: fmt.Sprintf(evidence, args...)})
}

// settings are the mends, for the config's axis of that index.
func (s *study) settings(index int) (settings []configedit.Setting) {
	for _, f := range s.findings {
		if f.Verdict == Wrong {
			settings = append(settings, configedit.Setting{Key: fmt.Sprintf("axes[%d].%s", index, f.Key), Value: f.Value})
		}
	}
	return settings
}

func levelName(high bool) string {
	if high {
		return "high"
	}
	return "low"
}

// isHigh reads an active key. The mock's own sensors leave it empty.
func isHigh(active string) bool { return active != "low" }
