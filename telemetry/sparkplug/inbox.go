package sparkplug

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twind/twind/twin"
)

// inbox holds live news until the session takes it. Samples are kept only
// while the node is born, since the store has them too. Alarms are kept through
// an outage, since one may come and go between two samples.
type inbox struct {
	maxSamples, maxAlarms int
	wake                  chan struct{}
	dropped               atomic.Uint64

	mu sync.Mutex
	news
	open bool
}

type news struct {
	samples []liveSample
	alarms  []twin.Alarm
	birth   bool // a birth is due, before anything else
}

type liveSample struct {
	twin.State
	device *device
	stored bool
}

// heard is a device's latest sample.
type heard struct {
	at  time.Time
	seq uint64
}

func newInbox(axes int) *inbox {
	return &inbox{maxSamples: 256 + 2*axes, maxAlarms: 10_000 + len(rules)*axes, wake: make(chan struct{}, 1)}
}

func (in *inbox) addSample(d *device, s *twin.State) {
	in.mu.Lock()
	defer in.mu.Unlock()
	stored := s.Seq != d.heard.seq
	d.heard = heard{time.Now(), s.Seq}
	switch {
	case !in.open:
	case len(in.samples) >= in.maxSamples:
		in.dropped.Add(1) // it will go out as history
	default:
		in.samples = append(in.samples, liveSample{*s, d, stored})
		in.signal()
	}
}

func (in *inbox) addAlarm(a twin.Alarm) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.alarms = append(in.alarms, a)
	in.trimAlarms()
	in.signal()
}

// trimAlarms gives up the oldest. A birth then puts the host right.
func (in *inbox) trimAlarms() {
	if excess := len(in.alarms) - in.maxAlarms; excess > 0 {
		in.alarms, in.birth = in.alarms[excess:], true
		in.dropped.Add(uint64(excess))
	}
}

func (in *inbox) askForBirth() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.birth = true
	in.signal()
}

func (in *inbox) signal() {
	select {
	case in.wake <- struct{}{}:
	default:
	}
}

// take empties and opens the inbox, which goes on to fill spare.
func (in *inbox) take(spare []liveSample) news {
	in.mu.Lock()
	defer in.mu.Unlock()
	taken := in.news
	in.news, in.open = news{samples: spare[:0]}, true
	return taken
}

// close ends a session, taking back the alarms that may not have arrived.
func (in *inbox) close(undelivered []twin.Alarm) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.samples, in.alarms, in.open = nil, slices.Concat(undelivered, in.alarms), false
	in.trimAlarms()
}

// silentFor is the time since a device's latest sample.
func (in *inbox) silentFor(d *device) time.Duration {
	in.mu.Lock()
	defer in.mu.Unlock()
	return time.Since(d.heard.at)
}
