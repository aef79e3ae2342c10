package replay_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/sensors/trace"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func fromFile(t *testing.T, path string) replay.Input {
	t.Helper()
	return replay.Trace(trace.Format{}, path, bytes.NewReader(read(t, path)))
}

func run(t *testing.T, configPath, tracePath string) (result *replay.Result, samples []twin.State) {
	t.Helper()
	cfg, err := configs.Load(configPath)
	if err != nil {
		t.Fatal(err)
	}
	var lines bytes.Buffer
	if result, err = replay.Run(cfg, fromFile(t, tracePath), &lines); err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(lines.Bytes()) {
		var s twin.State
		if err := json.Unmarshal(line, &s); err != nil {
			t.Fatal(err)
		}
		samples = append(samples, s)
	}
	unsampled, err := replay.Run(cfg, fromFile(t, tracePath), nil)
	if err != nil || unsampled.String() != result.String() {
		t.Fatalf("with no samples: %v\n%s\nwith them:\n%s", err, unsampled, result)
	}
	return result, samples
}

func capture(t *testing.T, name string) (*replay.Result, []twin.State) {
	t.Helper()
	path := rig.Data(t, "captures/"+name)
	return run(t, path+".yaml", path+".vcd")
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	t.Logf("%s: off by %.2g of the allowed", what, math.Abs(got-want)/within)
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %g, want %g within %g", what, got, want, within)
	}
}

func times(result *replay.Result, kind twin.Kind, name alarm.Name) (seconds []float64) {
	for _, e := range result.Events {
		if e.Kind == kind && e.Alarm == name {
			seconds = append(seconds, e.TS)
		}
	}
	return seconds
}

func TestAMotionControllersStepsAndDirection(t *testing.T) {
	result, samples := capture(t, "smoothieware-x")
	furthestMM, backRPM := 0.0, 0.0
	for _, s := range samples {
		if furthestMM = max(furthestMM, s.PositionMM); s.VelocityMMS < 0 {
			backRPM = max(backRPM, s.PeakSpeedRPM)
		}
	}
	final := result.Axes[0]
	near(t, "revolutions", final.Revolutions, 25, 0.025)
	near(t, "furthest position", furthestMM, 200, 0.05)
	near(t, "final position", final.PositionMM, 0, 0.05)
	near(t, "peak speed", final.PeakSpeedRPM, 396, 0.02*396)
	near(t, "peak speed on the way back", backRPM, 249, 0.02*249)
	const turnsBackAtS = 3.2
	raised, cleared := times(result, twin.Raised, alarm.Overspeed), times(result, twin.Cleared, alarm.Overspeed)
	if len(raised) != 1 || len(cleared) != 1 || raised[0] > turnsBackAtS {
		t.Errorf("overspeed was raised at %v and cleared at %v", raised, cleared)
	}
}

func TestStepsWithNoDirection(t *testing.T) {
	result, _ := capture(t, "grbl-y")
	final := result.Axes[0]
	near(t, "revolutions", final.Revolutions, 13.135, 0.013)
	near(t, "peak speed", final.PeakSpeedRPM, 300, 6)
	if len(result.Events) > 0 || final.PositionQuality != twin.Unknown || !math.IsNaN(final.PositionMM) {
		t.Error(result)
	}
}

func TestQuadratureMovedByHand(t *testing.T) {
	result, _ := capture(t, "mouse-quadrature")
	near(t, "revolutions", result.Axes[0].Revolutions, 22.975, 1e-6)
	near(t, "final position", result.Axes[0].PositionMM, 95.6, 1e-6)
}

func TestAMachiningCentresPositionLog(t *testing.T) {
	path := rig.Data(t, "cnc/mazak-x")
	cfg, err := configs.Load(path + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	result, err := replay.Run(cfg, fromFile(t, path+".csv"), nil)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "travel", result.Axes[0].TravelKm*1e6, 151_203, 1512)
	for _, e := range result.Events {
		if e.Alarm != alarm.SensorFault {
			t.Errorf("%s at %g s: %s", e.Alarm, e.TS, e.Message)
		}
	}
}

