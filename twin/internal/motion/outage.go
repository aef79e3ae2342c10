package motion

import (
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/internal/signal"
)

const (
	// An axis that moved this recently before an outage has probably gone on.
	lateMotion = 10 * time.Second
	// longestOutage bounds the doubt, which would otherwise outlast the outage by days.
	longestOutage = 10 * time.Minute
)

// outage knows what is out of reach, and what may have been missed meanwhile.
type outage struct {
	link, supply bool
	inputs       uint64 // a bit for each input that has no reading

	// covered says that another source counted while the gauge was away.
	covered bool

	heardAt, movedAt time.Duration
	movedRPM         float64
}

// heard notes a sent value, and the speed that it shows.
func (o *outage) heard(at time.Duration, rpm float64) {
	if o.heardAt = at; rpm > 0 {
		o.movedAt, o.movedRPM = at, rpm
	}
}

func (o *outage) has(input sensors.Input) bool { return o.link || o.inputs&(1<<input) != 0 }

// markersAway tells whether the markers' levels are out of date.
func (o *outage) markersAway() bool {
	return o.link || o.supply || o.inputs>>sensors.FirstMarker != 0
}

// blind tells whether nothing can see the axis move.
func (s *Stage) blind() bool {
	return s.byMarkersAlone() && (s.outage.markersAway() || len(s.cfg.Markers) == 0)
}

// availabilityChanged follows the loss or return of an input, the link or the supply.
func (s *Stage) availabilityChanged(c *signal.Change) {
	o, wasBlind := &s.outage, s.blind()
	switch {
	case c.Kind == signal.Supply:
		o.supply = !c.Active
	case c.Input == sensors.Link:
		o.link = !c.Active
	case c.Input == sensors.Force:
		return
	case c.Active:
		o.inputs &^= 1 << c.Input
	default:
		o.inputs |= 1 << c.Input
	}
	s.shaft.setAway(o.has(sensors.Tacho) || o.has(sensors.TachoB) || o.has(sensors.Speed) || o.supply && s.cfg.Tacho != nil)
	s.gauge.setAway(o.has(sensors.Position) || o.has(sensors.Scale) || o.has(sensors.ScaleB))
	if o.has(sensors.Direction) && !o.link {
		s.shaft.direction.forget()
	}
	if s.gauge.away {
		o.covered = !s.blind()
		if s.shaft.working() {
			s.crosscheck.retract()
		}
	}
	s.transit.setAway(o.markersAway(), c.At)
	s.crosscheck.restart()
	s.tracker.spoil()
	if wasBlind && !s.blind() && o.heardAt-o.movedAt < lateMotion {
		s.doubt(outageNote, o.movedRPM*min(c.At-o.heardAt, longestOutage).Minutes())
	}
}
