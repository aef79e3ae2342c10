package store

import (
	"math"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// series names a span's values. Stored spans rely on the order, so new ones go at the end.
var series = [...]string{"speed_rpm", "position_mm", "thrust_n", "lead_forward_mm", "lead_reverse_mm", "life_used"}

// span is the range of each series over the Unix seconds [From, To). NaN is
// not known. Spans may overlap, since ranges merge in any order.
type span struct {
	From, To int64
	Min, Max [len(series)]float32
}

// spanOf covers the seconds that led up to a sample.
func spanOf(s *twin.State, lengthS int64) span {
	to := s.Time.Unix() + 1
	now := [...]float32{float32(s.SpeedRPM), float32(s.PositionMM), float32(s.ThrustN),
		float32(s.LeadForwardMM), float32(s.LeadReverseMM), float32(s.LifeUsed)}
	out := span{From: to - lengthS, To: to, Min: now, Max: now}
	peaks := now
	peaks[0], peaks[2] = float32(s.PeakSpeedRPM), float32(s.PeakThrustN)
	out.widen(&span{Min: peaks, Max: peaks})
	return out
}

// widen makes s's ranges include other's.
func (s *span) widen(other *span) {
	for i := range series {
		if other.Min[i] < s.Min[i] || isNaN(s.Min[i]) {
			s.Min[i] = other.Min[i]
		}
		if other.Max[i] > s.Max[i] || isNaN(s.Max[i]) {
			s.Max[i] = other.Max[i]
		}
	}
}

// absorb takes in the next span if it covers the same time, or only repeats s.
func (s *span) absorb(next *span) bool {
	switch {
	case next.From == s.From && next.To == s.To:
		s.widen(next)
	case next.From >= s.From && next.From <= s.To && next.To-s.From <= longestSpanS && s.sameValues(next):
		s.To = max(s.To, next.To)
	default:
		return false
	}
	return true
}

func (s *span) sameValues(other *span) bool {
	same := func(a, b float32) bool { return a == b || isNaN(a) && isNaN(b) }
	for i := range series {
		if !same(s.Min[i], other.Min[i]) || !same(s.Max[i], other.Max[i]) {
			return false
		}
	}
	return true
}

// resample cuts [from, to) into steps, each as wide as the spans that touch it.
func resample(spans []span, from, to, stepS int64) telemetry.History {
	steps := make([]*span, (to-from)/stepS)
	for _, s := range spans {
		for at := max(roundDown(s.From, stepS), from); at < min(s.To, to); at += stepS {
			if step := &steps[(at-from)/stepS]; *step == nil {
				*step = new(s)
			} else {
				(*step).widen(&s)
			}
		}
	}
	out := telemetry.History{Start: time.Unix(from, 0).UTC(), StepS: stepS, Series: map[string]telemetry.Band{}}
	for i, name := range series {
		band := telemetry.Band{Min: make([]*float32, len(steps)), Max: make([]*float32, len(steps))}
		for k, step := range steps {
			if step != nil && isFinite(step.Min[i]) && isFinite(step.Max[i]) {
				band.Min[k], band.Max[k] = &step.Min[i], &step.Max[i]
			}
		}
		out.Series[name] = band
	}
	return out
}

func isNaN(v float32) bool    { return math.IsNaN(float64(v)) }
func isFinite(v float32) bool { return !isNaN(v) && !math.IsInf(float64(v), 0) }

func roundDown(v, step int64) int64 { return v - (v%step+step)%step }
func roundUp(v, step int64) int64   { return roundDown(v+step-1, step) }