func TestSimulatedTracesAgreeWithTheirTruth(t *testing.T) {
	const pitchMM = 3.75
	for name, wantRaised := range map[string]string{
		"steady": "", "partial-moves": "", "overspeed": "overspeed", "markers-only": "overspeed", "slip": "slip", "dead-tacho": "sensor_fault",
	} {
		t.Run(name, func(t *testing.T) {
			dir := rig.Data(t, "traces/"+name)
			result, samples := run(t, filepath.Join(dir, "twind.yaml"), filepath.Join(dir, "trace.csv"))
			var truth struct {
				Revolutions   float64
				LifeUsed      float64   `json:"life_used"`
				LeadForwardMM float64   `json:"lead_forward_mm"`
				LeadReverseMM float64   `json:"lead_reverse_mm"`
				SlipMM        float64   `json:"slip_mm"`
				SlipAtS       *float64  `json:"slip_at_s"`
				OverspeedAtS  []float64 `json:"overspeed_at_s"`
			}
			if err := json.Unmarshal(read(t, filepath.Join(dir, "truth.json")), &truth); err != nil {
				t.Fatal(err)
			}
			var raised []string
			for _, e := range result.Events {
				if e.Kind == twin.Raised {
					raised = append(raised, string(e.Alarm))
				}
			}
			if strings.Join(raised, " ") != wantRaised {
				t.Fatalf("raised %v, want %q", raised, wantRaised)
			}
			final := result.Axes[0]
			if name == "markers-only" || name == "dead-tacho" {
				near(t, "revolutions", final.Revolutions, truth.Revolutions, 0.02*truth.Revolutions)
				near(t, "life used", final.LifeUsed, truth.LifeUsed, 0.02*truth.LifeUsed)
				return
			}
			near(t, "revolutions", final.Revolutions, truth.Revolutions, 0.003*truth.Revolutions)
			near(t, "life used", final.LifeUsed, truth.LifeUsed, 0.01*truth.LifeUsed)
			near(t, "forward lead", final.LeadForwardMM, truth.LeadForwardMM, 0.002*truth.LeadForwardMM)
			near(t, "reverse lead", final.LeadReverseMM, truth.LeadReverseMM, 0.002*truth.LeadReverseMM)
			near(t, "slip", final.SlipMM, truth.SlipMM, 2*pitchMM)
			for i, crossedS := range truth.OverspeedAtS {
				revolutionS := 60 / final.PeakSpeedRPM
				near(t, "the over-speed's time", times(result, twin.Raised, alarm.Overspeed)[i], crossedS+revolutionS, revolutionS)
			}
			rmsMM, p99MM := positionErrors(t, filepath.Join(dir, "motion.csv"), samples, truth.SlipAtS)
			near(t, "RMS position error", rmsMM, 0, pitchMM/2)
			near(t, "p99 position error", p99MM, 0, 2*pitchMM)
		})
	}
}

// positionErrors leaves out the first two cycles, and the time from a slip to
// the next marker, when no sensor can tell where the table is.
func positionErrors(t *testing.T, motionPath string, samples []twin.State, slipAtS *float64) (rmsMM, p99MM float64) {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(read(t, motionPath))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	const twoCyclesS = 31
	var errorsMM []float64
	for i, row := range rows[1:min(len(rows), len(samples)+1)] {
		atS, _ := strconv.ParseFloat(row[0], 64)
		trueMM, _ := strconv.ParseFloat(row[1], 64)
		if slipAtS != nil && atS >= *slipAtS && samples[i].MarkerWord != 0 {
			slipAtS = nil
		}
		if atS >= twoCyclesS && (slipAtS == nil || atS < *slipAtS) {
			errorsMM = append(errorsMM, math.Abs(samples[i].PositionMM-trueMM))
		}
	}
	for _, mm := range errorsMM {
		rmsMM += mm * mm / float64(len(errorsMM))
	}
	slices.Sort(errorsMM)
	return math.Sqrt(rmsMM), errorsMM[len(errorsMM)*99/100]
}
