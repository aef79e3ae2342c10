//go:build integration && unix

package e2e

import (
	"encoding/json"
	"math"
	"net"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

func TestMbpollReadsTheMap(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	daemon := rig.Daemon(t, "modbus: {listen: "+address+"}\nhttp: {listen: "+rig.FreeAddress(t)+"}\naxes:\n"+
		pageAxis("feeder", 12, simulated)+pageAxis("fast", 14, "modbus_address: 500, "+simulated))
	mbpoll := func(options string, written ...string) (string, error) {
		args := append(strings.Fields("-1 -0 -B -o 10 -p "+port+" "+options+" "+host), written...)
		out, err := exec.Command(rig.Tool(t, "mbpoll"), args...).CombinedOutput()
		return string(out), err
	}
	read := func(options string) (values []float64) {
		out, err := mbpoll(options)
		for _, line := range regexp.MustCompile(`(?m)^\[\d+\]:\s+(\S+)`).FindAllStringSubmatch(out, -1) {
			value, _ := strconv.ParseFloat(line[1], 64)
			values = append(values, value)
		}
		if err != nil || values == nil {
			t.Fatalf("mbpoll %s: %v\n%s", options, err, out)
		}
		return values
	}

	beat := read("-t 4 -r 0")[0]
	rig.Eventually(t, "the heartbeat", func() bool { return read("-t 4 -r 0")[0] > beat })
	rig.Eventually(t, "the feeder at 800 rpm, mid-stroke", func() bool {
		v := read("-t 4:float -r 14 -c 2")
		return math.Abs(v[0]-800) < 16 && v[1] > 100 && v[1] < 500
	})
	rig.Eventually(t, "the over-speed", func() bool {
		v := read("-t 3 -r 501 -c 3")
		return v[0] == float64(twin.OutOfSpecification) && v[1] == 1 && v[2] == 1 && read("-t 1 -r 500")[0] == 1
	})

	for _, command := range []string{"ack fast", "service set-wear feeder --life-used 0.5 --by shift --note used"} {
		if out, status := daemon.Command(strings.Fields(command)...); status != 0 {
			t.Fatal(out)
		}
	}
	if v := read("-t 3 -r 502 -c 2"); v[0] != 1 || v[1] != 0 {
		t.Errorf("the acknowledged alarm's words are %v", v)
	}
	var status struct{ Axes []twin.State }
	if out, _ := daemon.Command("status", "--json"); json.Unmarshal([]byte(out), &status) != nil {
		t.Fatal(out)
	}
	if v := read("-t 3:float -r 10 -c 2"); math.Abs(v[0]-0.5) > 1e-4 || math.Abs(v[1]/status.Axes[0].RemainingH-1) > 0.2 {
		t.Errorf("life used and hours left are %v, and status has %g h", v, status.Axes[0].RemainingH)
	}

	if out, err := mbpoll("-t 4 -r 2", "0"); err == nil || !strings.Contains(out, "Illegal function") {
		t.Errorf("a write gave %v\n%s", err, out)
	}
	if out, err := mbpoll("-t 4 -r 100"); err == nil || !strings.Contains(out, "Illegal data address") {
		t.Errorf("an address between the axes gave %v\n%s", err, out)
	}
	daemon.Stop()
}
