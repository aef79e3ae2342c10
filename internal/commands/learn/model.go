package learn

import (
	"math"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/twin"
)

// learnModel finds pulses that no proximity sensor gives, or that the glitch filter would swallow.
func (s *study) learnModel(name string, config configs.Line, limits twin.Line, t *track, raw line) {
	const fastestShare, nearLimit = 0.99, 0.95
	key, rateHz := "sensors."+name+".model", t.speed(fastestShare)
	hidden := limits.Glitch > 0 && raw.hiddenBy(limits.Glitch.Seconds())
	shortMS := number(1000*raw.pulses().shortLevelS(), 2)
	if hidden && config.GlitchFilter != nil {
		filter := "1ms"
		if hidden = raw.hiddenBy(bounceS); hidden {
			filter = "0s"
		}
		s.found("sensors."+name+".glitch_filter", config.GlitchFilter.String(), filter, "The %s's levels last as little as %s ms, so the filter swallows them.", name, shortMS)
	}
	switch {
	case limits.MaxRateHz == 0 || math.IsNaN(rateHz):
	case rateHz > limits.MaxRateHz:
		s.found(key, config.Model, "logic", "The %s gave %s pulses a second. An APM sensor gives at most %g.", name, number(rateHz, 3), limits.MaxRateHz)
	case hidden:
		s.found(key, config.Model, "logic", "The %s's levels last as little as %s ms, too short for an APM sensor.", name, shortMS)
	case rateHz > nearLimit*limits.MaxRateHz:
		s.unknown(key, "If it is an APM sensor, fit fewer targets. If not, set model: logic.",
			"The %s gave %s pulses a second, close to an APM sensor's limit of %g.", name, number(rateHz, 3), limits.MaxRateHz)
	default:
		s.found(key, config.Model, config.Model, "The %s gave up to %s pulses a second, of the %g that this sensor can.", name, number(rateHz, 3), limits.MaxRateHz)
	}
}
