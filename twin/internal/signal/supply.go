package signal

import (
	"math/bits"
	"time"

	"github.com/twind/twind/sensors"
)

const (
	// Sensors lose their supply within dropSkew of each other, and wake within wakeSkew.
	dropSkew = 100 * time.Millisecond
	wakeSkew = 250 * time.Millisecond
	// A tacho that has shown no edge for restTime is at rest.
	restTime = 300 * time.Millisecond
	// With one marker, every line can be active on a working machine. It is
	// then a lost supply only if they came on together, at rest, and stay on.
	oneMarkerWait = time.Second
	// More edges than mostFlickers show that the sensors have their supply.
	mostFlickers = 8
	// There is room to hold leastRoom levels, or those of one turn of the shaft, so that an over-speed waits no longer.
	leastRoom = 64

	tachoLines  = uint64(1)<<sensors.Tacho | 1<<sensors.TachoB
	markerLines = ^uint64(0) >> sensors.FirstMarker << sensors.FirstMarker
	supplyFault = "supply"
)

type supplyState uint8

const (
	supplied supplyState = iota
	dropping             // a line has come on, and the others may follow
	dropped
	waking // a line has let go, and the others may follow
)

// supplyWatch finds a lost supply: a normally closed sensor then reads as a
// target, so every line goes active at once. It holds a level back for as long
// as it could be the first of those.
type supplyWatch struct {
	lines    uint64 // those on the supply
	ignored  uint64 // markers that are known to be broken
	switched bool
	names    []Line

	known, active uint64
	state         supplyState
	due           time.Duration
	held          []level
	room          int
	heldAtDrop    int
	rose          uint64 // the lines that came on as the supply dropped
	tachoAt       time.Duration

	out  *output
	pass func(*level)
}

func newSupplyWatch(cfg *Config, out *output, pass func(*level)) supplyWatch {
	w := supplyWatch{switched: cfg.SupplySwitched, names: cfg.Lines, due: Never, room: leastRoom, out: out, pass: pass}
	for _, countMM := range [...]float64{cfg.TachoCountMM, cfg.ScaleCountMM} {
		if countMM > 0 {
			w.room = max(w.room, int(cfg.LeadMM/countMM))
		}
	}
	for input, line := range cfg.Lines {
		if line.Proximity {
			w.lines |= 1 << input
		}
	}
	if w.lines&markerLines == 0 || bits.OnesCount64(w.lines) < 2 {
		w.lines, w.names = 0, nil
	}
	return w
}

func (w *supplyWatch) take(l *level) {
	bit := uint64(1) << l.input
	w.known |= bit
	if w.active &^= bit; l.active {
		w.active |= bit
	}
	atRest := l.at-w.tachoAt > restTime
	if bit&tachoLines != 0 {
		w.tachoAt = l.at
	}
	watched := bit&w.lines&^w.ignored != 0
	switch w.state {
	case supplied:
		if watched && l.active && (bit&markerLines != 0 || atRest) && (!l.found || w.markersActive()) {
			w.state, w.rose, w.due = dropping, 0, l.at+dropSkew
			w.drop(l, bit, atRest)
			return
		}
		w.pass(l)
	case dropping:
		w.drop(l, bit, atRest)
		// A line that lets go has its supply, but a turning tacho may lose its own a little after the markers.
		soon, full := l.at-w.held[0].at < dropSkew/2, len(w.held) >= w.room
		outlasts := bit&tachoLines != 0 && w.markersActive() && soon
		// An encoder may lose its supply too, or have its own. So only the markers can tell, and they are quick.
		moves := !watched && !l.found && l.input != sensors.Direction && !soon
		switch {
		case !l.active && watched && !outlasts, (moves || full) && !w.markersActive():
			w.passHeld()
		case full:
			w.settle()
		}
	case dropped:
		if !watched {
			w.pass(l)
		} else if !l.active {
			w.state, w.due, w.held = waking, l.at+wakeSkew, append(w.held, *l)
		}
	case waking:
		if w.held = append(w.held, *l); len(w.held) >= 2*w.room {
			w.wake()
		}
	}
}

