//go:build !race

package store

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

var plantFor = flag.Duration("plant-for", 140*time.Second, "how long TestAPlantsWriteBudget watches; the history is full after two hours")

// factory is real twins on a store. Its axes differ in build, age and pace, so that no figure of one tells another's.
type factory struct {
	*running
	twins  []*twin.Axis
	cycleS []float64
	now    time.Duration
}

type sampler struct{ account *Account }

func (s sampler) Sample(state *twin.State) { s.account.Sample(state) }
func (sampler) Alarm(twin.Alarm)           {}
func (sampler) Event(twin.Event)           {}

func newFactory(t *testing.T, axes int) *factory {
	random, f := rand.New(rand.NewPCG(3, 4)), &factory{}
	var text strings.Builder
	for i := range axes {
		fmt.Fprintf(&text, "  - {name: x%d, screw: SS13-15, span_mm: %d, mounting: fixed-supported, stroke_mm: 1200, mass_kg: %d, sensors: {backend: mqtt, position: {topic: x%[1]d}}}\n",
			i, 1400+50*random.IntN(4), 30+10*random.IntN(4))
	}
	cfg, err := configs.Parse("plant.yaml", []byte("node: lab\nmqtt: {url: 'tcp://127.0.0.1:1883'}\naxes:\n"+text.String()))
	must(t, err)
	o := options(t)
	o.Axes = AxesOf(cfg)
	f.running = start(t, o)
	for i, axis := range cfg.Axes {
		hours := 1000 * random.Float64()
		wear := twin.Wear{Screw: "SS13-15", Revolutions: 3e4 * hours, TravelKm: 0.45 * hours, OperatingH: hours, LifeUsed: hours / 7e4}
		f.twins, f.cycleS = append(f.twins, twin.New(axis.Twin, twin.Memory{Wear: wear}, sampler{account: f.Account(i)})), append(f.cycleS, 12+8*random.Float64())
		f.twins[i].SetClock(time.Now().Add(time.Duration(random.Int64N(1e9))), true)
	}
	return f
}

// run gives each axis ten positions a second.
func (f *factory) run(length time.Duration) {
	const step, gap = commitEvery / 2, 100 * time.Millisecond
	var edges []sensors.Edge
	for end := f.now + length; f.now < end; f.now += step {
		for i, axis := range f.twins {
			edges = edges[:0]
			for at := f.now + gap; at <= f.now+step; at += gap {
				mm := 600 + 450*math.Sin(2*math.Pi*at.Seconds()/f.cycleS[i]+float64(i))
				edges = append(edges, sensors.Edge{At: at, Input: sensors.Position, Value: math.Round(100*mm) / 100})
			}
			axis.Feed(edges, f.now+step)
			f.Account(i).Record(axis.Memory())
		}
		time.Sleep(step)
	}
}

func TestAPlantsWriteBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const budgetGB, round = 25, 45 * time.Minute // in which each axis retires its recent history once
		f := newFactory(t, 1000)
		go f.deliver(t.Context())
		f.run(time.Minute)
		for left := *plantFor; left > 0; left -= round {
			length := min(left, round)
			perDayGB := megabytesADay(t, length, func() { f.run(length) }) / 1e3
			t.Logf("until %v: %.1f GB a day", f.now, perDayGB)
			if perDayGB > budgetGB {
				t.Errorf("over the budget of %v GB", budgetGB)
			}
		}
	})
}
