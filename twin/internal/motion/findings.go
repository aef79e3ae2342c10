package motion

import (
	"time"

	"github.com/twind/twind/twin/internal/fault"
)

// Why the wear may be off, and the mend.
const (
	blindNote        = "No sensor sees the axis move, so no wear is counted. Mend the sensors, then add what was missed with `twind service set-wear --add`."
	noSensorNote     = "No sensor sees the axis move. Add a tacho, a scale or a position."
	markersAloneNote = "Only the markers see the table, so moves that do not go from one to the next are guessed. Add a tacho."
	deadSourceNote   = "A sensor failed, so the wear comes from the markers alone. Mend the sensor that sensor_fault names."
	polledNote       = "The tacho's level is polled, so pulses can pass unseen. Let the PLC count them and set counter: true, or send the position."
	lateEdgesNote    = "The tacho's edges are read too late to be sure that none is lost. Use the cdev driver, or fewer targets."
	shortMovesNote   = "The moves are too short or too slow for the tacho to resolve. Fit more targets and a second line (pin_b), or send the position."
	overrunNote      = "The shaft seems to turn further than the table has room for: the screw slips, or the servo hunts on a target's edge. A second line (pin_b) tells them apart."
	huntingNote      = "The servo hunts at rest. That is not counted, and the tacho is too coarse to tell how far the shaft turns in it. Tune the servo, or fit a finer tacho."
	slowSamplesNote  = "The readings are too far apart to show each move. Send them more often."
	noisyNote        = "The position's noise is large beside its moves, and hides their ends. Send a steadier position, or add a tacho."
	heldSpeedNote    = "A speed was not renewed for longer than a stroke lasts. Send it on a cycle, or send the position."
	swallowedNote    = "The glitch filter takes out many of the tacho's pulses. If they are real, set model: logic or a shorter glitch_filter."
	garbledNote      = "Both lines of a quadrature signal change at once, so counts are false. Shield the wires, or set a glitch_filter."
	lostEdgesNote    = "Edges were lost or missed. Check the sensor's gap and its pulse rate. Check pulses_per_rev and the screw's lead with `twind learn`."
	wrongUnitNote    = "The table's travel does not fit the stroke: it is too long, or always tiny. Check stroke_mm, and the position's factor or the scale's mm_per_count, with `twind learn`."
	frozenNote       = "The position froze while the table moved, and then jumped. Check its sender."
	outageNote       = "The sensors were out of reach, or their numbers out of range, while the axis moved. Mend what sensor_fault named. Add what was missed with `twind service set-wear --add`."
)

// Step is a turning of the shaft, in either direction.
type Step struct {
	Rev  float64
	Took time.Duration // for how long the shaft is known to have been turning; often 0
}

// Doubt says that the steps may be off by Rev. A negative one takes an earlier one back.
type Doubt struct {
	Note string
	Rev  float64
}

// Results is what the stage has found since it was last asked.
type Results struct {
	Step   Step
	SlipMM float64 // more slip, or less where it proved to be none
	Doubts []Doubt
	// Learned says that Memory has changed, and Changed that the drive or the speed may have.
	Learned, Changed bool
}

// findings is where the parts of the stage put what they find.
type findings struct {
	results   Results
	faults    fault.Set
	inherited string  // a fault from before the restart, until it is disproved
	slipMM    float64 // of the last journey
}

// Results is valid until Clear.
func (f *findings) Results() *Results { return &f.results }

// Clear starts the next Results.
func (f *findings) Clear() {
	r := &f.results
	r.Step, r.SlipMM, r.Doubts, r.Learned = Step{}, 0, r.Doubts[:0], false
}

func (f *findings) step(rev float64, took time.Duration) {
	f.results.Step.Rev += rev
	f.results.Step.Took += took
}

func (f *findings) doubt(note string, rev float64) {
	f.results.Doubts = append(f.results.Doubts, Doubt{note, rev})
}

// slip raises the slip of a journey from the booked figure to totalMM.
func (f *findings) slip(bookedMM *float64, totalMM float64) {
	if totalMM > *bookedMM {
		f.results.SlipMM += totalMM - *bookedMM
		*bookedMM = totalMM
	}
	f.slipMM = *bookedMM
}

// agreed takes a long journey on which the sensors agree as proof of their health.
func (f *findings) agreed() { f.slipMM, f.inherited = 0, "" }
