package twin_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// An impossible reading is not motion.

func TestMessALoneWrongPositionIsDropped(t *testing.T) {
	forAnyAxis(t, []string{"P", "PF", "PM"}, func(x *trial) {
		// For one reading. It stays within what the input accepts, and is too far for the table to have gone.
		reading := math.Round(x.between("when", 1, 3) * x.cycleS / x.sendS)
		x.fault((reading-0.5)*x.sendS, x.sendS, "jump, input: position, size: %g", x.between("size", 200, 1000)*float64(1-2*x.pick("way", 2)))
		x.start().finish(4)
		x.wantRight()
	})
}

func TestMessDropoutsAreNoTravel(t *testing.T) {
	forAnyAxis(t, []string{"P"}, func(x *trial) {
		x.fault(0, 0, "dropouts, rate_hz: %g", x.between("rate", 0.005, 0.05))
		x.fault(0, 0, "noise, size: %g", x.between("noise", 0.001, 0.2))
		x.start().finish(8)
		x.wantRight(alarm.SensorFault)
	})
}

func TestMessManyDropoutsAreASensorFault(t *testing.T) {
	forAnyAxis(t, []string{"P"}, func(x *trial) {
		x.fault(x.cycleS, 0, "dropouts, rate_hz: %g", x.between("rate", 0.7, 1.5))
		x.start().finish(6)
		x.wantRaised(alarm.SensorFault, x.cycleS, math.MaxInt32, "position")
		x.wantOnly(alarm.SensorFault)
	})
}

func TestMessAJumpIsARelocation(t *testing.T) {
	forAnyAxis(t, []string{"P"}, func(x *trial) {
		sizeMM := x.between("size", 200, 500) * float64(1-2*x.pick("way", 2))
		x.fault(x.between("when", 1, 3)*x.cycleS, 0, "jump, size: %g", sizeMM)
		near(x.r, "the position", x.start().finish(4).PositionMM, sizeMM, 1)
		x.wantFigures(x.resolution())
		x.wantOnly()
	})
}

func TestMessATrueOverspeedIsBelieved(t *testing.T) {
	forAnyAxis(t, []string{"P", "S", "TM", "TDM"}, func(x *trial) {
		if x.has("P") {
			x.set("scan_jitter: %gs", x.between("jitter", 0, 0.02))
			x.fault(0, 0, "noise, size: %g", x.between("noise", 0.001, 0.2))
		}
		if x.has("T") && x.pick("spikes", 2) > 0 {
			x.fault(0, 0, "spikes, rate_hz: 0.5, length: 1500us")
		}
		fromS := 1 + 3*x.cycleS // as a stroke starts
		x.fault(fromS, 0, "speed, factor: %f", x.between("share of the allowable", 1.1, 1.35)*x.allowableMMS/x.speedMMS)
		x.start().finish(5)
		x.wantRaised(alarm.Overspeed, fromS, fromS+5, "")
		x.wantRight(alarm.Overspeed, alarm.CriticalSpeed, alarm.SensorFault)
	})
}

func TestMessNoReadingCostsMoreThanTheScrewCanWear(t *testing.T) {
	forAnyAxis(t, []string{"PF", "SF", "TF", "P", "S"}, func(x *trial) {
		x.fault(x.between("when", 0, 1)*x.cycleS, x.between("length", 0.1, 20), "%s, size: %g", x.oneOf("kind", "noise", "jump"), x.between("size", 10, 1000))
		s := x.start().finish(2)
		screw := x.config.Twin.Mechanics.Screw
		share := screw.MaxThrustN / screw.RatingN
		if most := s.Revolutions * share * share * share / 1e6; !(s.LifeUsed <= 1.001*most) {
			x.r.Fatalf("%g revolutions took %g of the life; at the maximum thrust they take %g", s.Revolutions, s.LifeUsed, most)
		}
	})
}

