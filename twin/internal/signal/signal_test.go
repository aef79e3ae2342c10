package signal

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/sensors"
)

const (
	ms        = time.Millisecond
	home, end = sensors.FirstMarker, sensors.FirstMarker + 1
)

// bench feeds a stage as the twin does, and keeps what it believes.
type bench struct {
	*Stage
	t       *testing.T
	now     time.Duration
	changes []Change
}

// newBench has the catalogue's example axis, with a proximity sensor on each of the lines.
func newBench(t *testing.T, cfg Config, lines ...sensors.Input) *bench {
	cfg.Lines, cfg.TachoCountMM = make([]Line, end+1), 1.875
	cfg.StrokeMM, cfg.LeadMM, cfg.AllowableRPM, cfg.TopRPM, cfg.TopAccelMMS2 = 1200, 15, 872, 6000, 5880
	for _, input := range lines {
		cfg.Lines[input] = Line{Name: "a line", Glitch: ms, Spike: 6 * ms, Proximity: input != sensors.Direction}
	}
	b := &bench{Stage: New(cfg), t: t}
	for _, input := range lines {
		b.level(0, input, false)
	}
	b.changes = nil
	return b
}

func (b *bench) wait(d time.Duration) {
	for b.now += d; b.Due() <= b.now; {
		b.Settle()
	}
	b.changes = append(b.changes, b.Changes()...)
}

func (b *bench) send(after time.Duration, e sensors.Edge) {
	b.wait(after)
	e.At = b.now
	b.Take(&e)
	b.wait(0)
}

func (b *bench) level(after time.Duration, input sensors.Input, level bool) {
	b.send(after, sensors.Edge{Input: input, Level: level})
}

func (b *bench) pulses(count int, low, high time.Duration) {
	for range count {
		b.level(low, sensors.Tacho, true)
		b.level(high, sensors.Tacho, false)
	}
}

func (b *bench) positions(mm ...float64) {
	for _, value := range mm {
		b.send(100*ms, sensors.Edge{Input: sensors.Position, Value: value})
	}
}

// want holds the sum of the values of some kinds of change to a figure, once all is settled.
func (b *bench) want(sum, within float64, kinds ...Kind) {
	b.t.Helper()
	b.wait(5 * time.Second)
	got := 0.0
	for _, c := range b.changes {
		for _, kind := range kinds {
			if c.Kind == kind {
				got += c.Value
			}
		}
	}
	if math.Abs(got-sum) > within {
		b.t.Errorf("the changes add up to %g, want %g", got, sum)
	}
}

func (b *bench) wantFault(about string) {
	b.t.Helper()
	if got := b.Faults(b.now); !strings.Contains(got, about) || about == "" && got != "" {
		b.t.Errorf("the fault is %q, want %q", got, about)
	}
}

func TestASpikeAnywhereInATurningShaftsLevelAddsNoCount(t *testing.T) {
	const level = 9400 * time.Microsecond // 800 rpm
	for _, width := range []time.Duration{ms / 2, 1500 * time.Microsecond, 3 * ms} {
		for at := ms / 10; at+width < level; at += ms / 5 {
			b := newBench(t, Config{}, sensors.Tacho)
			b.pulses(5, level, level)
			b.pulses(1, at, width)
			b.pulses(1, level-at-width, level)
			b.pulses(5, level, level)
			b.want(22, 0, Count, Missed)
		}
	}
}

func TestNarrowPulsesFromRestAreAllCounted(t *testing.T) {
	b := newBench(t, Config{}, sensors.Tacho)
	b.pulses(20, 12*ms, 3*ms)
	b.want(40, 0, Count, Missed)
}

func TestPulsesThatTheFilterSwallowsAreAFault(t *testing.T) {
	b := newBench(t, Config{}, sensors.Tacho)
	b.pulses(400, ms, 5*time.Microsecond)
	b.want(0, 0, Count)
	b.wantFault("model: logic")
}

func TestLevelsComeOutInTheOrderInWhichTheyBegan(t *testing.T) {
	b := newBench(t, Config{}, sensors.Tacho, home, end)
	b.pulses(5, 9*ms, 9*ms)
	b.level(8*ms, home, true)
	b.pulses(5, ms, 9*ms)
	b.wait(time.Second)
	for i, c := range b.changes[1:] {
		if c.At < b.changes[i].At {
			t.Fatalf("%+v came after %+v", c, b.changes[i])
		}
	}
}

