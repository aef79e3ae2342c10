// Package rig starts what tests run against: the built binary and real
// servers, all on loopback and all ended with the test.
package rig

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// Root is the top of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("no go.mod above the test's folder")
	return ""
}

// Data is a path in the reference data beside the checkout. The test is
// skipped where that is absent.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := filepath.Join(Root(t), "..", "shared", "data")
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		t.Skip("no reference data at ../shared/data")
	}
	return filepath.Join(dir, name)
}

// Tool finds a program on PATH or among those that .ci/run builds.
func Tool(t testing.TB, name string) string {
	t.Helper()
	cache, _ := os.UserCacheDir()
	for _, candidate := range []string{filepath.Join(cache, "twind-ci", "bin", name), name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	t.Fatalf("%s is not installed; .ci/run installs it", name)
	return ""
}

var (
	built    sync.Once
	buildErr error
)

// Binary builds twind, once a test process, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	path := filepath.Join(Root(t), "dist", "test", "twind")
	built.Do(func() {
		build := exec.Command("go", "build", "-o", path, "./cmd/twind")
		build.Dir = Root(t)
		if out, err := build.CombinedOutput(); err != nil {
			buildErr = fmt.Errorf("building twind: %w\n%s", err, out)
		}
	})
	if buildErr != nil {
		t.Fatal(buildErr)
	}
	return path
}

// FreeAddress gives a loopback address that stays free for the test, also while its server is down.
// The port is below those that systems give to connections, and a UDP socket on a partner port keeps other tests off it.
func FreeAddress(t testing.TB) string {
	t.Helper()
	const firstPort, ports = 12000, 10000
	var err error
	for range 100 {
		port := firstPort + rand.IntN(ports)
		address := fmt.Sprintf("127.0.0.1:%d", port)
		var claim net.PacketConn
		if claim, err = net.ListenPacket("udp", fmt.Sprintf("127.0.0.1:%d", port+ports)); err != nil {
			continue
		}
		t.Cleanup(func() { claim.Close() })
		var listener net.Listener
		if listener, err = net.Listen("tcp", address); err == nil {
			listener.Close()
			return address
		}
	}
	t.Fatal(err)
	return ""
}

// Eventually waits for something that another process does, for up to a minute.
func Eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}