func TestMessAHeldSpeedStopsAtTheEndOfTheStroke(t *testing.T) {
	forAnyAxis(t, []string{"S", "SF"}, func(x *trial) {
		fromS, forS := x.midStroke(1, false), x.between("length", 20, 200)
		x.fault(fromS, forS, "dead, input: speed")
		x.fault(fromS, forS+5, "rest")
		before, after := x.start().until(fromS), x.until(fromS+forS+4)
		near(x.r, "the revolutions", after.Revolutions-before.Revolutions, 0, 1.05*x.strokeMM/x.leadMM)
	})
}

// Dither and noise at rest are neither travel nor operating time.

func TestMessDitherAtRestIsNoWork(t *testing.T) {
	// A single tacho line cannot tell hunting from turning; TestMessWearIsRightOrEstimated has that.
	for name, c := range map[string]struct {
		layouts []string
		fault   func(*trial) string
	}{
		"a long rest": {[]string{"TM", "TDM", "M", "P", "S"}, func(*trial) string { return "rest" }},
		"shaking at a marker": {[]string{"TM", "TDM", "TQM", "M"}, func(x *trial) string {
			return fmt.Sprintf("shake, marker: %s, size: %g, rate_hz: %g", x.oneOf("marker", "home", "end"), x.between("size", 0.2, 0.5), x.between("rate", 0.3, 30))
		}},
		"hunting": {[]string{"TQ", "TQM", "P"}, func(x *trial) string {
			return fmt.Sprintf("hunt, size: %g, rate_hz: %g", x.between("size", 0.01, 0.1), x.between("rate", 1, 60))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			forAnyAxis(t, c.layouts, func(x *trial) {
				fromS, forS := 0.9+3*x.cycleS, x.between("length", 90, 120) // at home, between two strokes
				x.fault(fromS, forS, "%s", c.fault(x))
				x.start().wantStill(fromS+x.cycleS+10, fromS+forS)
				x.finish(4)
				x.wantRight()
				// A coarse tacho cannot tell how far a shaft hunts, and may say so.
				if x.layout != "M" && (name != "hunting" || !strings.Contains(x.State().WearNote, "hunts")) {
					x.wantQuality(twin.Measured)
				}
			})
		})
	}
}

func TestMessAPositionsNoiseAndJitterAreLearned(t *testing.T) {
	forAnyAxis(t, []string{"P"}, func(x *trial) {
		x.set("scan_jitter: %gs", x.between("jitter", 0, 0.02))
		x.fault(0, 0, "noise, size: %g", x.between("noise", 0.01, 0.4))
		fromS := x.midStroke(3, true)
		x.fault(fromS, 120, "rest")
		x.start().wantStill(fromS+10, fromS+120)
		x.finish(4)
		x.wantRight()
		x.wantQuality(twin.Measured)
	})
}

func TestMessNoiseMMOverridesWhatIsLearned(t *testing.T) {
	forAnyAxis(t, []string{"P"}, func(x *trial) {
		// A sway this slow and wide would pass for moves.
		sizeMM := x.between("size", 1, 3)
		x.keys["P"] = fmt.Sprintf(", noise_mm: %g", 2.1*sizeMM)
		x.fault(x.cycleS, 0, "shake, size: %g, rate_hz: %g", sizeMM, x.between("rate", 0.2, 1))
		x.start().wantStill(x.cycleS+10, x.cycleS+100)
	})
}

func TestMessSmallRealMovesCount(t *testing.T) {
	forAnyAxis(t, []string{"P", "TQ"}, func(x *trial) {
		x.pulses, x.keys["T"], x.homeMM = 100, ", model: logic", 20
		if x.has("P") && x.pick("noisy", 2) > 0 {
			x.fault(0, 0, "noise, size: %g", x.between("noise", 0.001, 0.02))
		}
		x.set("job: [{to_mm: %g, dwell: %.2fs}, {to_mm: 20, dwell: %.2[2]fs}]", 20+x.between("move", 2.5, 10), x.between("dwell", 0.3, 0.8))
		x.start().finish(4)
		x.wantFigures(0.03)
		x.wantOnly()
	})
}