func TestALostSupplyGivesNoEdgeAndFoundLevelsAfterIt(t *testing.T) {
	b := newBench(t, Config{}, sensors.Tacho, home, end)
	b.level(time.Second, end, true)
	b.level(15*ms, sensors.Tacho, true)
	b.level(40*ms, home, true)
	b.wait(time.Minute)
	b.wantFault("supply")
	b.level(0, sensors.Tacho, false)
	b.level(80*ms, end, false)
	b.want(0, 0, Count)
	b.wantFault("")
	for _, c := range b.changes {
		if c.Kind == Level && (!c.Found || c.Active != (c.Input == home)) {
			t.Errorf("%+v, want the table found at home", c)
		}
	}
}

func TestTheDirectionKeepsItsOrderThroughALostSupply(t *testing.T) {
	b := newBench(t, Config{}, sensors.Direction, home, end)
	b.level(time.Second, end, true)
	b.level(10*ms, home, true)
	b.level(10*ms, sensors.Direction, true)
	b.level(time.Minute, sensors.Direction, false)
	b.level(time.Minute, end, false)
	b.wait(time.Second)
	var forward []bool
	for _, c := range b.changes {
		if c.Kind == Level && c.Input == sensors.Direction {
			forward = append(forward, c.Active)
		}
	}
	if !slices.Equal(forward, []bool{true, false}) {
		t.Errorf("the direction was %v, want forward and then reverse", forward)
	}
}

func TestDitherOnTwoLinesIsNoTravel(t *testing.T) {
	b := newBench(t, Config{}, sensors.Tacho, sensors.TachoB)
	b.pulses(1000, 100*ms, 100*ms)
	b.want(0, ditherSwings, Count)
}

func TestAPositionIsJudgedByItsNeighbours(t *testing.T) {
	for name, c := range map[string]struct {
		mm       []float64
		travelMM float64
	}{
		"an outlier in a stroke":   {[]float64{500, 502, 510, 525, 545, 0, 585, 605}, 105},
		"an outlier at rest":       {[]float64{20, 20, 20, 0, 20, 20}, 0},
		"a new zero":               {[]float64{800, 800, 800, 0, 0, 2, 10}, 10},
		"a speed that is too high": {[]float64{0, 0, 60, 120, 180, 240, 260, 260}, 260},
		"small moves":              {[]float64{5, 5, 6.5, 7, 7, 7, 7, 5.5, 5, 5, 5, 5}, 4},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, Config{Position: true})
			b.positions(c.mm...)
			b.want(c.travelMM, 1e-9, Travel)
			b.wantFault("")
		})
	}
}

func TestANightOfNoiseIsNoTravelOnceItIsLearned(t *testing.T) {
	for _, sigmaMM := range []float64{0.05, 0.2, 1} {
		b, random := newBench(t, Config{Position: true}), rand.New(rand.NewPCG(1, 2))
		for i := range 8 * 36000 {
			if b.positions(600 + sigmaMM*random.NormFloat64()); i < 300 || len(b.changes) == 0 || b.changes[len(b.changes)-1].Value == 0 {
				b.changes = b.changes[:0]
				continue
			}
			t.Fatalf("noise of %g mm was travel after %v", sigmaMM, b.now)
		}
	}
}

func TestALoneSpeedThatLeapsIsDroppedAndALastingOneIsNot(t *testing.T) {
	b := newBench(t, Config{Speed: true})
	for _, rpm := range []float64{600, 3000, 600, 29000, 600, 1500, 1500} {
		b.send(100*ms, sensors.Edge{Input: sensors.Speed, Value: rpm})
	}
	b.want(3*600+2*1500, 0, Reading)
}

func TestSilenceIsAFaultUnlessALivePositionShowsRest(t *testing.T) {
	for stepMM, fault := range map[float64]string{0: "", 5: "the force"} {
		b := newBench(t, Config{Position: true, Force: true, Silence: 3 * time.Second})
		b.send(0, sensors.Edge{Input: sensors.Force, Value: 90})
		for i := range 50 {
			b.positions(float64(i) * stepMM)
		}
		b.wantFault(fault)
	}
}

func TestAGapIsAFaultUntilTheNextReading(t *testing.T) {
	b := newBench(t, Config{Position: true})
	b.positions(100)
	b.send(time.Second, sensors.Edge{Input: sensors.Position, Gap: true})
	b.wantFault("the position")
	b.wait(time.Minute)
	b.positions(400)
	b.want(300, 0, Travel)
	b.wantFault("")
}
