package mqtt

import (
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/twin"
)

// maxSampleWait is how far an axis's states may fall behind before the oldest is dropped.
const maxSampleWait = 500 * time.Millisecond

// sampleQueue is one axis's newest samples. A queue for each keeps a slow link fair to all.
type sampleQueue struct {
	mu     sync.Mutex
	states []twin.State
	taken  bool // so they are kept only to be announced again
	listed bool // in sink.sampled
}

func (s *sink) Sample(state *twin.State) {
	a := s.byName[state.Axis]
	if a == nil {
		return
	}
	q := &a.samples
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.taken {
		q.states, q.taken = q.states[:0], false
	}
	if len(q.states) == s.maxWaiting {
		q.states = slices.Delete(q.states, 0, 1)
		if s.connected.Load() {
			s.dropped.Add(1)
		}
	}
	q.states = append(q.states, *state)
	if !q.listed {
		q.listed = true
		s.sampled <- a
	}
}

// take empties the queue into buffer, for an axis just received from sink.sampled.
func (q *sampleQueue) take(buffer []twin.State) []twin.State {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.taken {
		buffer = append(buffer, q.states...)
	}
	q.taken, q.listed = true, false
	return buffer
}

// newest empties the queue and returns the latest sample, if there ever was one.
func (q *sampleQueue) newest() (state twin.State, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.taken = true; len(q.states) == 0 {
		return state, false
	}
	return q.states[len(q.states)-1], true
}

func (s *sink) sendSamples(conn *pacedConn, a *axis) {
	var buffer [2]twin.State
	for _, state := range a.samples.take(buffer[:0]) {
		beat := s.values != nil && state.At >= a.values.nextBeat
		if beat && !s.retain {
			s.repeatValues(conn, a)
		}
		s.sendState(conn, a, &state)
		if beat {
			s.values.beat(conn, a, state.At)
		}
	}
	conn.pace()
}

// repeatValues has all values sent again. With nothing retained, that is how a late subscriber gets those that never change.
func (s *sink) repeatValues(conn *pacedConn, a *axis) {
	a.values.sent = nil
	s.announcing.Lock()
	defer s.announcing.Unlock()
	if a.alarms.announced {
		conn.send(a.alarmWord())
	}
}

// announceStates fills every state and value topic, which the broker may have lost.
func (s *sink) announceStates(conn *pacedConn) {
	for _, a := range s.axes {
		if !conn.pace() {
			return
		}
		a.values.sent = nil
		state, ok := a.samples.newest()
		if !ok {
			state, ok = s.plant.State(a.name)
		}
		if ok {
			s.sendState(conn, a, &state)
		}
	}
}

func (s *sink) sendState(conn *pacedConn, a *axis, state *twin.State) {
	topic := a.root + "state"
	if payload, err := state.MarshalJSON(); s.encoded(topic, err) {
		conn.send(mqttconn.Message{Topic: topic, Payload: payload, Retained: true})
	}
	if s.values != nil {
		s.values.sendChanges(conn, a, state)
	}
}