func TestMessMovesThatNoiseBlursAreRightOrEstimated(t *testing.T) {
	forAnyAxis(t, []string{"P"}, func(x *trial) {
		x.fault(0, 0, "noise, size: %g", x.between("noise", 0.02, 2))
		x.set("job: [{to_mm: %g, speed_m_min: %g}, {to_mm: 0}]", x.between("move", 30, 300), x.between("its speed", 0.05, 1))
		if s := x.start().until(400); !(math.Abs(s.Revolutions/x.truth().Revolutions-1) <= 0.03) {
			x.wantQuality(twin.Estimated)
		}
	})
}

// Every line going active at once is a lost supply.

func TestMessALostSupplyIsNoMotionAndOneFault(t *testing.T) {
	forAnyAxis(t, append([]string{"M"}, tachoLayouts...), func(x *trial) {
		supply, pushMM := x.oneOf("supply", "always-on", "switched"), 100*(x.pick("push", 3)-1)
		x.sensorKeys = []string{"supply: " + supply}
		stopS, forS := x.midStroke(4, x.has("T") && x.pick("turns back", 2) > 0), x.between("length", 90, 150)
		offS, onS := stopS+x.between("time to switch off", 1.2, 3), stopS+forS-2
		x.fault(stopS, forS, "rest")
		x.fault(offS, onS-offS, "supply_loss")
		fair := []alarm.Name{alarm.SensorFault}
		if supply == "switched" {
			fair = nil
		}
		if pushMM != 0 && x.has("T") { // markers alone would never know
			x.fault(offS+10, 5, "push, size: %d", pushMM)
			fair = append(fair, alarm.Slip)
		}
		if !x.has("T") {
			offS += 0.2 // markers alone predict the journey on until the last of them has come on
		}
		x.start().wantStill(offS, onS+1.5)
		if s := x.until(stopS + forS + 0.5); s.PositionQuality == twin.Measured {
			x.r.Fatalf("the position is called measured before any marker has confirmed it")
		}
		s := x.finish(4)
		x.wantRight(fair...)
		if supply != "switched" {
			near(x.r, "the count of faults", float64(x.wantRaised(alarm.SensorFault, offS-0.2, offS+5, "supply")), 1, 0)
		}
		if s.AlarmWord != 0 || x.has("T") && s.PositionQuality != twin.Measured {
			x.r.Fatalf("afterwards the alarm word is %b, and the position %s", s.AlarmWord, s.PositionQuality)
		}
	})
}

// The table stands in one marker, and the other comes on. At one time in the cycle, that looks like its arrival.
func TestMessAPositionAtRestOutvotesAMarker(t *testing.T) {
	forAnyAxis(t, []string{"PM"}, func(x *trial) {
		stopS := 4*x.cycleS + 0.5
		x.fault(stopS, 2*x.cycleS, "rest")
		x.fault(stopS+x.between("when", 0.2, 1)*x.cycleS, x.cycleS/2, "%s", x.oneOf("fault", "supply_loss", "cut_marker, marker: end"))
		x.start().finish(10)
		x.wantRight(alarm.SensorFault)
	})
}

func TestMessAnEmergencyStopAtSpeedIsALostSupply(t *testing.T) {
	forAnyAxis(t, tachoLayouts, func(x *trial) {
		stopS := x.midStroke(4, false)
		x.fault(stopS, 30, "rest")
		x.fault(stopS, 28, "supply_loss")
		x.start().until(stopS + 31)
		x.finish(4)
		x.wantRight(alarm.SensorFault)
		near(x.r, "the count of faults", float64(x.wantRaised(alarm.SensorFault, stopS, stopS+1, "supply")), 1, 0)
	})
}

