package sim

import (
	"math/rand/v2"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/reading"
	"github.com/twind/twind/sensors"
)

// sender is a PLC that reads position, speed and force together, and sends them at a fixed rate.
type sender struct {
	values           []value
	random           *rand.Rand
	interval, jitter time.Duration
	readAt, stamp    time.Duration // of the next message
}

type value struct {
	configs.Channel
	faults []configs.Fault
	last   float64
}

func newSender(s *configs.Sensors) sender {
	p := sender{random: newRandom(s.Mock.Seed, senderStream), interval: max(s.Mock.SendInterval, time.Millisecond), jitter: s.Mock.ScanJitter}
	for _, channel := range s.Channels() {
		if !channel.Input.IsValue() {
			continue
		}
		v := value{Channel: channel}
		for _, fault := range s.Mock.Faults {
			if fault.Hits(channel) {
				v.faults = append(v.faults, fault)
			}
		}
		p.values = append(p.values, v)
	}
	return p
}

// received is a reading after its way through the PLC's own unit, so that a trace can hold it exactly.
func (v *value) received(value float64) float64 {
	return reading.Scale(&v.Channel, (value-v.Offset)/v.Factor)
}

// follow sends the readings that are taken during a segment.
func (p *sender) follow(s *segment, send func(sensors.Edge)) {
	for len(p.values) > 0 && p.readAt.Seconds() < s.endS() {
		truth := s.truthAfter(p.readAt.Seconds() - s.startS)
		for i := range p.values {
			v, reading := &p.values[i], s.thrustN
			switch v.Input {
			case sensors.Position:
				reading = truth.PositionMM
			case sensors.Speed:
				reading = float64(s.heading) * truth.SpeedRPM
			}
			if reading, sent := p.spoil(v, reading); sent {
				v.last = reading
				send(sensors.Edge{At: p.stamp, Input: v.Input, Value: v.received(reading)})
			}
		}
		p.stamp += p.interval
		p.readAt = p.stamp - time.Duration(p.random.Float64()*float64(p.jitter))
	}
}

func (p *sender) spoil(v *value, reading float64) (spoilt float64, sent bool) {
	var frozen, dropout bool
	for i := range v.faults {
		fault := &v.faults[i]
		if on, _ := phase(fault, p.stamp.Seconds()); !on {
			continue
		}
		switch fault.Kind {
		case "dead":
			return 0, false
		case "frozen":
			frozen = true
		case "dropouts":
			dropout = dropout || p.random.Float64() < fault.RateHz*p.interval.Seconds()
		case "noise":
			reading += fault.Size * p.random.NormFloat64()
		case "jump":
			reading += fault.Size
		}
	}
	switch {
	case frozen:
		return v.last, true
	case dropout:
		return 0, true
	}
	return reading, true
}
