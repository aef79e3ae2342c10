package motion

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestTheRingGrowsOnlyWhereTheSpeedNeedsIt(t *testing.T) {
	for gap, wantRing := range map[time.Duration]int{
		100 * time.Millisecond: shortRing, 65 * time.Millisecond: shortRing, 50 * time.Millisecond: longRing, 5 * time.Millisecond: longRing,
	} {
		growing, long := newSpeedometer(1), newSpeedometer(1)
		long.ring = make([]station, longRing)
		random, rev := rand.New(rand.NewPCG(1, 2)), 0.0
		for i := range 1000 {
			at, slack := time.Duration(i)*gap, 25*time.Millisecond
			rev += gaugeRevPerStation + random.Float64()
			growing.pass(at, slack, rev)
			long.pass(at, slack, rev)
			if growing.rpm != long.rpm || growing.provenRPM != long.provenRPM {
				t.Fatalf("station %d, %v apart: %g rpm and %g proven, want %g and %g", i, gap, growing.rpm, growing.provenRPM, long.rpm, long.provenRPM)
			}
		}
		if len(growing.ring) != wantRing {
			t.Errorf("stations %v apart have a ring of %d, want %d", gap, len(growing.ring), wantRing)
		}
	}
}