func TestMessAnEncoderDoesNotHideALostSupply(t *testing.T) {
	forAnyAxis(t, append([]string{"LM"}, tachoLayouts...), func(x *trial) {
		x.pulses, x.keys["T"] = 10+x.pick("encoder's pulses", 50), x.keys["T"]+", model: logic"
		stopS := x.midStroke(2, false)
		offS := stopS + x.between("time to switch off", 0, 2)
		x.fault(stopS, 30, "rest")
		x.fault(offS, 25, "supply_loss")
		x.start().until(stopS + 31)
		x.finish(2)
		x.wantRight(alarm.SensorFault)
		near(x.r, "the count of faults", float64(x.wantRaised(alarm.SensorFault, offS, offS+1, "supply")), 1, 0)
	})
}

// Spikes are judged against the present speed and place.

func TestMessSpikesAreNoMotion(t *testing.T) {
	forAnyAxis(t, append([]string{"M"}, tachoLayouts...), func(x *trial) {
		hit := x.oneOf("lines", "", ", input: home", ", input: end", ", input: tacho")
		if !x.has("T") {
			hit = strings.Replace(hit, ", input: tacho", "", 1)
		}
		// The shortest true level is 6 ms.
		x.fault(1, 0, "spikes, rate_hz: %g, length: %gms%s", x.between("rate", 0.1, 0.5), x.between("length", 0.5, 3), hit)
		x.start().finish(8)
		x.wantRight(alarm.SensorFault)
	})
}

// A spike on both lines at once looks like a whole cycle of counts.
func TestMessSpikesOnUnfilteredQuadratureAreNoOverspeed(t *testing.T) {
	forAnyAxis(t, []string{"LM", "TQ"}, func(x *trial) {
		x.keys["T"] += ", model: logic"
		x.fault(1, 0, "spikes, rate_hz: %g, length: %gms", x.between("rate", 0.1, 3), x.between("length", 0.1, 1))
		x.start().finish(4)
		x.wantOnly()
	})
}

func TestMessTheFiltersTimeCanBeSet(t *testing.T) {
	forAnyAxis(t, []string{"M", "TM"}, func(x *trial) {
		lengthMS := x.between("length", 5, 40)
		x.keys["M"] += fmt.Sprintf(", glitch_filter: %gms", lengthMS+2)
		fromS := x.midStroke(2, false)
		x.fault(fromS, 30, "rest")
		x.fault(fromS+2, 25, "spikes, input: home, rate_hz: 0.5, length: %gms", lengthMS)
		x.start().finish(8)
		x.wantRight()
	})
}

func TestMessASignalThatTheFilterSwallowsGetsAWarning(t *testing.T) {
	forAnyAxis(t, []string{"T", "TD"}, func(x *trial) {
		x.pulses = 200 * (1 + x.pick("microsteps", 2))
		s := x.start().until(x.cycleS / 2)
		said := s.WearNote
		for _, e := range x.events {
			said += e.Message
		}
		if !strings.Contains(said, "model") && !strings.Contains(said, "filter") {
			x.r.Fatalf("it counts %g of %g revolutions, and says only %q", s.Revolutions, x.truth().Revolutions, said)
		}
		x.wantQuality(twin.Estimated)
	})
}

// What is usual at each marker is learned and kept.

// builtByHand gives the axis the errors of a tape measure and of its mechanics.
func (x *trial) builtByHand() {
	x.set("flags: [{marker: home, at_mm: %g, width_mm: %g}, {marker: end, at_mm: %g, width_mm: %g}]",
		x.between("home", -3, 3), x.between("its width", 12, 33), x.strokeMM+x.between("end", -3, 3), x.between("its width", 12, 33))
	x.set("backlash_mm: %g", x.between("backlash", 0, 2))
	if x.has("T") { // Nothing else can see these.
		creep := x.between("creep", 0, 0.02)
		x.set("overshoot_mm: %g, lead_forward_mm: %g, lead_reverse_mm: %g", x.between("overshoot", 0, 12), x.leadMM*(1-creep), x.leadMM*(1+creep))
	}
}

