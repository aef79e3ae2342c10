package cdev

import (
	"encoding/binary"
	"os"
	"testing"
	"time"

	"github.com/warthog618/go-gpiocdev/uapi"
	"golang.org/x/sys/unix"
)

// pipeGroup has pipes for its two chips' queues. The real kernel is tested by .ci/gpio/run.
func pipeGroup(t *testing.T) (*Group, map[string]*os.File) {
	chips := map[string]*os.File{}
	g, err := newGroup([]*watched{
		{line: line{chip: "a", offset: 17}, index: 0},
		{line: line{chip: "b", offset: 17}, index: 1},
		{line: line{chip: "a", offset: 22}, index: 2},
	}, func(lines []*watched) (int, error) {
		var ends [2]int
		err := unix.Pipe(ends[:])
		chips[lines[0].chip] = os.NewFile(uintptr(ends[1]), "chip")
		return ends[0], err
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(g.Close)
	return g, chips
}

func queue(t *testing.T, chip *os.File, events ...uapi.LineEvent) {
	if err := binary.Write(chip, binary.NativeEndian, events); err != nil {
		t.Error(err)
	}
}

func TestEdgesOfAllLinesComeInTimeOrderWithTheirLosses(t *testing.T) {
	g, chips := pipeGroup(t)
	at := uint64(g.kernelAtBase)
	g.lines[1].count = 1<<32 - 2
	queue(t, chips["a"],
		uapi.LineEvent{Timestamp: at + 30, Offset: 17, LineSeqno: 1, ID: uapi.LineEventRisingEdge},
		uapi.LineEvent{Timestamp: at + 10, Offset: 22, LineSeqno: 1, ID: uapi.LineEventFallingEdge},
		uapi.LineEvent{Timestamp: at + 40, Offset: 17, LineSeqno: 68, ID: uapi.LineEventFallingEdge})
	queue(t, chips["b"], uapi.LineEvent{Timestamp: at + 20, Offset: 17, LineSeqno: 1, ID: uapi.LineEventRisingEdge})
	got, err := g.Read(nil)
	want := []Event{
		{Time: g.base.Add(10), Index: 2},
		{Time: g.base.Add(20), Index: 1, Level: true, Lost: 2}, // the count has wrapped
		{Time: g.base.Add(30), Index: 0, Level: true},
		{Time: g.base.Add(40), Index: 0, Lost: 66},
	}
	if err != nil || len(got) != len(want) {
		t.Fatalf("%+v, %v", got, err)
	}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("got %+v, want %+v", got[i], want[i])
		}
	}
}

func TestAnEdgeOnAnyChipEndsAWait(t *testing.T) {
	g, chips := pipeGroup(t)
	for _, chip := range chips {
		time.AfterFunc(10*time.Millisecond, func() { queue(t, chip, uapi.LineEvent{Offset: 17}) })
		start := time.Now()
		g.Wait(time.Minute)
		if events, err := g.Read(nil); len(events) != 1 || err != nil || time.Since(start) >= time.Minute {
			t.Errorf("%+v, %v after %v", events, err, time.Since(start))
		}
	}
}

func TestReadingAllocatesNothing(t *testing.T) {
	g, chips := pipeGroup(t)
	raw, _ := binary.Append(nil, binary.NativeEndian, uapi.LineEvent{Offset: 17})
	events := make([]Event, 0, 1)
	if n := testing.AllocsPerRun(100, func() {
		_, _ = chips["a"].Write(raw)
		g.Wait(time.Minute)
		events, _ = g.Read(events[:0])
	}); n != 0 || len(events) != 1 {
		t.Errorf("%v allocations for %d edges", n, len(events))
	}
}

func TestAChipThatIsGoneIsAnError(t *testing.T) {
	g, chips := pipeGroup(t)
	chips["b"].Close()
	g.Wait(time.Minute)
	if _, err := g.Read(nil); err == nil {
		t.Error("no error")
	}
}

func TestLinesAreFoundByNameOnWhicheverChipHasTheHeader(t *testing.T) {
	lines := []line{
		{chip: "gpiochip0", label: "gpio-brcmstb@107d508500", offset: 17, name: "BT_RTS"},
		{chip: "gpiochip1", label: "ftdi-cbus", offset: 3, name: "GPIO17"},
		{chip: "gpiochip4", label: "pinctrl-rp1", offset: 17, name: "GPIO17"},
	}
	for name, want := range map[string]line{"GPIO17": lines[2], "gpiochip1:3": lines[1], "GPIO18": {}} {
		if got, _ := find(lines, name); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
