// Package notify tells people of alarms, by mail or by webhook. Each receiver
// is a sink with its own place in the outbox, which moves on only when its
// server has taken the message.
package notify

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	mostEvents = 1000 // in one message, and so in memory

	firstRetry, longestRetry = time.Second, 30 * time.Second
	// leastWait lets events that have had their group_wait be read from the outbox.
	leastWait = time.Second
	// stopGrace lets a message that is on its way arrive, or the next start would repeat it.
	stopGrace = 2 * time.Second
)

// SinkName is a receiver's name in the outbox, the health report and the metrics.
func SinkName(receiver *configs.Receiver) string { return "notify:" + receiver.Name }

type sink struct {
	cfg      *configs.Config
	receiver *configs.Receiver
	carrier  carrier
	plant    telemetry.Plant
	queue    telemetry.Queue[twin.Event]
	log      *slog.Logger

	pending           []twin.Event // read and wanted, but not delivered
	done              func()       // acknowledges all that was read
	eventsPerMessage  int          // fewer while a server finds messages too large
	started, reminded time.Time

	mu     sync.Mutex
	health telemetry.Health
}

// New makes the sink of one of the config's receivers.
func New(cfg *configs.Config, receiver *configs.Receiver, plant telemetry.Plant, events telemetry.Queue[twin.Event], log *slog.Logger) (telemetry.Sink, error) {
	carrier, err := newCarrier(receiver)
	return &sink{cfg: cfg, receiver: receiver, carrier: carrier, plant: plant, queue: events, log: log,
		done: func() {}, eventsPerMessage: mostEvents, health: telemetry.Health{Name: SinkName(receiver), Connected: true}}, err
}

// Sample and Alarm do nothing: news comes from the outbox.
func (*sink) Sample(*twin.State) {}
func (*sink) Alarm(twin.Alarm)   {}

// Health counts a receiver as connected unless its last message failed.
func (s *sink) Health() telemetry.Health {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.health
}

func (s *sink) Run(ctx context.Context) {
	s.started = time.Now()
	sending, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, abort) })
	for ctx.Err() == nil {
		s.read(ctx, s.reminderPoll(), 1)
		if len(s.pending) > 0 {
			// The wait runs from the event, so that a reload does not start it anew.
			waited := max(time.Since(s.pending[0].Time), 0)
			s.read(ctx, max(s.receiver.GroupWait-waited, leastWait), mostEvents)
		}
		for retry := firstRetry; ctx.Err() == nil; retry = min(2*retry, longestRetry) {
			err := s.deliver(sending)
			if err == nil {
				break
			}
			refused, _ := errors.AsType[refusal](err)
			pause, cancel := context.WithTimeout(ctx, max(retry, refused.retryAfter))
			s.read(pause, time.Hour, mostEvents) // what comes meanwhile joins the message
			<-pause.Done()
			cancel()
		}
	}
}

// read takes events from the outbox until enough are pending, or the wait is over.
func (s *sink) read(ctx context.Context, wait time.Duration, enough int) {
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	for len(s.pending) < enough {
		batch, err := s.queue.Next(ctx, mostEvents-len(s.pending))
		if err != nil {
			return
		}
		for _, e := range batch.Records {
			if (e.Kind == twin.Raised || e.Kind == twin.Cleared || e.Kind == twin.Unshelved) && s.receiver.Wants(e.Axis, e.Alarm, e.Severity) {
				s.pending = append(s.pending, e)
			}
		}
		s.done = batch.Done
		s.settle(0)
	}
}

// settle forgets the first n pending events, and with the last of them gives up their place in the outbox.
func (s *sink) settle(n int) {
	if s.pending = slices.Delete(s.pending, 0, n); len(s.pending) == 0 {
		s.done()
	}
}

// deliver sends one message, if there is anything to say.
func (s *sink) deliver(ctx context.Context) error {
	now, events := time.Now(), s.pending[:min(len(s.pending), s.eventsPerMessage)]
	reminders := s.dueReminders(now)
	if m := compose(s.cfg, s.plant, events, reminders); len(m.items) > 0 {
		m.reminders = m.reminders[:min(len(m.reminders), s.eventsPerMessage)] // its text still counts them all
		answer, err := s.carrier.send(ctx, m)
		s.report(m, answer, err)
		if refused, _ := errors.AsType[refusal](err); refused.tooLarge {
			s.eventsPerMessage = max(len(events)/2, len(m.reminders)/2, 1)
		}
		if err != nil && !errors.Is(err, errSomeRefused) {
			return err
		}
	}
	if len(reminders) > 0 {
		s.reminded = now
	}
	if s.settle(len(events)); len(s.pending) == 0 {
		s.eventsPerMessage = mostEvents
	}
	return nil
}

func (s *sink) report(m *message, answer string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	h := &s.health
	switch {
	case err == nil:
		h.Connected, h.LastError, h.Sent = true, "", h.Sent+1
		s.log.Info("sent a notification", "title", m.title, "answer", answer)
	case errors.Is(err, errSomeRefused):
		h.Connected, h.LastError, h.Sent, h.Rejected = true, err.Error(), h.Sent+1, h.Rejected+1
		s.log.Warn("a notification did not reach everybody", "title", m.title, "error", err)
	default:
		if h.Connected {
			s.log.Warn("cannot send a notification; it is kept, and tried again", "error", err)
		}
		h.Connected, h.LastError = false, err.Error()
	}
}

// reminderPoll is how often to look for reminders: they are late by a tenth of their interval at most.
func (s *sink) reminderPoll() time.Duration {
	if s.receiver.Repeat == 0 {
		return time.Hour
	}
	return min(s.receiver.Repeat/10, time.Minute)
}

// dueReminders lists all alarms that wait for an acknowledgement, if one of them is due.
// An alarm's intervals are counted from its own start, so restarts neither repeat nor put off a reminder.
func (s *sink) dueReminders(now time.Time) (open []twin.Alarm) {
	repeat, due := s.receiver.Repeat, false
	if repeat == 0 || now.Sub(s.reminded) < repeat {
		return nil
	}
	for i := range s.cfg.Axes {
		for _, a := range s.plant.Alarms(s.cfg.Axes[i].Name) {
			if !a.Acknowledged && a.Since != nil && s.receiver.Wants(a.Axis, a.Name, a.Severity) {
				open = append(open, a)
				due = due || now.Sub(*a.Since)/repeat > max(s.started.Sub(*a.Since), 0)/repeat
			}
		}
	}
	if !due {
		return nil
	}
	return open
}

// Test sends a receiver a test message, and returns its server's answer.
func Test(ctx context.Context, cfg *configs.Config, receiver *configs.Receiver) (answer string, err error) {
	carrier, err := newCarrier(receiver)
	if err != nil {
		return "", err
	}
	return carrier.send(ctx, &message{node: cfg.Node, title: title(cfg.Node, "test message"), link: pageLink(cfg.HTTP, ""), test: true})
}
