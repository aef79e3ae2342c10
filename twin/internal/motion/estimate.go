package motion

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
)

// Place is where the table is. MM is NaN where that is not known.
type Place struct {
	MM       float64
	Measured bool
}

var nowhere = Place{MM: math.NaN()}

// Drive is what the thrust depends on.
type Drive struct {
	Moving     bool
	Heading    physics.Direction // Still when there is no telling
	AccelRevS2 float64
}

// Drive tells whether the table moves, which way, and how it gains speed.
func (s *Stage) Drive(now time.Duration) Drive {
	switch {
	case s.shaft.working():
		heading := s.tracker.heading
		if s.gauge.working() {
			heading = s.gauge.heading
		}
		return Drive{s.shaft.turning(), heading, s.shaft.meter.accelRevS2 + s.shaft.sent.accelRevS2}
	case s.gauge.working():
		return Drive{s.gauge.meter.running(), s.gauge.heading, s.gauge.meter.accelRevS2}
	}
	return Drive{s.transit.underWay(now), s.transit.heading, 0}
}

// ProvenRPM is a speed that the shaft certainly has, or has just had, and the
// mean speed that proves it.
func (s *Stage) ProvenRPM() (proven, mean float64) {
	switch {
	case s.shaft.working():
		return s.shaft.provenRPM(), s.shaft.meter.meanRPM + s.shaft.sent.rpm
	case s.gauge.working():
		return s.gauge.meter.provenRPM, s.gauge.meter.meanRPM
	}
	return s.transit.provenRPM, s.transit.provenRPM
}

// SpeedRPM is the best figure for the shaft's speed, or NaN.
func (s *Stage) SpeedRPM(now time.Duration) float64 {
	switch {
	case s.shaft.working():
		return s.shaft.speedRPM(now)
	case s.gauge.working():
		return s.gauge.meter.speedRPM(now)
	}
	return s.transit.speedMMS(now) * 60 / s.leads.mm(s.transit.heading)
}

// VelocityMMS is the table's signed speed, or NaN where its direction is not known.
func (s *Stage) VelocityMMS(now time.Duration) float64 {
	rpm, heading := s.SpeedRPM(now), s.Drive(now).Heading
	if s.gauge.working() {
		rpm = s.gauge.meter.speedRPM(now)
	}
	switch {
	case rpm == 0:
		return 0
	case heading == physics.Still || s.tracker.leg.jammed:
		return math.NaN()
	}
	return float64(heading) * rpm * s.leads.mm(heading) / 60
}

// Place is where the table is now.
func (s *Stage) Place(now time.Duration) Place {
	switch {
	case s.gauge.places():
		return s.gauge.place()
	case s.byMarkersAlone():
		return s.transit.position(now)
	}
	return s.tracker.place(s.witness(now))
}

// LeadMM is the learned lead, or NaN.
func (s *Stage) LeadMM(heading physics.Direction) float64 {
	if !s.leads.learned(heading) {
		return math.NaN()
	}
	return s.leads.mm(heading)
}

// LeadDriftPercent is how far the worse direction's lead is from its baseline.
func (s *Stage) LeadDriftPercent() float64 { return s.leads.driftPercent() }

// SlipMM is the slip of the last journey.
func (s *Stage) SlipMM() float64 { return s.slipMM }

// SeesSlip tells whether the layout could show slip.
func (s *Stage) SeesSlip() bool {
	return s.shaft.present && (len(s.cfg.Markers) > 0 || s.gauge.present)
}

// BrokenMarkers has a bit, from bit 0, for each marker that is stuck, or has stayed on as the shaft turned on and on.
func (s *Stage) BrokenMarkers() uint32 {
	if l := &s.tracker.leg; l.from.inside && l.travelMM > 2*s.markers.nearMM {
		return s.markers.stuck | l.from.marker.bit
	}
	return s.markers.stuck
}

// Faults is what is wrong with the sensors, or "".
func (s *Stage) Faults() string {
	if text := s.faults.Text(); text != "" {
		return text
	}
	return s.inherited
}

// Disprove drops a fault from before the restart, once every sensor has shown that it works.
func (s *Stage) Disprove() { s.inherited = "" }

// Limitation is why the steps cannot be called measured at present, or "".
// Where the supply is switched, its loss hides no motion.
func (s *Stage) Limitation(supplySwitched bool) string {
	hasSource := s.shaft.present || s.gauge.present
	switch {
	case !hasSource && len(s.cfg.Markers) < 2:
		return noSensorNote
	case !hasSource:
		return markersAloneNote
	case s.outage.supply && supplySwitched && !s.outage.link:
		return ""
	case s.blind():
		return blindNote
	case s.byMarkersAlone():
		return deadSourceNote
	case s.shaft.working() && s.cfg.Tacho != nil && s.cfg.Tacho.Polled && !s.cfg.Tacho.Counter:
		return polledNote
	case s.shaft.working() && s.shaft.tooSlowFor(&s.cfg), !s.shaft.working() && s.gauge.absolute && s.gauge.tooSlowFor(&s.cfg):
		return slowSamplesNote
	}
	return ""
}
