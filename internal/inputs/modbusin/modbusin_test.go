package modbusin

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
)

func TestSourceContract(t *testing.T) {
	sourcetest.Run(t, func(t *testing.T) sourcetest.Subject {
		d := newDevice(t, false)
		d.set(coils, 3, 0)
		d.set(discretes, 9, 0)
		subject := newPlant(t, d.addr, false, "tacho: {register: coil, address: 3, pulses_per_rev: 4}, markers: [{register: discrete, address: 9, at_mm: 0}]").subjects[0]
		subject.Set = func(input sensors.Input, level bool) {
			value := map[bool]uint16{true: 1}[level]
			if input == sensors.Tacho {
				d.set(coils, 3, value)
			} else {
				d.set(discretes, 9, value)
			}
		}
		return subject
	})
}

func awaitPosition(run *sourcetest.Running, mm float64) {
	run.Await(fmt.Sprint("the position ", mm), func() bool {
		last := run.Last(sensors.Position)
		return !last.Gap && last.Value == mm
	})
}

func awaitLink(run *sourcetest.Running, up bool) {
	run.Await(fmt.Sprint("the link to be ", up), func() bool {
		last := run.Last(sensors.Link)
		return !last.Gap && last.Level == up
	})
}

func TestEveryTypeInEveryByteOrder(t *testing.T) {
	t.Parallel()
	cases := []struct {
		keys      string
		registers []uint16
		want      float64
	}{
		{"", []uint16{0xFFFE}, -2},
		{"register: input, type: uint16, factor: 0.015625", []uint16{0xFFC0}, 1023},
		{"type: int16, byte_order: BADC", []uint16{0xF401}, 500},
		{"type: float32", []uint16{0x42C8, 0x8001}, 100.25000762939453},
		{"type: float32, byte_order: CDAB", []uint16{0x8001, 0x42C8}, 100.25000762939453},
		{"type: float32, byte_order: BADC", []uint16{0xC842, 0x0180}, 100.25000762939453},
		{"type: float32, byte_order: DCBA", []uint16{0x0180, 0xC842}, 100.25000762939453},
		{"type: int32, byte_order: CDAB, factor: 0.00390625, offset_mm: 300", []uint16{0xFF00, 0xFFFE}, 43},
		{"type: float64, byte_order: CDAB", []uint16{0, 0, 0x1000, 0x4059}, 100.25},
		{"type: int64", []uint16{0xFFFF, 0xFFFF, 0xFFFF, 0xFFFD}, -3},
	}
	d := newDevice(t, false)
	var axes []string
	for i, c := range cases {
		d.set(map[bool]byte{false: holdings, true: inputs}[strings.Contains(c.keys, "input")], 10*i, c.registers...)
		axes = append(axes, fmt.Sprintf("position: {address: %d, %s}", 10*i, c.keys))
	}
	p := newPlant(t, d.addr, false, axes...)
	for i, run := range p.start(t) {
		awaitPosition(run, cases[i].want)
	}
	if shown := p.detail(4); !regexp.MustCompile(`^hex 800142C8; float32 ABCD \S+ CDAB 100.25 BADC \S+ DCBA \S+; int32 ABCD -2147401016 `).MatchString(shown) {
		t.Errorf("pins would show %s", shown)
	}
}

func TestBitsAreNotShifted(t *testing.T) {
	t.Parallel()
	for _, addresses := range [][]int{{4, 5, 6, 7}, {6, 7, 8, 15, 16}} {
		d := newDevice(t, false)
		markers := "{address: 0, bit: 9, at_mm: 1000}"
		for _, address := range addresses {
			markers += fmt.Sprintf(", {register: coil, address: %d, at_mm: %d}", address, 20*address)
		}
		d.set(coils, 0, make([]uint16, 20)...)
		d.set(holdings, 0, 1<<9)
		run := newPlant(t, d.addr, false, "markers: ["+markers+"]").start(t)[0]
		for i, address := range addresses {
			d.set(coils, address, 1)
			run.Await(fmt.Sprint("only coil ", address), func() bool {
				for j := range addresses {
					if run.Last(sensors.FirstMarker+1+sensors.Input(j)).Level != (i == j) {
						return false
					}
				}
				return run.Last(sensors.FirstMarker).Level
			})
			d.set(coils, address, 0)
		}
	}
}

