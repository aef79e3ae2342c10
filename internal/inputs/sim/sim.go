// Package sim simulates a slide-screw axis and the sensors on it. It knows the
// truth, which tests compare with; the mock source passes on only its edges.
//
// Motion is planned in short segments of constant acceleration, and each edge's
// time is solved for exactly, so a simulated week takes seconds. A segment becomes
// edges (signals.go) and readings (sender.go), and the wiring then spoils the edges.
package sim

import (
	"math/rand/v2"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

// Truth is what has really happened. Shaking, hunting and pushing move the
// table, but count as no revolutions, wear or operating time.
type Truth struct {
	PositionMM, SpeedRPM          float64
	Revolutions, LifeUsed, SlipMM float64
	// OperatingH takes in a short dwell when the next move starts.
	OperatingH float64
}

// Axis is a simulated axis under a controller that drives its table to a target.
type Axis struct {
	mechanics physics.Axis
	mock      configs.Mock
	random    *rand.Rand
	load      load
	faults    faults

	job      job
	drive    drive
	stoppage stoppage
	segment  segment

	signals signals
	sender  sender
	wiring  wiring
	counter counter
}

// New makes the axis that a config describes, at rest at its start.
func New(axis configs.Axis) *Axis {
	m, mock := axis.Twin.Mechanics, axis.Sensors.Mock
	a := &Axis{
		mechanics: m, mock: mock, random: newRandom(mock.Seed, motionStream),
		load: newLoad(&m), job: newJob(&m), drive: newDrive(&axis.Twin),
		sender: newSender(&axis.Sensors),
	}
	a.segment.from.PositionMM = axis.Twin.StartMM
	a.faults.list = mock.Faults
	layout := axis.Twin.Sensors
	if t := layout.Tacho; t != nil && t.Counter {
		a.counter.interval = a.sender.interval
		layout.Tacho = &twin.Tacho{PulsesPerRev: t.PulsesPerRev} // the PLC's input filters the bounce
	}
	a.signals.start(layout, axis.Twin.StartMM, mock, a.random)
	a.wiring = newWiring(&axis.Sensors, a.signals.wires)
	return a
}

// Each of these draws its own random numbers, so that one kind of mess does not change another.
const (
	motionStream = iota + 1
	senderStream
	supplyStream
	firstFaultStream
)

func newRandom(seed, stream int) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(seed), uint64(stream)))
}

// Advance appends the edges up to until, which must not run backwards.
func (a *Axis) Advance(edges []sensors.Edge, until time.Duration) []sensors.Edge {
	if a.counter.interval == 0 {
		return a.advance(edges, until)
	}
	a.counter.levels = a.advance(a.counter.levels[:0], until)
	return a.counter.count(edges, until)
}

func (a *Axis) advance(edges []sensors.Edge, until time.Duration) []sensors.Edge {
	for a.segment.endS() <= until.Seconds() {
		a.nextSegment()
		a.signals.follow(&a.segment, &a.faults)
		a.sender.follow(&a.segment, a.signals.push)
	}
	if len(a.wiring.upsets) == 0 {
		return a.signals.take(edges, until)
	}
	a.wiring.clean = a.signals.take(a.wiring.clean[:0], until)
	return a.wiring.spoil(edges, until)
}

// Truth is the state at the time of the last Advance.
func (a *Axis) Truth(at time.Duration) Truth {
	return a.segment.truthAfter(at.Seconds() - a.segment.startS)
}

func (a *Axis) nextSegment() {
	s := &a.segment
	*s = segment{startS: s.endS(), from: s.truthAfter(s.lengthS), thrustN: a.load.thrustN(physics.Still, 0)}
	s.revS = s.from.SpeedRPM / 60
	a.faults.update(s.startS)
	if a.stoppage.fault != a.faults.stoppage {
		a.stoppage = stoppage{fault: a.faults.stoppage}
		a.drive.braking = a.drive.braking || a.stoppage.fault != nil && a.drive.moving()
	}
	if a.drive.moving() {
		a.checkArrival()
	}
	switch {
	case a.drive.moving():
	case a.stoppage.fault != nil:
		a.takeUpStoppage()
	case s.startS >= a.drive.restUntilS:
		a.startMove(a.nextMove())
	}
	switch {
	case a.drive.moving():
		a.planMotion()
	case a.stoppage.fault != nil:
		a.planStoppage()
	default:
		a.endSegmentAfter(a.drive.restUntilS - s.startS)
	}
}

// endSegmentAfter gives the segment its length: lengthS, or less.
func (a *Axis) endSegmentAfter(lengthS float64) {
	a.segment.lengthS = max(min(lengthS, maxSegmentS, a.faults.nextChangeS-a.segment.startS), shortestS)
}
