//go:build integration

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/twind/twind/internal/commands/client"
	"github.com/twind/twind/internal/tests/rig"
)

func TestTheMaintenanceCommandsOperateADaemon(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	daemon := rig.Daemon(t, `
http: {listen: `+address+`, token: s3cret-word}
axes:
  - &axis {name: feeder, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, external_force_n: 98,
           duty: {max_speed_m_min: 12, cycles_per_min: 4}, sensors: {backend: mock}}
  - {<<: *axis, name: "50%?"}
`)
	run := func(wantStatus int, pattern, line string) string {
		t.Helper()
		out, status := daemon.Command(strings.Fields(line)...)
		if status != wantStatus || !regexp.MustCompile(pattern).MatchString(out) || strings.Contains(out, "s3cret") {
			t.Fatalf("twind %s: want status %d and /%s/, got %d:\n%s", line, wantStatus, pattern, status, out)
		}
		return out
	}
	const signed = " --by fitter --note planned"

	run(0, `(?s)feeder \(simulated\) +normal.*50%\?.*No open alarms`, "status")
	// The catalogue's example lasts 4,859 h.
	run(0, `maintenance required .* 90\.0 +4373`, "service set-wear feeder --hours 4373"+signed)
	run(0, `feeder +life_low +warning +active, unacknowledged`, "status feeder")
	run(0, `No open alarms`, "status 50%?")
	run(0, `^feeder: nothing to acknowledge\n$`, "ack feeder slip")
	run(0, `^feeder: acknowledged life_low\n$`, "ack feeder")
	run(0, `active, acknowledged`, "status")
	run(0, `logged adjust(?s).* 90\.0 `, "service adjust feeder"+signed)

	run(2, `no axis "feedr"; this daemon has feeder`, "ack feedr")
	run(2, `"speed" is not one of overspeed`, "ack feeder speed")
	run(2, `40 % is 0\.4`, "service set-wear feeder --life-used 40"+signed)
	wrongToken, backup := filepath.Join(daemon.Dir, "token"), filepath.Join(daemon.Dir, "backup.db")
	if err := os.WriteFile(wrongToken, []byte("other\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	run(1, `token is missing or wrong`, "service replace feeder --token-file "+wrongToken+signed)
	run(1, `token is missing or wrong`, "backup --token-file "+wrongToken+" "+backup)

	run(0, `wrote .*backup\.db`, "backup "+backup)
	run(2, `exists already`, "backup "+backup)
	run(0, `normal .* 0\.0 `, "service replace feeder --url http://"+address+"/"+signed)

	daemon.Stop()
	run(1, `not running at http://`+address, "status")
	run(0, ``, "restore "+backup)
	daemon.Start()
	var status client.Status
	if err := json.Unmarshal([]byte(run(0, ``, "status --json")), &status); err != nil || status.Axes[0].LifeUsed < 0.899 || len(status.Alarms) != 1 {
		t.Errorf("after the restore: %+v, %v", status, err)
	}
}