// cycle is the reads that the device is asked for, once they have settled.
func (d *device) cycle(t *testing.T) (reads []request) {
	d.with(func() { d.requests = nil })
	rig.Eventually(t, "some polls", func() bool {
		d.with(func() { reads = slices.Clone(d.requests) })
		return len(reads) > 40
	})
	slices.SortFunc(reads, func(a, b request) int { return a.start - b.start })
	return slices.Compact(reads)
}

func TestReadsAreMergedWhereItWorksAndNeverSplitANumber(t *testing.T) {
	t.Parallel()
	tooLong := func(refusal func(answer []byte) []byte) func(request, []byte) []byte {
		return func(r request, answer []byte) []byte {
			if r.count > 64 {
				return refusal(answer)
			}
			return answer
		}
	}
	for name, c := range map[string]struct {
		holeAt    int
		misbehave func(request, []byte) []byte
		want      int
	}{
		"up to the protocol's limit": {100, nil, 2},
		"round a hole":               {30, nil, 3},
		"short, as it refuses":       {100, tooLong(func(a []byte) []byte { return append(a[:5], 3, 1, 0x83, 3) }), 4},
		"short, as it is silent":     {100, tooLong(func([]byte) []byte { return nil }), 4},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDevice(t, false)
			d.misbehave = c.misbehave
			var axes []string
			for i := range 100 {
				address := 2*i + 3*min(1, i/c.holeAt)
				d.setFloat(address, float32(i+1))
				axes = append(axes, fmt.Sprintf("position: {address: %d, type: float32}", address))
			}
			for i, run := range newPlant(t, d.addr, false, axes...).start(t) {
				awaitPosition(run, float64(i+1))
			}
			reads := d.cycle(t)
			if len(reads) != c.want || slices.ContainsFunc(reads, func(r request) bool { return r.count%2 != 0 || r.function != holdings }) {
				t.Errorf("it reads %v, want %d reads of whole numbers", reads, c.want)
			}
			if d.with(func() { c.want = d.accepted }); c.misbehave == nil && c.want != 1 {
				t.Errorf("%d connections", c.want)
			}
		})
	}
}

func TestAWrongAddressOrTypeIsNamedAndLeavesTheOthersRunning(t *testing.T) {
	t.Parallel()
	d := newDevice(t, false)
	d.set(holdings, 40000, 7, 0, 500)
	p := newPlant(t, d.addr, false, "position: {address: 40000}", "position: {address: 40003}", "position: {address: 40001, type: float32}")
	runs := p.start(t)
	awaitPosition(runs[0], 7)
	for i, cause := range []string{
		"the PLC refuses holding register 40003: illegal data address; check register and address; a manual's 40003 is register: holding, address: 2",
		"000001F4 is no likely float32; check type and byte_order",
	} {
		runs[i+1].Await("a gap", func() bool { return len(runs[i+1].Of(sensors.Position)) > 0 })
		if !runs[i+1].Last(sensors.Position).Gap || !p.log.Has(cause) || !strings.HasPrefix(p.detail(i+1), cause) {
			t.Errorf("want a gap and %q; pins shows %q, and the log:\n%s", cause, p.detail(i+1), &p.log)
		}
	}
	d.set(holdings, 40003, 8)
	awaitPosition(runs[1], 8)
	if reads := d.cycle(t); len(reads) != 1 || len(runs[0].Of(sensors.Link)) > 0 {
		t.Errorf("it reads %v, with the link %v", reads, runs[0].Of(sensors.Link))
	}
}

func TestAnAddressThatIsRefusedByHangingUpLeavesTheOthersRunning(t *testing.T) {
	t.Parallel()
	d := newDevice(t, false)
	d.set(holdings, 500, 7)
	d.misbehave = func(r request, answer []byte) []byte {
		if r.start == 0 {
			d.with(func() { d.newest.Close() })
		}
		return answer
	}
	p := newPlant(t, d.addr, false, "position: {address: 0}", "position: {address: 500}")
	if awaitPosition(p.start(t)[1], 7); !p.log.Has("the PLC refuses holding register 0") {
		t.Errorf("the log:\n%s", &p.log)
	}
}

