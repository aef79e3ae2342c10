package motion

import (
	"math"
	"testing"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/internal/signal"
)

const countMM = 1.875 // a lead of 15 mm, and four targets

// bench moves a table between two end markers, whose flags can differ from the config.
type bench struct {
	*Stage
	now         time.Duration
	mm          float64
	flagMM      float64
	onTarget    bool
	active      [2]bool
	rev, doubts float64
	slipMM      float64
}

func newBench(flagMM float64, memory Memory) *bench {
	b := &bench{flagMM: flagMM, active: [2]bool{true, false}}
	b.Stage = New(Config{StrokeMM: 1200, LeadMM: 15, TopRPM: 6000, Tacho: &Tacho{PulsesPerRev: 4},
		Markers: []Marker{{Name: "home", WidthMM: 15}, {Name: "end", AtMM: 1200, WidthMM: 15}}}, memory)
	b.take(signal.Change{Kind: signal.Level, Input: sensors.FirstMarker, Active: true, Found: true})
	return b
}

func (b *bench) take(c signal.Change) {
	c.At = b.now
	b.Take(&c)
	b.collect()
}

func (b *bench) collect() {
	r := b.Results()
	b.rev, b.slipMM = b.rev+r.Step.Rev, b.slipMM+r.SlipMM
	for _, d := range r.Doubts {
		b.doubts += d.Rev
	}
	b.Clear()
}

// move goes to a place at 200 mm/s after a second's dwell. The shaft turns for slipMM more, halfway.
func (b *bench) move(toMM, slipMM float64) {
	b.now += time.Second
	b.Tick(b.now)
	b.collect()
	for halfwayMM := math.Abs(toMM-b.mm) / 2; math.Abs(toMM-b.mm) > countMM/2; {
		b.now, b.onTarget = b.now+9375*time.Microsecond, !b.onTarget
		b.take(signal.Change{Kind: signal.Count, Value: 1, Active: b.onTarget})
		if slipMM > 0 && math.Abs(toMM-b.mm) < halfwayMM {
			slipMM -= countMM
			continue
		}
		b.mm += math.Copysign(countMM, toMM-b.mm)
		for i, atMM := range [...]float64{0, 1200} {
			if active := math.Abs(b.mm-atMM) < b.flagMM/2; active != b.active[i] {
				b.active[i] = active
				b.take(signal.Change{Kind: signal.Level, Input: sensors.FirstMarker + sensors.Input(i), Active: active})
			}
		}
	}
}

func (b *bench) cycles(count int) {
	for range count {
		b.move(1200, 0)
		b.move(0, 0)
	}
}

func TestWhatIsUsualIsKeptSoThatTheFirstStrokeAfterARestartIsJudged(t *testing.T) {
	b := newBench(45, Memory{})
	if b.cycles(3); b.slipMM != 0 || b.Faults() != "" || b.rev != 480 {
		t.Fatalf("wide flags gave %g mm of slip and %g revolutions: %q", b.slipMM, b.rev, b.Faults())
	}
	b = newBench(45, b.Memory())
	if b.move(1200, 30); math.Abs(b.slipMM-30) > countMM || math.Abs(b.SlipMM()-30) > countMM {
		t.Errorf("30 mm of slip were booked as %g", b.slipMM)
	}
	if b.move(0, 0); b.SlipMM() != 0 {
		t.Errorf("%g mm of slip stand after a clean stroke", b.SlipMM())
	}
}

func TestStopsAreDoubtedUntilAMarkerShowsThatTheTableWentStraight(t *testing.T) {
	b := newBench(15, Memory{})
	for mm := 30.0; mm < 1200; mm += 30 {
		b.move(mm, 0)
	}
	if place := b.Place(b.now); b.doubts < 0.03*b.rev || place.Measured {
		t.Errorf("%g of %g revolutions are in doubt, at %+v", b.doubts, b.rev, place)
	}
	if b.move(1200, 0); b.doubts > 0.25 || !b.Place(b.now).Measured {
		t.Errorf("%g revolutions are still in doubt, at %+v", b.doubts, b.Place(b.now))
	}
}

func TestTheSpeedometerNeedsTwoWindowsToProveASpeed(t *testing.T) {
	m, at := newSpeedometer(1), time.Duration(0)
	for station := range 40 {
		at += 18750 * time.Microsecond // 800 rpm
		early := time.Duration(0)
		if station == 20 {
			early = 8 * time.Millisecond
		}
		if m.pass(at-early, 0, float64(station)/4); m.provenRPM > 800.001 {
			t.Fatalf("one early edge proves %g rpm", m.provenRPM)
		}
	}
	if m.provenRPM < 799.999 {
		t.Errorf("a steady 800 rpm proves only %g", m.provenRPM)
	}
}
