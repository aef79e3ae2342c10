package daemon

import (
	"context"
	"crypto/rand"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"github.com/twind/twind/sensors"
)

// notifySocket stands in for systemd. It returns what takes the messages so far.
func notifySocket(t *testing.T) func() []string {
	name := "@twind-test-" + rand.Text()
	socket, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM, 0)
	if err == nil {
		t.Cleanup(func() { unix.Close(socket) })
		err = unix.Bind(socket, &unix.SockaddrUnix{Name: name})
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("NOTIFY_SOCKET", name)
	t.Setenv("WATCHDOG_USEC", "30000000")
	t.Setenv("WATCHDOG_PID", "")
	return func() (messages []string) {
		for buffer := make([]byte, 100); ; {
			n, _, err := unix.Recvfrom(socket, buffer, unix.MSG_DONTWAIT)
			if err != nil {
				return slices.Compact(messages)
			}
			messages = append(messages, string(buffer[:n]))
		}
	}
}

func TestTheWatchdogIsFedOnlyWhileTheTwinsAre(t *testing.T) {
	heard := notifySocket(t)
	synctest.Test(t, func(t *testing.T) {
		r := start(t, t.TempDir(), feeder, Options{Sources: []sensors.Source{sourceFunc(func(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
			for ; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
				if now := time.Since(epoch); now < 14*time.Second || now > 60*time.Second {
					feed(nil, now)
				}
			}
			return nil
		})}})
		expect := func(after time.Duration, stalled int, want ...string) {
			t.Helper()
			time.Sleep(after)
			if got := heard(); !slices.Equal(got, want) || len(r.Health().Stalled) != stalled {
				t.Errorf("got %q with %q stalled, want %q", got, r.Health().Stalled, want)
			}
		}
		expect(20*time.Second, 1, "READY=1", "WATCHDOG=1")
		expect(39*time.Second, 1)
		expect(5*time.Second, 0, "WATCHDOG=1")
		r.stop()
		expect(0, 0, "STOPPING=1")
	})
}

// After STOPPING=1, systemd would wait for the process to end, and then kill it.
func TestSystemdIsToldOfAReloadAndNotOfAStop(t *testing.T) {
	heard := notifySocket(t)
	synctest.Test(t, func(t *testing.T) {
		r := startReloading(t, Options{})
		time.Sleep(2 * time.Second)
		r.reload(feeder)
		r.stop()
		if got, want := heard(), []string{"READY=1", "WATCHDOG=1", "RELOADING=1", "READY=1", "WATCHDOG=1", "STOPPING=1"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