func TestMessATapeMeasuresErrorsRaiseNothingAndTrueSlipDoes(t *testing.T) {
	forAnyAxis(t, tachoLayouts, func(x *trial) {
		x.builtByHand()
		slipS := x.midStroke(9, true)
		x.fault(slipS, x.between("slip", 30, 60)/x.speedMMS, "jam")
		x.start().finish(6)
		x.wantRight()
		x.wantQuality(twin.Measured)
		if x.pick("restart", 2) > 0 { // which leaves too little time to learn it all again
			x.restart()
		}
		x.until(slipS + x.cycleS)
		x.wantRaised(alarm.Slip, slipS-x.startedAt.Seconds(), math.MaxInt32, "")
		x.wantOnly(alarm.Slip)
	})
}

// work gives the axis a job other than full strokes.
func (x *trial) work(kind string) {
	switch endMM := x.strokeMM; kind {
	case "homing":
		x.set("job: [{to_mm: %g}, {to_mm: 2, dwell: 200ms}, {to_mm: %g, speed_m_min: 1.2, dwell: 200ms}, {to_mm: 7, speed_m_min: 0.2}]", endMM, x.between("back-off", 15, 30))
		x.homeMM = 7
	case "pecking":
		x.set("job: [{to_mm: %g, step_mm: %g, dwell: 500ms}, {to_mm: 0}]", endMM, x.between("peck", 40, 150))
	case "varied":
		x.set("job: [{to_mm: %g, speed_m_min: %f}, {to_mm: 0, dwell: 4s}, {to_mm: %[1]g}, {to_mm: 0, speed_m_min: %[2]f}]", endMM, x.between("slower", 0.3, 0.9)*x.speedMMS*0.06)
	case "one marker":
		x.set("job: [{to_mm: %g, dwell: %gs}, {to_mm: 0}]", x.between("reach", 0.6, 0.9)*endMM, x.between("stay", 1, 20))
	case "no marker":
		x.set("job: [{to_mm: %g}, {to_mm: 100}]", endMM-100)
		x.homeMM = 100
	case "random":
		x.set("moves: random")
	}
}

var kindsOfWork = []string{"homing", "pecking", "varied", "one marker", "no marker", "random"}

func TestMessAnyJobIsMeasuredByATacho(t *testing.T) {
	forAnyAxis(t, tachoLayouts, func(x *trial) {
		x.pulses = 4
		x.work(x.oneOf("job", kindsOfWork...))
		x.start().finish(10)
		x.wantRight()
		x.wantQuality(twin.Measured)
	})
}

func TestMessOvershootAtRandomPlacesIsNoSlip(t *testing.T) {
	forAnyAxis(t, tachoLayouts, func(x *trial) {
		x.work("random")
		x.builtByHand()
		x.start().until(300)
		x.wantOnly()
	})
}

func TestMessStopsWithNoPlayHideNoSlip(t *testing.T) {
	forAnyAxis(t, []string{"TDM"}, func(x *trial) {
		x.pulses = 4
		x.set("job: [{to_mm: 700}, {to_mm: 200}, {to_mm: 400}, {to_mm: 800}, {to_mm: 300}, {to_mm: %g}, {to_mm: 0}]", x.strokeMM)
		slipS := x.midStroke(20, true)
		x.fault(slipS, 30/x.speedMMS, "jam")
		x.start().until(slipS + 100)
		x.wantRaised(alarm.Slip, slipS, math.MaxInt32, "")
	})
}

// Many stops keep twind from learning the lead, whose error then adds to theirs.
func TestMessAPositionThatStrayedOnTheLastStrokeIsNotMeasured(t *testing.T) {
	forAnyAxis(t, tachoLayouts, func(x *trial) {
		x.work("pecking")
		x.builtByHand()
		x.start().run(inSeconds(60)) // on its first stroke, nothing tells twind that the lead is off
		x.until(300)
		x.wantPlaced()
	})
}

func TestMessAPoorDirectionLineRaisesNothing(t *testing.T) {
	forAnyAxis(t, []string{"TDM"}, func(x *trial) {
		x.fault(0, 0, "%s", x.oneOf("line", "early_direction",
			fmt.Sprintf("late_direction, length: %gms", x.between("lag", 5, 80)), fmt.Sprintf("floating_direction, rate_hz: %g", x.between("rate", 1, 20))))
		x.start().finish(6)
		x.wantRight()
		x.wantQuality(twin.Measured)
	})
}

