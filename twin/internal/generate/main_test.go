package main

import (
	"strings"
	"testing"

	"github.com/twind/twind/internal/support/generated"
)

func TestTheSchemasAndTheManualFollowTheTables(t *testing.T) {
	if err := generated.Check("../../..", files()); err != nil {
		t.Error(err)
	}
}

func TestARecordedTypeIsNeverRewritten(t *testing.T) {
	if record, err := recordInfluxTypes("seq integer\n"); err != nil || !strings.Contains(record, "\nspeed_rpm float\n") {
		t.Errorf("new fields gave %q, %v", record, err)
	}
	for _, line := range []string{"speed_rpm integer", "removed_mm float"} {
		if _, err := recordInfluxTypes(line + "\n"); err == nil || !strings.Contains(err.Error(), line) {
			t.Errorf("%s: %v", line, err)
		}
	}
}
