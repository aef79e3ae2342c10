//go:build integration

package e2e

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// onItsOwnDisk runs a script before each start, with the state folder in $0,
// in a mount namespace that only the daemon sees.
func (f feeder) onItsOwnDisk(script string) (dir string) {
	dir = filepath.Join(f.Dir, "twind-state")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		f.t.Fatal(err)
	}
	f.Wrapper = []string{rig.Tool(f.t, "unshare"), "--map-root-user", "--mount", "sh", "-ec", script + `; exec "$@"`, dir}
	return dir
}

func TestAFullDisk(t *testing.T) {
	t.Parallel()
	const smallDisk = `mount -t tmpfs -o size=256k tmpfs "$0"`
	for name, script := range map[string]string{
		"later":          smallDisk,
		"from the start": smallDisk + `; head -c 300k /dev/zero >"$0/filler" || true`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broker := rig.Mosquitto(t)
			subscriber := rig.Subscribe(t, broker.URL, "twind/#")
			f := newFeeder(t, "mqtt: {url: %q}", broker.URL)
			dir := f.onItsOwnDisk(script)
			f.Start()
			dir = fmt.Sprintf("/proc/%d/root%s", f.PID(), dir)
			if err := os.WriteFile(dir+"/filler", make([]byte, 300<<10), 0o600); !errors.Is(err, syscall.ENOSPC) {
				t.Fatalf("filling the disk: %v", err)
			}
			awaitAlarm(t, subscriber.Payloads, "storage_fault", true)
			awaitAlarm(t, subscriber.Payloads, "overspeed", true)
			rig.Eventually(t, "the event of the fault", func() bool {
				return slices.ContainsFunc(decoded[twin.Event](t, subscriber.Payloads("twind/lab/feeder/event")),
					func(e twin.Event) bool { return e.Alarm == alarm.StorageFault })
			})
			f.awaitMotion()
			output, status := f.Command("service", "set-wear", "feeder", "--add", "--revolutions", "7000", "--by", "night shift", "--note", "not seen")
			if status != 1 || !strings.Contains(output, "in effect but not saved") || strings.Contains(output, "logged") {
				t.Errorf("a service on a full disk: status %d, %s", status, output)
			}
			f.do("ack", "feeder")
			counted := f.state().Revolutions

			if err := os.Remove(dir + "/filler"); err != nil {
				t.Fatal(err)
			}
			awaitAlarm(t, subscriber.Payloads, "storage_fault", false)
			backup := filepath.Join(t.TempDir(), "backup.db")
			f.do("backup", backup)
			f.Stop()
			f = newFeeder(t, "")
			f.do("restore", backup)
			f.Start()
			if kept := f.state().Revolutions; kept < max(counted, 7000) || !hasEvent(f.events(), twin.Raised) {
				t.Errorf("%v of %v revolutions were kept, with %+v", kept, counted, f.events())
			}
		})
	}
}

func TestAReadOnlyDisk(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*rig.Twind){"after a stop": (*rig.Twind).Stop, "after a kill": (*rig.Twind).Kill} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broker := rig.Mosquitto(t)
			subscriber := rig.Subscribe(t, broker.URL, "twind/#")
			f := newFeeder(t, "mqtt: {url: %q}", broker.URL)
			f.Start()
			f.do("service", "set-wear", "feeder", "--revolutions", "5000000", "--by", "night shift", "--note", "a used screw")
			end(f.Twind)

			f.onItsOwnDisk(`mount --bind -o ro "$0" "$0"`)
			f.Start()
			awaitAlarm(t, subscriber.Payloads, "storage_fault", true)
			f.awaitMotion()
			awaitAlarm(t, subscriber.Payloads, "overspeed", true)
			if now := f.state(); now.Revolutions < 5e6 || !hasEvent(f.events(), twin.Service) || !strings.Contains(f.Log(), "read-only") {
				t.Errorf("it runs on with %+v\nand %+v", now, f.events())
			}
			f.do("backup", filepath.Join(t.TempDir(), "backup.db"))
		})
	}
}

func TestAStateFolderThatWillNotLastIsWarnedOf(t *testing.T) {
	t.Parallel()
	for want, script := range map[string]string{
		"in memory": `mount -t tmpfs tmpfs "$0"`,
		"on an overlay": `mkdir "$0.ram"; mount -t tmpfs tmpfs "$0.ram"; mkdir "$0.ram/upper" "$0.ram/work"
			mount -t overlay -o "lowerdir=$0,upperdir=$0.ram/upper,workdir=$0.ram/work" overlay "$0"`,
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			f := newFeeder(t, "")
			f.onItsOwnDisk(script)
			f.Start()
			rig.Eventually(t, "the warning in the log", func() bool { return strings.Contains(f.Log(), "twind-state is "+want) })
			if output := f.do("status"); !strings.Contains(output, "twind-state is "+want) {
				t.Error(output)
			}
		})
	}
}
