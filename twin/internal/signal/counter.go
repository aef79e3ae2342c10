package signal

import (
	"math"
	"time"

	"github.com/twind/twind/sensors"
)

// counter takes a tacho that reports how many pulses it has counted.
type counter struct {
	used       bool
	known      bool
	at, slack  time.Duration
	topCountsS float64
}

func newCounter(cfg *Config) counter {
	return counter{used: cfg.TachoCounter, topCountsS: cfg.topMMS() / cfg.TachoCountMM}
}

func (c *counter) take(e *sensors.Edge, out *output) {
	counts, possible := 2*e.Value, c.topCountsS*(e.At-c.at+c.slack+scanJitter).Seconds()
	switch {
	case e.Found || !c.known || !(counts > 0):
	case counts > math.Max(possible, 2):
		out.faults.Flash(e.At, "the tacho's count has jumped further than the shaft can turn")
	default:
		out.emit(Change{At: e.At, Slack: e.Slack + scanJitter, Kind: Count, Input: sensors.Tacho, Value: counts})
	}
	c.known, c.at, c.slack = true, e.At, e.Slack
}
