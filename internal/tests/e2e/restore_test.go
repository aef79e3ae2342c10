//go:build integration

package e2e

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/twind/twind/twin"
)

func (f feeder) setWear(flags string) {
	f.t.Helper()
	f.do(append(strings.Fields("service set-wear feeder --by me --note test"), strings.Fields(flags)...)...)
}

func TestTheCommandThatARestoreNamesMendsTheWear(t *testing.T) {
	t.Parallel()
	f, backup := newFeeder(t, ""), filepath.Join(t.TempDir(), "backup.db")
	f.Start()
	f.setWear("--revolutions 5000000")
	f.do("backup", backup)
	f.setWear("--add --revolutions 2000000")
	before := f.state()
	f.Stop()

	output := f.do("restore", backup)
	mend := regexp.MustCompile("feeder will raise wear_unknown.*`twind service set-wear (--add .*)`").FindStringSubmatch(output)
	if mend == nil {
		t.Fatal(output)
	}
	f.Start()
	if now := f.state(); now.WearQuality != twin.Unknown || now.Revolutions > 5.1e6 {
		t.Errorf("after the restore: %+v", now)
	}
	f.setWear(mend[1])
	if now := f.state(); now.WearQuality == twin.Unknown || now.Revolutions < before.Revolutions || now.Revolutions > 7.1e6 || now.LifeUsed < 0.999*before.LifeUsed {
		t.Errorf("%s gives %+v\nwhere there was %+v", mend[1], now, before)
	}
}

func TestAnotherNodesBackupNeedsForce(t *testing.T) {
	t.Parallel()
	f := newFeeder(t, "")
	f.Start()
	f.setWear("--revolutions 5000000")
	f.Stop()
	backup := filepath.Join(t.TempDir(), "backup.db")
	other := newFeeder(t, "")
	other.Wrapper = []string{"env", "TWIND_NODE=line-2"}
	other.Start()
	other.do("backup", backup)

	if output, status := f.Command("restore", backup); status != 2 || !strings.Contains(output, "of node line-2, but this is lab") {
		t.Errorf("status %d, %s", status, output)
	}
	f.do("restore", "--force", backup)
	f.Start()
	if now := f.state(); !strings.Contains(now.WearNote, "node line-2") {
		t.Errorf("%+v", now)
	}
}
