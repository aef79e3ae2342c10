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
}

// observe tells whether the verdict has changed.
func (w *rateWatch) observe(s sample) (changed bool) {
	if !w.started {
		w.started, w.window = true, s
	}
	drift, elapsed := s.offset()-w.window.offset(), s.arrival-w.window.arrival
	if w.wrong {
		if drift.Abs() > holdBack {
			w.window = s
		} else if elapsed >= probation {
			*w = rateWatch{}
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
	w.window, w.windows, w.drift, w.largest = s, w.windows+1, w.drift+drift, max(w.largest, drift.Abs())
	w.wrong = w.windows >= wrongWindows && w.drift.Abs()-w.largest > wrongBy
	return w.wrong
}
