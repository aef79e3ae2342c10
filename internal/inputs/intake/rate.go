package intake

import "time"

const (
	rateWindow = time.Second
	// A clock's rate is wrong once it has gained, or lost, in this many windows
	// in a row, and by more than delay explains. The largest does not count: it may be a step.
	wrongWindows = 3
	wrongBy      = 2 * holdBack
	// It is on trial for this many windows, enough to notice one that is a tenth off.
	trialWindows = 8
	// It is right again once it has kept within holdBack of ours for this long.
	probation = time.Minute
	// A gateway that catches up on a backlog looks like a fast clock. Its stamps are this recent.
	maxBacklog = 30 * 24 * time.Hour
)

// rateWatch notices a sender's clock that runs fast, slow or not at all. Most
// often its unit has been mistaken.
type rateWatch struct {
	wrong bool

	started  bool
	observed int    // windows
	window   sample // its first
	// Of the present run of windows that all lost, or all gained.
	windows        int
	drift, largest time.Duration

	// The smallest offset so far, and before the window; and the largest since the clock was found slow.
	least, leastBefore, furthest time.Duration
}

// madeUp is how much a clock that was found slow has gained since. A delay that
// grows looks like a slow clock, until the backlog is worked off: no slow clock gains.
func (w *rateWatch) madeUp(s sample) time.Duration {
	if !w.wrong || w.drift < 0 {
		return 0
	}
	w.furthest = max(w.furthest, s.offset())
	return w.furthest - s.offset()
}

func (w *rateWatch) restart(s sample, least time.Duration) {
	*w = rateWatch{started: true, window: s, least: least, leastBefore: least}
}

// observe tells whether the verdict has changed.
func (w *rateWatch) observe(s sample) (changed bool) {
	if !w.started {
		w.restart(s, s.offset())
	}
	w.least = min(w.least, s.offset())
	drift, elapsed := s.offset()-w.window.offset(), s.arrival-w.window.arrival
	if w.wrong {
		if strays := drift.Abs() > holdBack; w.madeUp(s) > holdBack || !strays && elapsed >= probation {
			w.restart(s, w.least)
		} else if strays {
			w.window = s
		}
		return !w.wrong
	}
	if elapsed < rateWindow {
		return false
	}
	w.observed++
	behind := time.Since(time.Unix(0, int64(s.Stamp)))
	if (drift < 0) != (w.drift < 0) || drift < 0 && behind > -holdBack && behind < maxBacklog {
		w.windows, w.drift, w.largest = 0, 0, 0
	}
	drift, w.leastBefore = max(drift, w.least-w.leastBefore), w.least // to win back a delay is no gain
	w.window, w.windows, w.drift, w.largest = s, w.windows+1, w.drift+drift, max(w.largest, drift.Abs())
	w.wrong, w.furthest = w.windows >= wrongWindows && w.drift.Abs()-w.largest > wrongBy, s.offset()
	return w.wrong
}