// keepsBeat tells a lone marker that has come on just when the machine's cycle brings the
// table. With no tacho, nothing else tells that from a lost supply when the other marker is stuck.
func (w *supplyWatch) keepsBeat() bool {
	_, alone := w.loneMarker()
	return alone && w.lines&tachoLines == 0 && w.held[0].onBeat
}

func (w *supplyWatch) drop(l *level, bit uint64, atRest bool) {
	w.held = append(w.held, *l)
	if l.active && (bit&markerLines != 0 || atRest || w.rose&tachoLines != 0) {
		w.rose |= bit & w.lines
	}
	if w.oneMarker() && w.allActive() {
		w.due = w.held[0].at + oneMarkerWait
	}
}

func (w *supplyWatch) oneMarker() bool {
	return bits.OnesCount64(w.lines&^w.ignored&markerLines) < 2
}

// markersActive tells whether there are two markers or more, and all are active.
func (w *supplyWatch) markersActive() bool {
	return !w.oneMarker() && w.lines&^w.ignored&markerLines&^w.active == 0
}

// allActive tells whether the levels are those of a lost supply.
func (w *supplyWatch) allActive() bool {
	inactive := w.lines &^ w.ignored &^ w.active
	if w.oneMarker() {
		return inactive == 0 && w.rose&tachoLines != 0 && w.rose&markerLines != 0 && !w.held[0].found
	}
	return w.markersActive() && inactive&w.known == 0 && w.rose&markerLines != 0
}

func (w *supplyWatch) settle() {
	switch {
	case w.state == waking && w.markersActive() && len(w.held) <= w.heldAtDrop+mostFlickers:
		w.passUnwatched()
		w.state, w.due, w.held = dropped, Never, w.held[:w.heldAtDrop] // no marker has let go
	case w.state == waking:
		w.wake()
	case !w.allActive() || w.keepsBeat():
		w.passHeld()
	default:
		w.out.emit(Change{At: w.held[0].at, Kind: Supply})
		w.passUnwatched()
		w.state, w.due, w.heldAtDrop = dropped, Never, len(w.held)
		text := "every sensor is active at once: their supply is lost"
		if input, alone := w.loneMarker(); alone {
			text += ", or the wire of " + w.names[input].Name + " is cut"
		}
		if !w.switched {
			w.out.faults.Raise(supplyFault, text)
		}
	}
}

// loneMarker is the marker that came on, if no other line did. A cut wire looks just the same.
func (w *supplyWatch) loneMarker() (input int, alone bool) {
	return bits.TrailingZeros64(w.rose), bits.OnesCount64(w.rose) == 1
}

// wake ends a loss. The lines' levels are then found ones, since nobody saw the table meanwhile.
func (w *supplyWatch) wake() {
	w.out.faults.Clear(supplyFault)
	w.out.emit(Change{At: w.held[len(w.held)-1].at, Kind: Supply, Active: true})
	if _, alone := w.loneMarker(); alone && w.active&w.rose != 0 { // it was a cut wire
		w.passHeld()
		return
	}
	stillOn, kept := w.lines&^w.ignored, w.held[:0]
	var at time.Duration
	for _, l := range w.held {
		switch bit := uint64(1) << l.input; {
		case stillOn&bit == 0:
			kept = append(kept, l)
		case !l.active:
			stillOn &^= bit
			at = l.at
		}
	}
	for _, active := range [...]bool{false, true} {
		for rest := w.lines &^ w.ignored; rest != 0; rest &= rest - 1 {
			if (stillOn&rest&-rest != 0) == active {
				w.pass(&level{at: at, input: sensors.Input(bits.TrailingZeros64(rest)), active: active, found: true})
			}
		}
	}
	w.held = kept
	w.passHeld()
}

// passUnwatched lets go of the lines that are not on the supply, whose later levels will not wait.
func (w *supplyWatch) passUnwatched() {
	kept := w.held[:0]
	for i, l := range w.held {
		if w.lines&(1<<l.input) != 0 {
			kept = append(kept, l)
		} else {
			w.pass(&w.held[i])
		}
	}
	w.held = kept
}

func (w *supplyWatch) passHeld() {
	for i := range w.held {
		w.pass(&w.held[i])
	}
	w.state, w.due, w.held, w.rose = supplied, Never, w.held[:0], 0
}
