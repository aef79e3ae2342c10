package sparkplug

import (
	"context"
	"slices"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	batchSize = 1000
	// History goes out a window at a time, each confirmed and followed by a
	// pause. So live data finds at most one window ahead of it on the link, and
	// a host is not flooded into dropping messages.
	windowBytes = 32 << 10
	windowPause = 50 * time.Millisecond
	// How long to wait for stored samples before confirming alarms alone.
	confirmInterval = time.Second
)

// backlog is the batch of stored samples in hand. It outlives a session.
type backlog struct {
	queue telemetry.Queue[twin.State]
	batch telemetry.Batch[twin.State] // its Records shrink as they are confirmed
}

func (b *backlog) refill(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, confirmInterval)
	defer cancel()
	if batch, err := b.queue.Next(ctx, batchSize); err == nil {
		b.batch = batch
	}
}

func (b *backlog) confirm(records int) {
	b.batch.Records = b.batch.Records[records:]
	if len(b.batch.Records) == 0 && b.batch.Done != nil {
		b.batch.Done()
		b.batch = telemetry.Batch[twin.State]{}
	}
}

// window is what one round trip confirms.
type window struct {
	records, alarms int // how many at the front of the backlog, and of inFlight
	orphans         int // records of axes that are gone from the config
	bytes           int
	published, more bool
}

// catchUp works through the stored samples until the session ends.
func (s *session) catchUp(ctx context.Context) {
	for w := (window{more: true}); ; {
		if !w.more {
			s.backlog.refill(ctx)
		}
		s.locked(func() {
			if ctx.Err() == nil {
				w = s.sendWindow()
			}
		})
		if ctx.Err() != nil || w.published && s.link.Sync() != nil || !s.host.isOnline() {
			return
		}
		s.locked(func() { s.confirm(w) })
		s.backlog.confirm(w.records)
		if w.bytes > 0 {
			select {
			case <-time.After(windowPause * time.Duration(w.bytes) / windowBytes):
			case <-ctx.Done():
			}
		}
	}
}

// sendWindow sends the next of what the host has missed: for each device a
// message of history, and then one that restates the present.
func (s *session) sendWindow() window {
	s.sendLive() // it goes first, and only then is it known what went live
	var w window
	var order []*device
	lists := map[*device][]byte{}
	add := func(d *device, list []byte) {
		if len(lists[d]) == 0 && len(list) > 0 {
			order = append(order, d)
		}
		w.bytes += len(list) - len(lists[d])
		lists[d] = list
	}
	for ; len(s.missed) > 0 && w.bytes < windowBytes; s.missed = s.missed[1:] {
		d := s.named[s.missed[0].Axis]
		add(d, d.live.pastAlarm(lists[d], &s.missed[0]))
		s.inFlight = append(s.inFlight, s.missed[0])
	}
	records := s.backlog.batch.Records
	for ; w.records < len(records) && w.bytes < windowBytes; w.records++ {
		record := &records[w.records]
		switch d := s.named[record.Axis]; {
		case d == nil:
			w.orphans++
		case d.sentLive.has(record.Seq):
			d.past = nil
		default:
			if d.past == nil {
				d.past = d.live.forHistory()
			}
			add(d, d.past.pastSample(lists[d], record))
		}
	}
	for _, d := range order {
		s.revive(d)
		s.sendData(d, lists[d])
		s.list = d.live.restate(s.list[:0])
		s.sendData(d, s.list)
		w.bytes += len(s.list)
	}
	for _, d := range s.devices {
		d.sentLive.beginConfirming()
	}
	w.alarms, w.more = len(s.inFlight), len(s.missed) > 0 || w.records < len(records)
	w.published, s.unconfirmed = s.unconfirmed, false
	return w
}

func (s *session) confirm(w window) {
	s.inFlight = slices.Delete(s.inFlight, 0, w.alarms)
	for _, d := range s.devices {
		d.sentLive.confirm()
	}
	if w.orphans > 0 {
		s.rejected.Add(uint64(w.orphans))
		s.log.Warn("stored samples of an axis that is no longer configured cannot go to Sparkplug", "samples", w.orphans)
	}
}