func TestAnAbsentRestartedOrFrozenPLC(t *testing.T) {
	t.Parallel()
	d := newDevice(t, false)
	proxy := rig.Proxy(t, d.addr)
	proxy.Down()
	p := newPlant(t, proxy.Addr, false, "position: {address: 0}")
	run := p.start(t)[0]
	d.set(holdings, 0, 800)
	for _, fail := range []func(){proxy.Down, proxy.Hang, func() {
		proxy.Down()
		d.set(holdings, 0, 0)
	}} {
		fail()
		awaitLink(run, false)
		proxy.Restore()
		awaitLink(run, true)
		read := len(run.Edges())
		run.Await("readings", func() bool { return len(run.Edges()) > read+5 })
	}
	d.set(holdings, 0, 800)
	awaitPosition(run, 800)
	if slices.ContainsFunc(run.Of(sensors.Position), func(e sensors.Edge) bool { return e.Value == 0 && !e.Found }) {
		t.Error("the zeros of a PLC that starts were taken for a position")
	}
	if state, _ := run.Twin(p.cfg.Axes[0].Twin); state.TravelKm != 0 || !p.log.Has("unit 1 gave no answer in 400ms") {
		t.Errorf("%g km of travel; the log:\n%s", state.TravelKm, &p.log)
	}
}

func TestNothingListens(t *testing.T) {
	t.Parallel()
	for addr, cause := range map[string]string{rig.FreeAddress(t): "connection refused", t.TempDir() + "/ttyUSB0": "no such file"} {
		p := newPlant(t, addr, true, "position: {address: 0}")
		awaitLink(p.start(t)[0], false)
		if !strings.Contains(p.detail(0), cause) {
			t.Errorf("pins would show %q, want %q", p.detail(0), cause)
		}
	}
}

func TestALateOrGarbledRTUAnswerLandsOnNoOtherInput(t *testing.T) {
	t.Parallel()
	for name, spoil := range map[string]func(answer []byte) []byte{
		"just late":            func(answer []byte) []byte { return late(450*time.Millisecond, answer) },
		"after the next opens": func(answer []byte) []byte { return late(1100*time.Millisecond, answer) },
		"garbled":              func(answer []byte) []byte { return append(answer[:3], 0xFF, 0xFF, 0, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDevice(t, true)
			d.set(holdings, 0, 100)
			d.set(holdings, 500, 900)
			var spoiled atomic.Bool
			runs := newPlant(t, d.addr, true, "position: {address: 0}", "position: {address: 500}").start(t)
			awaitPosition(runs[1], 900)
			d.with(func() {
				d.misbehave = func(r request, answer []byte) []byte {
					if r.start == 500 && !spoiled.Swap(true) {
						d.set(holdings, 0, 101)
						return spoil(answer)
					}
					return late(30*time.Millisecond, answer) // so that the answers come one by one
				}
			})
			awaitPosition(runs[0], 101)
			d.set(holdings, 500, 901)
			awaitPosition(runs[1], 901)
			for i, own := range []float64{100, 900} {
				if slices.ContainsFunc(runs[i].Of(sensors.Position), func(e sensors.Edge) bool { return e.Value != own && e.Value != own+1 }) {
					t.Errorf("axis %d got another's value", i)
				}
			}
		})
	}
}

func TestUnitsShareASerialLineAndADeadOneStopsNoOther(t *testing.T) {
	t.Parallel()
	d := newDevice(t, true)
	d.set(holdings, 0, 100)
	d.misbehave = func(r request, answer []byte) []byte {
		if r.unit == 2 {
			return nil
		}
		return answer
	}
	runs := newPlant(t, d.addr, true, "position: {address: 0}", "plc: q, position: {address: 0}").start(t)
	awaitLink(runs[1], false)
	d.set(holdings, 0, 101)
	awaitPosition(runs[0], 101)
	d.with(func() { d.misbehave = nil })
	awaitPosition(runs[1], 101)
	if link := runs[0].Of(sensors.Link); len(link) > 0 {
		t.Errorf("the live unit's link: %v", link)
	}
}

func TestTheLibrarysWarningsGoToTheLog(t *testing.T) {
	t.Parallel()
	d := newDevice(t, false)
	d.set(holdings, 0, 100)
	d.misbehave = func(_ request, answer []byte) []byte { return slices.Concat([]byte{0xFF, 0xFF}, answer[2:], answer) }
	p := newPlant(t, d.addr, false, "position: {address: 0}")
	if awaitPosition(p.start(t)[0], 100); !p.log.Has("unexpected transaction id") {
		t.Errorf("the log:\n%s", &p.log)
	}
}