func TestMessAShortMoveAfterANudgeIsNoEarlyDirectionLine(t *testing.T) {
	forAnyAxis(t, []string{"TDM"}, func(x *trial) {
		x.pulses = 4
		x.set("job: [{to_mm: 600, dwell: 2s}, {to_mm: %g, dwell: 2s}, {to_mm: %g, dwell: 2s}, {to_mm: %g}, {to_mm: 0}]",
			600-x.between("nudge", 1, 3), 600+x.between("short move", 20, 45), x.strokeMM)
		x.start().finish(6)
		x.wantRight()
	})
}

// Each input has its own liveness.

func TestMessALiveInputDoesNotHideADeadOne(t *testing.T) {
	forAnyAxis(t, []string{"PF", "PS", "PSF"}, func(x *trial) {
		silenceS, fromS := x.between("silence", 2, 30), x.between("when", 1, 2)*x.cycleS
		x.sensorKeys = []string{fmt.Sprintf("silence: %gs", silenceS)}
		x.fault(fromS, 0, "dead, input: position")
		if s := x.start().until(fromS + silenceS + 2); s.PositionQuality == twin.Measured {
			x.r.Fatalf("a position from %.0f s ago is called measured", silenceS+2)
		}
		x.wantRaised(alarm.SensorFault, fromS, fromS+silenceS+2, "position")
	})
}

// The gap is shorter than `silence`, so only the markers can show it.
func TestMessMarkersMakeUpForAValueThatPauses(t *testing.T) {
	forAnyAxis(t, []string{"PM", "SM"}, func(x *trial) {
		input, pauseS := map[string]string{"PM": "position", "SM": "speed"}[x.layout], x.midStroke(3, x.pick("late in the stroke", 2) > 0)
		x.fault(pauseS, x.between("for", 50, 58), "dead, input: %s", input)
		x.start().until(pauseS + 60)
		s := x.finish(3)
		x.wantRaised(alarm.SensorFault, pauseS, pauseS+1.5*x.cycleS, "")
		near(x.r, "revolutions", s.Revolutions, x.truth().Revolutions, 1.5*x.strokeMM/x.leadMM)
	})
}

func TestMessAPositionThatFreezesInAStrokeIsNotPassedOver(t *testing.T) {
	forAnyAxis(t, []string{"P", "PM"}, func(x *trial) {
		x.fault(x.midStroke(1, false), x.between("length", 0.1, 0.3)*x.cycleS+x.cycleS, "frozen, input: position")
		if s := x.start().finish(3.5); math.Abs(s.LifeUsed/x.truth().LifeUsed-1) > 0.03 {
			x.wantQuality(twin.Estimated)
		}
	})
}

func TestMessLostScaleEdgesEndMeasured(t *testing.T) {
	forAnyAxis(t, []string{"LM"}, func(x *trial) {
		fromS, toLose, lost := x.midStroke(2, false), 4*(1+x.pick("pulses lost", 20)), uint32(0)
		if s := x.start().until(fromS); s.PositionQuality != twin.Measured {
			x.r.Fatalf("the position is %s before any loss", s.PositionQuality)
		}
		x.tamper = func(edges []sensors.Edge) []sensors.Edge {
			drop := min(toLose, len(edges)) // In mid-stroke only the scale gives edges.
			if toLose, lost, edges = toLose-drop, lost+uint32(drop), edges[drop:]; len(edges) > 1 && lost > 0 {
				edges[0].Lost, edges[1].Lost, lost = lost/2, lost/2, 0
			}
			return edges
		}
		if x.until(fromS+1.2).PositionQuality == twin.Measured {
			x.r.Fatalf("the position is called measured after lost edges")
		}
		if s := x.finish(1); s.PositionQuality != twin.Measured {
			x.r.Fatalf("the position is still %s after two markers", s.PositionQuality)
		}
	})
}

func TestMessADeadTachoIsMadeUpForHoweverItDies(t *testing.T) {
	forAnyAxis(t, []string{"TM", "TDM"}, func(x *trial) {
		fromS := x.between("when", 3, 4) * x.cycleS
		x.fault(fromS, 0, "%s, input: tacho", x.oneOf("death", "dead", "frozen", "supply_loss"))
		x.start().finish(8)
		x.wantRaised(alarm.SensorFault, fromS, fromS+2*x.cycleS, "")
		x.wantFigures(0.03)
		x.wantOnly(alarm.SensorFault)
		x.wantQuality(twin.Estimated)
	})
}

// The twin says when its wear is an estimate.

func TestMessWhatCannotBeMeasuredIsEstimated(t *testing.T) {
	for name, c := range map[string]struct {
		layouts []string
		start   func(*trial)
	}{
		"markers alone": {[]string{"M"}, func(x *trial) {
			x.builtByHand()
			x.start().finish(6)
			x.wantRight()
		}},
		"moves that the tacho hardly resolves": {[]string{"T", "TM", "TDM"}, func(x *trial) {
			// A shorter move than these may give no edge at all.
			x.set("job: [{to_mm: 600}, {to_mm: %g}]", 600+x.between("pitches", 0.7, 1.5)*x.pitchMM())
			x.start().until(300)
		}},
		"samples too slow for the duty": {[]string{"P", "S"}, func(x *trial) {
			x.sendS = math.Round(x.between("share of a cycle", 0.3, 0.45) * x.cycleS)
			x.start().until(20 * x.cycleS)
		}},
		"a polled tacho": {[]string{"T", "TM"}, func(x *trial) {
			x.start().config.Twin.Sensors.Tacho.Polled = true
			x.restart()
			x.finish(1)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			forAnyAxis(t, c.layouts, func(x *trial) {
				c.start(x)
				x.wantQuality(twin.Estimated)
			})
		})
	}
}

func TestMessWearIsRightOrEstimated(t *testing.T) {
	forAnyAxis(t, []string{"M", "T", "TM", "TDM", "TQM", "LM", "P", "PM", "S", "SM"}, func(x *trial) {
		x.work(x.oneOf("job", append(kindsOfWork, "full strokes")...))
		if x.has("M") && x.pick("built by hand", 2) > 0 {
			x.builtByHand()
		}
		if x.has("PS") {
			x.sendS *= float64(1 + 9*x.pick("slow sender", 3))
		}
		// Each leaves a sign in the signals. A lone sensor that dies would leave none.
		pause := x.between("when", 2, 4) * x.cycleS
		for _, mess := range []struct {
			needs        string
			afterS, forS float64
			fault        string
		}{
			{"TML", 1, 0, fmt.Sprintf("spikes, rate_hz: %g, length: %gms", x.between("rate", 0.1, 5), x.between("length", 0.5, 5))},
			{"T", pause, 100, fmt.Sprintf("hunt, size: 0.02, rate_hz: %g", x.between("rate", 5, 60))}, // more than a stroke has room for
			{"M", pause, 100, fmt.Sprintf("shake, marker: home, size: 0.3, rate_hz: %g", x.between("rate", 1, 30))},
			{"PS", 0, 0, fmt.Sprintf("noise, size: %g", x.between("noise", 0.01, 2))},
			{"PS", 0, 0, fmt.Sprintf("dropouts, rate_hz: %g", x.between("rate", 0.01, 0.5))},
		} {
			if x.has(mess.needs) && x.pick(mess.fault, 2) > 0 {
				x.fault(mess.afterS, mess.forS, "%s", mess.fault)
			}
		}
		x.start().until(100)
		s, truth := x.finish(8), x.truth()
		if !(math.Abs(s.LifeUsed/truth.LifeUsed-1) <= 0.03) {
			x.r.Logf("the wear is %+.1f %% off", 100*(s.LifeUsed/truth.LifeUsed-1))
			x.wantQuality(twin.Estimated)
		}
	})
}
